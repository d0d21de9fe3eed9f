"""The steps that undo and redo go through."""

from __future__ import annotations

import time
from collections import deque
from typing import Any

from traitlets import Bool, HasTraits

from .per_state import per_state
from .state import LensState

MOST_STEPS = 200
# Seconds. A change that comes this long after the last, with no pointer down, came from code.
PAUSE = 2.0


class History(HasTraits):
    """The earlier and later settings of a state. All the changes of one gesture are one step."""

    can_undo = Bool(False)
    can_redo = Bool(False)

    def __init__(self, state: LensState) -> None:
        super().__init__()
        self._state = state
        self._now = state.values()
        self._earlier: deque[dict[str, Any]] = deque(maxlen=MOST_STEPS)
        self._later: deque[dict[str, Any]] = deque()
        self._last_change: float | None = None  # of the step that is still open
        self._held = False
        state.observe(self._changed, names=list(state.settings()))

    def begin(self, *, held: bool = False) -> None:
        """The next change starts a step. If a pointer is `held`, it lasts until `release`."""
        self._last_change = None
        self._held = held

    def release(self) -> None:
        """The step stays open for a moment, since its last change may still be on its way."""
        self._held = False
        if self._last_change is not None:
            self.carry_on()

    def carry_on(self) -> None:
        """The next change belongs to the last step, as a frame of an animation does."""
        self._last_change = time.monotonic()

    def undo(self) -> None:
        self._travel(self._earlier, self._later)

    def redo(self) -> None:
        self._travel(self._later, self._earlier)

    def _travel(self, towards: deque[dict[str, Any]], away: deque[dict[str, Any]]) -> None:
        if towards:
            away.append(self._now)
            self._now = towards.pop()
            self._state.update(**self._now)
        self.begin()
        self._report()

    def _changed(self, _: Any) -> None:
        values = self._state.values()
        if values == self._now:
            return
        last = self._last_change
        if last is None or not self._earlier or not (self._held or time.monotonic() < last + PAUSE):
            self._earlier.append(self._now)
        self._now = values
        self._later.clear()
        self.carry_on()
        self._report()

    def _report(self) -> None:
        self.can_undo, self.can_redo = bool(self._earlier), bool(self._later)


history_of = per_state(History)
