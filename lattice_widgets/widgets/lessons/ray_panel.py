"""A side view of the source, one star and the observer, with the rays that the star bends."""

from __future__ import annotations

import bqplot
import numpy as np

from ...lensing.lenses.lone_star import image_angles, ray_heights
from ...lensing.support.arrays import ComplexArray, RealArray
from ..plotting import colours
from ..plotting.figure import make_figure
from ..plotting.layers import Handle, Layer, Markers, Path, joined
from ..plotting.legend import LegendEntry
from ..plotting.panel import Panel

SOURCE, STAR, OBSERVER = PLACES = np.array([-1.0, 0.0, 1.0])
HEIGHT = 5.0  # of the plot, above the line of sight and below it
FURTHEST = 1.7  # that the source goes from that line, so that both its images stay on the plot
KEY_STEP = 0.02
# The heights at which other rays pass the star.
OTHER_RAYS = np.outer([1, -1], [0.3, 0.55, 0.9, 1.4, 2.0, 2.7, 3.5]).ravel()
RAY = "#e0a100"  # the source's yellow, darkened to read on white
INK = "var(--lw-ink)"


class Words(Layer):
    """A few words, each centred on a point."""

    def __init__(self) -> None:
        options = {"align": "middle", "default_size": 13, "font_weight": "normal"}
        super().__init__(bqplot.Label, colors=[INK], **options)

    def show(self, words: dict[str, complex]) -> None:
        points = np.array(list(words.values()), complex)
        with self.mark.hold_sync():
            self.mark.x = points.real
            self.mark.y = points.imag
            self.mark.text = list(words)

    def clear(self) -> None:
        self.show({})


class RayPanel(Panel):
    """The rays past one lone star, from the side. It follows the source's y, and not the lattice.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "From the side"
    help = "Drag the source up and down."
    explanation = (
        "Light leaves the source in all directions, and the star’s gravity turns each ray, the "
        "more the closer it passes. Only two rays reach you, and you see the source in the "
        "directions that they come from. The real angles are millions of times smaller."
    )
    equation = "bending angle = 4GM / (c² × closest distance)"
    depends_on = ("source",)

    def make_figure(self) -> bqplot.Figure:
        x = bqplot.LinearScale(min=-1.35, max=1.2, allow_padding=False)
        y = bqplot.LinearScale(min=-HEIGHT, max=HEIGHT, allow_padding=False)
        margin = dict.fromkeys(("left", "right", "top", "bottom"), 8)
        figure = make_figure(x, y, ("", ""), fig_margin=margin)
        for axis in figure.axes:
            axis.visible = False
        return figure

    def build(self) -> None:
        self.other_rays = self.add(Path(colours.NEUTRAL, width=1, opacity=0.35))
        self.sight_lines = self.add(Path(colours.POSITIVE, width=1.4, style="dashed"))
        self.rays = self.add(Path(RAY, width=2.6))
        self.images = self.add(Markers(colours.POSITIVE, "diamond", 130, fill=False))
        self.bodies = self.add(Markers(INK, size=110))
        self.words = self.add(Words())
        self.source = self.add(Handle(self._drag, self._hold, colours.SOURCE))
        self.source.mark.restrict_y = True
        self.source.mark.default_size = 220
        self.gestures.on_click(lambda _, up: self._drag(1j * HEIGHT * (2 * up - 1)))
        self.gestures.on_arrows(
            lambda steps: self._put(self.state.source.imag + KEY_STEP * steps.imag)
        )
        self.set_legend(
            LegendEntry("thick", RAY, "reaches you"),
            LegendEntry("thin", colours.NEUTRAL, "misses you"),
            LegendEntry("dashed", colours.POSITIVE, "seems to come from"),
        )

    def draw(self) -> None:
        angle = self.state.source.imag
        source = SOURCE + 2j * angle
        angles = image_angles(angle)
        images = SOURCE + 2j * angles
        self.other_rays.show(_paths(ray_heights(angle, OTHER_RAYS)))
        self.rays.show(_paths(ray_heights(angle, angles)))
        self.sight_lines.show(joined(np.column_stack([images, STAR + 1j * angles])))
        self.images.show(images)
        self.bodies.show(np.array([STAR, OBSERVER], complex))
        self.source.show(source)
        side = 1 if angle < 0 else -1  # where there is room
        self.words.show(
            {
                "source": source - 0.08 + 0.85j * side,
                "image": images[0] + 0.3 + 0.25j,
                "image ": images[1] + 0.3 - 0.25j,
                "star": STAR + 0.22,
                "you": OBSERVER + 0.03 - 0.55j,
            }
        )

    def _drag(self, point: complex) -> None:
        self._put(point.imag / 2)

    def _put(self, angle: float) -> None:
        self.state.source = 1j * round(min(max(angle, -FURTHEST), FURTHEST), 2)

    def _hold(self, held: bool) -> None:
        if not held:
            self.redraw()


def _paths(heights: RealArray) -> ComplexArray:
    return joined(PLACES + 1j * heights)
