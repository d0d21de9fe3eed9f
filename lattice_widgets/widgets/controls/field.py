"""A box for a typed number."""

from __future__ import annotations

import math
from collections.abc import Callable

from ipywidgets import Text
from traitlets import Float

from ..formats.numbers import Unreadable, quoted

DIGITS = 3  # of a number that follows from others
SHORT = 6  # the most digits of one that somebody is taken to have chosen, as in a link


def _as_text(value: float, field: NumberField) -> str:
    return repr(value + 0.0).removesuffix(".0")


def _as_number(typed: str | float, field: NumberField) -> float:
    try:
        number = field.read(str(typed))
    except Unreadable as wanted:
        field.refuse(f"{quoted(str(typed))} is not {wanted}.")
        field.send_state("value")
        return field.value
    if number == field.value:  # as it was shown, which may be rounded from the setting's value
        field._notify_trait("value", number, number)
    return number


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
        """Show a value: in full if it was typed here or is short, and otherwise rounded."""
        if self.value != value:
            self.value = _rounded(value, digits)


def _rounded(value: float, digits: int) -> float:
    short = float(f"{value:.{max(SHORT, digits)}g}")
    if math.isclose(short, value, rel_tol=1e-12):
        return short
    # More digits are kept where fewer would pass for a whole number, such as κ⋆ = 1.
    roundings = (float(f"{value:.{count}g}") for count in range(digits, 13))
    return next((each for each in roundings if not each.is_integer()), short)
