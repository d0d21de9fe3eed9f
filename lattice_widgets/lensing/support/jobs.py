"""Long computations as generators, so that they can show progress or share an event loop."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

from . import checks
from .acceleration import CompiledLoopError, accelerated, compiled_threads

_Result = TypeVar("_Result")
Job = Generator[float, None, _Result]
"""Yields the fraction done after each short step, and returns the result."""


def progress_bar(label: str, total: float, progress: bool | None, **options: Any) -> Any:
    """A tqdm bar. With `progress=None` it appears after a second, in a terminal or a notebook."""
    from tqdm.auto import tqdm

    if progress is None:
        return tqdm(desc=label, total=total, delay=1, disable=None, leave=False, **options)
    return tqdm(desc=label, total=total, disable=not checks.flag("progress", progress), **options)


def finish(
    start: Callable[[], Job[_Result]], label: str, progress: bool | None, *, compiled: bool = True
) -> _Result:
    """Run the job that `start` makes to its end, with the compiled loops if they work."""
    job = start()
    try:
        with accelerated(compiled):
            return _run(job, label, progress)
    except CompiledLoopError:
        return _run(start(), label, progress)


def _run(job: Job[_Result], label: str, progress: bool | None) -> _Result:
    layout = "{l_bar}{bar}| {elapsed}<{remaining}"
    with progress_bar(label, 1000, progress, bar_format=layout) as bar:
        while True:
            try:
                bar.update(max(0, int(1000 * next(job)) - bar.n))
            except StopIteration as end:
                bar.update(1000 - bar.n)
                return end.value


def part_of(job: Job[_Result], start: float, share: float) -> Job[_Result]:
    """The job as one part of a longer one."""
    while True:
        try:
            done = next(job)
        except StopIteration as end:
            return end.value
        yield start + share * done


def without_progress(job: Job[_Result]) -> Generator[None, None, _Result]:
    """The job's steps, for a caller that does not show how far it is."""
    while True:
        try:
            next(job)
        except StopIteration as end:
            return end.value
        yield


def worker_count() -> int:
    threads = compiled_threads()
    return threads.size if threads else 1


def in_parallel(function: Callable[[Any], _Result], items: Sequence[Any]) -> Job[list[_Result]]:
    """The function of each item. A step takes the next `worker_count` of them, all at once."""
    results: list[_Result] = []
    while len(results) < len(items):
        yield len(results) / len(items)
        batch = items[len(results) : len(results) + worker_count()]
        threads = compiled_threads()
        results += threads.map(function, batch) if threads else map(function, batch)
    return results


def at_once(job: Generator[Any, None, _Result]) -> _Result:
    """The result of a job, with no progress bar. Unlike `finish`, this never loads Numba."""
    while True:
        try:
            next(job)
        except StopIteration as end:
            return end.value
