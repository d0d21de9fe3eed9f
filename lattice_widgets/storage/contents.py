"""What a map's file holds, whichever the format, and the checks that it makes a map."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..lensing.lenses.description import description_of
from ..lensing.lenses.lens import Lens
from ..lensing.maps import MagnificationMap
from ..lensing.maps.pixels import MOST_PIXELS
from ..lensing.maps.result import StatedLens
from ..lensing.stars.lattice import MOST_STARS, REGULAR_KINDS, Lattice, is_moving, with_settings
from ..lensing.support import checks, elementwise
from ..lensing.support.arrays import AnyArray, RealArray, frozen
from ..lensing.support.notices import warn
from .keywords import SETTINGS
from .profiles import needs_a_table, profiles_json, read_profiles

# Version 2 adds velocities, profiles and maps with no lens. In version 3, "lattice" and "omega" may
# say how the stars were made, and so need not follow from where they are. A profile may be a
# table, and a map of waves has a frequency. A map is written in the lowest version that holds it,
# for earlier releases to read.
VERSION = 3
NO_LATTICE = "none"
EDGES = ("xmin", "xmax", "ymin", "ymax")
MOST_PROFILE_BYTES = 500_000_000  # room for the largest source of pixels
_KINDS = (*REGULAR_KINDS, "rectangular", "kagome", "random", "custom")
# Numbers that a file states twice must agree this well. Other programs keep 12 digits or more.
_AGREEMENT = 1e-9
# A dark pixel may fall below 0 by this share of the brightest: light is conserved no better.
DARK_PIXEL_ROUNDING = 1e-6


class Contents(NamedTuple):
    """What is written, in any format."""

    values: RealArray
    numbers: dict[str, Any]
    stars: dict[str, AnyArray]  # "positions", "masses" and "velocities", as far as it has them
    profiles: bytes


def contents_of(saved: MagnificationMap) -> Contents:
    values = checked_values(saved.values)
    lens = saved.lens
    stars = {}
    if saved.stars is not None and len(saved.stars[0]) > MOST_STARS:
        warn(f"The map's stars are not saved, since a file holds {MOST_STARS:,} at most.")
    elif saved.stars is not None:
        stars = dict(zip(("positions", "masses"), saved.stars, strict=True))
    if lens is not None and is_moving(lens.lattice):
        stars["velocities"] = lens.lattice.velocities
    if lens is None:
        numbers: dict[str, Any] = {"lattice": NO_LATTICE, "kappa": saved.kappa}
        numbers |= {"smooth_fraction": saved.smooth_fraction}
        numbers |= {"shear_x": saved.gamma.real, "shear_y": saved.gamma.imag}
    else:
        numbers = description_of(lens)
    numbers["version"] = _lowest_version(saved, numbers)
    numbers["parity"] = saved.parity or "both"
    numbers |= _optional_numbers(vars(saved))
    numbers |= zip(EDGES, checks.extent(saved.extent), strict=True)
    return Contents(values, numbers, stars, profiles_json(saved.profiles))


def _lowest_version(saved: MagnificationMap, numbers: dict[str, Any]) -> int:
    if saved.frequency is not None or any(map(needs_a_table, saved.profiles)):
        return 3
    if saved.lens is None:
        return 2
    lattice = saved.lens.lattice
    same_kind = numbers["lattice"] == (lattice.kind or "custom")
    if not (same_kind and agree(numbers["omega"], lattice.omega)):
        return 3
    return 2 if saved.profiles or is_moving(lattice) else 1


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or min(shape) < 1:
        raise ValueError(f"its values must be rows and columns of pixels, not of shape {shape}")
    if math.prod(shape) > MOST_PIXELS:
        raise ValueError(f"it has {math.prod(shape):,} pixels, and the limit is {MOST_PIXELS:,}")


def checked_values(values: Any) -> RealArray:
    check_shape(np.shape(values))
    pixels, mask = elementwise.reals("its values", values, finite=False)
    if mask is not None:
        raise ValueError("its values are masked, which a file cannot keep; fill them with NaN")
    return pixels


def warn_of_invalid_pixels(loaded: MagnificationMap, name: str) -> None:
    """A user may have blanked or rescaled pixels on purpose, so the map still opens."""
    pixels = loaded.values
    if loaded.profiles:  # whose border is NaN
        pixels = pixels[~np.isnan(pixels)]
    finite = pixels[np.isfinite(pixels)]
    count = pixels.size - np.count_nonzero(finite >= -DARK_PIXEL_ROUNDING * finite.max(initial=1))
    if count:
        warn(f"{name!r} has {count:,} pixels that are negative or not finite: no magnifications.")


def map_from(saved: dict[str, Any]) -> MagnificationMap:
    """The map of a file's numbers, "values" and "extent", and any stars and "profiles"."""
    parity = checks.choice("parity", saved["parity"], ("both", "positive", "negative"))
    shear = _complex(saved, "shear")
    lens = None
    stated = None
    if saved["lattice"] == NO_LATTICE:
        stars = (saved["positions"], saved["masses"]) if "positions" in saved else None
        stated = stated_lens(saved["kappa"], shear, saved["smooth_fraction"], stars)
    else:
        lens = Lens(_lattice(saved), shear, saved["kappa_c"])
    return MagnificationMap(
        np.array(checked_values(saved["values"]), order="C"),
        checks.extent(saved["extent"]),
        lens,
        None if parity == "both" else parity,
        read_profiles(saved.get("profiles", b"")),
        stated,
        **_optional_numbers(saved),
    )


