"""The steps that undo and redo go through."""

from __future__ import annotations

import time
from collections import deque
from typing import Any, NamedTuple

from traitlets import Bool, HasTraits, Instance

from .per_state import per_state
from .presets import Preset
from .state import RESET, LensState, layout_of

MOST_STEPS = 200
# Seconds. A change that comes this long after the last, with no pointer down, came from code.
PAUSE = 2.0


class Moment(NamedTuple):
    """What one step returns to."""

    values: dict[str, Any]
    preset: Preset | None


class History(HasTraits):
    """The earlier and later settings of a state. All the changes of one gesture are one step."""

    can_undo = Bool(False)
    can_redo = Bool(False)
    #: The preset that was last chosen, for as long as its lens stays on screen.
    preset = Instance(Preset, allow_none=True)

    def __init__(self, state: LensState) -> None:
        super().__init__()
        self._state = state
        self._now = self._values()
        self._lens = state.lens
        self._earlier: deque[Moment] = deque(maxlen=MOST_STEPS)
        self._later: deque[Moment] = deque()
        self._last_change: float | None = None  # of the step that is still open
        self._held = False
        state.observe(self._changed, names=list(state.settings()))
        state.observe(lambda _: setattr(self, "preset", None), type=RESET)

    def choose(self, preset: Preset) -> None:
        """Go to a preset."""
        with self.hold_trait_notifications():
            self._state.reset(**preset.values(), **layout_of(self._state))
            self.preset = preset

    def recall_preset(self) -> None:
        """Take up the preset that these very settings last had, as after the browser's Back."""
        presets = (then.preset for then in reversed(self._earlier) if then.values == self._now)
        self.preset = next(presets, None)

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

    def _travel(self, towards: deque[Moment], away: deque[Moment]) -> None:
        if towards:
            away.append(Moment(self._now, self.preset))
            self._now, self.preset = towards.pop()
            self._state.update(**self._now)
            self._lens = self._state.lens
        self.begin()
        self._report()

    def _values(self) -> dict[str, Any]:
        layout = self._state.settings("layout")
        return {name: value for name, value in self._state.values().items() if name not in layout}

    def _changed(self, _: Any) -> None:
        values = self._values()
        if values == self._now:
            return
        last = self._last_change
        if last is None or not self._earlier or not (self._held or time.monotonic() < last + PAUSE):
            self._earlier.append(Moment(self._now, self.preset))
        if self._state.lens is not self._lens:
            self._lens = self._state.lens
            self.preset = None
        self._now = values
        self._later.clear()
        self.carry_on()
        self._report()

    def _report(self) -> None:
        self.can_undo, self.can_redo = bool(self._earlier), bool(self._later)


history_of = per_state(History)
