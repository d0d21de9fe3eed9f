"""The sizes of the markers of images. They were chosen by eye."""

import math

import numpy as np

from ..support.arrays import RealArray

# Area follows log|μ|, with μ over ⟨μ⟩ where that is below 1.
FAINT = 1e-4  # the magnification of the smallest marker
BRIGHT = 1e2  # and of the largest
# With more bright images than this, their markers shrink so as not to overlap.
UNCROWDED = 40
# The least area of a marker, as a share of the largest. A ring needs room for its hole.
LEAST_RING = 0.12
LEAST_DOT = 0.02


def marker_areas(magnifications: RealArray, mean_magnification: float) -> RealArray:
    """As shares of the largest marker's."""
    strengths = abs(magnifications) / min(1.0, mean_magnification)
    room = min(1.0, UNCROWDED / max(int(np.sum(strengths > 0.1)), 1))
    areas = np.log(np.clip(strengths, FAINT, BRIGHT) / FAINT) / math.log(BRIGHT / FAINT)
    return np.maximum(room * areas, np.where(magnifications > 0, LEAST_RING, LEAST_DOT))
