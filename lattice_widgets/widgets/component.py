"""What every control and display has in common."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from anywidget import AnyWidget
from ipywidgets import Box, DOMWidget, Widget
from traitlets import All, Bool

from .assets import asset
from .courier import courier_of
from .per_state import per_state
from .state import RESET, LensState

W = TypeVar("W", bound=DOMWidget)


class Skin(AnyWidget):
    """Brings the stylesheet, and the scripts that equip fields, sliders and tables."""

    _esm = asset("fields.js", "tables.js", "skin.js")
    _css = asset("theme.css", "controls.css", "panels.css", "dashboard.css")
    shared = True

    loaded = Bool(False).tag(sync=True)
    #: Whether a page has reported a view of any component of this state.
    has_been_seen = False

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
    """A part of the page that works alone, and follows a `LensState` (a new one if not given).

    Once a page has shown its state, it rests whenever no page shows it, and catches up when one
    does. In a script it always follows.
    """

    def __init__(self, state: LensState | None = None) -> None:
        if not isinstance(state, LensState | None):
            raise TypeError(f"state must be a LensState; got {type(state).__name__}")
        # With `_view_count` a number, ipywidgets keeps it equal to the views on the page.
        super().__init__(_dom_classes=["lw"], _view_count=0)
        self.state = LensState() if state is None else state
        self._observers: list[tuple[Callable[[Any], None], Any, str]] = []
        self._missed: dict[Callable[[], None], None] = {}
        self.observe(self._views_changed, "_view_count")

    @property
    def _unseen(self) -> bool:
        return not self._view_count and skin_of(self.state).has_been_seen

    def follow(self, show: Callable[[], None], *names: str) -> None:
        """Call `show` now, and after each change of the named settings, until closed."""
        self._listen(show, names, "change")
        show()

    def follow_resets(self, action: Callable[[], None]) -> None:
        """Call `action` after each reset of the state, until closed."""
        self._listen(action, All, RESET)

    def _listen(self, action: Callable[[], None], names: Any, kind: str) -> None:
        def heard(_: Any) -> None:
            if self._unseen:
                self._missed[action] = None
            else:
                action()

        self.state.observe(heard, names, kind)
        self._observers.append((heard, names, kind))

    def _views_changed(self, _: Any) -> None:
        skin_of(self.state).has_been_seen = True
        if not self._unseen:
            self._catch_up()

    def _catch_up(self) -> None:
        missed, self._missed = self._missed, {}
        for action in missed:
            action()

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
