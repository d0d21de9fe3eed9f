"""What a telescope would record: years and magnitudes, their distribution, and stars that move."""

from __future__ import annotations

import contextlib
from typing import Any

from ipywidgets import Checkbox, Widget

from ....lensing.profiles.names import named_profile
from ...controls import explanations
from ...controls.base import Control
from ...model.wording import number
from ...runtime.binding import bind
from ...runtime.stylesheet import box, markup, reveal, styled
from .base import DISC, UNITS, Observing
from .physical_units import scales_of
from .track import time_for

# A galaxy's stars move at about this share of a quasar's effective velocity, when projected.
USUAL_DISPERSION = 0.5
_SCALES = {
    "z_lens": "<b>z</b> lens",
    "z_source": "<b>z</b> source",
    "unit_mass": "<b>M</b> Suns",
    "source_speed": "<b>v</b> km/s",
}


class ScalesSummary(Observing, Control):
    """The Einstein radius in light-days and in years, while the curve is in years."""

    shows = UNITS

    def build(self) -> list[Widget]:
        self.text = markup("lw-scales")
        return [self.text]

    def show(self) -> None:
        summary = ""
        # The light curve says what is wrong with any redshifts that are refused.
        with contextlib.suppress(ValueError):
            if self.state.physical_units:
                light_days, years, lens_speed = scales_of(self.state)
                summary = (
                    f"Einstein radius: {number(light_days, 3)} light-days, or {number(years, 2)} "
                    f"years. v is at the source, and is {number(lens_speed, 2)} km/s at the lens."
                )
        self.text.value = summary
        reveal(self, bool(summary))


class TelescopeOptions(Observing, Control):
    """Switches for years and magnitudes, for the distribution of Δm, and for moving stars.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = (*UNITS, *DISC, "velocity_dispersion")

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
        self.size = styled(self.field("<b>r½</b> light-days", self._sized), "lw-unsigned")
        self.summary = ScalesSummary(self.state)
        self._units = box("lw-units", box("lw-row", *self.scales.values()), self.size, self.summary)
        self.add_class("lw-telescope")
        return [
            box("lw-explained", self.units, explanations.YEARS.widget()),
            self._units,
            self.distribution,
            box("lw-explained", self.motion, explanations.MOTION.widget()),
            self.dispersion,
        ]

    def show(self) -> None:
        state = self.state
        for name, field in self.scales.items():
            field.show(getattr(state, name))
        reveal(self._units, state.physical_units)
        with contextlib.suppress(ValueError):
            if state.physical_units:
                radius = self.observation.source.half_light_radius
                self.size.show(radius * scales_of(state).light_days, digits=3)
        self.motion.value = state.velocity_dispersion > 0
        self.dispersion.show(state.velocity_dispersion)
        reveal(self.dispersion, self.motion.value)

    def _sized(self, light_days: float) -> dict[str, Any]:
        state = self.state
        if light_days < 0:
            raise ValueError(f"r½ must be 0 or more; got {light_days:g}")
        unit = named_profile(state.source_profile, 1, state.limb_darkening)
        radius = light_days / scales_of(state).light_days / unit.half_light_radius
        return {"source_radius": float(f"{radius:.6g}")}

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
        self.summary = styled(ScalesSummary(self.state), "lw-outside-drawer")
        return [self.opener, self.summary, self.drawer]
