"""What every control and display has in common."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from anywidget import AnyWidget
from ipywidgets import Box, DOMWidget, Widget
from traitlets import Bool

from .assets import asset
from .courier import courier_of
from .per_state import per_state
from .state import LensState

W = TypeVar("W", bound=DOMWidget)


class Skin(AnyWidget):
    """Brings the stylesheet, and gives controls the names that screen readers need."""

    _esm = asset("skin.js")
    _css = asset("theme.css", "controls.css", "panels.css", "dashboard.css")
    shared = True

    loaded = Bool(False).tag(sync=True)

    def close(self) -> None:
        self.layout.close()
        super().close()


@per_state
def skin_of(state: LensState) -> Skin:
    return styled(Skin(), "lw-hidden")


def styled(widget: W, *classes: str) -> W:
    for name in classes:
        widget.add_class(name)
    return widget


def box(name: str, *children: Widget) -> Box:
    """A container that the stylesheet lays out by its class."""
    return Box(children, _dom_classes=[name])


class Component(Box):
    """A part of the page that works alone, and follows a `LensState` (a new one if not given)."""

    def __init__(self, state: LensState | None = None) -> None:
        if not isinstance(state, LensState | None):
            raise TypeError(f"state must be a LensState; got {type(state).__name__}")
        super().__init__(_dom_classes=["lw"])
        self.state = LensState() if state is None else state
        self._observers: list[tuple[Callable[[Any], None], tuple[str, ...]]] = []

    def follow(self, show: Callable[[], None], *names: str) -> None:
        """Call `show` now, and after each change of the named settings, until closed."""
        observer = (lambda _: show(), names)
        self.state.observe(*observer)
        self._observers.append(observer)
        show()

    def fill(self, *children: Widget) -> None:
        self.children = (*children, skin_of(self.state))
        self.carry(*_parts(self))

    def carry(self, *widgets: Widget) -> None:
        """Have the updates of these widgets travel with the rest of each drawing."""
        for widget in widgets:
            courier_of(self.state).carry(widget)

    def close(self) -> None:
        """Stop following the state, and free every widget that this one is made of."""
        if getattr(self, "comm", None) is not None:
            for observer in self._observers:
                self.state.unobserve(*observer)
            parts = list(_parts(self))
            super().close()
            for part in parts:
                part.close()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({getattr(self, 'state', '')})"


def _parts(value: Any) -> Iterator[Widget]:
    """The widgets that a widget refers to, at any depth, except those shared with others."""
    if isinstance(value, Widget):
        members: Any = [getattr(value, name) for name in value.keys]
    elif isinstance(value, dict):
        members = value.values()
    else:
        members = value if isinstance(value, list | tuple) else ()
    for member in members:
        if not getattr(member, "shared", False):
            yield from () if isinstance(member, Component) else _parts(member)
            if isinstance(member, Widget):
                yield member
