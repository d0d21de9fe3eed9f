"""A button that sweeps κ⋆ through the regimes."""

from __future__ import annotations

from typing import Any

import numpy as np
from ipywidgets import Play, ToggleButton, Widget

from ..model.history import history_of
from ..model.shared_results import results_of
from ..runtime.stylesheet import styled
from .base import Control

STOPS = [float(f"{value:.4g}") for value in np.geomspace(0.08, 2.5, 140)]
INTERVAL_MS = 160


class SweepButton(Control):
    """Steps κ⋆ from sparse to dense and round again, until pressed or κ⋆ is set another way.

    The axes hold still meanwhile. The browser keeps the time, and skips the steps that the kernel
    is too busy for.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = ("kappa_star",)

    def build(self) -> list[Widget]:
        self.clock = Play(max=len(STOPS) - 1, interval=INTERVAL_MS, repeat=True)
        self.toggle = ToggleButton(description="▶ Sweep", tooltip="Sweep κ⋆ through the regimes")
        self._expected = self.state.kappa_star
        self._moving = False
        self.toggle.observe(self._switch, "value")
        self.clock.observe(self._step, "value")
        return [styled(self.toggle, "lw-button"), styled(self.clock, "lw-hidden")]

    def show(self) -> None:
        if self.state.kappa_star != self._expected:
            self.toggle.value = False

    def forget(self) -> None:
        self.toggle.value = False

    def _switch(self, change: Any) -> None:
        self.toggle.description = "■ Stop" if change.new else "▶ Sweep"
        if change.new:
            self._expected = self.state.kappa_star
            self._moving = False
            results_of(self.state).start_sweep()
            self.clock.value = int(np.searchsorted(STOPS, self._expected)) % len(STOPS)
        self.clock.playing = change.new

    def _step(self, change: Any) -> None:
        if self.toggle.value:  # a step may still arrive after the stop
            self._expected = STOPS[change.new]
            results_of(self.state).sweep_to(self._expected)
            if self._moving:
                history_of(self.state).carry_on()
            self._moving |= self._expected != self.state.kappa_star
            self.state.kappa_star = self._expected
