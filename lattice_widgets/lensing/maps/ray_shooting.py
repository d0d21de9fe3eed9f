"""A coarse magnification map, by inverse ray shooting through one cell.

Rays spread evenly over the unit cell are mapped to the source plane, moved by whole periods into
one source-plane cell, and counted in bins. Since η(z + Ω) = η(z) + MΩ, that stands for rays through
the whole plane. The counts are smoothed and scaled so that their mean is ⟨μ⟩.

The result is noisy and blurred, and has no error estimate. Its merit is that the cost does not
grow as det M nears 0, where inverse polygon mapping becomes slow. The page shows it while it waits.
"""

import math

import numpy as np

from ..geometry.basis import coordinates, reduce_basis
from ..geometry.lattice_points import fibonacci_lattice
from ..lens import Lens
from ..scales import mapped_periods
from ..support.arrays import ComplexArray, RealArray
from .interpolation import interpolate_periodic

# Consecutive Fibonacci numbers, for a `fibonacci_lattice` with about 11 rays to a bin.
_RAYS, _STRIDE = 46_368, 28_657
_BINS = 4_096
# Arbitrary, so that no ray falls on a star or on a line of symmetry.
_RAY_OFFSET = 0.31 + 0.43j
# The σ of the Gaussian that smooths the counts, in bins or pixels. A judgement of what looks best.
_SMOOTHING = 0.6
# An empty bin counts as half a ray, so that a logarithmic colour scale can show it.
_FEWEST_RAYS = 0.5


def ray_resolution(lens: Lens) -> float:
    """The side of the bins in which `ray_shooting_magnification` counts rays."""
    shorter, longer = map(abs, reduce_basis(*mapped_periods(lens)))
    return max(math.sqrt(shorter * longer / _BINS), longer / _BINS)


def ray_shooting_magnification(lens: Lens, sources: ComplexArray, pixel: float) -> RealArray:
    """The magnification at each source, smoothed over a bin or a `pixel`, whichever is larger."""
    basis, bin_side = reduce_basis(*mapped_periods(lens)), ray_resolution(lens)
    columns, rows = (math.ceil(abs(period) / bin_side) for period in basis)
    rays = fibonacci_lattice(lens.lattice.periods, np.arange(_RAYS), _RAYS, _STRIDE, _RAY_OFFSET)
    landed = lens.source_position(rays)
    place = coordinates(basis, landed[np.isfinite(landed)])
    row, column = (place.imag % 1 * rows).astype(int), (place.real % 1 * columns).astype(int)
    counts = np.bincount(row % rows * columns + column % columns, minlength=rows * columns)

    across = np.fft.fftfreq(columns) * columns / abs(basis[0])
    up = np.fft.fftfreq(rows)[:, None] * rows / abs(basis[1])
    sigma = _SMOOTHING * max(bin_side, pixel)
    gaussian = np.exp(-2 * (np.pi * sigma) ** 2 * (across**2 + up**2))
    smoothed = np.fft.ifft2(np.fft.fft2(counts.reshape(rows, columns)) * gaussian).real
    cell = np.maximum(smoothed, _FEWEST_RAYS) * (lens.mean_magnification / counts.mean())

    place = coordinates(basis, sources)
    return interpolate_periodic(cell, place.real % 1 * columns - 0.5, place.imag % 1 * rows - 0.5)
