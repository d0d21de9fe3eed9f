"""The lensing potential, and the time-delay surface made from it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import contourpy
import numpy as np
from ipywidgets import RadioButtons

from ....lensing.images import Images, first_arrival
from ....lensing.lenses.scales import star_spacing
from ....lensing.support.arrays import ComplexArray, RealArray
from ...model.view import View
from ...model.wording import COMPUTING
from ...plotting import colours
from ...plotting.layers import GAP, NOTHING, Path, Picture, grid, joined
from ...plotting.legend import ColourBar, LegendEntry
from ...plotting.overlays import ImageMarkers, Lenses
from ...plotting.panel import LensPlanePanel, ResultPlots
from ...plotting.thinning import thinned
from ...plotting.tracing import PIXELS, TOLERANCE
from ...runtime.binding import bind

MODES = {"potential ψ": "potential", "periodic part": "periodic", "time delay": "delay"}
QUANTITIES = {"potential": "ψ", "periodic": "periodic ψ", "delay": "delay Δt"}
SADDLE_CONTOUR = "#ffb066"  # the colour of negative parity, lightened to read on the dark field
MOST_SADDLES = 4  # whose contours are drawn; more would be a tangle
LEVELS = 12
SAMPLES_PER_LENS = 8
SAMPLES = (88, 128)  # the least and most across the view
MOVING = 48  # across it while a control moves
SHARP = 240  # and across it at rest
MOST_CONTOUR_POINTS = 9_000  # that a browser redraws smoothly
FLAT = 2e-13  # a range of a thousand rounding errors, as a share of the values


class PotentialPanel(LensPlanePanel):
    """The potential as colours and contours, or its periodic part, or the time delay.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Potential"
    help = "ψ bends the light. Images lie where the time delay is level."
    explanation = (
        "The stars’ gravity, flattened onto the sky as a landscape ψ with a well at each star. "
        "Its slope is the angle α by which light is bent. Light arrives along the paths whose "
        "time delay τ is level: at its hollows, saddles and peaks. The periodic part is ψ less "
        "its mean bowl."
    )
    equation = "α = ∇ψ\nτ = |z − η|²/2 − ψ"
    depends_on = ("lens", "potential_mode")
    _drafts = True

    def build(self) -> None:
        self.field = self.add(Picture())
        self.contours = self.add(Path(colours.WHITE, width=0.8, opacity=0.55))
        self.saddle_contours = self.add(Path(SADDLE_CONTOUR, width=1.4))
        self.lenses = Lenses(self, colours.WHITE)
        self.images = ImageMarkers(self, size=110)
        self.add_beside(
            bind(RadioButtons(options=MODES, description="Show"), self, "potential_mode")
        )

    def inputs(self) -> tuple[Any, ...]:
        delay = self.state.potential_mode == "delay"
        return (*super().inputs(), self.state.source if delay else None)

    def draw(self) -> None:
        view = self.view
        mode = self.state.potential_mode
        across = view.width / star_spacing(self.lens)
        size = int(np.clip(SAMPLES_PER_LENS * across, *SAMPLES))
        if mode == "periodic" and across > size / 3:
            raise ValueError("The lenses are too close together to draw at this scale; zoom in.")
        if self.results.moving and (mode != "periodic" or across < MOVING / 6):
            size = MOVING
        values = self._surface(grid(view, size))
        finite = values[np.isfinite(values)]
        # Each lens is a bottomless well, which would take all the colours if it were let.
        cut = 2.5 if mode == "periodic" else 0.3
        ordered = np.sort(finite[::7]) if finite.size else np.zeros(1)
        low, high = np.interp([cut, 100 - cut / 10], np.linspace(0, 100, len(ordered)), ordered)
        if high - low <= FLAT * max(abs(low), abs(high)):
            raise ValueError("The surface is flat to within rounding at this scale; zoom out.")
        self._range = low, high
        if self.changed("lenses", self.lens, view):
            self.lenses.draw()
        waiting = mode == "delay" and self.live and not self.results.ready
        self._draw_images(mode == "delay" and not waiting)
        self._show_surface(values)
        if waiting:
            self.say(COMPUTING, "images")
        self._draw_legend()

    def _draw_legend(self) -> None:
        mode = self.state.potential_mode
        low, high = self._range
        zero = self._first_arrival if mode == "delay" else 0.0
        if zero is None:
            bar = ColourBar(colours.FIELD, low, high, "time delay", ends=("early", "late"))
        else:
            bar = ColourBar(colours.FIELD, low - zero, high - zero, QUANTITIES[mode])
        through_saddles = LegendEntry("line", SADDLE_CONTOUR, "through a saddle")
        self.set_legend(
            bar,
            LegendEntry("line", colours.NEUTRAL, "equal delay" if mode == "delay" else "equal ψ"),
            through_saddles if len(self._saddle_delays) else None,
            self.lenses.legend,
            *(self.images.legend if mode == "delay" else ()),
        )

    def refine(self) -> Iterator[None]:
        if self.live:
            if self.state.potential_mode == "delay":
                yield from self.results.prepare()
                self._draw_images(True)
                self._draw_legend()
            rows = []
            for points in np.array_split(grid(self.view, SHARP), 4):
                rows.append(self._surface(points))
                yield
            self._show_surface(np.concatenate(rows))

    def _show_surface(self, values: RealArray) -> None:
        low, high = self._range
        shares = np.fmin(np.fmax((values - low) / (high - low), -1), 2)
        self.field.show(self.view, shares)
        even = np.linspace(0, 1, LEVELS + 2)[1:-1]
        self.contours.show(_contours(self.view, shares, even))
        levels = (self._saddle_delays - low) / (high - low)
        self.saddle_contours.show(_contours(self.view, shares, levels[abs(levels - 0.5) < 1.5]))

    def _result_plots(self) -> ResultPlots:
        return self.images.result_plots()

    def _surface(self, points: ComplexArray) -> RealArray:
        match self.state.potential_mode:
            case "periodic":
                return self.lens.periodic_potential(points)
            case "delay":
                return self.lens.time_delay(points, self.state.source)
        return self.lens.potential(points)

    def _draw_images(self, wanted: bool) -> None:
        self.say("", "images")
        self._first_arrival: float | None = None
        self._saddle_delays = np.empty(0)
        images = None
        try:
            if wanted:
                images = self.results.tracked if self.results.tracking else self.results.images
            if images is not None:
                shown = (images.magnifications < 0) & self.view.contains(images.positions)
                saddles = images.positions[shown][:MOST_SADDLES]
                self._saddle_delays = self.lens.time_delay(saddles, self.state.source)
                if isinstance(images, Images):
                    self._first_arrival = first_arrival(images)
                return self.images.draw(images)
        except ValueError as refusal:
            self.say(str(refusal), "images")
        self.images.clear()


def _contours(view: View, shares: RealArray, levels: RealArray) -> ComplexArray:
    """Contours as one path; at fewer levels if there would be more than a browser bears."""
    if not len(levels):
        return NOTHING
    generator = contourpy.contour_generator(z=shares, line_type="ChunkCombinedNan")
    traced: list[Any] = generator.multi_lines(levels)
    lines = [line for ((line,),) in traced if line is not None]
    stride = 1 + sum(map(len, lines)) // MOST_CONTOUR_POINTS
    lines = lines[stride // 2 :: stride] or lines[:1]
    path = joined(line.view(complex).ravel() for line in lines)
    placed = view.centre + view.width * ((path + (0.5 + 0.5j)) / len(shares) - (0.5 + 0.5j))
    placed[np.isnan(path)] = GAP
    # So coarse a grid gives few points to spare.
    return placed if len(shares) <= MOVING else thinned(placed, TOLERANCE * view.width / PIXELS)
