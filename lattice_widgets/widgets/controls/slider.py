"""A slider under a field for the same number, with marks that can be clicked."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from ipywidgets import Button, IntSlider

from ...lensing.support.arrays import IndexArray, RealArray
from ..formats.numbers import read_real
from ..runtime.stylesheet import box, styled
from .base import Control
from .explanations import SLIDERS


class Derived(NamedTuple):
    """A number that is no setting itself, but follows from some."""

    value: Callable[[], float]
    settings: Callable[[float], dict[str, float]]  # that give it a new value
    read: Callable[[str], float] = read_real


class SliderField:
    """One real setting: dragged among `stops`, or typed, also beyond them.

    The slider holds an index. A slider of floats would round each value that it is shown and send
    that back as if the user had chosen it, which spoils exact values such as a threshold.
    """

    def __init__(
        self,
        control: Control,
        name: str,
        symbol: str,
        meaning: str,
        stops: RealArray | IndexArray,
        derived: Derived | None = None,
    ) -> None:
        self._symbol = symbol
        self._value, settings, read = derived or Derived(
            lambda: getattr(control.state, name), lambda value: {name: value}
        )
        self.stops = [float(f"{stop:.4g}") for stop in stops]
        self._scale = np.array(self.stops), np.arange(len(stops), dtype=float)
        if derived:
            self.field = styled(control.field(self._label(meaning), settings, read), "lw-unsigned")
        else:
            self.field = control.setting_field(self._label(meaning), name)
        self.slider = control.on_input(
            IntSlider(max=len(stops) - 1, readout=False, description=f"{symbol} slider"),
            lambda index: settings(self.stops[index]),
        )
        if name in ("kappa_star", "source_radius", "frequency"):  # which span decades
            self.field.add_class("lw-ratio-steps")
        self._marks: list[tuple[Button, Callable[[], float]]] = []
        self._ruler = box("lw-marks")
        self.widget = box(
            "lw-slider",
            box("lw-explained", self.field, SLIDERS[name].widget()),
            box("lw-track", self.slider, self._ruler),
        )
        self.widget.add_class(f"lw-slider-{name}")

    def mark(self, button: Button, where: Callable[[], float]) -> None:
        """Put `button` under the value `where()`, while that is among the stops."""
        self._marks.append((button, where))
        self._ruler.children = (*self._ruler.children, button)

    def explain(self, meaning: str) -> None:
        """Change the words beside the symbol."""
        self.field.description = self._label(meaning)

    def show(self) -> None:
        value = self._value()
        self.field.show(value)
        self.slider.value = round(self._index(value))
        self.slider.tooltip = f"{self._symbol} = {value:.4g}"  # what a screen reader says
        for button, where in self._marks:
            at = where()
            button.layout.display = None if self.stops[0] <= at <= self.stops[-1] else "none"
            button.layout.left = f"{self._index(at) / self.slider.max:.2%}"

    def _label(self, meaning: str) -> str:
        markup = self._symbol.replace("κc", "κ<i>c</i>")  # labels may not hold <sub>
        return f"<b>{markup}</b> {meaning}"

    def _index(self, value: float) -> float:
        return float(np.interp(value, *self._scale))
