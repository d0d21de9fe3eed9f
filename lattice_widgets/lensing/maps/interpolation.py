"""Reads a map between the centres of its pixels, by bilinear interpolation."""

import numpy as np

from ..support.arrays import ComplexArray, Extent, RealArray


def interpolate_periodic(values: RealArray, x: RealArray, y: RealArray) -> RealArray:
    """An array that repeats without end, at fractional column `x` and row `y`."""
    rows, columns = values.shape
    left, low = np.floor(x).astype(int), np.floor(y).astype(int)
    below, above = (
        values[row, left % columns] * (left + 1 - x)
        + values[row, (left + 1) % columns] * (x - left)
        for row in (low % rows, (low + 1) % rows)
    )
    return below * (low + 1 - y) + above * (y - low)


def read_map(values: RealArray, extent: Extent, sources: ComplexArray) -> RealArray:
    """A map of `extent`, with row 0 at the lowest y, at sources of any shape.

    A source beyond the outermost pixel centres gets the value at the edge.
    """
    rows, columns = values.shape
    xmin, xmax, ymin, ymax = extent
    x = (sources.real - xmin) / (xmax - xmin) * columns - 0.5
    y = (sources.imag - ymin) / (ymax - ymin) * rows - 0.5
    return interpolate_periodic(values, np.clip(x, 0, columns - 1), np.clip(y, 0, rows - 1))
