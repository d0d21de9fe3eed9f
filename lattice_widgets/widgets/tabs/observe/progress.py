"""Results that take many steps, and the limits on how much work the page gives to one.

The limits are on the planner's estimate of the work, and not on time. So a visitor gets the same
result on a busy machine, only later.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator, Iterator
from typing import TypeVar

from ....lensing.sources.planner import Planner
from ....lensing.support.jobs import Job
from ...model.cells import SMALL_CELL
from ...model.wording import COMPUTING, SHARPENING
from ...runtime.time_slicing import TimeBudget

T = TypeVar("T")

# In the planner's patches, which take about 4 µs with Numba and 15 µs without.
QUICK = 450  # while a control moves
PATIENT = 4_000_000  # at rest
_SHOWN_STEP = 10  # per cent of progress, for which a notice changes

SINGULAR = "With det M = 0 the magnification is infinite everywhere. Change κ⋆, κc or the shear."
CROWDED = "So near det M = 0, there are too many images"


class Progressive:
    """Something that is computed in `steps`, which any number of displays may take."""

    def __init__(self, planner: Planner) -> None:
        self.planner = planner
        self.finished = False
        #: Why it will not be finished.
        self.obstacle = ""
        #: The share of the work that is done.
        self.done = 0.0
        self.steps = self._steps()

    def finish(self) -> None:
        for _ in self.steps:
            pass

    def _work(self) -> Iterator[None]:
        raise NotImplementedError

    def _steps(self) -> Iterator[None]:
        try:
            yield from self._work()
        except (ValueError, RuntimeError) as refusal:
            self.obstacle = str(refusal)

    def _run(
        self, start: Callable[[], Job[T]], first: float = 0, share: float = 1
    ) -> Generator[None, None, T]:
        """A job in slices, as a share of the work."""
        slicing = TimeBudget(heavy=len(self.planner.lens.lattice.masses) > SMALL_CELL)
        slices = slicing.finish(start)
        while True:
            try:
                next(slices)
            except StopIteration as end:
                return end.value
            self.done = max(self.done, first + share * slicing.done)
            yield


def waiting_notice(has_preview: bool, done: float) -> str:
    percent = min(_SHOWN_STEP * math.floor(100 * done / _SHOWN_STEP), 100 - _SHOWN_STEP)
    return (SHARPENING if has_preview else COMPUTING) + f" {percent}%" * (percent > 0)
