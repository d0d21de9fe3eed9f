"""The folders of GERLUMPH, which gerlumphpp and MOLET read: counts of rays, and their meaning.

No real one could be had. Row 0 is taken as the lowest y, and γ as our `shear`.
"""

import cmath
import math
from pathlib import Path
from typing import Any

import numpy as np

from ..lensing.maps import MagnificationMap
from ..lensing.support import checks
from ..lensing.support.notices import warn
from .contents import check_shape, checked_values, foreign_contents
from .paths import write_file
from .raw import read_array, read_text

COUNTS = "map.bin"
META = "mapmeta.dat"
_FIELDS = "avgmu", "avgN", "the pixels along a side", "the width", "κ", "γ", "s"
_MEAN_COUNT, _MOST_COUNT = 1e6, 2e9  # so that a count is good to 10⁻⁶ of the mean, and fits int32
_ROUNDING = 1e-9


def read_gerlumph(folder: Path) -> dict[str, Any]:
    for name in (META, COUNTS):
        if not (folder / name).exists():
            raise ValueError(f"a GERLUMPH map has {META} and {COUNTS}, and {name} is missing")
    words = read_text(folder / META).split()
    if len(words) != len(_FIELDS):
        raise ValueError(f"its {META} has {len(words)} entries, and needs {', '.join(_FIELDS)}")
    mean, count, side, width, kappa, gamma, smooth = (
        checks.real_number(name, float(word)) for name, word in zip(_FIELDS, words, strict=True)
    )
    if not (mean and count and side.is_integer() and width > 0):
        raise ValueError(
            f"its {META} needs an avgmu, an avgN, a width and a whole number of pixels"
        )
    check_shape(shape := (int(side), int(side)))
    counts = read_array(folder / COUNTS, "<i4", math.prod(shape)).reshape(shape)
    extent = -width / 2, width / 2, -width / 2, width / 2
    return foreign_contents(counts * abs(mean / count), extent, kappa, gamma, smooth)


def write_gerlumph(saved: MagnificationMap, folder: Path) -> None:
    values = checked_values(saved.values)
    xmin, xmax, ymin, ymax = checks.extent(saved.extent)
    rows, columns = values.shape
    width = xmax - xmin
    gamma = saved.gamma
    if rows != columns or abs(ymax - ymin - width) > _ROUNDING * width:
        raise ValueError(
            f"GERLUMPH's maps are square, and this one has {rows} × {columns} pixels over "
            f"{ymax - ymin:g} × {width:g} Einstein radii"
        )
    if not (np.isfinite(values).all() and values.min() >= 0 and values.any()):
        raise ValueError(
            "GERLUMPH's counts cannot hold NaN, negative pixels, or a map with no light"
        )
    shear = gamma.real
    if abs(gamma.imag) > _ROUNDING * abs(gamma):
        shear = abs(gamma)
        angle = math.degrees(cmath.phase(gamma)) / 2
        warn(f"GERLUMPH's format keeps only |γ|. In this map the shear lies at {angle:.4g}° to x.")
    if saved.profiles or saved.parity:
        warn("GERLUMPH's format does not say that a map is convolved, or is of one parity.")
    mean = float(values.mean())
    count = min(_MEAN_COUNT, _MOST_COUNT * mean / float(values.max()))
    lines = (mean, count), (rows,), (width,), (saved.kappa, shear, saved.smooth_fraction)
    meta = "".join(" ".join(map(repr, line)) + "\n" for line in lines)
    folder.mkdir(exist_ok=True)
    # The large file goes first, since that is the one that a full disk refuses.
    write_file(folder / COUNTS, np.rint(values * (count / mean)).astype("<i4").tobytes())
    write_file(folder / META, meta.encode())
