"""The base class of controls, and the inputs that they are made of."""

from __future__ import annotations

import contextlib
import html
from collections.abc import Callable, Iterator
from typing import Any, ClassVar, TypeVar

from ipywidgets import Box, Button, ToggleButton, Widget

from ..formats.numbers import number_reader, read_real, read_whole
from ..model.state import LensState
from ..model.wording import sentence
from ..runtime.component import Component
from ..runtime.stylesheet import box, markup, styled
from .field import NumberField

Input = TypeVar("Input", bound=Widget)


class Control(Component):
    """Shows some settings, and writes what the user does back to the state.

    A value that the state refuses is explained under the control, which returns to the state's.
    """

    #: The settings that `show` reads.
    shows: ClassVar[tuple[str, ...]] = ()

    def __init__(self, state: LensState | None = None) -> None:
        super().__init__(state)
        self._showing = False
        self._complaint = markup("lw-complaint")
        #: Why the last input was refused, or "".
        self.message = ""
        styled(self, "lw-control").fill(*self.build(), self._complaint)
        self.follow(self._show_state, *self.shows)
        self._follow_resets(self._start_afresh)

    def build(self) -> list[Widget]:
        """Make the widgets, once.

        Returns
        -------
        list of ipywidgets.Widget
            From top to bottom.
        """
        raise NotImplementedError

    def show(self) -> None:
        """Set the widgets from the state."""

    def forget(self) -> None:
        """Drop whatever the control holds that the state does not, since that has been reset."""

    def on_input(self, widget: Input, settings: Callable[[Any], dict[str, Any]]) -> Input:
        """Update the state whenever the user changes a widget.

        Parameters
        ----------
        widget : ipywidgets.Widget
            One that has a `value`.
        settings : callable
            Takes the new value, and returns the settings to change as a dict.

        Returns
        -------
        ipywidgets.Widget
            The same widget.
        """

        def changed(change: Any) -> None:
            if not self._showing:
                self.attempt(lambda: self.state.update(**settings(change.new)))

        widget.observe(changed, "value")
        return widget

    def field(
        self,
        label: str,
        settings: Callable[[float], dict[str, Any]],
        read: Callable[[str], float] = read_real,
    ) -> NumberField:
        """A labelled box for a typed number.

        Parameters
        ----------
        label : str
            HTML.
        settings : callable
            Takes the number, and returns the settings to change as a dict.
        read : callable, optional
            Turns the typed text into the number.

        Returns
        -------
        ipywidgets.Text
            Its `value` is the number.
        """
        widget = styled(NumberField(label, read, self._show_state), "lw-field")
        if read is read_whole:
            widget.add_class("lw-unit-steps")
        return self.on_input(widget, settings)

    def setting_field(self, label: str, name: str) -> NumberField:
        """The field of a setting that is one number, 0 or more.

        Parameters
        ----------
        label : str
            HTML.
        name : str
            The setting.

        Returns
        -------
        ipywidgets.Text
            Its `value` is the number.
        """
        read = number_reader(self.state.settings()[name])
        return styled(self.field(label, lambda value: {name: value}, read), "lw-unsigned")

    def button(self, label: str, tooltip: str, action: Callable[[], None]) -> Button:
        """A button whose refusals are explained under the control.

        Parameters
        ----------
        label, tooltip : str
            Plain text.
        action : callable
            Takes no argument.

        Returns
        -------
        ipywidgets.Button
            The new button.
        """
        widget = styled(Button(description=label, tooltip=tooltip), "lw-button")
        widget.on_click(lambda _: self.attempt(action))
        return widget

    def drawer_of(
        self, make: Callable[[], Component], label: str, tooltip: str
    ) -> tuple[ToggleButton, Box]:
        """A button, and the drawer that it opens.

        Parameters
        ----------
        make : callable
            Returns what goes in the drawer, which exists only while that is open.
        label, tooltip : str
            The button's, as plain text.

        Returns
        -------
        opener : ipywidgets.ToggleButton
            The button.
        drawer : ipywidgets.Box
            The drawer.
        """
        opener = ToggleButton(description=label, tooltip=tooltip)
        drawer = box("lw-drawer")

        def toggle(change: Any) -> None:
            old = drawer.children
            drawer.children = [make()] if change.new else []
            for contents in old:
                contents.close()

        opener.observe(toggle, "value")
        return styled(opener, "lw-button"), drawer

    def attempt(self, action: Callable[[], None]) -> None:
        """Do something, and explain under the control if it raises a ValueError.

        Parameters
        ----------
        action : callable
            Takes no argument.
        """
        try:
            action()
        except ValueError as refusal:
            self._show_state(sentence(str(refusal)))
        else:
            self._show_state()

    def _start_afresh(self) -> None:
        with self._not_input():
            self.forget()
        self._show_state()

    def _show_state(self, message: str = "") -> None:
        self.message = message
        self._complaint.value = f'<p role="alert">{html.escape(message)}</p>' if message else ""
        with self._not_input():
            self.show()

    @contextlib.contextmanager
    def _not_input(self) -> Iterator[None]:
        """While this lasts, a change of a widget's value is ours and not the user's."""
        was_showing = self._showing
        self._showing = True
        try:
            yield
        finally:
            self._showing = was_showing
