"""The arguments of a fit, checked, and in Einstein radii and days."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..lenses.lens import Lens
from ..maps import MagnificationMap
from ..observations.lens_system import LensSystem
from ..profiles import RoundProfile
from ..profiles.base import arguments_of
from ..profiles.names import PROFILES
from ..profiles.round import resized
from ..support import checks, quantities
from ..support.arrays import RealArray
from ..support.containers import unit_of
from ..support.seeds import Seed
from .image_maps import GivenMaps, ImageMaps, LensMaps
from .photometry import DifferenceCurve
from .seasons import Seasons
from .speeds import SpeedPrior, speed_prior

MOST_SIZES = 200
MOST_SEASONS = 300
_LONGEST_TRACK = 10_000  # Einstein radii, beyond which the speed must be in another unit


class Effort(NamedTuple):
    """The most work for one fit. Being no times, they give the same result on any machine."""

    #: Of each image's map, if it is made from a lens.
    pixels: int = 3200**2
    patches: int = 60_000_000
    #: Of all sizes together.
    curves: int = 90_000
    #: At each of which 250,000 pairs of tracks are tried.
    velocities: int = 80


class Sizes(NamedTuple):
    """The half-light radii in rising order: as the user gave them, and in Einstein radii."""

    given: Any
    radii: RealArray
    unit_name: str

    @property
    def numbers(self) -> RealArray:
        return np.asarray(self.given)

    def in_words(self, radius: float) -> str:
        return f"{radius * self.numbers[0] / self.radii[0]:.2g} {self.unit_name}"


@dataclass(frozen=True)
class Request:
    difference: DifferenceCurve
    seasons: Seasons
    #: In the order of the difference.
    maps: tuple[ImageMaps, ImageMaps]
    sizes: Sizes
    sources: list[RoundProfile]
    prior: SpeedPrior
    #: In degrees.
    angles: tuple[float, float] | None
    system: LensSystem | None
    seed: Seed
    effort: Effort


def checked_request(
    difference: DifferenceCurve,
    images: Any,
    sizes: Any,
    *,
    speed: Any,
    profile: Any,
    system: LensSystem | None,
    angles: Any = None,
    error_floor: float = 0.01,
    season: float | None = None,
    seed: Seed = None,
    effort: Effort = Effort(),  # noqa: B008
) -> Request:
    checks.instance(
        "difference", difference, DifferenceCurve, 'photometry.difference("B", "A", 16)'
    )
    if system is not None:
        checks.instance("system", system, LensSystem, "LensSystem(z_lens=0.5, z_source=2)")
    seasons = checked_seasons(difference, error_floor, season)
    radii = _sizes(sizes, system)
    sources = [_source(profile, radius) for radius in radii.radii.tolist()]
    prior = speed_prior(speed, system)
    if (length := prior.fast * seasons.span) > _LONGEST_TRACK:
        raise ValueError(
            f"At this speed the source moves by {length:.2g} Einstein radii. A speed in km/s needs "
            "system=LensSystem(z_lens, z_source, mass)."
        )
    given = _for_each_image("images", images, difference)
    first, second = (
        _maps(name, each, sources[0], effort)
        for name, each in zip(difference.images, given, strict=True)
    )
    maps = first, second
    angles = _angles(angles, difference, maps)
    return Request(difference, seasons, maps, radii, sources, prior, angles, system, seed, effort)


def checked_seasons(difference: DifferenceCurve, error_floor: Any, season: Any) -> Seasons:
    error_floor = checks.real_number(
        "error_floor", quantities.in_unit("error_floor", error_floor, "mag"), 0, 1
    )
    if season is not None:
        season = checks.real_number("season", quantities.in_unit("season", season, "d"), 0)
    seasons = Seasons.of(difference, error_floor, season)
    if len(seasons.time) < 2:
        raise ValueError("A fit needs two epochs or more, further apart than one season lasts.")
    if len(seasons.time) > MOST_SEASONS:
        raise ValueError(
            f"season={season:g} leaves {len(seasons.time):,} points, and a fit takes "
            f"{MOST_SEASONS} at most. Average over more days."
        )
    return seasons


def _sizes(sizes: Any, system: LensSystem | None) -> Sizes:
    if quantities.has_unit(sizes):
        if system is None:
            raise TypeError("Sizes with a unit need system=LensSystem(z_lens, z_source, mass).")
        radii = np.asarray(system.einstein_radii(sizes))
        unit = unit_of(sizes) or unit_of(sizes[0])
        given = checks.real_array("sizes", quantities.in_unit("sizes", sizes, unit)) * unit
        name = f"light-{unit.long_names[0]}s" if unit.is_equivalent("s") else str(unit)
    else:
        given = radii = checks.real_array("sizes", sizes)
        name = "Einstein radii"
    if radii.ndim != 1 or not 2 <= len(set(radii)) == len(radii) <= MOST_SIZES or radii.min() <= 0:
        raise ValueError(
            f"sizes must be 2 to {MOST_SIZES} different half-light radii above 0, such as "
            f"np.geomspace(0.1, 3, 9), not {reprlib.repr(sizes)}."
        )
    order = np.argsort(radii)
    return Sizes(given[order], radii[order], name)


def _source(profile: Any, radius: float) -> RoundProfile:
    if isinstance(profile, RoundProfile):
        return resized(profile, radius)
    if isinstance(profile, str):
        profile = PROFILES[checks.choice("profile", profile, tuple(PROFILES))].kind
    is_other_class = isinstance(profile, type) and not issubclass(profile, RoundProfile)
    source = profile(radius) if callable(profile) and not is_other_class else None
    if not isinstance(source, RoundProfile):
        raise TypeError(
            "profile must be a kind of source that has a half-light radius, such as Gaussian, "
            f"ThinDisc or a subclass of RoundProfile, not {reprlib.repr(profile)}."
        )
    return source


def _for_each_image(name: str, given: Any, difference: DifferenceCurve) -> list[Any]:
    """From a dict, or from a list in the order of the photometry's images."""
    wanted = difference.images
    if isinstance(given, list | tuple | range) or np.ndim(given) == 1:
        order = difference._all_images or wanted
        if len(given) == len(wanted):
            order = tuple(image for image in order if image in wanted)
        if len(given) == len(order):
            given = dict(zip(order, given, strict=True))
    if not isinstance(given, Mapping):
        raise TypeError(
            f"{name} must be a dict with {wanted[1]!r} and {wanted[0]!r}, or a list in the order "
            f"of the photometry's images, not {reprlib.repr(given)}."
        )
    if missing := [image for image in wanted if image not in given]:
        raise ValueError(
            f"The difference is {wanted[0]} − {wanted[1]}, and {name} has nothing for "
            f"{missing[0]!r}, only for {', '.join(map(repr, given))}."
        )
    return [given[image] for image in wanted]


