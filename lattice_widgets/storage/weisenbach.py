"""The maps of L. Weisenbach's `microlensing`: the magnifications, the parameters and the stars."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from ..lensing.support import checks
from .contents import check_shape, foreign_contents
from .raw import read_array, read_text

MAP = "magnifications.bin"
PARAMETERS = "parameter_info.txt"
_STARS = "stars.bin"
_PARITIES = {"_minima": "positive", "_saddles": "negative"}
_STARS_HEADER = 5  # numbers: the count, a flag for a rectangle, its corner, and θ⋆
_DENORMAL = np.finfo(np.float32).tiny


def read_weisenbach(path: Path) -> dict[str, Any]:
    """From the path of the magnifications, with the other files beside it."""
    prefix, ending = re.fullmatch(r"(.*?)(?:magnifications(.*))?\.bin", path.name, re.I).groups()  # type: ignore[union-attr]
    parameters = _parameters(path.with_name(prefix + PARAMETERS))

    def number(name: str) -> float:
        if name not in parameters:
            raise ValueError(f"its {PARAMETERS} gives no {name}")
        return checks.real_number(name, float(parameters[name]))

    rows, columns = map(int, read_array(path, "<i4", 2, whole=False))
    check_shape((rows, columns))
    if (rows, columns) != tuple(
        number(name) if name in parameters else side
        for name, side in (("num_pixels_y2", rows), ("num_pixels_y1", columns))
    ):
        raise ValueError(f"it has {rows} × {columns} pixels, which its {PARAMETERS} does not")
    values = read_array(path, "<f4", rows * columns, skip=8).reshape(rows, columns)[::-1]
    if 0 < values.max() < _DENORMAL:
        raise ValueError("it holds whole numbers, such as counts of rays, and not magnifications")
    # Its lengths are in a unit in which the Einstein radius of unit mass is θ⋆.
    unit = checks.positive_number(
        "theta_star", number("theta_star") if "theta_star" in parameters else 1
    )
    xmin, xmax, ymin, ymax = (
        (number(f"center_y{axis}") + sign * number(f"half_length_y{axis}")) / unit
        for axis in "12"
        for sign in (-1, 1)
    )
    # Its lens equation has y₁ = (1 − κ + γ) x₁.
    macro = number("kappa_tot"), -number("shear"), number("smooth_fraction")
    saved = foreign_contents(values.astype(float), (xmin, xmax, ymin, ymax), *macro)
    saved["parity"] = _PARITIES.get(ending, "both")
    if (stars := path.with_name(prefix + _STARS)).exists():
        count = checks.whole_number(
            "the number of stars", read_array(stars, "<i4", 1, whole=False)[0], 0
        )
        table = read_array(stars, "<f4", 3 * count, skip=4 * _STARS_HEADER).astype(float)
        x, y, masses = table.reshape(count, 3).T
        saved |= {"positions": (x + 1j * y) / unit, "masses": masses.copy()}
    return saved


def _parameters(path: Path) -> dict[str, str]:
    if not path.exists():
        raise ValueError(
            f"its parameters are missing. They belong beside it: in {path.name} for Weisenbach's "
            "code, or in mapmeta.dat for GERLUMPH's map.bin"
        )
    lines = (line.split(maxsplit=1) for line in read_text(path).splitlines())
    return {words[0]: words[1] for words in lines if len(words) == 2}
