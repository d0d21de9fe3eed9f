"""Controls of the page as a whole: its tabs, the row with Reset, and the way to the lessons."""

from __future__ import annotations

import html
import os
from pathlib import Path

from ipywidgets import HTML, ToggleButtons, Widget

from ..controls.base import Control
from ..controls.explanations import TOOLBAR
from ..controls.sweep import SweepButton
from ..controls.views import ViewFields
from ..model.state import TABS, layout_of
from ..runtime.binding import bind
from ..runtime.stylesheet import box, markup, styled
from ..tabs import tab_named

INDEX = "lessons.ipynb"
HELP = (
    '<button type="button" class="lw-button lw-help" aria-label="Help" aria-pressed="false" '
    'title="Show a ? beside everything that has an explanation">?</button>'
)


def site_links() -> HTML:
    """The Learn link, where the lessons are served too, Help, and the template's dark switch."""
    address = os.environ.get("LATTICE_WIDGETS_LESSONS", "")  # which the command sets
    # Voilà, serving a folder, runs a notebook where it lies.
    if (
        not address
        and "/voila/render/" in os.environ.get("SCRIPT_NAME", "")
        and Path(INDEX).exists()
    ):
        address = INDEX
    link = f'<a class="lw-learn" href="{html.escape(address)}">Learn</a>' if address else ""
    return markup("lw-site", f"{link}{HELP}<lattice-dark-switch></lattice-dark-switch>")


class TabBar(Control):
    """A button for each tab."""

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
            lambda: self.state.reset(tab=self.state.tab, **layout_of(self.state)),
        )
        self.opener, self.drawer = self.drawer_of(
            self.view_fields, "Views", "Type the centre and width of a view"
        )
        row = box("lw-row", self.sweep, self.opener, self.reset, TOOLBAR.widget())
        return [row, self.drawer]

    def view_fields(self) -> ViewFields:
        """The fields for the views of the tab on show."""
        return tab_named(self.state.tab).view_fields(self.state)

    def show(self) -> None:
        if self.opener.value and self._tab != self.state.tab:
            self.opener.value = False
            self.opener.value = True
        self._tab = self.state.tab
