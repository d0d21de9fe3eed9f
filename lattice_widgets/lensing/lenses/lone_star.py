"""One star of unit mass at the origin, along a line through it. Angles are in Einstein radii."""

import math

import numpy as np

from ..support.arrays import RealArray


def image_angles(source: float) -> RealArray:
    """The two solutions of η = x − 1/x, the greater first."""
    return source / 2 + math.hypot(source / 2, 1) * np.array([1, -1])


def ray_heights(source: float, angles: RealArray) -> RealArray:
    """The heights of rays at the source, the star and the observer, in a row for each angle.

    The star is half way, and one unit from each. A ray that passes it at a height x is turned
    towards it by 2/x, so that it meets the observer, at height 0, if x is an image.
    """
    at_observer = 2 * (angles - 1 / angles - source)
    return np.column_stack([np.full(len(angles), 2 * source), angles, at_observer])
