"""The source as it would look with no lens, to be dragged behind the stars."""

from __future__ import annotations

import math

import numpy as np

from ...lensing.profiles.drawings import drawing
from ..model.view import View
from ..plotting import colours
from ..plotting.layers import Picture, grid
from ..plotting.legend import LegendEntry
from ..plotting.overlays import LensesBehind
from ..plotting.panel import SourcePlanePanel
from ..plotting.source_handle import SourceHandle
from ..plotting.tracing import PIXELS
from ..tabs.observe.drawn_source import SHADES

SAMPLES = 160  # across the source
LEAST_RADIUS = 5  # in pixels, that shows as more than a point
GRIP = (24, 70)  # the least and greatest radius of the part to hold, in pixels
POINT_AREA = 150  # square pixels


class SourcePanel(SourcePlanePanel):
    """The unlensed source, which can be dragged, and the places where it is right behind a lens.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "The source"
    help = "Where it really is. Drag it."
    explanation = (
        "This is the sky as you would see it if the stars did not bend light. Each cross marks a "
        "place where the source is right behind a star. The numbers on the axes are angles, in "
        "Einstein radii θᴇ."
    )
    equation = "η = η₁ + iη₂"
    depends_on = ("lens", "source", "source_radius", "source_drawing")

    def build(self) -> None:
        self.sky = self.add(Picture((colours.SKY, colours.SKY)))
        self.picture = self.add(Picture(colours.LIGHT))
        self.lenses = LensesBehind(self, colours.WHITE)
        self.source = SourceHandle(self)

    def draw(self) -> None:
        state = self.state
        view = self.view
        if self.changed("sky", self.lens, view):
            self.sky.show(view, np.zeros((1, 1)))
            self.lenses.draw()
        pixels = state.source_radius / view.width * PIXELS
        is_point = pixels < LEAST_RADIUS
        if is_point:
            self.picture.clear()
        else:
            self._draw_light()
        # A source with a size is held anywhere on it, by a handle that does not show.
        with self.source.mark.hold_sync():
            self.source.mark.marker = "diamond" if is_point else "circle"
            self.source.mark.opacities = [1.0 if is_point else 0.0]
            area = POINT_AREA if is_point else math.pi * np.clip(pixels, *GRIP) ** 2
            self.source.mark.default_size = int(area)
        self.source.show(state.source)
        light = LegendEntry("area", SHADES[state.source_drawing][2], "source")
        point = LegendEntry("diamond", colours.SOURCE, "source")
        self.set_legend(point if is_point else light, self.lenses.legend)

    def _draw_light(self) -> None:
        state = self.state
        offsets = grid(View(0, 0, 2), SAMPLES)
        name = state.source_drawing
        values = (
            np.where(abs(offsets) < 1, 0.7, 0.0) if name == "disc" else drawing(name)[1::3, 1::3]
        )
        self.picture.set_colours(SHADES[name])
        self.picture.show(
            View(state.source.real, state.source.imag, 2 * state.source_radius), values
        )
