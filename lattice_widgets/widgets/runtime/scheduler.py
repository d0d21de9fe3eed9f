"""When to draw: at once if possible, never with a backlog, and in more detail at rest."""

from __future__ import annotations

import asyncio
import inspect
import os
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, Protocol

from ..model.per_state import per_state
from ..model.shared_results import SharedResults, results_of
from ..model.state import RESET, LensState
from . import turns
from .message_batcher import MessageBatcher, batcher_of

# Times in seconds, chosen so that a drag feels immediate.
# Changes that arrive this soon after a drawing were queued behind it: merge them.
BURST = 0.015
REST = 0.1  # for which the controls must be still before refining starts
MOTION = 0.35  # the longest pause within a motion, as between two taps on a key
INPUT_GAP = 0.002  # between steps of refining, which lets input in
LONGEST_TURN = 0.025  # of refining, after which it waits until input has had its chance
# Voilà's page loses updates that are sent while it loads, so refining waits this long for it.
LONGEST_LOAD = 30.0


def running_loop() -> asyncio.AbstractEventLoop | None:
    """The event loop that this code will return to, if there is one."""
    try:
        loop = asyncio.get_running_loop()
    except RuntimeError:
        return None
    if not isinstance(loop, asyncio.BaseEventLoop):
        return loop
    # Libraries built on greenlets leave a loop marked as running while it is set aside.
    frames = traceback.walk_stack(inspect.currentframe())
    return loop if any(frame.f_code.co_name == "_run_once" for frame, _ in frames) else None


class Scheduled(Protocol):
    def refresh(self) -> None:
        """Draw, if anything that the drawing depends on has changed."""

    def advance(self) -> bool:
        """Do one step of refining. False if there was none left."""


class Scheduler:
    """Redraws the displays of one state. It starts no thread.

    A change is drawn inside the message that brought it. The browser sends a control's next value
    only when it has seen the kernel go idle, so neither side can fall behind the other.

    A change is part of a motion if it comes from a drag, or follows another within `MOTION`.
    Displays may then draw what is quick and unconfirmed, and draw again when it has ended.
    """

    def __init__(self, state: LensState, batcher: MessageBatcher, results: SharedResults) -> None:
        self.displays: list[Scheduled] = []
        self._timer: asyncio.TimerHandle | None = None
        self._drawn_at = -BURST
        self._changed_at = -MOTION
        self._turn = -1  # the display that refined last
        self.drawing = self._outdated = self._hidden = False
        self._seen: dict[str, Any] = {}
        self._state = state
        self._batcher = batcher
        self._results = results
        self._loading = os.environ.get("SERVER_SOFTWARE", "").startswith("voila")
        # Under JupyterLab, the kernel may run cells and widgets' messages on different threads.
        self._lock = threading.RLock()
        state.observe(self._on_change, names=list(state.settings()))
        state.observe(lambda _: self.request(), type=RESET)  # which frames the views afresh

    def request(self) -> None:
        """Bring every display up to date: now, or at the end of a burst of changes."""
        wait = self._drawn_at + BURST - time.monotonic()
        if wait <= 0 or not self._schedule(wait, self.draw):
            self.draw()

    def draw(self) -> None:
        """Bring every display up to date now."""
        with self._lock:
            self._refresh()
            if self.drawing:  # the drawing that is under way will go round again
                return
            self._drawn_at = time.monotonic()
            self._turn = -1
            rest = MOTION if self._results.moving else REST
            if not self._schedule(LONGEST_LOAD if self._loading else rest, self._refine):
                while self._advance():
                    pass

    def settle(self) -> None:
        """End any motion: draw again, with confirmed results, whatever was drawn during it."""
        with self._lock:
            if self._results.moving:
                self._results.moving = False
                self._refresh()

    def page_loaded(self, _: Any = None) -> None:
        self._loading = False
        self.draw()

    def page_hidden(self, change: Any) -> None:
        """Nothing is refined while the browser's tab is out of sight."""
        self._hidden = change.new
        if not self._hidden:
            self.draw()

    def _refresh(self) -> None:
        self._outdated = True
        if self.drawing:
            return
        self.drawing = True
        self._batcher.moving = self._results.moving
        try:
            with turns.drawing(), self._batcher.together():
                while self._outdated:
                    self._outdated = False
                    for display in list(self.displays):
                        display.refresh()
        finally:
            self.drawing = False

    def _on_change(self, _: Any) -> None:
        # One update tells of each trait in turn, but the first telling already sees them all.
        values = self._state.values()
        if values != self._seen:
            self._seen = values
            in_motion = self._batcher.hears_drag or time.monotonic() < self._changed_at + MOTION
            self._results.moving = in_motion and not self._loading and running_loop() is not None
            self.request()
            self._changed_at = time.monotonic()

    def _advance(self) -> bool:
        self.settle()
        pause = time.monotonic() + LONGEST_TURN
        idle = 0  # displays in a row that had nothing left to do
        while idle < len(self.displays):
            self._turn = (self._turn + 1) % len(self.displays)
            idle = 0 if self.displays[self._turn].advance() else idle + 1
            if not idle and time.monotonic() > pause:
                return True
        return False

    def _refine(self) -> None:
        if self._hidden:
            return
        at_rest = time.monotonic() - self._drawn_at
        give_way = at_rest < turns.GIVE_WAY
        with self._lock, self._batcher.together(), turns.turn(give_way) as granted:
            if give_way and not granted:
                # Ever more seldom, since a hundred kernels that keep asking are a load themselves.
                self._schedule(min(at_rest / 2, turns.LONGEST_PAUSE), self._refine)
            elif not granted or self._advance():
                self._schedule(INPUT_GAP + turns.pause_for_others(), self._refine)

    def _schedule(self, delay: float, job: Callable[[], None]) -> bool:
        """Replace whatever was waiting by `job`. False where no event loop runs."""
        if self._timer:
            self._timer.cancel()
        loop = running_loop()
        self._timer = loop.call_later(delay, job) if loop else None
        return loop is not None


_schedulers = per_state(Scheduler)


def scheduler_of(state: LensState) -> Scheduler:
    return _schedulers(state, batcher_of(state), results_of(state))
