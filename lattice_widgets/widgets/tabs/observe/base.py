"""What the Observe tab's components have in common."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from ipywidgets import Widget

from ...model.per_state import per_state
from ...model.state import LensState
from ...model.wording import sentence
from ...plotting.panel import Panel
from ...runtime.assets import asset
from ...runtime.component import Component
from ...runtime.stylesheet import Stylesheet, styled
from .observation import Observation, observation_of
from .track import placed

TRACK = ("track_start", "track_end")
DISC = ("source_radius", "source_profile", "limb_darkening")
UNITS = ("physical_units", "z_lens", "z_source", "unit_mass", "source_speed")
STEPS = 200  # along the track, for Play and the keys


class ObserveStylesheet(Stylesheet):
    _css = asset("observe.css", package=__package__)


@per_state
def _stylesheet_of(state: LensState) -> Stylesheet:
    return styled(ObserveStylesheet(), "lw-hidden")


class Observing(Component):
    """Has the state's `observation`, and brings the tab's stylesheet."""

    @cached_property
    def observation(self) -> Observation:
        """The maps and the light curve that the tab's components share."""
        return observation_of(self.state)

    def fill(self, *children: Widget) -> None:
        super().fill(*children, _stylesheet_of(self.state))


class ObservingPanel(Observing, Panel):
    """A panel that goes on sharpening during Play."""

    tab_name = "observe"
    needs_curves = True

    @property
    def sharpening(self) -> Iterator[object]:
        """The steps that are left until it is sharp. They outlive a move of the source."""
        return self._sharpening

    @sharpening.setter
    def sharpening(self, steps: Iterator[object]) -> None:
        self._sharpening = steps

    @property
    def ready(self) -> bool:
        """Whether to draw what needs the curves. A script would rather wait for them."""
        return self._curves_ready or not self.live

    def _step_along_track(self, steps: complex) -> None:
        """For the arrow keys: right and up go towards the end of the track."""
        track = self.observation.track
        step = round(track.nearest(self.state.source) * STEPS) + steps.real + steps.imag
        self._put_at(min(max(step / STEPS, 0), 1))

    def _put_at(self, fraction: float) -> None:
        try:
            self.state.update(**placed(self.state, fraction))
        except ValueError as refusal:
            self.say(sentence(str(refusal)), "failure")

    def sketch(self) -> None:
        """Until they are `ready`, these panels draw all that needs no curves."""
        self.draw()
        if self.observation.playing:
            next(self.results.cell.prepare(self._curve_window), None)

    def sharpen_a_little(self) -> None:
        """Play never leaves the controls at rest, so each of its frames takes one step."""
        if self.observation.playing:
            next(self._sharpening, None)
