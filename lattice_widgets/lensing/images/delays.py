"""Time delays as an observer counts them: from the first image to arrive."""

from ..support.arrays import RealArray
from .point_source import Images


def first_arrival(images: Images) -> float:
    """The least of the time delay |z − η|²/2 − ψ over the listed images, or 0 if there are none."""
    return float(images.time_delays.min()) if len(images) else 0.0


def relative_delays(images: Images) -> RealArray:
    """Each image's delay after the first listed one to arrive, which is never negative."""
    return images.time_delays - first_arrival(images)
