"""Long computations, run a slice at a time so that the page keeps hearing its user.

The clock sets only where a slice ends. No result depends on it.
"""

import time
from collections.abc import Callable
from typing import TypeVar

from ...lensing.support.acceleration import CompiledLoopError, accelerated
from ...lensing.support.jobs import Job, at_once

T = TypeVar("T")

SLICE = 0.015  # seconds of work between chances to hear the user: about one frame of a screen


def in_slices(start: Callable[[], Job[T]], *, heavy: bool = False) -> Job[T]:
    """The job that `start` makes, with its short steps joined into slices.

    A `heavy` one repays the second that the compiled loops take to load, if they are ready. It
    starts again on NumPy if one of them fails.
    """
    try:
        return (yield from _sliced(start(), heavy and _loops_are_ready()))
    except CompiledLoopError:
        return (yield from _sliced(start(), False))


def promptly(start: Callable[[], Job[T]], *, heavy: bool) -> T:
    """The result of a job for a quick look, which must not wait for the compiled loops to load."""
    from ...lensing.compiling import loops_are_loaded

    return at_once(in_slices(start, heavy=heavy and loops_are_loaded()))


def _sliced(job: Job[T], compiled: bool) -> Job[T]:
    # The compiled loops run on threads of their own.
    clock = time.perf_counter if compiled else time.thread_time
    while True:
        pause = clock() + SLICE
        try:
            with accelerated(compiled):
                done = next(job)
                while clock() < pause:
                    done = next(job)
        except StopIteration as end:
            return end.value
        yield done


def _loops_are_ready() -> bool:
    # Imported here, since it loads the maps and light curves that the first page does not need.
    from ...lensing.compiling import loops_are_ready

    return loops_are_ready()
