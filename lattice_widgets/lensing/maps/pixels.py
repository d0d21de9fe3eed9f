"""The pixels of a map."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..geometry.basis import Basis, combine, half_diagonal
from ..support.arrays import BLOCK, ComplexArray, Extent, IndexArray, RealArray, blocks
from ..support.jobs import Job, in_parallel

MOST_PIXELS = 10_000**2


class PixelGrid(NamedTuple):
    """Pixels, which may be oblique, in the source plane."""

    corner: complex
    pixel: tuple[complex, complex]
    rows: int
    columns: int

    @classmethod
    def of(cls, extent: Extent, shape: tuple[int, int]) -> PixelGrid:
        xmin, xmax, ymin, ymax = extent
        rows, columns = shape
        pixel = complex((xmax - xmin) / columns), 1j * (ymax - ymin) / rows
        return cls(complex(xmin, ymin), pixel, rows, columns)

    @property
    def centre(self) -> complex:
        return self.corner + combine(self.pixel, complex(self.columns, self.rows) / 2)

    @property
    def radius(self) -> float:
        return half_diagonal(self.sides)

    @property
    def pixel_size(self) -> float:
        return min(map(abs, self.pixel))

    @property
    def sides(self) -> Basis:
        return self.pixel[0] * self.columns, self.pixel[1] * self.rows

    def part(self, rows: slice, columns: slice) -> PixelGrid:
        corner = self.corner + combine(self.pixel, complex(columns.start, rows.start))
        return PixelGrid(corner, self.pixel, rows.stop - rows.start, columns.stop - columns.start)

    def with_pixels_of(self, size: float) -> PixelGrid:
        """The same parallelogram, on pixels of at most this size."""
        along, up = self.sides
        columns = math.ceil(abs(along) / size)
        rows = math.ceil(abs(up) / size)
        return PixelGrid(self.corner, (along / columns, up / rows), rows, columns)

    def centres(self, index: IndexArray) -> ComplexArray:
        """Those of some pixels, which are counted along the rows."""
        row, column = np.divmod(index, self.columns)
        return self.corner + (column + 0.5) * self.pixel[0] + (row + 0.5) * self.pixel[1]

    def filled(self, read: Callable[[ComplexArray], RealArray]) -> Job[RealArray]:
        """A function's value at the centre of each pixel."""
        values = np.empty(self.rows * self.columns)

        def fill(block: slice) -> None:
            values[block] = read(self.centres(np.arange(block.start, block.stop)))

        yield from in_parallel(fill, list(blocks(len(values), 4 * BLOCK)))
        return values.reshape(self.rows, self.columns)
