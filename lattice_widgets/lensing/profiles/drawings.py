"""Sources with a shape to recognise: a spiral galaxy and a letter."""

from collections.abc import Callable
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np

from ..support.arrays import ComplexArray, RealArray
from .pixels import PixelSource

_TABLE = 512  # samples across a drawing
# A capital R within the unit circle, as the corners of its strokes.
_BOWL = 0.08 + 0.33j + 0.33 * np.exp(1j * np.pi * np.linspace(0.5, -0.5, 13))
_STROKES = ([-0.4 - 0.68j, -0.4 + 0.66j, *_BOWL, -0.4 + 0j], [0.02 + 0j, 0.45 - 0.68j])
_PEN = 0.115  # half the width of a stroke


def _galaxy(w: ComplexArray) -> RealArray:
    """A bulge, a disc, and two arms that wind outwards anticlockwise. The numbers are by eye."""
    r = abs(w) + 1e-9
    arms = np.cos(np.angle(w) - 2.6 * np.log(r + 0.12)) ** 6
    disc = (0.1 + 0.62 * arms) * np.clip(1.15 * (1 - r**2), 0, 1) ** 0.8
    bulge = np.exp(-((r / 0.19) ** 2))
    return bulge + (1 - bulge) * disc


def _letter(w: ComplexArray) -> RealArray:
    distance = np.full(w.shape, np.inf)
    for stroke in _STROKES:
        for start, end in pairwise(stroke):
            along = np.clip(((w - start) / (end - start)).real, 0, 1)
            distance = np.minimum(distance, abs(w - start - along * (end - start)))
    return np.clip((_PEN - distance) * _TABLE / 4 + 0.5, 0, 1)


_DRAWINGS: dict[str, Callable[[ComplexArray], RealArray]] = {"galaxy": _galaxy, "letter": _letter}


@cache
def drawing(name: str) -> RealArray:
    """The brightness from 0 to 1 over the square round the unit circle, with row 0 lowest."""
    steps = (np.arange(_TABLE) + 0.5) * 2 / _TABLE - 1
    return _DRAWINGS[name](steps + 1j * steps[:, None])


@lru_cache(maxsize=2)
def drawn_source(name: str, radius: float) -> PixelSource:
    """A drawing that fills a circle of this radius."""
    return PixelSource(drawing(name), (-radius, radius, -radius, radius))
