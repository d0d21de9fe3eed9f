"""The whole page. This is layout only."""

from __future__ import annotations

import asyncio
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
from .pacing import running_loop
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

# Seconds that a dashboard keeps its widgets after its last view has gone, as when a cell is moved.
GRACE = 2.0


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


class Frame(Component):
    """The header, the controls and the tabs. A tab is built when it is first shown."""

    shared = True

    def __init__(self, state: LensState) -> None:
        super().__init__(state)
        #: The dashboards that hold this frame.
        self.holders: list[Dashboard] = []
        # First, since it applies the page's link, and nothing should be drawn before that.
        self.actions = box("lw-actions", ShareBar(state))
        self._pages: dict[str, Box] = {}
        self._stage = box("lw-stage")
        self.status = StatusLine(state)
        title = styled(HTML("<h1>Lattice lensing</h1>"), "lw-title")
        styled(self, "lw-frame").fill(
            box("lw-header", title, PresetMenu(state), self.actions),
            box("lw-sidebar", *(control(state) for control in CONTROLS)),
            box("lw-strip", TabBar(state), self.status),
            self._stage,
        )
        self.follow(self._show_tab, "tab")

    def panels(self) -> dict[str, Panel]:
        self._catch_up()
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


_frames: dict[LensState, Frame] = {}


class Dashboard(Component):
    """Every control and panel, on one state.

    All the dashboards of one state show the same widgets, so a cell can be run again at no cost.
    One that has left the page gives up its widgets, and makes them again if it comes back.
    """

    def __init__(self, state: LensState | None = None) -> None:
        super().__init__(state)
        self._frame: Frame | None = None
        self._lent = False
        self._departure: asyncio.TimerHandle | None = None
        self.add_class("lw-dashboard")
        self._hold()

    @property
    def status(self) -> StatusLine:
        """The status line."""
        return self._lend().status

    @property
    def actions(self) -> Box:
        """The box in the header that holds the Share and Export buttons."""
        return self._lend().actions

    def panels(self) -> dict[str, Panel]:
        """The panels of the tab on show, by their slugs. Each has a `title` and a `figure`."""
        return self._lend().panels()

    def close(self) -> None:
        if getattr(self, "_frame", None):
            self._let_go()
        super().close()

    def _hold(self) -> Frame:
        if self._frame is None:
            if self.state not in _frames:
                _frames[self.state] = Frame(self.state)
            self._frame = _frames[self.state]
            self._frame.holders.append(self)
            self.children = (self._frame,)
        return self._frame

    def _lend(self) -> Frame:
        """The frame, kept from now on, since the caller may keep a part of it."""
        self._lent = True
        return self._hold()

    def _let_go(self) -> None:
        frame, self._frame, self.children = self._frame, None, ()
        if frame is not None:
            frame.holders.remove(self)
            if not frame.holders:
                _frames.pop(self.state).close()

    def _views_changed(self, change: Any) -> None:
        super()._views_changed(change)
        if self._departure:
            self._departure.cancel()
        if self._view_count:
            self._hold()
        elif loop := running_loop():
            self._departure = loop.call_later(GRACE, self._leave)

    def _leave(self) -> None:
        if not self._lent:
            self._let_go()
