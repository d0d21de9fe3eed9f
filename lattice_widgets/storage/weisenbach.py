"""The maps of L. Weisenbach's `microlensing`: the magnifications, the parameters and the stars."""

import re
from pathlib import Path

import numpy as np

from ..lensing.maps import MagnificationMap
from ..lensing.support import checks
from ..lensing.support.arrays import ComplexArray, RealArray
from .contents import check_shape
from .other_codes import map_without_lens, read_array, read_text

MAP = "magnifications.bin"
PARAMETERS = "parameter_info.txt"
_STARS = "stars.bin"
_PARITIES = {"_minima": "positive", "_saddles": "negative"}
_STARS_HEADER = 5  # numbers: the count, a flag for a rectangle, its corner, and θ⋆
_DENORMAL = np.finfo(np.float32).tiny


def read_weisenbach(path: Path) -> MagnificationMap:
    """From the path of the magnifications, with the other files beside it."""
    prefix, ending = re.fullmatch(r"(.*?)(?:magnifications(.*))?\.bin", path.name, re.I).groups()  # type: ignore[union-attr]
    parameters = _parameters(path.with_name(prefix + PARAMETERS))

    def number(name: str, default: float | None = None) -> float:
        if (text := parameters.get(name, default)) is None:
            raise ValueError(f"its {PARAMETERS} gives no {name}")
        return checks.real_number(name, float(text))

    rows, columns = map(int, read_array(path, "<i4", 2, whole=False))
    check_shape((rows, columns))
    if (rows, columns) != (number("num_pixels_y2", rows), number("num_pixels_y1", columns)):
        raise ValueError(f"it has {rows} × {columns} pixels, which its {PARAMETERS} does not")
    values = read_array(path, "<f4", rows * columns, skip=8).reshape(rows, columns)[::-1]
    if 0 < values.max() < _DENORMAL:
        raise ValueError("it holds whole numbers, such as counts of rays, and not magnifications")
    # Its lengths are in a unit in which the Einstein radius of unit mass is θ⋆.
    unit = checks.positive_number("theta_star", number("theta_star", 1))
    xmin, xmax, ymin, ymax = (
        (number(f"center_y{axis}") + sign * number(f"half_length_y{axis}")) / unit
        for axis in "12"
        for sign in (-1, 1)
    )
    return map_without_lens(
        values,
        (xmin, xmax, ymin, ymax),
        number("kappa_tot"),
        -number("shear"),  # Its lens equation has y₁ = (1 − κ + γ) x₁.
        number("smooth_fraction"),
        _stars(path.with_name(prefix + _STARS), unit),
        _PARITIES.get(ending),
    )


def _stars(path: Path, unit: float) -> tuple[ComplexArray, RealArray] | None:
    if not path.exists():
        return None
    (count,) = read_array(path, "<i4", 1, whole=False)
    count = checks.whole_number("the number of stars", count, 0)
    table = read_array(path, "<f4", 3 * count, skip=4 * _STARS_HEADER).astype(float)
    x, y, masses = table.reshape(count, 3).T
    return (x + 1j * y) / unit, masses.copy()


def _parameters(path: Path) -> dict[str, str]:
    if not path.exists():
        raise ValueError(
            f"its parameters are missing. They belong beside it: in {path.name} for Weisenbach's "
            "code, or in mapmeta.dat for GERLUMPH's map.bin"
        )
    lines = (line.split(maxsplit=1) for line in read_text(path).splitlines())
    return {words[0]: words[1] for words in lines if len(words) == 2}
