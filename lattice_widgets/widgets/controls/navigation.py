"""Controls of the page as a whole: its tabs, and the row with Reset."""

from __future__ import annotations

from typing import Any

from ipywidgets import ToggleButton, ToggleButtons, Widget

from ..binding import bind
from ..component import box, styled
from ..state import TABS
from .base import Control
from .sweep import SweepButton
from .views import ViewFields


class TabBar(Control):
    def build(self) -> list[Widget]:
        self.buttons = ToggleButtons(
            options=[(tab.capitalize(), tab) for tab in TABS], description="Tab"
        )
        return [bind(styled(self.buttons, "lw-tabs"), self, "tab")]


class Toolbar(Control):
    """Play, Reset, and a drawer with the views' fields, which exist only while it is open."""

    def build(self) -> list[Widget]:
        self.sweep = SweepButton(self.state)
        self.reset = self.button(
            "Reset",
            "Return the lens, the source and the views to how they began",
            lambda: self.state.reset(tab=self.state.tab),
        )
        self.opener = ToggleButton(
            description="Views", tooltip="Type the centre and width of a view"
        )
        self.opener.observe(self._open, "value")
        self.drawer = box("lw-drawer")
        return [
            box("lw-row", self.sweep, styled(self.opener, "lw-button"), self.reset),
            self.drawer,
        ]

    def _open(self, change: Any) -> None:
        old = self.drawer.children
        self.drawer.children = [ViewFields(self.state)] if change.new else []
        for fields in old:
            fields.close()
