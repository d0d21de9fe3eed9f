"""What every method is asked for, and how it says what that will cost."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from ..profiles import Profile
from ..support.jobs import Job

_Result = TypeVar("_Result")


class Target(NamedTuple):
    """A source, and the relative error that its magnification may have."""

    source: Profile
    tolerance: float


class Plan(NamedTuple, Generic[_Result]):
    """A method that is ready to start."""

    cost: float  # as the time of so many patches of polygon mapping, each some microseconds
    start: Callable[[], Job[_Result]]
    serves_a_whole_track: bool = False  # so that more positions along it would cost little more
