"""The library's jobs, run a slice at a time."""

from __future__ import annotations

import time
from collections.abc import Generator
from typing import TypeVar

from ...lensing.support.jobs import Job

T = TypeVar("T")

SLICE = 0.02  # seconds of work between chances to hear the user
PATIENCE = 15.0  # seconds of work for one result, since a class may share the machine


class OutOfTime(ValueError):
    """A result took longer than the page may spend on it."""


class Allowance:
    """The processor time that is left for one result."""

    def __init__(self) -> None:
        self.left = PATIENCE

    def run(self, job: Job[T]) -> Generator[None, None, T]:
        """Yield after each slice of the job, and return its result."""
        while self.left > 0:
            start = time.thread_time()
            try:
                while time.thread_time() < start + SLICE:
                    next(job)
            except StopIteration as end:
                return end.value
            finally:
                self.left -= time.thread_time() - start
            yield
        raise OutOfTime("the rest would take too long here")


def at_once(job: Job[T]) -> T:
    """The result of a small job. Unlike `jobs.finish`, this never waits for Numba to load."""
    while True:
        try:
            next(job)
        except StopIteration as end:
            return end.value
