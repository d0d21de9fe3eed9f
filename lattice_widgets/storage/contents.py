"""What a map's file holds, whichever the format, and the checks that it makes a map."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ..lensing.lattice import REGULAR_KINDS, Lattice, with_stated_kappa_star
from ..lensing.lens import Lens
from ..lensing.maps import MagnificationMap
from ..lensing.maps.magnification import MOST_PIXELS
from ..lensing.support import checks, elementwise
from ..lensing.support.arrays import RealArray
from ..lensing.support.notices import warn

VERSION = 1
EDGES = ("xmin", "xmax", "ymin", "ymax")
PAIRS = ("shear", "period_a", "period_b")

# Numbers that a file states twice must agree this well. Other programs keep 12 digits or more.
_AGREEMENT = 1e-9
# A dark pixel may fall below 0 by this share of the brightest: light is conserved no better.
_ROUNDING = 1e-6


def numbers_of(saved: MagnificationMap) -> dict[str, Any]:
    """Everything about a map but its pixels and the stars of its cell."""
    lens, lattice = saved.lens, saved.lens.lattice
    numbers = {
        "version": VERSION,
        "lattice": lattice.kind or "custom",
        "parity": saved.parity or "both",
        "omega": lattice.omega,
        "kappa_star": lattice.kappa_star,
        "kappa_c": lens.kappa_c,
        **dict(zip(EDGES, checks.extent(saved.extent), strict=True)),
    }
    for name, z in zip(PAIRS, (lens.shear, *lattice.periods), strict=True):
        numbers |= {f"{name}_x": z.real, f"{name}_y": z.imag}
    return numbers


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


def warn_of_odd_pixels(pixels: RealArray, name: str) -> None:
    """A user may have blanked or rescaled pixels on purpose, so the map still opens."""
    finite = pixels[np.isfinite(pixels)]
    count = pixels.size - np.count_nonzero(finite >= -_ROUNDING * finite.max(initial=1))
    if count:
        warn(f"{name!r} has {count:,} pixels that are negative or not finite: no magnifications.")


def rebuilt(saved: dict[str, Any]) -> MagnificationMap:
    """The map of `numbers_of`, with its "values", "extent", and any "positions" and "masses"."""
    shear, *periods = (
        complex(*(checks.real_number(key, saved[key]) for key in (f"{name}_x", f"{name}_y")))
        for name in PAIRS
    )
    parity = checks.choice("parity", saved["parity"], ("both", "positive", "negative"))
    return MagnificationMap(
        np.array(checked_values(saved["values"]), order="C"),
        checks.extent(saved["extent"]),
        Lens(_lattice(saved, periods), shear, saved["kappa_c"]),
        None if parity == "both" else parity,
    )


def _lattice(saved: dict[str, Any], periods: list[complex]) -> Lattice:
    kind = checks.choice("lattice", saved["lattice"], (*REGULAR_KINDS, "custom"))
    numbers = {name: checks.real_number(name, saved[name]) for name in ("kappa_star", "omega")}
    if kind != "custom":
        lattice = Lattice.regular(kind, numbers["omega"])
    elif "positions" in saved:
        lattice = Lattice(periods, saved["positions"], saved["masses"])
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
