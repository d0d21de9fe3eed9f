"""Results that take many steps, and the limits on how much work the page gives to one.

The limits are on the planner's estimate of the work, and not on time. So a visitor gets the same
result on a busy machine, only later.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeVar

from ....lensing.sources.planner import Planner
from ....lensing.sources.request import Plan
from ....lensing.support.jobs import Job
from ...model.cells import SMALL_CELL
from ...runtime.time_slicing import in_slices

T = TypeVar("T")

# In the planner's patches, which take about 4 µs with Numba and 15 µs without.
QUICK = 450  # while a control moves
PATIENT = 4_000_000  # at rest

SINGULAR = "With det M = 0 the magnification is infinite everywhere. Change κ⋆, κc or the shear."
CROWDED = "So near det M = 0, there are too many images"


class Progressive:
    """Something that is computed in `steps`, which any number of displays may take."""

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self._heavy = len(planner.lens.lattice.masses) > SMALL_CELL
        self.finished = False
        #: Why it will not be finished.
        self.obstacle = ""
        #: The share of the work that is done.
        self.done = 0.0
        self.steps = self._steps()

    def finish(self) -> None:
        for _ in self.steps:
            pass

    def _work(self) -> Job[None]:
        raise NotImplementedError

    def _steps(self) -> Iterator[None]:
        try:
            for done in self._work():
                self.done = max(self.done, done)
                yield
        except (ValueError, RuntimeError) as refusal:
            self.obstacle = str(refusal)

    def _run(self, plan: Plan[T]) -> Job[T]:
        return in_slices(plan.start, heavy=self._heavy)
