"""Curves that take too long for one redraw, computed a little at a time."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

SLICE = 0.008  # seconds of work between chances to hear the user

Plan = tuple[np.ndarray, Callable[[float], Any]]


class Survey:
    """Evaluates each named function at its own points. Any number of panels may share the work."""

    def __init__(self, plans: dict[str, Plan]) -> None:
        self._plans = plans
        self._values: dict[str, list[Any]] = {name: [] for name in plans}

    @property
    def curves(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """The points and values of the curves that are finished."""
        return {
            name: (points, np.array(self._values[name]))
            for name, (points, _) in self._plans.items()
            if len(self._values[name]) == len(points)
        }

    def steps(self) -> Iterator[bool]:
        """Carry on from wherever the work stands. Yields True each time a curve is finished."""
        for name, (points, function) in self._plans.items():
            values, pause = self._values[name], time.monotonic() + SLICE
            while len(values) < len(points):
                values.append(function(float(points[len(values)])))
                if time.monotonic() > pause:
                    yield False
                    pause = time.monotonic() + SLICE
            yield True
