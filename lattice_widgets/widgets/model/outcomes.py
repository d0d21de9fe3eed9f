"""Results that are kept, and refusals too, since reaching one may have taken as long."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def outcome_of(compute: Callable[[], T]) -> T | ValueError:
    try:
        return compute()
    except ValueError as refusal:
        return refusal


def result_of(outcome: T | ValueError) -> T:
    if isinstance(outcome, ValueError):
        raise outcome.with_traceback(None)
    return outcome
