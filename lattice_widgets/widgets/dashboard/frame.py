"""The layout of the whole page."""

from __future__ import annotations

from typing import Any

from ipywidgets import Box

from ..controls.density import ConvergenceSlider, DensitySliders, StarFieldSliders
from ..controls.lattice import DisorderControls, LatticeButtons
from ..controls.presets import PresetMenu
from ..controls.shear import ShearPicker
from ..controls.source import SourcePicker
from ..controls.undo import UndoButtons
from ..export.bar import ShareBar
from ..model.star_field import is_matched
from ..model.state import LensState, layout_of
from ..plotting.panel import Panel
from ..runtime.component import Component
from ..runtime.stylesheet import box, markup, reveal, styled, stylesheet_of
from ..tabs import parts_of, tab_named
from .navigation import TabBar, Toolbar, site_links
from .status import StatusLine

CONTROLS = (
    LatticeButtons,
    DensitySliders,
    ConvergenceSlider,
    ShearPicker,
    DisorderControls,
    SourcePicker,
    Toolbar,
)


class Frame(Component):
    """The header, the controls and the tabs. A tab is built when it is first shown."""

    shared = True

    def __init__(self, state: LensState) -> None:
        super().__init__(state)
        #: The dashboards that hold this frame.
        self.holders: list[Component] = []
        # First, since it applies the page's link, and nothing should be drawn before that.
        self.actions = styled(Box([ShareBar(state)]), "lw-actions")
        self._pages: dict[str, Box] = {}
        self._own_sidebars: dict[str, Box] = {}
        self._stage = box("lw-stage")
        self.status = StatusLine(state)
        self._sidebar = box("lw-sidebar", *(control(state) for control in CONTROLS))
        title = markup("lw-title", "<h1>Lattice lensing</h1>")
        styled(self, "lw-frame").fill(
            box("lw-header", title, PresetMenu(state), site_links(), self.actions),
            self._sidebar,
            box("lw-strip", TabBar(state), UndoButtons(state), self.status),
            self._stage,
        )
        self.follow(self._show_tab, "tab")
        self.follow(self._show_sliders, "lattice", "cell")
        self.follow(self._show_layout, *state.settings("layout"))
        stylesheet_of(state).observe(self._adopt_layout, "stage")

    def panels(self) -> dict[str, Panel]:
        self._catch_up()
        parts = self._pages[self.state.tab].children
        return {part.slug: part for part in parts if isinstance(part, Panel)}

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            stylesheet_of(self.state).unobserve(self._adopt_layout, "stage")
        super().close()

    def _show_layout(self) -> None:
        stylesheet_of(self.state).stage = layout_of(self.state)

    def _adopt_layout(self, change: Any) -> None:
        self.state.update(**change.new)

    def _show_sliders(self) -> None:
        """A matched star field has sliders for κ and s, which are built when first needed."""
        matched = is_matched(self.state)
        controls = self._sidebar.children
        if matched and len(controls) == len(CONTROLS):
            self._sidebar.children = controls = (
                controls[0],
                StarFieldSliders(self.state),
                *controls[1:],
            )
        for control in controls:
            if isinstance(control, StarFieldSliders | DensitySliders | ConvergenceSlider):
                reveal(control, isinstance(control, StarFieldSliders) == matched)

    def _show_tab(self) -> None:
        tab = self.state.tab
        for name in self._pages.keys() - {tab}:
            self._reveal(self._pages[name], False)
        self._show_sidebar(tab)
        if tab in self._pages:
            self._swap_parts()
            self._reveal(self._pages[tab], True)
        else:
            page = box("lw-page", *(part(self.state) for part in parts_of(tab, self.state)))
            self._pages[tab] = styled(page, f"lw-page-{tab}")
            self._stage.children = tuple(self._pages.values())
            if switches := tab_named(tab).swaps:
                self.follow(self._swap_parts, *switches)

    def _show_sidebar(self, tab: str) -> None:
        """A tab with controls of its own has no use for the lattice's, or for its status."""
        controls = tab_named(tab).controls
        if controls and tab not in self._own_sidebars:
            self._own_sidebars[tab] = box("lw-sidebar", *(each(self.state) for each in controls))
            self.children = (*self.children, self._own_sidebars[tab])
        for name, sidebar in self._own_sidebars.items():
            reveal(sidebar, name == tab)
        reveal(self._sidebar, not controls)
        reveal(self.status, not controls)

    def _swap_parts(self) -> None:
        if page := self._pages.get(self.state.tab):
            reveal(page, True)  # A figure that is made in a hidden page has no size to draw in.
            old = page.children
            kinds = parts_of(self.state.tab, self.state)
            page.children = [
                part if type(part) is kind else kind(self.state)
                for part, kind in zip(old, kinds, strict=True)
            ]
            for part in set(old) - set(page.children):
                part.close()

    @staticmethod
    def _reveal(page: Any, shown: bool) -> None:
        for part in page.children:
            part.active = shown
        reveal(page, shown)
