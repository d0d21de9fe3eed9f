"""Long computations, run a slice at a time so that the page keeps hearing its user."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...lensing.support.acceleration import CompiledLoopError, accelerated
from ...lensing.support.jobs import Job

T = TypeVar("T")

SLICE = 0.015  # seconds of work between chances to hear the user: about one frame of a screen
_CLOCK_TICK = 1e-4  # seconds, which stand in for a time too short to measure


class OutOfTime(ValueError):
    """A result took longer than the page may spend on it."""


class TimeBudget:
    """The processor time that one result may take, which by default has no limit.

    A `heavy` result repays the second that the compiled loops take to load, if they are ready.
    """

    def __init__(self, seconds: float = math.inf, *, heavy: bool = False) -> None:
        self._compiled = heavy and _loops_are_ready()
        self.seconds = seconds
        self.spent = 0.0
        #: The share of the latest job that is done.
        self.done = 0.0

    def run(self, job: Job[T]) -> Generator[None, None, T]:
        """Yield after each slice of the job, and return its result."""
        while self.spent < self.seconds:
            # The compiled loops run on threads of their own.
            clock = time.perf_counter if self._compiled else time.thread_time
            start = clock()
            try:
                with accelerated(self._compiled):
                    self.done = next(job)
                    while clock() < start + SLICE:
                        self.done = next(job)
            except StopIteration as end:
                return end.value
            finally:
                self.spent += clock() - start
            yield
        raise OutOfTime("the rest would take too long here")

    def finish(self, start: Callable[[], Job[T]]) -> Generator[None, None, T]:
        """As `run`, for the job that `start` makes. It starts again on NumPy if a loop fails."""
        try:
            return (yield from self.run(start()))
        except CompiledLoopError:
            return (yield from self.run(start()))

    def fill(
        self,
        values: NDArray[Any],
        job_for: Callable[[slice], Job[Any]],
        *,
        smallest: int = 1,
        slices: int = 1,
    ) -> Iterator[float]:
        """Fill `values` in batches of `smallest` or more, and yield the share that is done.

        A batch is sized to take that many `slices`, or twice as long if a call's fixed cost would
        otherwise be over a third of it.
        """
        done = 0
        size = smallest
        target = 0.0
        while done < len(values):
            batch = slice(done, done + size)
            before = self.spent
            steps = self.finish(partial(job_for, batch))
            try:
                while True:
                    next(steps)
                    yield done / len(values)
            except StopIteration as end:
                values[batch] = end.value
            done = min(done + size, len(values))
            took = self.spent - before + _CLOCK_TICK
            target = target or float(np.clip(3 * took, slices * SLICE, 2 * slices * SLICE))
            size = int(np.clip(round(size * target / took), smallest, 2 * size))
            yield done / len(values)


def _loops_are_ready() -> bool:
    # Imported here, since it loads the maps and light curves that the first page does not need.
    from ...lensing.compiling import loops_are_ready

    return loops_are_ready()


def in_one_step(function: Callable[..., T], *arguments: Any) -> Job[T]:
    """A plain call as a job."""
    yield 0.0
    return function(*arguments)
