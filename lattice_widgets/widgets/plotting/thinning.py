"""Dropping the points of a line that a screen would not show."""

import numpy as np

from ...lensing.geometry.winding import chord_distance
from ...lensing.support.arrays import ComplexArray, norm

# A pass that drops less than this share of the points is the last: the next would gain less.
LEAST_GAIN = 0.05


def thinned(path: ComplexArray, tolerance: float, longest: float = np.inf) -> ComplexArray:
    """Few enough points of a path to stay within `tolerance` of it. Ends and gaps (NaN) stay.

    Each pass tries to drop every other point. A chord that replaces two is as far from the path as
    the worse of them was, plus its distance from the dropped point, at most. It is no longer than
    `longest`.
    """
    errors = np.zeros(len(path))  # of the chord that starts at each point
    while len(path) > 2:
        before = path[:-2:2]
        middle = path[1:-1:2]
        after = path[2::2]
        merged = np.maximum(errors[:-2:2], errors[1:-1:2])
        merged += chord_distance(before - middle, after - middle)
        spare = (merged <= tolerance) & (norm(after - before) <= longest**2)  # False beside a gap
        starts = 2 * np.flatnonzero(spare)
        errors[starts] = merged[spare]
        kept = np.ones(len(path), bool)
        kept[starts + 1] = False
        path = path[kept]
        errors = errors[kept]
        if len(starts) < LEAST_GAIN * len(kept):
            break
    return path
