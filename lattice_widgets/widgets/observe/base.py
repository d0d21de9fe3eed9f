"""What the Observe tab's components have in common."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from importlib.resources import files

from ipywidgets import Widget

from ..component import Component, Skin, styled
from ..panels.base import Panel
from ..per_state import per_state
from ..state import LensState
from .observation import Observation, observation_of

TRACK = ("track_start", "track_end")
DISC = ("source_radius", "source_profile", "limb_darkening")
SHARPENING = "Coarse; sharpening…"


class ObserveSkin(Skin):
    _css = (files(__package__) / "static" / "observe.css").read_text(encoding="utf-8")


@per_state
def _skin_of(state: LensState) -> Skin:
    return styled(ObserveSkin(), "lw-hidden")


class Observing(Component):
    """Has the state's `observation`, and brings the tab's stylesheet."""

    @cached_property
    def observation(self) -> Observation:
        return observation_of(self.state)

    def fill(self, *children: Widget) -> None:
        super().fill(*children, _skin_of(self.state))


class ObservingPanel(Observing, Panel):
    """A panel whose `sharpening` outlives a move of the source, and goes on during Play."""

    needs_curves = True
    sharpening: Iterator[None] = iter(())

    @property
    def ready(self) -> bool:
        """Whether to draw what needs the curves. A script would rather wait for them."""
        return self.scene.ready or not self.live

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        """Further rows of the Export menu: a title, and how to make each of its files."""
        return {}

    def sketch(self) -> None:
        """Until they are `ready`, these panels draw all that needs no curves."""
        self.draw()
        if self.observation.playing:
            next(self.scene.prepare(), None)

    def refine(self) -> Iterator[None]:
        # Not `yield from`: a move of the source closes this generator, and must spare that one.
        for _ in self.sharpening:
            yield

    def sharpen_a_little(self) -> None:
        """Play never leaves the controls at rest, so each of its frames takes one step."""
        if self.observation.playing:
            next(self.sharpening, None)
