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
    """Sweep, Reset, and a drawer with the views' fields, which exist only while it is open."""

    shows = ("tab",)

    def build(self) -> list[Widget]:
        self._tab = self.state.tab
        self.sweep = SweepButton(self.state)
        self.reset = self.button(
            "Reset",
            "Return the lens, the source and the views to how they began",
            lambda: self.state.reset(tab=self.state.tab),
        )
        self.opener, self.drawer = self.drawer_of(
            self.view_fields, "Views", "Type the centre and width of a view"
        )
        return [box("lw-row", self.sweep, self.opener, self.reset), self.drawer]

    def view_fields(self) -> ViewFields:
        """The fields for the views of the tab on show."""
        return ViewFields(self.state)

    def show(self) -> None:
        if self.opener.value and self._tab != self.state.tab:
            self.opener.value = False
            self.opener.value = True
        self._tab = self.state.tab
