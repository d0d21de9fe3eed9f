"""The source on a panel of the source plane, moved by a drag, a click or the arrow keys."""

from __future__ import annotations

import math

from ...lensing.plots.log_scale import round_up
from . import colours
from .layers import Handle
from .panel import PlanePanel
from .tracing import PIXELS

KEY_STEPS = 120  # across a view, at most


class SourceHandle(Handle):
    """Adds itself to the panel, whose view holds still while it is dragged."""

    def __init__(self, panel: PlanePanel) -> None:
        super().__init__(self._move, self._hold_view, colours.SOURCE)
        self._panel = panel
        panel.add(self)
        panel.gestures.on_click(self._put)
        panel.gestures.on_arrows(self._step)

    def _move(self, point: complex) -> None:
        panel = self._panel
        # Digits finer than a quarter of a pixel would only clutter the fields and the link.
        digits = math.ceil(-math.log10(panel.view.width / PIXELS / 4))
        try:
            panel.state.source = complex(round(point.real, digits), round(point.imag, digits))
        except ValueError as refusal:
            self.show(panel.state.source)
            panel.say(str(refusal), "failure")

    def _put(self, right: float, up: float) -> None:
        view = self._panel.view
        self._move(view.centre + view.width * complex(right - 0.5, up - 0.5))

    def _step(self, steps: complex) -> None:
        panel = self._panel
        step = round_up(panel.view.width / KEY_STEPS * (1 - 1e-9))
        self._move(panel.state.source + steps * step)

    def _hold_view(self, held: bool) -> None:
        panel = self._panel
        if held:
            panel.results.held.add(panel.view_name)
        else:
            panel.results.held.discard(panel.view_name)
            panel.redraw()
