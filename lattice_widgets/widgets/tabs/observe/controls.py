"""The controls of an observation: the source's size, the track, and Play."""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

import numpy as np
from ipywidgets import Dropdown, IntSlider, Play, ToggleButton, Widget

from ....lensing.profiles.names import PROFILES
from ...controls import explanations
from ...controls.base import Control
from ...controls.slider import SliderField
from ...controls.views import ViewFields
from ...model.history import history_of
from ...model.state import LensState
from ...model.view import View
from ...runtime.binding import bind
from ...runtime.scheduler import scheduler_of
from ...runtime.stylesheet import box, styled
from .base import DISC, STEPS, TRACK, Observing
from .telescope import TelescopeDrawer
from .track import placed, with_end

RADII = np.append(0, np.logspace(-3, 1, 161))
INTERVAL_MS = 70


class SourceSizePicker(Observing, Control):
    """The source's radius (σ for a Gaussian), its profile, and its limb darkening.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = DISC

    def build(self) -> list[Widget]:
        self.radius = SliderField(self, "source_radius", "ρ", "source radius", RADII)
        menu = {profile.label: name for name, profile in PROFILES.items()}
        self.profile = bind(Dropdown(options=menu, description="Profile"), self, "source_profile")
        self.darkening = self.setting_field("<b>u</b> limb darkening", "limb_darkening")
        self.add_class("lw-source-size")
        profile = box(
            "lw-explained",
            styled(self.profile, "lw-menu", "lw-profile"),
            explanations.PROFILE.widget(),
        )
        return [self.radius.widget, profile, self.darkening]

    def show(self) -> None:
        self.radius.show()
        self.darkening.show(self.state.limb_darkening)
        self.darkening.disabled = not PROFILES[self.state.source_profile].is_darkened


class ObserveViewFields(Observing, ViewFields):
    planes: ClassVar[dict[str, str]] = {"map_view": "Map", "picture_view": "Picture"}
    shows = (*LensState.settings("lens"), *LensState.settings("source"), *planes)

    def view(self, name: str) -> View:
        return self.observation.view(name)


class TrackPicker(Observing, Control):
    """Fields for the two ends of the track. A source that is on the track stays on it.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = TRACK

    def build(self) -> list[Widget]:
        self.fields = {
            (name, axis): self.field(
                f"track {name.removeprefix('track_')} {axis}", partial(self._typed, name, axis)
            )
            for name in TRACK
            for axis in "xy"
        }
        self.add_class("lw-track-ends")
        rows = [box("lw-row", self.fields[name, "x"], self.fields[name, "y"]) for name in TRACK]
        return [*rows, explanations.TRACK.widget()]

    def show(self) -> None:
        for (name, axis), field in self.fields.items():
            point = getattr(self.state, name)
            field.show(point.real if axis == "x" else point.imag, digits=12)

    def _typed(self, name: str, axis: str, value: float) -> dict[str, Any]:
        old = getattr(self.state, name)
        point = complex(value, old.imag) if axis == "x" else complex(old.real, value)
        return with_end(self.state, name, point)


class TrackPlayer(Observing, Control):
    """Moves the source along the track: by a slider, or by itself until stopped.

    The browser keeps the time, and skips the steps that the kernel is too busy for. If the
    stars move it takes every step, however long each frame takes.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = ("source", *TRACK)

    def build(self) -> list[Widget]:
        self.clock = Play(max=STEPS, interval=INTERVAL_MS, repeat=True)
        self.toggle = ToggleButton(
            description="▶ Play track", tooltip="Move the source along the track"
        )
        self.slider = self.on_input(
            IntSlider(max=STEPS, readout=False, description="Source along the track"),
            lambda step: placed(self.state, step / STEPS),
        )
        self._expected = self.state.source, self.observation.track
        self._moving = False
        self.toggle.observe(self._switch, "value")
        self.clock.observe(self._step, "value")
        # Its button is out of reach on another tab.
        self.follow(lambda: setattr(self.toggle, "value", False), "tab")
        self.add_class("lw-player")
        button = styled(self.toggle, "lw-button")
        track = box("lw-track", self.slider)
        return [
            box("lw-row", button, track, explanations.PLAYER.widget()),
            styled(self.clock, "lw-hidden"),
        ]

    def show(self) -> None:
        source = self.state.source
        track = self.observation.track
        if source != self._expected[0] and track == self._expected[1]:
            self.toggle.value = False  # someone else has taken the source
        self._expected = source, track
        fraction = track.nearest(source)
        with self.slider.hold_sync():
            self.slider.value = round(fraction * STEPS)
            self.slider.tooltip = f"{fraction:.1%} of the way"  # what a screen reader says

    def forget(self) -> None:
        self.toggle.value = False

    def _switch(self, change: Any) -> None:
        self.toggle.description = "■ Stop" if change.new else "▶ Play track"
        if change.new:
            self._moving = False
            self.clock.value = self.slider.value % STEPS
        self.clock.playing = self.observation.playing = change.new
        scheduler_of(self.state).request()  # for whatever waits until Play has stopped

    def _step(self, change: Any) -> None:
        if self.toggle.value:  # a step may still arrive after the stop
            track = self.observation.track
            step = change.new
            if self.observation.in_motion:  # A skipped step would make the caustics jump.
                step = (self.slider.value + 1) % (STEPS + 1)
            self._expected = track.place(step / STEPS), track
            if self._moving:
                history_of(self.state).carry_on()
            self._moving |= self._expected[0] != self.state.source
            self.attempt(lambda: self.state.update(**placed(self.state, step / STEPS)))


class ObservationControls(Observing):
    """The tab's controls, on one card."""

    def __init__(self, state: LensState | None = None) -> None:
        super().__init__(state)
        self.player = TrackPlayer(self.state)
        self.size = SourceSizePicker(self.state)
        self.ends = TrackPicker(self.state)
        self.more = TelescopeDrawer(self.state)
        card = box("lw-card", self.player, self.size, self.ends, self.more)
        styled(self, "lw-observation").fill(card)
