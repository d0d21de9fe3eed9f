"""A rough map whose cost does not grow as det M nears 0: one cell's rays, folded and counted."""

from __future__ import annotations

import math

import numpy as np

from ...lensing.lens import Lens
from ...lensing.tiling import combine, coordinates, reduce_basis

# Two Fibonacci numbers, whose lattice of rays has no rows to beat against the bins.
RAYS, STRIDE = 46_368, 28_657
BINS = 4_096


def ray_resolution(lens: Lens) -> float:
    """The side of the bins that `folded_rays` counts in."""
    a, b = _source_basis(lens)
    return max(math.sqrt(abs(a) * abs(b) / BINS), abs(b) / BINS)


def folded_rays(lens: Lens, sources: np.ndarray, pixel: float) -> np.ndarray:
    """The magnification around each source, blurred over a bin or a `pixel`, whichever is more."""
    basis, side = _source_basis(lens), ray_resolution(lens)
    columns, rows = (math.ceil(abs(period) / side) for period in basis)
    index = np.arange(RAYS)
    rays = combine(
        lens.lattice.periods, (index + 0.31 + 1j * (index * STRIDE % RAYS + 0.43)) / RAYS
    )
    landed = lens.source_position(rays)
    place = coordinates(basis, landed[np.isfinite(landed)])
    row, column = (place.imag % 1 * rows).astype(int), (place.real % 1 * columns).astype(int)
    counts = np.bincount(row % rows * columns + column % columns, minlength=rows * columns)

    across, up = np.fft.fftfreq(columns), np.fft.fftfreq(rows)[:, None]
    waves = (across * columns / abs(basis[0])) ** 2 + (up * rows / abs(basis[1])) ** 2
    blur = np.exp(-2 * (np.pi * 0.6 * max(side, pixel)) ** 2 * waves)
    cell = np.fft.ifft2(np.fft.fft2(counts.reshape(rows, columns)) * blur).real
    cell = np.maximum(cell, 0.5) * (lens.mean_magnification / counts.mean())

    place = coordinates(basis, sources)
    return interpolated(cell, place.real % 1 * columns - 0.5, place.imag % 1 * rows - 0.5)


def interpolated(values: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """A periodic array, read at fractional column `x` and row `y`."""
    rows, columns = values.shape
    left, low = np.floor(x).astype(int), np.floor(y).astype(int)
    below, above = (
        values[row, left % columns] * (left + 1 - x)
        + values[row, (left + 1) % columns] * (x - left)
        for row in (low % rows, (low + 1) % rows)
    )
    return below * (low + 1 - y) + above * (y - low)


def _source_basis(lens: Lens) -> tuple[complex, complex]:
    return reduce_basis(*(complex(lens.mean_map(period)) for period in lens.lattice.periods))
