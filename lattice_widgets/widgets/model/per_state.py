"""Objects that all the components of one state have in common."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

from .state import LensState

T = TypeVar("T")


def per_state(make: Callable[..., T]) -> Callable[..., T]:
    """Make one object for each state and set of further arguments, and close it with the state.

    `make` gets a weak proxy of the state, so that what it makes does not keep the state alive.
    """
    made: weakref.WeakKeyDictionary[LensState, dict[Any, T]] = weakref.WeakKeyDictionary()

    @functools.wraps(make, updated=())
    def get(state: LensState, *arguments: Any) -> T:
        known = made.setdefault(state, {})
        if arguments not in known:
            known[arguments] = make(weakref.proxy(state), *arguments)
            if close := getattr(known[arguments], "close", None):
                weakref.finalize(state, close).atexit = False
        return known[arguments]

    return get
