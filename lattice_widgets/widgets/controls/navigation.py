"""Controls of the page as a whole: its tabs, and the row with Reset."""

from __future__ import annotations

from ipywidgets import ToggleButtons, Widget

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
        self.opener, self.drawer = self.drawer_of(
            ViewFields, "Views", "Type the centre and width of a view"
        )
        return [box("lw-row", self.sweep, self.opener, self.reset), self.drawer]
