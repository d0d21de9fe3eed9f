"""Contours of the total shear, and so critical curves, caustics and the counts they give."""

from .critical import CriticalCurve, CriticalCurves, critical_curves, curves_job, regime
from .crossings import Crossings, caustic_crossings, expected_crossings
from .positive_images import count_positive_images, counting_work
from .starting_points import stationary_shears

__all__ = [
    "CriticalCurve",
    "CriticalCurves",
    "Crossings",
    "caustic_crossings",
    "count_positive_images",
    "counting_work",
    "critical_curves",
    "curves_job",
    "expected_crossings",
    "regime",
    "stationary_shears",
]