def _optional_numbers(given: dict[str, Any]) -> dict[str, Any]:
    names = [name for name in ("error", "frequency") if given.get(name) is not None]
    return {name: checks.real_number(f"its {name}", given[name], 0) for name in names}


def _complex(saved: dict[str, Any], name: str) -> complex:
    return complex(*(checks.real_number(key, saved[key]) for key in (f"{name}_x", f"{name}_y")))


def stated_lens(kappa: Any, gamma: Any, smooth_fraction: Any, stars: Any = None) -> StatedLens:
    """The parameters of a map from another code, checked."""
    if stars is not None:
        positions = checks.complex_array("positions", stars[0])
        masses = checks.real_array("masses", stars[1])
        if positions.ndim != 1 or positions.shape != masses.shape:
            raise ValueError("its stars do not each have one position and one mass")
        stars = frozen(positions), frozen(masses)
    return StatedLens(
        checks.real_number("κ", kappa),
        checks.complex_number("γ", gamma) + 0,  # adding 0 clears a −0
        checks.real_number("the smooth fraction", smooth_fraction, 0, 1),
        stars,
    )


def _lattice(saved: dict[str, Any]) -> Lattice:
    kind = checks.choice("lattice", saved["lattice"], _KINDS)
    omega = checks.positive_number("omega", saved["omega"])
    kappa_star = checks.real_number("kappa_star", saved["kappa_star"])
    periods = [_complex(saved, "period_a"), _complex(saved, "period_b")]
    stated: dict[str, Any] = {"kappa_star": kappa_star, "periods": periods}
    stated |= {name: saved[name] for name in ("positions", "masses") if name in saved}
    if saved["version"] < 3:
        stated["omega"] = omega
    if saved["version"] < 3 and kind in REGULAR_KINDS and "velocities" not in saved:
        lattice = Lattice.regular(kind, omega)
    elif "positions" in saved:
        lattice = Lattice(periods, saved["positions"], saved["masses"], saved.get("velocities"))
    else:
        raise ValueError(
            "the stars of its cell are missing, so its lens is unknown. Copy them from the "
            "original file: the LENSES table in FITS, or positions and masses in .npz"
        )
    for name, value in stated.items():
        if not agree(value, getattr(lattice, name)):
            raise ValueError(f"its {name} and the rest of its {kind} lattice disagree")
    settings = {name: saved[name] for name in SETTINGS if np.isscalar(saved.get(name))}
    return with_settings(lattice, kappa_star, {"lattice": kind, "omega": omega} | settings)


def agree(stated: Any, actual: Any) -> bool:
    return np.shape(stated) == np.shape(actual) and bool(
        np.all(abs(np.subtract(stated, actual)) <= _AGREEMENT * np.abs(actual).max())
    )
