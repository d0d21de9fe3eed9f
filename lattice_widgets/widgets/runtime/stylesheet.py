"""The stylesheet that lays every component out, and the helpers that give widgets its classes."""

from __future__ import annotations

from typing import TypeVar

from anywidget import AnyWidget
from ipywidgets import Box, DOMWidget, Widget
from traitlets import Bool

from ..model.per_state import per_state
from ..model.state import LensState
from .assets import asset

W = TypeVar("W", bound=DOMWidget)


class Stylesheet(AnyWidget):
    """Brings the stylesheet, and the scripts that equip fields, sliders, tables and the stage."""

    _esm = asset(
        "scrolling.js", "fields.js", "tables.js", "explanations.js", "enlarge.js", "stylesheet.js"
    )
    _css = asset(
        "theme.css", "controls.css", "panels.css", "dashboard.css", "enlarged.css", "phone.css"
    )
    shared = True

    loaded = Bool(False).tag(sync=True)
    hidden = Bool(False).tag(sync=True)  # the browser's tab
    #: Whether a page has reported a view of any component of this state.
    has_been_seen = False

    def close(self) -> None:
        self.layout.close()
        super().close()


@per_state
def stylesheet_of(state: LensState) -> Stylesheet:
    return styled(Stylesheet(), "lw-hidden")


def styled(widget: W, *classes: str) -> W:
    for name in classes:
        widget.add_class(name)
    return widget


def box(name: str, *children: Widget) -> Box:
    """A container that the stylesheet lays out by its class."""
    return Box(children, _dom_classes=[name])
