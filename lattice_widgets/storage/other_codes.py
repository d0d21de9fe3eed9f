"""What the readers of other codes' maps share. No file is read past its checked size."""

from pathlib import Path
from typing import Any

import numpy as np

from ..lensing.maps import MagnificationMap
from ..lensing.support import checks
from ..lensing.support.arrays import AnyArray, Extent, RealArray
from .contents import checked_values, stated_lens
from .reading import decoded

#: The other codes work in single precision, and may print as few as six digits.
SINGLE_PRECISION = 1e-5
_LONGEST_TEXT = 100_000  # bytes; a list of parameters takes a thousand


def map_without_lens(
    values: RealArray,
    extent: Extent,
    kappa: float,
    gamma: float,
    smooth_fraction: float,
    stars: Any = None,
    parity: str | None = None,
) -> MagnificationMap:
    """A smooth fraction that rounding has taken just past 0 or 1 is put back there."""
    if -SINGLE_PRECISION <= smooth_fraction <= 1 + SINGLE_PRECISION:
        smooth_fraction = min(max(0.0, smooth_fraction), 1.0)
    stated = stated_lens(kappa, gamma, smooth_fraction, stars)
    pixels = np.array(checked_values(values), order="C")
    return MagnificationMap(pixels, checks.extent(extent), None, parity, (), stated)


def read_array(path: Path, kind: str, count: int, *, skip: int = 0, whole: bool = True) -> AnyArray:
    """So many numbers, after `skip` bytes. If `whole`, the file must hold no more."""
    size = path.stat().st_size
    wanted = skip + count * np.dtype(kind).itemsize
    if size < wanted or (whole and size > wanted):
        cause = "is cut short" if size < wanted else "has another layout, such as double precision"
        raise ValueError(f"{path.name} has {size:,} bytes where {wanted:,} belong, so it {cause}")
    return np.fromfile(path, kind, count, offset=skip)


def read_text(path: Path) -> str:
    if path.stat().st_size > _LONGEST_TEXT:
        raise ValueError(f"{path.name} is far longer than a list of parameters")
    return decoded(path.read_bytes(), path.name)
