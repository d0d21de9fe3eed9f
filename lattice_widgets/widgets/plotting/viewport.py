"""The pair of scales that all figures of one plane share, so that they pan and zoom as one."""

from __future__ import annotations

import math
from typing import Any

import bqplot

from ..model.per_state import per_state
from ..model.state import LensState
from ..model.view import View


class SharedScale(bqplot.LinearScale):
    shared = True


class Viewport:
    """Keeps two scales and one of the state's views in step."""

    def __init__(self, state: LensState, name: str) -> None:
        self._state = state
        self._name = name
        self.x, self.y = (SharedScale(min=-1, max=1, allow_padding=False) for _ in "xy")
        self._showing = False
        for scale in (self.x, self.y):
            scale.observe(self._adopt, names=["min", "max"])

    def show(self, view: View, *, on_screen: bool = False) -> None:
        """Set the scales. If the browser has done so already, it is not told: it may be ahead."""
        self._showing = True
        try:
            for scale, (low, high) in ((self.x, view.extent[:2]), (self.y, view.extent[2:])):
                if (scale.min, scale.max) == (low, high):
                    continue
                with scale._lock_property(min=low, max=high) if on_screen else scale.hold_sync():
                    scale.min = low
                    scale.max = high
        finally:
            self._showing = False

    def take_over(self, asked: View | None) -> None:
        """Follow a pan or zoom made in the browser. None returns to the automatic view."""
        view = asked.limited() if asked else None
        if view:
            self.show(view, on_screen=True)
        self._state.update(**{self._name: view})
        if view is None or view != asked:
            self.x.send_state(["min", "max"])
            self.y.send_state(["min", "max"])

    def close(self) -> None:
        self.x.close()
        self.y.close()

    def _adopt(self, _: Any) -> None:
        """Follow limits that were set on the scales themselves, once they make a square."""
        x, y = self.x, self.y
        if self._showing or None in (x.min, x.max, y.min, y.max):
            return
        width = x.max - x.min
        if width > 0 and math.isclose(width, y.max - y.min, rel_tol=1e-6):
            view = View((x.min + x.max) / 2, (y.min + y.max) / 2, width)
            self._state.update(**{self._name: view.limited()})


viewport_of = per_state(Viewport)
