"""The curves of a star field, which are traced for what a view shows and a little more."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...lensing.curves import CriticalCurve, curves_job
from ...lensing.lenses.lens import Lens
from ...lensing.lenses.scales import BRIGHT_OFFSET, source_spacing, star_spacing
from .view import View

MOST_STARS = 700  # behind a view, whose curves take about a second and can still be told apart
ROOM = 1.3  # the width traced over that of the view, so that a short pan needs no more
KEPT = 4  # windows: one for each view


class CurveWindow(NamedTuple):
    plane: str  # "lens" or "source"
    view: View


class CurveWindows:
    """Those of one lens."""

    def __init__(self, lens: Lens) -> None:
        self._lens = lens
        self._traced: dict[CurveWindow, tuple[CriticalCurve, ...] | ValueError] = {}
        self._started: dict[CurveWindow, Iterator[None]] = {}

    def has(self, window: CurveWindow) -> bool:
        """Whether `curves` answers without a wait."""
        return self._too_wide(window) or self._holding(window) is not None

    def curves(self, window: CurveWindow) -> tuple[CriticalCurve, ...]:
        """Every copy that enters the view, and some more."""
        if self._too_wide(window):
            lines = "critical curves" if window.plane == "lens" else "caustics"
            raise ValueError(f"The {lines} are too many to draw here; zoom in.")
        for _ in self.steps(window):
            pass
        traced = self._holding(window)
        assert traced
        if isinstance(curves := self._traced[traced], ValueError):
            raise curves.with_traceback(None)
        return curves

    def steps(self, window: CurveWindow) -> Iterator[None]:
        """Work until it `has` the window. Any number of displays may share the steps."""
        while not self.has(window):
            if window not in self._started:
                self._started = dict(list(self._started.items())[1 - KEPT :])
                self._started[window] = self._trace(window)
            next(self._started[window], None)
            yield

    def _trace(self, window: CurveWindow) -> Iterator[None]:
        wider = window._replace(view=window.view._replace(width=ROOM * window.view.width))
        job = curves_job(self._lens, wider.view.extent, wider.plane)
        result: tuple[CriticalCurve, ...] | ValueError
        try:
            while True:
                next(job)
                yield
        except StopIteration as end:
            result = end.value
        except ValueError as refusal:
            result = refusal
        finally:
            self._started.pop(window, None)
        self._traced = dict(list(self._traced.items())[1 - KEPT :]) | {wider: result}

    def _holding(self, window: CurveWindow) -> CurveWindow | None:
        xmin, xmax, ymin, ymax = window.view.extent
        corners = np.array([complex(xmin, ymin), complex(xmax, ymax)])
        fitting = (each for each in self._traced if each.plane == window.plane)
        return next((each for each in fitting if each.view.contains(corners).all()), None)

    def _too_wide(self, window: CurveWindow) -> bool:
        if window.plane == "lens":
            return (window.view.width / star_spacing(self._lens)) ** 2 > MOST_STARS
        return (window.view.width + 4 * BRIGHT_OFFSET) ** 2 > MOST_STARS * source_spacing(
            self._lens
        ) ** 2
