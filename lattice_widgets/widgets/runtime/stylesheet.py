"""The stylesheet that lays every component out, and the helpers that give widgets its classes."""

from __future__ import annotations

from typing import TypeVar

from anywidget import AnyWidget
from ipywidgets import HTML, Box, DOMWidget, Layout, Widget
from ipywidgets.widgets.widget_string import HTMLStyle
from traitlets import Bool, Dict, Unicode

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
    #: The state's `enlarged` and `hide_controls`, which the browser both obeys and sets.
    stage = Dict({"enlarged": [], "hide_controls": False}).tag(sync=True)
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
    return Box(children, _dom_classes=[name], layout=_one(SharedLayout))


def markup(name: str, value: str = "") -> HTML:
    """Some HTML that the stylesheet lays out by its class."""
    return HTML(value, _dom_classes=[name], layout=_one(SharedLayout), style=_one(SharedStyle))


def reveal(widget: DOMWidget, shown: bool) -> None:
    if isinstance(widget.layout, SharedLayout):
        widget.layout = _one(SharedLayout if shown else HiddenLayout)
    else:
        widget.layout.display = None if shown else "none"


# A layout and a style are widgets too, and a page would have over a hundred blank ones.
class SharedLayout(Layout):
    shared = True


class HiddenLayout(SharedLayout):
    display = Unicode("none").tag(sync=True)


class SharedStyle(HTMLStyle):
    shared = True


_made: dict[type[Widget], Widget] = {}


def _one(kind: type[Widget]) -> Widget:
    if kind not in _made or _made[kind].comm is None:  # which `Widget.close_all` leaves it as
        _made[kind] = kind()
    return _made[kind]
