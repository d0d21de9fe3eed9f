"""Warnings about calls that work, but probably not as they were meant to."""

import inspect
import warnings

# contextlib stands between a `with` statement and the function that serves it.
_INTERNAL = (__name__.partition(".")[0], "contextlib")


class DefaultNumber(float):
    """A default that can be told from the same number passed by the caller."""


class DefaultRange(tuple[float, float]):
    """A default that can be told from the same pair passed by the caller."""


def warn(message: str) -> None:
    """A UserWarning that points at the line which called the library."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _INTERNAL:
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def no_effect(option: str, circumstance: str, remedy: str) -> None:
    warn(f"{option} has no effect {circumstance}. {remedy}, or leave it out.")
