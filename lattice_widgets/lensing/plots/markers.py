"""The sizes of the markers of images. They were chosen by eye."""

import numpy as np

from ..support.arrays import RealArray

# Area follows a power of |μ|, with μ over ⟨μ⟩ where that is below 1. On a logarithmic scale the
# many faint images would bury the few bright ones.
POWER = 0.6
BRIGHT = 5.0  # the magnification of the largest marker
# With more bright images than this, their markers shrink so as not to overlap.
UNCROWDED = 40
# The least area of a marker, as a share of the largest. A ring needs room for its hole.
LEAST_RING = 0.12
LEAST_DOT = 0.03


def marker_areas(magnifications: RealArray, mean_magnification: float) -> RealArray:
    """As shares of the largest marker's."""
    strengths = abs(magnifications) / min(1.0, mean_magnification)
    room = min(1.0, UNCROWDED / max(int(np.sum(strengths > 0.5)), 1))
    areas = np.minimum(strengths / BRIGHT, 1) ** POWER
    return np.maximum(room * areas, np.where(magnifications > 0, LEAST_RING, LEAST_DOT))
