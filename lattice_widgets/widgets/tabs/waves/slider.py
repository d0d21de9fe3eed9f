"""The frequency of the waves, and what it is in hertz."""

from __future__ import annotations

import math
from functools import partial

from ipywidgets import Widget

from ....lensing.observations.distances import frequency_unit
from ....lensing.waves.grating import talbot_frequency
from ...controls.base import Control
from ...controls.slider import SliderField
from ...model.state import LensState
from ...model.wording import number
from ...runtime.stylesheet import box, markup
from .spectrum import FREQUENCIES

TALBOT_MARKS = {1: "Talbot", 2: "½", 3: "⅓"}  # by what the highest such frequency is divided


class FrequencySlider(Control):
    """The dimensionless frequency w, with marks at the lattice's Talbot frequencies.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = ("frequency", "unit_mass", "z_lens", *LensState.settings("lens"))

    def build(self) -> list[Widget]:
        self.frequency = SliderField(self, "frequency", "w", "frequency", FREQUENCIES)
        for divisor, label in TALBOT_MARKS.items():
            where = partial(self._talbot_frequency, divisor)
            tooltip = "Go to a frequency at which the stars vanish from the pattern"
            self.frequency.mark(self.button(label, tooltip, partial(self._go, divisor)), where)
        self.mass = self.setting_field("<b>M</b> star, in Suns", "unit_mass")
        self.redshift = self.setting_field("<b>z</b> of the lens", "z_lens")
        self.hertz = markup("lw-hertz")
        self.add_class("lw-frequency")
        return [self.frequency.widget, box("lw-row", self.mass, self.redshift), self.hertz]

    def show(self) -> None:
        state = self.state
        self.frequency.show()
        self.mass.show(state.unit_mass)
        self.redshift.show(state.z_lens)
        hertz = state.frequency * frequency_unit(state.unit_mass, state.z_lens)
        self.hertz.value = (
            f"For such stars, the wave is observed at <b>{number(hertz)}&nbsp;Hz</b>."
        )

    def _talbot_frequency(self, divisor: int) -> float:
        return (talbot_frequency(self.state.lens) or math.inf) / divisor

    def _go(self, divisor: int) -> None:
        self.state.frequency = self._talbot_frequency(divisor)
