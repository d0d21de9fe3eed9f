"""What a telescope would record: years and magnitudes, their distribution, and stars that move."""

from __future__ import annotations

from typing import Any

from ipywidgets import Checkbox, Widget

from ...controls import explanations
from ...controls.base import Control
from ...runtime.binding import bind
from ...runtime.stylesheet import box, reveal, styled
from .base import UNITS, Observing
from .track import time_for

# A galaxy's stars move at about this share of a quasar's effective velocity, when projected.
USUAL_DISPERSION = 0.5
_SCALES = {
    "z_lens": "<b>z</b> lens",
    "z_source": "<b>z</b> source",
    "unit_mass": "<b>M</b> Suns",
    "source_speed": "<b>v</b> km/s",
}


class TelescopeOptions(Observing, Control):
    """Switches for years and magnitudes, for the distribution of Δm, and for moving stars.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = (*UNITS, "velocity_dispersion")

    def build(self) -> list[Widget]:
        def switch(label: str) -> Checkbox:
            return Checkbox(description=label, indent=False)

        self.units = bind(switch("Years and magnitudes"), self, "physical_units")
        self.distribution = bind(switch("Distribution of Δm"), self, "show_distribution")
        self.motion = self.on_input(
            switch("Stars move"), lambda on: self._moving(USUAL_DISPERSION if on else 0.0)
        )
        self.scales = {name: self.setting_field(label, name) for name, label in _SCALES.items()}
        self.dispersion = styled(
            self.field("<b>σ</b> over the source’s speed", self._moving), "lw-unsigned"
        )
        self._row = box("lw-row", *self.scales.values())
        self.add_class("lw-telescope")
        return [
            box("lw-explained", self.units, explanations.YEARS.widget()),
            self._row,
            self.distribution,
            box("lw-explained", self.motion, explanations.MOTION.widget()),
            self.dispersion,
        ]

    def show(self) -> None:
        state = self.state
        for name, field in self.scales.items():
            field.show(getattr(state, name))
        reveal(self._row, state.physical_units)
        self.motion.value = state.velocity_dispersion > 0
        self.dispersion.show(state.velocity_dispersion)
        reveal(self.dispersion, self.motion.value)

    def _moving(self, dispersion: float) -> dict[str, Any]:
        track = self.observation.track
        time = time_for(track, track.nearest(self.state.source)) if dispersion else 0.0
        return {"velocity_dispersion": dispersion, "time": time}


class TelescopeDrawer(Control):
    """Keeps those options out of the way until they are asked for."""

    def build(self) -> list[Widget]:
        self.opener, self.drawer = self.drawer_of(
            lambda: TelescopeOptions(self.state),
            "Years, Δm, motion",
            "Years and magnitudes, the distribution of Δm, and stars that move",
        )
        self.add_class("lw-telescope-drawer")
        return [self.opener, self.drawer]
