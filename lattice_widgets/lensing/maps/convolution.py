"""One source-plane cell, convolved with a kernel that may span many cells.

The map is periodic, so its convolution with any kernel is a product of Fourier series, with no edge
to pad. The constant term is untouched, so the mean stays ⟨μ⟩.
"""

import math
from collections.abc import Callable

import numpy as np

from ..geometry.basis import coordinates
from ..lenses.lens import geometry_of
from ..support.arrays import BATCH, AnyArray, ComplexArray, RealArray, blocks, cross
from ..support.jobs import Job
from .pixels import PixelGrid
from .plan import MapPlan
from .polygon_mapping import rasterise_map


def cell_grid(plan: MapPlan, pixel: float) -> PixelGrid:
    """Pixels of at most this size over one cell of the source plane."""
    from scipy.fft import next_fast_len

    a, b = geometry_of(plan.lens).source_basis
    columns, rows = (next_fast_len(max(4, math.ceil(abs(side) / pixel)), True) for side in (a, b))
    return PixelGrid(-(a + b) / 2, (a / columns, b / rows), rows, columns)


def smoothed_cell(
    plan: MapPlan, grid: PixelGrid, transfer: Callable[[ComplexArray], AnyArray]
) -> Job[Callable[[ComplexArray], RealArray]]:
    """A function of source positions: the map convolved with the kernel of this Fourier transform.

    `transfer` takes wave vectors as complex numbers.
    """
    from scipy import fft, ndimage

    values = yield from rasterise_map(plan, grid)
    spectrum = fft.rfft2(values)
    along = fft.rfftfreq(grid.columns)
    up = fft.fftfreq(grid.rows)[:, None]
    for block in blocks(grid.rows, max(1, BATCH // grid.columns)):
        waves = (up[block] * grid.pixel[0] - along * grid.pixel[1]) * (
            2j * np.pi / cross(*grid.pixel)
        )
        # The taper keeps a caustic from ringing across the cell.
        spectrum[block] *= (
            transfer(waves) * (np.cos(np.pi * along) * np.cos(np.pi * up[block])) ** 2
        )
    values = fft.irfft2(spectrum, values.shape, overwrite_x=True)

    def sample(sources: ComplexArray) -> RealArray:
        place = coordinates(grid.pixel, sources - grid.corner) - (0.5 + 0.5j)
        wrapped = place.imag % grid.rows, place.real % grid.columns
        return np.maximum(ndimage.map_coordinates(values, wrapped, order=1, mode="grid-wrap"), 0)

    return sample
