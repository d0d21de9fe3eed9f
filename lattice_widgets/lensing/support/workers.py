"""Makes a call in another process behave as it would in a plain loop."""

import copy
import inspect
import os
import sys
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState

from .notices import warn

# What NumPy's global generator was about to give when this process was forked.
_inherited: set[tuple[int, ...]] = set()


def _next_draws() -> tuple[int, ...]:
    """Tells states of NumPy's global generator apart, without advancing it."""
    shared = np.random.get_bit_generator()  # type: ignore[attr-defined]
    return tuple(copy.deepcopy(shared).random_raw(2).tolist())


class _Call:
    """A function with its item, closed so that Dask cannot take the item for a key or a task."""

    def __init__(self, function: Callable[..., Any], draws: tuple[int, ...], *item: Any) -> None:
        self.function = function
        self.item = item
        self.caller = os.getpid()
        self.callers_draws = draws

    def __call__(self, *scattered: Any) -> Any:
        # Forked workers start with copies of one generator, and would repeat each other's draws.
        if os.getpid() != self.caller and _next_draws() in {self.callers_draws, *_inherited}:
            np.random.seed()  # noqa: NPY002
        return self.function(*self.item, *scattered)

    def __dask_tokenize__(self) -> str:
        # Dask runs calls with equal tokens only once.
        return uuid.uuid4().hex


def submit(
    function: Callable[[Any], Any], items: Iterable[Any], executor: Executor
) -> Iterator[Future[Any]]:
    """Start one call for each item."""
    draws = _next_draws()
    dask = sys.modules.get("distributed")
    for item in items:
        if dask and isinstance(item, dask.Future):  # from client.scatter, for Dask to fetch
            yield executor.submit(_Call(function, draws), item)
        else:
            yield executor.submit(_Call(function, draws, item))


def warn_of_copied_generators(
    function: Callable[[Any], Any], items: list[Any], executor: Executor
) -> None:
    """A generator that several calls share reaches each as a copy, in the same state."""
    if isinstance(executor, ThreadPoolExecutor) or len(items) < 2:
        return
    uses = Counter(each for item in items for each in _generators(item))
    if _generators(function) or max(uses.values(), default=0) > 1:
        warn(
            "The calls share a random generator, and each worker gets its own copy, so they may "
            "repeat the same numbers. Give each item its own, as from generator.spawn(len(items))."
        )


def _generators(holder: Any) -> set[int]:
    """The identities of the generators that a function or an item holds directly."""
    held: Iterable[Any] = [holder]
    if isinstance(holder, partial):
        return _generators([*holder.args, *holder.keywords.values()]) | _generators(holder.func)
    if inspect.isfunction(holder):
        held = _variables(holder)
    elif inspect.ismethod(holder):
        held = [holder.__self__]
    elif isinstance(holder, dict):
        held = holder.values()
    elif isinstance(holder, list | tuple):
        held = holder
    return {id(each) for each in held if isinstance(each, BitGenerator | Generator | RandomState)}


def _variables(function: Callable[..., Any]) -> list[Any]:
    try:
        outer = inspect.getclosurevars(function)
    except ValueError:  # one of them has no value yet
        return []
    return [*outer.nonlocals.values(), *outer.globals.values()]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _inherited.add(_next_draws()))
