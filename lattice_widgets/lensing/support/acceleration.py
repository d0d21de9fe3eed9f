"""The switch between NumPy and the loops compiled by Numba, and the threads that run those.

A module with a hot loop has a twin, `<module>_numba.py`, which takes plain arrays. The module asks
`compiled_threads()` which of the two to run, and imports its twin only then. Nothing here knows of
any loop. The environment variable LATTICE_WIDGETS_FAST=0 keeps to NumPy.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps
from itertools import pairwise
from typing import Any, NamedTuple, ParamSpec, TypeVar

from .notices import warn

_MOST_THREADS = 8  # a judgement, to leave room on a shared machine

_Parameters = ParamSpec("_Parameters")
_Result = TypeVar("_Result")


class CompiledLoopError(Exception):
    """A loop did not compile, load or run. The work must start again, and will then use NumPy."""


class Threads(NamedTuple):
    """The thread pool of one job."""

    pool: Executor
    size: int

    def run(
        self,
        loop: Callable[..., None],
        count: int,
        *arguments: Any,
        least: int,
        parts_each: int = 1,
    ) -> None:
        """Call `loop(start, stop, *arguments)` on ranges that cover `count` items.

        A range holds at least `least` items. Several parts for each thread even out uneven work.
        """
        parts = min(self.size * parts_each, count // least)
        if parts < 2 or self.size == 1:
            loop(0, count, *arguments)
            return
        bounds = pairwise(count * part // parts for part in range(parts + 1))
        for task in [self.pool.submit(loop, *part, *arguments) for part in bounds]:
            task.result()

    def map(self, function: Callable[[Any], _Result], items: Sequence[Any]) -> list[_Result]:
        """The function of each item, with a thread for each. Its loops keep to that thread."""

        def alone(item: Any) -> _Result:
            _threads.set(self._replace(size=1))
            return function(item)

        if len(items) < 2 or self.size == 1:
            return [function(item) for item in items]
        return list(self.pool.map(alone, items))


_threads: ContextVar[Threads | None] = ContextVar("threads", default=None)
_failures: list[Exception] = []


def compiled_threads() -> Threads | None:
    """The threads for compiled loops, or None if the job in hand runs on NumPy."""
    return _threads.get()


def calls_numba(function: Callable[_Parameters, _Result]) -> Callable[_Parameters, _Result]:
    """Mark a function that imports and runs a compiled loop, so that a failure is survived.

    A loop is compiled, or read from Numba's cache, at its first call, and that can raise anything.
    """

    @wraps(function)
    def guarded(*arguments: _Parameters.args, **options: _Parameters.kwargs) -> _Result:
        try:
            return function(*arguments, **options)
        except MemoryError:
            raise
        except Exception as error:
            raise CompiledLoopError(error) from error

    return guarded


def _give_up(error: Exception) -> None:
    _failures.append(error)
    if len(_failures) == 1:
        warn(f"Numba does not work here, so NumPy is used. {type(error).__name__}: {error}")


@cache
def _numba_works() -> bool:
    try:
        import numba

        # With its compiler switched off, Numba would run the loops in plain Python.
        return not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
    except Exception as error:  # a broken installation can raise anything
        if not (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
            _give_up(error)
    return False


@contextmanager
def accelerated(wanted: bool = True) -> Iterator[None]:
    """Use the compiled loops within, if they work. Be ready for a `CompiledLoopError`."""
    switched_off = os.environ.get("LATTICE_WIDGETS_FAST", "").strip() == "0"
    if not wanted or switched_off or _failures or not _numba_works():
        yield
        return
    # Threads of our own end with the job. Numba's would not survive a fork into a process pool.
    cores = getattr(os, "sched_getaffinity", lambda _: range(os.cpu_count() or 1))(0)
    size = min(_MOST_THREADS, len(cores))
    with ThreadPoolExecutor(size) as pool:
        token = _threads.set(Threads(pool, size))
        try:
            yield
        except CompiledLoopError as error:
            _give_up(error.args[0])
            raise
        finally:
            _threads.reset(token)


def run_accelerated(work: Callable[[], _Result], wanted: bool = True) -> _Result:
    """Do some work with the compiled loops if they run, and else on NumPy."""
    if compiled_threads():
        return work()
    try:
        with accelerated(wanted):
            return work()
    except CompiledLoopError:
        return work()
