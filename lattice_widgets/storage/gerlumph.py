"""The folders of GERLUMPH, which gerlumphpp and MOLET read: counts of rays, and their meaning.

Each row of the counts is one y₁ and each column one y₂, both rising: the transpose of our maps. Its
γ is our `shear`. This is the layout that GERLUMPH's generator, GPU-D, writes.
"""

import cmath
import math
from pathlib import Path

import numpy as np

from ..lensing.maps import MagnificationMap
from ..lensing.support import checks
from ..lensing.support.arrays import AnyArray
from ..lensing.support.notices import warn
from .contents import DARK_PIXEL_ROUNDING, check_shape, checked_values
from .other_codes import SINGLE_PRECISION, map_without_lens, read_array, read_text
from .paths import write_file

COUNTS = "map.bin"
META = "mapmeta.dat"
_FIELDS = "avgmu", "avgN", "the pixels along a side", "the width", "κ", "γ", "s"
# A count is then good to 10⁻⁶ of the mean, and fits int32. Both differ from version 0.1.0's.
_MEAN_COUNT = 2**20
_MOST_COUNT = 1_900_000_000
_SHEAR_ROUNDING = 1e-9


def read_gerlumph(folder: Path) -> MagnificationMap:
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
    if _is_from_version_0_1(words[1], counts):
        warn(
            f"{folder.resolve().name!r} was written by lattice-widgets 0.1.0, with its rows and "
            "columns swapped. It opens here as it was saved, but other codes read it transposed. "
            'Write it again for them, with save_map(load_map(folder), folder, format="gerlumph").'
        )
    else:
        counts = counts.T
    extent = -width / 2, width / 2, -width / 2, width / 2
    return map_without_lens(counts * abs(mean / count), extent, kappa, gamma, smooth)


def _is_from_version_0_1(mean_count: str, counts: AnyArray) -> bool:
    """It scaled the mean count to 10⁶, or else the highest to 2 × 10⁹, and wrote avgN as a float.

    Counted rays come to neither, and C++ would print the first as 1e+06. We now write an integer.
    """
    is_float = mean_count == repr(float(mean_count))
    was_scaled = float(mean_count) == 1e6 or counts.max() == 2_000_000_000
    return is_float and was_scaled and abs(counts.mean() - float(mean_count)) < 1


def write_gerlumph(saved: MagnificationMap, folder: Path) -> None:
    values = checked_values(saved.values)
    xmin, xmax, ymin, ymax = checks.extent(saved.extent)
    rows, columns = values.shape
    width = xmax - xmin
    gamma = saved.gamma
    if rows != columns or abs(ymax - ymin - width) > SINGLE_PRECISION * width:
        raise ValueError(
            f"GERLUMPH's maps are square, and this one has {rows} × {columns} pixels over "
            f"{ymax - ymin:g} × {width:g} Einstein radii"
        )
    brightest = float(values.max())
    if not (0 < brightest < math.inf and values.min() >= -DARK_PIXEL_ROUNDING * brightest):
        raise ValueError(
            "GERLUMPH's counts cannot hold NaN, negative pixels, or a map with no light"
        )
    shear = gamma.real
    if abs(gamma.imag) > _SHEAR_ROUNDING * abs(gamma):
        shear = abs(gamma)
        angle = math.degrees(cmath.phase(gamma)) / 2
        warn(f"GERLUMPH's format keeps only |γ|. In this map the shear lies at {angle:.4g}° to x.")
    if saved.profiles or saved.parity or saved.frequency is not None:
        warn("GERLUMPH's format does not say that a map is convolved, of one parity or of waves.")
    values = np.maximum(values, 0)
    mean = float(values.mean())
    count = min(_MEAN_COUNT, math.floor(_MOST_COUNT * mean / brightest))
    lines = (mean, count), (rows,), (width,), (saved.kappa, shear, saved.smooth_fraction)
    meta = "".join(" ".join(map(str, line)) + "\n" for line in lines)
    folder.mkdir(exist_ok=True)
    # The large file goes first, since that is the one that a full disk refuses.
    write_file(folder / COUNTS, np.rint(values.T * (count / mean)).astype("<i4").tobytes())
    write_file(folder / META, meta.encode())
