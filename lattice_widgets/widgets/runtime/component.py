"""What every control and display has in common."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from ipywidgets import Box, Widget
from traitlets import All

from ..model.state import RESET, LensState, check_state
from .message_batcher import batcher_of
from .stylesheet import stylesheet_of


class Component(Box):
    """A part of the page that works alone, and follows a `LensState`.

    Once a page has shown its state, it rests whenever no page shows it, and catches up when one
    does. In a script it always follows.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    def __init__(self, state: LensState | None = None) -> None:
        state = LensState() if state is None else check_state(state)
        # With `_view_count` a number, ipywidgets keeps it equal to the views on the page.
        super().__init__(_dom_classes=["lw"], _view_count=0)
        self.state = state
        self._observers: list[tuple[Callable[[Any], None], Any, str]] = []
        self._missed: dict[Callable[[], None], None] = {}
        self.observe(self._views_changed, "_view_count")

    @property
    def _unseen(self) -> bool:
        return not self._view_count and stylesheet_of(self.state).has_been_seen

    def follow(self, show: Callable[[], None], *names: str) -> None:
        """Call a function now, and after each change of some settings, until closed.

        Parameters
        ----------
        show : callable
            Takes no argument.
        *names : str
            The settings.
        """
        self._listen(show, names, "change")
        show()

    def _follow_resets(self, action: Callable[[], None]) -> None:
        """Call `action` after each reset of the state, until closed."""
        self._listen(action, All, RESET)

    def _listen(self, action: Callable[[], None], names: Any, kind: str) -> None:
        seen = None

        def heard(_: Any) -> None:
            nonlocal seen
            if names is not All:
                # One update tells of each trait in turn, but the first telling sees them all.
                values = [getattr(self.state, name) for name in names]
                if values == seen:
                    return
                seen = values
            if self._unseen:
                self._missed[action] = None
            else:
                action()

        self.state.observe(heard, names, kind)
        self._observers.append((heard, names, kind))

    def _views_changed(self, _: Any) -> None:
        stylesheet_of(self.state).has_been_seen = True
        if not self._unseen:
            self._catch_up()

    def _catch_up(self) -> None:
        missed = self._missed
        self._missed = {}
        for action in missed:
            action()

    def fill(self, *children: Widget) -> None:
        """Set what the component is made of.

        Parameters
        ----------
        *children : ipywidgets.Widget
            They are closed with it.
        """
        self.children = (*children, stylesheet_of(self.state))
        self.batch(*_parts(self))

    def batch(self, *widgets: Widget) -> None:
        """Send the updates of some widgets in the same message as the rest of each drawing.

        Parameters
        ----------
        *widgets : ipywidgets.Widget
            Those given to `fill` are batched already.
        """
        for widget in widgets:
            batcher_of(self.state).add(widget)

    carry = batch  # as the first release named it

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
