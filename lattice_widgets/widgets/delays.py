"""The one time delay that the page shows: Δt, counted from the first listed image to arrive."""

from __future__ import annotations

import numpy as np

from ..lensing.images import Images

MEANING = "Time delay after the first image to arrive"


def first_arrival(images: Images) -> float:
    """The least of |z − η|²/2 − ψ over the list."""
    return float(images.time_delays.min()) if len(images) else 0.0


def delays(images: Images) -> np.ndarray:
    """Δt of each image, which is never negative."""
    return images.time_delays - first_arrival(images)
