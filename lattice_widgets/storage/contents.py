"""What a map's file holds, whichever the format, and the checks that it makes a map."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ..lensing.lenses.lens import Lens
from ..lensing.maps import MagnificationMap
from ..lensing.maps.magnification import MOST_PIXELS
from ..lensing.maps.result import StatedLens
from ..lensing.stars.lattice import (
    MOST_STARS,
    REGULAR_KINDS,
    Lattice,
    is_moving,
    with_stated_kappa_star,
)
from ..lensing.support import checks, elementwise
from ..lensing.support.arrays import AnyArray, Extent, RealArray, frozen
from ..lensing.support.notices import warn
from .profiles import profiles_json, read_profiles

# Version 2 adds velocities, profiles and maps with no lens. A version 1 file is one with none of
# those, and a map that needs none is still written as that, for earlier releases to read.
VERSION = 2
NO_LATTICE = "none"
EDGES = ("xmin", "xmax", "ymin", "ymax")
PAIRS = ("shear", "period_a", "period_b")
MOST_PROFILE_BYTES = 500_000_000  # room for the largest source of pixels
# Numbers that a file states twice must agree this well. Other programs keep 12 digits or more.
_AGREEMENT = 1e-9
# A dark pixel may fall below 0 by this share of the brightest: light is conserved no better.
_ROUNDING = 1e-6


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
    numbers: dict[str, Any] = {
        "version": 2 if lens is None or saved.profiles or "velocities" in stars else 1,
        "lattice": NO_LATTICE if lens is None else lens.lattice.kind or "custom",
        "parity": saved.parity or "both",
        **dict(zip(EDGES, checks.extent(saved.extent), strict=True)),
    }
    if lens is None:
        numbers |= {"kappa": saved.kappa, "smooth_fraction": saved.smooth_fraction}
    else:
        lattice = lens.lattice
        numbers |= {"omega": lattice.omega, "kappa_star": lattice.kappa_star}
        numbers |= {"kappa_c": lens.kappa_c}
    for name, z in zip(PAIRS, (saved.gamma, *(lens.lattice.periods if lens else ())), strict=False):
        numbers |= {f"{name}_x": z.real, f"{name}_y": z.imag}
    return Contents(values, numbers, stars, profiles_json(saved.profiles))


def number_names(lattice: Any) -> list[str]:
    """The numbers that a file must state, for this kind of lattice."""
    names = ["lattice", "parity", *EDGES, "shear_x", "shear_y"]
    if lattice == NO_LATTICE:
        return [*names, "kappa", "smooth_fraction"]
    periods = (f"{name}_{axis}" for name in PAIRS[1:] for axis in "xy")
    return [*names, "omega", "kappa_star", "kappa_c", *periods]


def check_version(version: Any) -> None:
    if isinstance(version, str | bytes | float):
        with suppress(ValueError):
            version = int(float(version)) if float(version).is_integer() else version
    if checks.whole_number("its format version", version, 1) > VERSION:
        raise ValueError(
            f"its format version, {version}, is newer than the {VERSION} that this "
            "lattice-widgets reads; upgrade it"
        )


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


def warn_of_odd_pixels(loaded: MagnificationMap, name: str) -> None:
    """A user may have blanked or rescaled pixels on purpose, so the map still opens."""
    pixels = loaded.values
    if loaded.profiles:  # whose border is NaN
        pixels = pixels[~np.isnan(pixels)]
    finite = pixels[np.isfinite(pixels)]
    count = pixels.size - np.count_nonzero(finite >= -_ROUNDING * finite.max(initial=1))
    if count:
        warn(f"{name!r} has {count:,} pixels that are negative or not finite: no magnifications.")


def rebuilt(saved: dict[str, Any]) -> MagnificationMap:
    """The map of a file's numbers, "values" and "extent", and any stars and "profiles"."""

    def pair(name: str) -> complex:
        return complex(*(checks.real_number(key, saved[key]) for key in (f"{name}_x", f"{name}_y")))

    parity = checks.choice("parity", saved["parity"], ("both", "positive", "negative"))
    lens = None
    stated = None
    if saved["lattice"] == NO_LATTICE:
        stars = (saved["positions"], saved["masses"]) if "positions" in saved else None
        stated = stated_lens(saved["kappa"], pair("shear"), saved["smooth_fraction"], stars)
    else:
        lattice = _lattice(saved, [pair(name) for name in PAIRS[1:]])
        lens = Lens(lattice, pair("shear"), saved["kappa_c"])
    return MagnificationMap(
        np.array(checked_values(saved["values"]), order="C"),
        checks.extent(saved["extent"]),
        lens,
        None if parity == "both" else parity,
        read_profiles(saved.get("profiles", b"")),
        stated,
    )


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


def _lattice(saved: dict[str, Any], periods: list[complex]) -> Lattice:
    kind = checks.choice("lattice", saved["lattice"], (*REGULAR_KINDS, "custom"))
    numbers = {name: checks.real_number(name, saved[name]) for name in ("kappa_star", "omega")}
    if kind != "custom" and "velocities" not in saved:
        lattice = Lattice.regular(kind, numbers["omega"])
    elif "positions" in saved:
        lattice = Lattice(periods, saved["positions"], saved["masses"], saved.get("velocities"))
    else:
        raise ValueError(
            "the stars of its cell are missing, so its lens is unknown. Copy them from the "
            "original file: the LENSES table in FITS, or positions and masses in .npz"
        )
    stars = {name: saved[name] for name in ("positions", "masses") if name in saved}
    for name, stated in (numbers | stars | {"periods": periods}).items():
        if not agree(stated, getattr(lattice, name)):
            raise ValueError(f"its {name} and the rest of its {kind} lattice disagree")
    return with_stated_kappa_star(lattice, numbers["kappa_star"])


def agree(stated: Any, actual: Any) -> bool:
    return np.shape(stated) == np.shape(actual) and bool(
        np.all(abs(np.subtract(stated, actual)) <= _AGREEMENT * np.abs(actual).max())
    )


def foreign_contents(
    values: RealArray, extent: Extent, kappa: float, gamma: float, smooth_fraction: float
) -> dict[str, Any]:
    """A map from another code, in the form that `rebuilt` takes."""
    return {
        "lattice": NO_LATTICE,
        "parity": "both",
        "values": values,
        "extent": extent,
        "kappa": kappa,
        "shear_x": gamma,
        "shear_y": 0.0,
        "smooth_fraction": smooth_fraction,
    }
