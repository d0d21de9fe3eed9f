"""A map taken as periodic, blurred as a Fourier series, and read at any place.

One cell of the source plane does repeat, so its convolution with any kernel is a product of Fourier
series, with no edge to pad. The constant term is untouched, so the mean stays ⟨μ⟩. Any other map
serves as well, where the kernel lies wholly inside it.
"""

import math
from collections.abc import Callable

import numpy as np

from ..geometry.basis import coordinates
from ..lenses.lens import Lens, geometry_of
from ..support.arrays import BLOCK, AnyArray, ComplexArray, RealArray, blocks, cross
from ..support.jobs import worker_count
from .pixels import PixelGrid

Reader = Callable[[ComplexArray], RealArray]
"""Gives a map's values at source positions of any shape."""
Transform = Callable[[ComplexArray], AnyArray]
"""The Fourier transform of a kernel, at wave vectors as complex numbers."""


def cell_grid(lens: Lens, pixel: float) -> PixelGrid:
    """Pixels of at most this size over one cell of the source plane."""
    a, b = geometry_of(lens).source_basis
    columns, rows = (fast_length(max(4, abs(side) / pixel)) for side in (a, b))
    return PixelGrid(-(a + b) / 2, (a / columns, b / rows), rows, columns)


def fast_length(pixels: float) -> int:
    """At least so many, and quick to transform. A hopeless number only has to stay hopeless."""
    from scipy.fft import next_fast_len

    return next_fast_len(math.ceil(min(pixels, 1e9)), True)


class FourierSeries:
    """That of a map whose pixels hold their mean magnifications."""

    def __init__(self, values: RealArray, grid: PixelGrid) -> None:
        from scipy import fft

        self.grid = grid
        self._terms = fft.rfft2(values, norm="forward", workers=worker_count())
        self.nbytes = self._terms.nbytes

    def blurred(self, transform: Transform, pixel: float) -> Reader:
        """Convolved with a source of several pixels, and keeping no detail finer than `pixel`.

        The blur of the map's pixels is undone, and the result is read by cubic splines. The highest
        frequencies are tapered off, so that a caustic does not ring across the map.
        """

        def factor(frequency: RealArray, thinning: float) -> RealArray:
            spline = (2 + np.cos(2 * np.pi * frequency)) / 3
            taper = 1 - np.sin(np.pi * frequency) ** 8
            return taper / (spline * np.sinc(frequency * thinning))

        along, up = (fast_length(max(8, abs(side) / pixel)) for side in self.grid.sides)
        shape = min(up, self.grid.rows), min(along, self.grid.columns)
        return self._reader(self._nodes(transform, factor, shape), order=3)

    def averaged(self, width: float, height: float) -> Reader:
        """Averaged over a larger pixel. This blurs a little more, but no weight is negative."""

        def transform(waves: ComplexArray) -> RealArray:
            cycles = waves / (2 * np.pi)
            return np.sinc(cycles.real * width) * np.sinc(cycles.imag * height)

        def taper(frequency: RealArray, _: float) -> RealArray:
            return np.cos(np.pi * frequency) ** 2

        shape = self.grid.rows, self.grid.columns
        return self._reader(self._nodes(transform, taper, shape), order=1)

    def on_pixels(self, transform: Transform) -> RealArray:
        """Convolved with a source of any size, which leaves the blur of the pixels in."""
        return self._nodes(transform, lambda *_: np.ones(1), (self.grid.rows, self.grid.columns))

    def roughly(self, transform: Transform) -> Reader:
        """The same, between the pixels too."""
        return self._reader(self.on_pixels(transform), order=1)

    def _nodes(
        self,
        transform: Transform,
        factor: Callable[[RealArray, float], RealArray],
        shape: tuple[int, int],
    ) -> RealArray:
        """`factor` is for each axis. It takes the cycles a node, and the nodes for each pixel."""
        from scipy import fft

        grid = self.grid
        rows, columns = shape
        along = np.arange(columns // 2 + 1)
        up = np.rint(fft.fftfreq(rows) * rows).astype(int)
        first, second = (side * 2j * np.pi / cross(*grid.sides) for side in grid.sides)
        terms = self._terms[up, : len(along)]
        terms *= factor(along / columns, columns / grid.columns)
        for block in blocks(rows, max(1, BLOCK // len(along))):
            cycles = up[block, None]
            waves = cycles * first - along * second
            terms[block] *= transform(waves) * factor(cycles / rows, rows / grid.rows)
        return fft.irfft2(terms, shape, norm="forward", overwrite_x=True, workers=worker_count())

    def _reader(self, nodes: RealArray, order: int) -> Reader:
        from scipy import ndimage

        grid = self.grid
        rows, columns = nodes.shape
        first_node = grid.corner + sum(grid.pixel) / 2

        def read(sources: ComplexArray) -> RealArray:
            place = coordinates(grid.sides, sources - first_node)
            where = place.imag % 1 * rows, place.real % 1 * columns
            values = ndimage.map_coordinates(
                nodes, where, order=order, mode="grid-wrap", prefilter=False
            )
            return np.maximum(values, 0)

        return read
