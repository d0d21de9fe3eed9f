"""The narrow strips of pixels that hold some positions, such as those along a track."""

import math
from collections.abc import Callable

import numpy as np

from ..maps.fourier_series import fast_length
from ..maps.pixels import PixelGrid
from ..support.arrays import ComplexArray, IndexArray

# Judgements for speed, on the pixels of a strip's two halves as a share of its own. Below the
# first, halving leaves out an empty part. Above the second, the halves are mostly margin.
_WORTH_HALVING = 0.7
_TOO_SHORT_TO_HALVE = 1.5


def _along_strip(positions: ComplexArray) -> tuple[complex, ComplexArray]:
    """The direction of a strip that holds the positions, and each one turned to lie along x."""
    offsets = positions - positions.mean()
    principal = complex(np.exp(0.5j * np.angle(np.sum(offsets**2))))
    # The pixels of a square have no principal axis.
    axis = min(
        principal, 1, key=lambda way: np.ptp((offsets / way).real) * np.ptp((offsets / way).imag)
    )
    return axis, offsets / axis


def strip(positions: ComplexArray, margin: float, pixel: float) -> PixelGrid:
    """Pixels that hold the positions, with a margin all round."""
    axis, turned = _along_strip(positions)
    low = complex(turned.real.min(), turned.imag.min())
    size = complex(turned.real.max(), turned.imag.max()) - low
    columns, rows = (fast_length((side + 2 * margin) / pixel) for side in (size.real, size.imag))
    corner = positions.mean() + axis * (low + (size - pixel * complex(columns, rows)) / 2)
    return PixelGrid(complex(corner), (complex(axis * pixel), 1j * axis * pixel), rows, columns)


def in_strips(
    positions: ComplexArray,
    fewest: float,
    grid_for: Callable[[ComplexArray], PixelGrid],
    fits: Callable[[PixelGrid], bool],
) -> list[IndexArray]:
    """The positions in groups of `fewest` or more that each fit one strip. Some may be in none."""
    groups = []
    pending = [np.arange(len(positions))]
    while pending:
        group = pending.pop()
        if len(group) < fewest:
            continue
        along = _along_strip(positions[group])[1].real
        first = along < (along.min() + along.max()) / 2
        halves = group[first], group[~first]
        grid = grid_for(positions[group])
        in_halves = (_pixels(grid_for(positions[half])) for half in halves)
        share = sum(in_halves) / _pixels(grid) if first.any() else math.inf
        if share < _WORTH_HALVING or (share < _TOO_SHORT_TO_HALVE and not fits(grid)):
            pending += halves
        else:
            groups.append(group)
    return groups


def _pixels(grid: PixelGrid) -> int:
    return grid.rows * grid.columns
