"""Reads a map between the centres of its pixels, by bilinear interpolation."""

import numpy as np

from ..support.arrays import IndexArray, RealArray


def interpolate_periodic(values: RealArray, x: RealArray, y: RealArray) -> RealArray:
    """An array that repeats without end, at fractional column `x` and row `y`."""
    (left, right, across), (low, high, up) = map(_neighbours, (x, y), values.shape[::-1])
    flat = values.ravel()
    columns = values.shape[1]
    below, above = (
        flat.take(row + left) * (1 - across) + flat.take(row + right) * across
        for row in (low * columns, high * columns)
    )
    return below * (1 - up) + above * up


def _neighbours(place: RealArray, count: int) -> tuple[IndexArray, IndexArray, RealArray]:
    """The pixels on either side, and the second's weight. With none, it is the first again."""
    whole = np.floor(place)
    first = whole.astype(np.intp) % count
    weight = place - whole
    second = first + (weight > 0)
    second[second == count] = 0
    return first, second, weight
