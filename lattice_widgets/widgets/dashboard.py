"""The whole page. This is layout only."""

from __future__ import annotations

from typing import Any

from ipywidgets import HTML, Box

from .component import Component, box, styled
from .controls.density import ConvergenceSlider, DensitySliders
from .controls.lattice import LatticeSelector
from .controls.navigation import TabBar, Toolbar
from .controls.presets import PresetMenu
from .controls.shear import ShearPicker
from .controls.source import SourcePicker
from .controls.views import ViewFields
from .panels.base import Panel
from .panels.caustics import CausticPanel
from .panels.critical_curves import CriticalCurvePanel
from .panels.images import ImagePanel
from .panels.mean_counts import CountRatioPanel, MeanCountPanel
from .panels.potential import PotentialPanel
from .panels.shear_distribution import ShearCumulativePanel, ShearDistributionPanel
from .panels.status import StatusLine
from .sharing.bar import ShareBar
from .state import LensState


class TabToolbar(Toolbar):
    def view_fields(self) -> ViewFields:
        if self.state.tab == "observe":
            from .observe.controls import ObserveViewFields

            return ObserveViewFields(self.state)
        return super().view_fields()


CONTROLS = (
    LatticeSelector,
    DensitySliders,
    ConvergenceSlider,
    ShearPicker,
    SourcePicker,
    TabToolbar,
)
#: What each tab holds. The Observe tab's parts are not even imported until it is opened.
PAGES: dict[str, tuple[type[Component], ...]] = {
    "explore": (PotentialPanel, CriticalCurvePanel, CausticPanel, ImagePanel),
    "statistics": (MeanCountPanel, CountRatioPanel, ShearDistributionPanel, ShearCumulativePanel),
}


def _parts_of(tab: str) -> tuple[type[Component], ...]:
    if tab == "observe":
        from .observe.page import PARTS

        return PARTS
    return PAGES[tab]


class Dashboard(Component):
    """Every control and panel, on one state. A tab is built when it is first shown."""

    def __init__(self, state: LensState | None = None) -> None:
        super().__init__(state)
        state = self.state
        # First, since it applies the page's link, and nothing should be drawn before that.
        self.actions = box("lw-actions", ShareBar(state))
        self._pages: dict[str, Box] = {}
        self._stage = box("lw-stage")
        self.status = StatusLine(state)
        title = styled(HTML("<h1>Lattice lensing</h1>"), "lw-title")
        frame = box(
            "lw-frame",
            box("lw-header", title, PresetMenu(state), self.actions),
            box("lw-sidebar", *(control(state) for control in CONTROLS)),
            box("lw-strip", TabBar(state), self.status),
            self._stage,
        )
        styled(self, "lw-dashboard").fill(frame)
        self.follow(self._show_tab, "tab")

    def panels(self) -> dict[str, Panel]:
        """The panels of the tab on show, by their slugs. Each has a `title` and a `figure`."""
        parts = self._pages[self.state.tab].children
        return {part.slug: part for part in parts if isinstance(part, Panel)}

    def _show_tab(self) -> None:
        tab = self.state.tab
        for name in self._pages.keys() - {tab}:
            self._reveal(self._pages[name], False)
        if tab in self._pages:
            self._reveal(self._pages[tab], True)
        else:
            page = box("lw-page", *(part(self.state) for part in _parts_of(tab)))
            self._pages[tab] = styled(page, f"lw-page-{tab}")
            self._stage.children = tuple(self._pages.values())

    @staticmethod
    def _reveal(page: Any, shown: bool) -> None:
        for part in page.children:
            part.active = shown
        page.layout.display = None if shown else "none"
