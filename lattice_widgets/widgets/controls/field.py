"""A box for a typed number."""

from __future__ import annotations

from collections.abc import Callable

from ipywidgets import Text
from traitlets import Float

from ..formats.numbers import Unreadable, quoted

DIGITS = 6


def _as_text(value: float, field: NumberField) -> str:
    return repr(value + 0.0).removesuffix(".0")


def _as_number(typed: str | float, field: NumberField) -> float:
    try:
        return field.read(str(typed))
    except Unreadable as wanted:
        field.refuse(f"{quoted(str(typed))} is not {wanted}.")
        field.send_state("value")
        return field.value


class NumberField(Text):
    """A field whose text the kernel reads, as it reads a link's.

    The browser's own number field drops what it doesn't expect, so that 0,6 becomes 6.
    """

    value = Float().tag(sync=True, to_json=_as_text, from_json=_as_number)

    def __init__(
        self, label: str, read: Callable[[str], float], refuse: Callable[[str], None]
    ) -> None:
        self.read = read
        self.refuse = refuse
        super().__init__(description=label, description_allow_html=True, continuous_update=False)

    def show(self, value: float, digits: int = DIGITS) -> None:
        """Show a value: in full if it was typed here, and otherwise rounded."""
        if self.value != value:
            self.value = float(f"{value:.{digits}g}")
