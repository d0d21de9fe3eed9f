"""The base class of controls, and the inputs that they are made of."""

from __future__ import annotations

import html
from collections.abc import Callable
from typing import Any, ClassVar

from ipywidgets import HTML, Box, Button, FloatText, ToggleButton, Widget

from ..component import Component, box, styled
from ..state import LensState
from ..wording import sentence

FIELD_DIGITS = 6


class Control(Component):
    """Shows some settings, and writes what the user does back to the state.

    A value that the state refuses is explained under the control, which returns to the state's.
    """

    #: The settings that `show` reads.
    shows: ClassVar[tuple[str, ...]] = ()

    def __init__(self, state: LensState | None = None) -> None:
        super().__init__(state)
        self._showing = False
        self._complaint = styled(HTML(), "lw-complaint")
        #: Why the last input was refused, or "".
        self.message = ""
        styled(self, "lw-control").fill(*self.build(), self._complaint)
        self.follow(self._show_state, *self.shows)

    def build(self) -> list[Widget]:
        """Make the widgets, once."""
        raise NotImplementedError

    def show(self) -> None:
        """Set the widgets from the state."""

    def on_input(self, widget: Any, settings: Callable[[Any], dict[str, Any]]) -> Any:
        """When the user changes `widget`, update the state with `settings(value)`."""

        def changed(change: Any) -> None:
            if not self._showing:
                self.attempt(lambda: self.state.update(**settings(change.new)))

        widget.observe(changed, "value")
        return widget

    def field(self, label: str, settings: Callable[[float], dict[str, Any]]) -> FloatText:
        """A labelled box for a typed number. `label` is markup."""
        widget = FloatText(description=label, description_allow_html=True, step=None)
        return self.on_input(styled(widget, "lw-field"), settings)

    def button(self, label: str, tooltip: str, action: Callable[[], None]) -> Button:
        widget = styled(Button(description=label, tooltip=tooltip), "lw-button")
        widget.on_click(lambda _: self.attempt(action))
        return widget

    def drawer_of(
        self, make: Callable[[], Component], label: str, tooltip: str
    ) -> tuple[ToggleButton, Box]:
        """A button, and the drawer that it opens. What is in it exists only while it is open."""
        opener, drawer = ToggleButton(description=label, tooltip=tooltip), box("lw-drawer")

        def toggle(change: Any) -> None:
            old = drawer.children
            drawer.children = [make()] if change.new else []
            for contents in old:
                contents.close()

        opener.observe(toggle, "value")
        return styled(opener, "lw-button"), drawer

    def attempt(self, action: Callable[[], None]) -> None:
        try:
            action()
        except ValueError as refusal:
            self._show_state(sentence(str(refusal)))
        else:
            self._show_state()

    def _show_state(self, message: str = "") -> None:
        self.message = message
        self._complaint.value = f'<p role="alert">{html.escape(message)}</p>' * bool(message)
        was_showing, self._showing = self._showing, True
        try:
            self.show()
        finally:
            self._showing = was_showing


def reveal(widget: Any, shown: bool) -> None:
    widget.layout.display = None if shown else "none"


def show_number(field: FloatText, value: float, digits: int = FIELD_DIGITS) -> None:
    """Put a value in a field: in full if it was typed there, and otherwise rounded to fit."""
    if field.value != value:
        field.value = float(f"{value:.{digits}g}")
