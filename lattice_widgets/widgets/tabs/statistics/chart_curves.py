"""Curves that take too long for one redraw, computed a little at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ....lensing.support.arrays import RealArray
from ....lensing.support.jobs import Job
from ...runtime.time_slicing import in_slices

#: The points of a curve, and the function that gives its value at one of them.
Plan = tuple[RealArray, Callable[[float], Any]]


class ChartCurves:
    """Evaluates each named function at its own points. Any number of panels may share the work."""

    def __init__(self, plans: dict[str, Plan]) -> None:
        self._plans = plans
        self._values: dict[str, list[Any]] = {name: [] for name in plans}

    @property
    def curves(self) -> dict[str, tuple[RealArray, RealArray]]:
        """The points and values of the curves that are finished."""
        return {
            name: (points, np.array(self._values[name]))
            for name, (points, _) in self._plans.items()
            if len(self._values[name]) == len(points)
        }

    def steps(self) -> Iterator[bool]:
        """Carry on from wherever the work stands. Yields True each time a curve is finished."""
        for name in self._plans:
            for _ in in_slices(partial(self._job, name)):
                yield False
            yield True

    def _job(self, name: str) -> Job[None]:
        points, function = self._plans[name]
        values = self._values[name]
        while len(values) < len(points):
            values.append(function(float(points[len(values)])))
            yield len(values) / len(points)
