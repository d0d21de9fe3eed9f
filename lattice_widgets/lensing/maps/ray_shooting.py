"""A coarse magnification map, by inverse ray shooting through one cell.

Rays spread evenly over the unit cell are mapped to the source plane, moved by whole periods into
one source-plane cell, and counted in bins. Since η(z + Ω) = η(z) + MΩ, that stands for rays through
the whole plane. The counts are smoothed and scaled so that their mean is ⟨μ⟩.

If the cell is much larger than the view, the rays go only through the part of the lens plane that
M takes to the view and a margin round it. The light from further out is added as its mean.

The result is noisy and blurred, and has no error estimate. Its merit is that the cost does not
grow as det M nears 0, where inverse polygon mapping becomes slow. The page shows it while it waits.
"""

import math

import numpy as np

from ..geometry.basis import coordinates
from ..geometry.lattice_points import fibonacci_lattice, inside
from ..lenses.lens import Lens
from ..lenses.scales import bright_image_count
from ..support.arrays import ComplexArray, RealArray
from .interpolation import interpolate_periodic

# Consecutive Fibonacci numbers, for a `fibonacci_lattice` with about 11 rays to a bin.
_RAYS = 46_368
_STRIDE = 28_657
_BINS = 4_096
# The same with 18 times as many, for a picture that may take half a second.
_FINE_RAYS = 832_040
_FINE_STRIDE = 514_229
# The margin round a view, in Einstein radii of a typical star. Stars bend most rays by less.
_MARGIN = 3.5
_FEW_STARS = 16  # in a cell that is always shot whole
# Arbitrary, so that no ray falls on a star or on a line of symmetry.
_RAY_OFFSET = 0.31 + 0.43j
# The σ of the Gaussian that smooths the counts, in bins or pixels. A judgement of what looks best.
_SMOOTHING = 0.6
# An empty bin counts as half a ray, so that a logarithmic colour scale can show it.
_FEWEST_RAYS = 0.5


def ray_resolution(lens: Lens, width: float) -> float:
    """The side of the bins in which `ray_shooting_magnification` counts rays, for a square view."""
    shorter, longer = map(abs, lens.source_periods)
    in_cell = max(math.sqrt(shorter * longer / _BINS), longer / _BINS)
    return min(in_cell, _reach(lens, width) / math.sqrt(_BINS))


def _reach(lens: Lens, width: float) -> float:
    """The side of the square of the source plane that the rays for a view are aimed at."""
    if len(lens.lattice.masses) <= _FEW_STARS:
        return math.inf
    return width + 2 * _MARGIN * math.sqrt(_typical_mass(lens) * max(1, lens.lattice.kappa_star))


def _typical_mass(lens: Lens) -> float:
    masses = lens.lattice.masses
    return float(masses @ masses / masses.sum())


def ray_shooting_magnification(
    lens: Lens, sources: ComplexArray, pixel: float, *, fine: bool = False
) -> RealArray:
    """The magnification at a square grid of sources, smoothed over a bin or a `pixel`."""
    width = pixel * len(sources)
    centre = complex(sources.mean())
    reach = _reach(lens, width)
    bin_side = ray_resolution(lens, width)
    whole_cell = bin_side < reach / math.sqrt(_BINS)
    count, stride = (_FINE_RAYS, _FINE_STRIDE) if fine else (_RAYS, _STRIDE)
    bin_side *= math.sqrt(_RAYS / count)
    index = np.arange(count)
    corner = 0j if whole_cell else centre - reach * (0.5 + 0.5j)
    if whole_cell:
        basis = lens.source_periods
        rays = fibonacci_lattice(lens.lattice.periods, index, count, stride, _RAY_OFFSET)
    else:
        basis = complex(reach), 1j * reach
        rays = lens.mean_inverse(
            corner + fibonacci_lattice(basis, index, count, stride, _RAY_OFFSET)
        )
    landed = lens.source_position(rays)
    place = coordinates(basis, landed[np.isfinite(landed)] - corner)
    if not whole_cell:
        place = place[inside(place, (0, 1, 0, 1))]

    columns, rows = (math.ceil(abs(period) / bin_side) for period in basis)
    row, column = (place.imag % 1 * rows).astype(int), (place.real % 1 * columns).astype(int)
    counts = np.bincount(row % rows * columns + column % columns, minlength=rows * columns)
    across = np.fft.fftfreq(columns) * columns / abs(basis[0])
    up = np.fft.fftfreq(rows)[:, None] * rows / abs(basis[1])
    sigma = _SMOOTHING * max(bin_side, pixel)
    gaussian = np.exp(-2 * (np.pi * sigma) ** 2 * (across**2 + up**2))
    smoothed = np.fft.ifft2(np.fft.fft2(counts.reshape(rows, columns)) * gaussian).real
    cell = np.maximum(smoothed, _FEWEST_RAYS) * (lens.mean_magnification * counts.size / count)
    if not whole_cell:  # the light from beyond an offset R is κ⋆⟨μ⟩m/R²
        cell += bright_image_count(lens) * _typical_mass(lens) / (reach / 2) ** 2

    place = coordinates(basis, sources - corner)
    return interpolate_periodic(cell, place.real % 1 * columns - 0.5, place.imag % 1 * rows - 0.5)