def _maps(name: str, given: Any, smallest: RoundProfile, effort: Effort) -> ImageMaps:
    if isinstance(given, LensMaps):  # The page keeps them from one fit to the next.
        return given
    if not isinstance(given, MagnificationMap):
        checks.instance(f"Image {name}", given, Lens, "Lens.star_field(0.4, 0.4), or else a map")
        return LensMaps(given, smallest, effort.pixels, effort.patches)
    if given.profiles:
        raise ValueError(
            f"The map of image {name} is convolved already. Pass one for a point, or its lens."
        )
    return GivenMaps(given, smallest)


def _angles(
    angles: Any, difference: DifferenceCurve, maps: tuple[ImageMaps, ImageMaps]
) -> tuple[float, float] | None:
    if angles is None:
        # Tables give |γ| alone. A complex shear comes from a model, in the axes of the sky.
        on_the_sky = any(each.lens is not None and each.lens.shear.imag for each in maps)
        return (0.0, 0.0) if on_the_sky else None
    first, second = _for_each_image("angles", angles, difference)
    return quantities.number("angles", first, "deg"), quantities.number("angles", second, "deg")


def settings_of(request: Request, seed: str | None) -> dict[str, Any]:
    """In plain ASCII, as FITS needs it, unless the user's own names are not."""
    difference = request.difference
    source = request.sources[0]
    shape = {k: v for k, v in arguments_of(source).items() if k != "half_light_radius"}
    settings = {
        "size_unit": request.sizes.unit_name,
        "image": difference.images[0],
        "reference": difference.images[1],
        "delay": difference.delay,
        "epochs": len(difference.time),
        "seasons": len(request.seasons.time),
        "longest_season": request.seasons.longest,
        "error_floor": request.seasons.error_floor,
        "error_scale": request.seasons.error_scale,
        "speed": request.prior.description,
        "profile": ", ".join([type(source).__name__, *(f"{k}={v}" for k, v in shape.items())]),
        "angles": "unknown" if request.angles is None else "{:g}, {:g}".format(*request.angles),
        "seed": seed or "a generator",
    }
    for role, maps in zip(("image", "reference"), request.maps, strict=True):
        settings |= {f"{role}_{name}": value for name, value in _described(maps).items()}
    if (system := request.system) is not None:
        settings |= {
            "z_lens": system.z_lens,
            "z_source": system.z_source,
            "mass": system.mass,
            "cosmology": "Planck18" if system.cosmology is None else repr(system.cosmology),
            "einstein_radius_cm": float(system.einstein_radius.value),
        }
    return settings


def _described(maps: ImageMaps) -> dict[str, Any]:
    if isinstance(maps, LensMaps):
        chart = MagnificationMap(np.empty((0, 0)), (0, 1, 0, 1), maps.lens)
        pixels = "made from the lens"
    else:
        chart = maps.given
        pixels = "{} x {} pixels over {}".format(
            *chart.values.shape, tuple(map(float, chart.extent))
        )
    try:
        kappa, gamma, smooth_fraction = chart.kappa, abs(chart.gamma), chart.smooth_fraction
    except ValueError:  # a bare array, of which nothing is known
        kappa = gamma = smooth_fraction = math.nan
    return {
        "kappa": kappa,
        "gamma": gamma,
        "smooth_fraction": smooth_fraction,
        "lens": ascii(maps.lens) if maps.lens else "unknown",
        "map": pixels,
    }
