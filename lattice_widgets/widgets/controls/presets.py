"""The menu of the paper's configurations, and of typical star fields."""

from __future__ import annotations

import html
from typing import Any

from ipywidgets import Dropdown, Widget

from ..model.history import history_of
from ..model.presets import PRESETS
from ..runtime.stylesheet import markup, styled
from . import explanations
from .base import Control


class PresetMenu(Control):
    """Goes to a preset, and says what to notice for as long as its lens stays on screen.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    def build(self) -> list[Widget]:
        options = [("Presets…", ""), *((p.name, p) for p in PRESETS)]
        self.menu = styled(Dropdown(options=options, description="Preset"), "lw-menu")
        self.note = markup("lw-note")
        self._history = history_of(self.state)
        self._history.observe(self._preset_changed, "preset")
        self.menu.observe(self._chosen, "value")
        self.add_class("lw-presets")
        return [self.menu, explanations.PRESETS.widget(), self.note]

    def show(self) -> None:
        preset = self._history.preset
        self.menu.value = preset or ""
        self.note.value = f'<p role="status">{html.escape(preset.note)}</p>' if preset else ""

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            self._history.unobserve(self._preset_changed, "preset")
        super().close()

    def _preset_changed(self, _: Any) -> None:
        self._show_state()

    def _start_afresh(self) -> None:
        """The history follows resets itself."""

    def _chosen(self, change: Any) -> None:
        if self._showing:
            return
        if change.new:
            self._history.choose(change.new)
        else:
            self._history.preset = None
