"""The menu of the paper's configurations, and of typical star fields."""

from __future__ import annotations

import html
from typing import Any

from ipywidgets import Dropdown, Widget

from ...lensing.lenses.lens import Lens
from ..model.presets import PRESETS
from ..model.state import LensState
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

    shows = tuple(LensState.settings("lens"))

    def build(self) -> list[Widget]:
        options = [("Presets…", ""), *((p.name, p) for p in PRESETS)]
        self.menu = styled(Dropdown(options=options, description="Preset"), "lw-menu")
        self.note = markup("lw-note")
        self._lens: Lens | None = None
        self._applying = False
        self.menu.observe(self._chosen, "value")
        self.add_class("lw-presets")
        return [self.menu, explanations.PRESETS.widget(), self.note]

    def show(self) -> None:
        if not self._applying and self.state.lens != self._lens:
            self.menu.index = 0

    def forget(self) -> None:
        if not self._applying:
            self.menu.index = 0

    def _chosen(self, change: Any) -> None:
        preset = change.new
        self.note.value = f'<p role="status">{html.escape(preset.note)}</p>' if preset else ""
        if preset:
            self._applying = True
            try:
                self.state.reset(**preset.values())
            finally:
                self._applying = False
            self._lens = self.state.lens
