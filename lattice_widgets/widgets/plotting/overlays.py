"""Things that more than one panel draws: lenses, critical curves and images."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any, Literal

import bqplot
import numpy as np

from ...lensing.images import Images, TrackedImages, relative_delays
from ...lensing.lenses.lens import Lens
from ...lensing.lenses.scales import star_spacing
from ...lensing.plots.markers import marker_areas
from ...lensing.support.arrays import ComplexArray, IndexArray, RealArray, cross
from ..model.curve_windows import CurveWindow
from ..model.framing import MOST_CELLS_OUT
from ..model.lattice_specification import RANDOM
from ..model.view import View
from ..model.wording import number
from . import colours
from .layers import GAP, NOTHING, Markers, Path, Picture, joined
from .legend import LegendEntry
from .panel import Panel, PlanePanel, ResultPlots
from .tracing import (
    MARGIN,
    PIXELS,
    Tracing,
    caustic_polylines,
    covered_share,
    critical_polylines,
    trace,
)

# The most marks that a browser redraws smoothly.
MAX_LENSES = 1_200
MAX_IMAGES = 300
MAX_BORDERS = 20  # across a view, past which they would hide it
BURYING = 0.2  # share of the plot under caustics, past which they would hide the map
CORNERS = 0.55 * np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])  # just beyond a view's, in widths
HALF_DIAGONAL = 0.71  # from the middle of a view to its corner, in widths
CROSS_PIXELS = 3.2  # half the width of a lens's cross
CROSS_SHARE = 1 / 12  # the most that this may be, as a share of the spacing


class Lenses:
    """A cross on each lens in view, larger for a larger mass."""

    def __init__(self, panel: PlanePanel, colour: str = colours.NEUTRAL) -> None:
        self._panel = panel
        # A browser redraws one path many times faster than a marker for each lens.
        self.crosses = panel.add(Path(colour, width=1.3))
        self.legend = LegendEntry("cross", colours.NEUTRAL, "lens")

    def draw(self) -> None:
        panel = self._panel
        lens = panel.lens
        view = panel.view
        across = view.width / star_spacing(lens)
        crowded = across**2 > MAX_LENSES
        panel.say("There are too many lenses here to mark; zoom in." if crowded else "", "lenses")
        if crowded:
            self.crosses.clear()
        else:
            self.crosses.show(
                panel.results.cached("lenses", (lens, view), lambda: _crosses(lens, view))
            )


class LensesBehind:
    """In the source plane, a cross wherever the source would be right behind a lens."""

    def __init__(self, panel: PlanePanel, colour: str = colours.NEUTRAL) -> None:
        self._panel = panel
        self.crosses = panel.add(Path(colour, width=1.3))

    @property
    def legend(self) -> LegendEntry | None:
        shown = len(self.crosses.mark.x)
        return LegendEntry("cross", colours.NEUTRAL, "behind a lens") if shown else None

    def draw(self) -> None:
        lens = self._panel.lens
        view = self._panel.view
        self.crosses.clear()
        if not lens.mean_determinant:
            return
        corners = lens.mean_inverse(view.centre + view.width * CORNERS)
        extent = corners.real.min(), corners.real.max(), corners.imag.min(), corners.imag.max()
        area = np.ptp(corners.real) * np.ptp(corners.imag)
        spacing = star_spacing(lens)
        if area < MAX_LENSES * spacing**2 and abs(corners).max() < MOST_CELLS_OUT * spacing:
            places = lens.mean_map(lens.lattice.lenses_in(extent)[0])
            arms = np.full(len(places), 1.5 * CROSS_PIXELS * view.width / PIXELS)
            self.crosses.show(_strokes(places, arms))


def _crosses(lens: Lens, view: View) -> ComplexArray:
    around = view._replace(width=view.width * (1 + MARGIN))
    positions, masses = lens.lattice.lenses_in(around.extent)
    arm = min(CROSS_PIXELS * view.width / PIXELS, CROSS_SHARE * star_spacing(lens))
    return _strokes(positions, arm * np.clip(np.sqrt(masses / lens.lattice.masses.mean()), 0.5, 2))


def _strokes(positions: ComplexArray, arms: RealArray) -> ComplexArray:
    strokes = positions[:, None] + np.outer(arms, [1 + 1j, -1 - 1j, 0, 1 - 1j, -1 + 1j, 0])
    strokes[:, 2::3] = GAP
    return strokes.ravel()[:-1]


class PeriodicCurves:
    """Periodic curves: as lines, or as a picture when they are too many."""

    def __init__(self, panel: Panel, colour: str, width: float, opacity: float = 1.0) -> None:
        self.picture = panel.add(Picture(colours.tint(colour, opacity)))
        self.lines = panel.add(Path(colour, width, opacity))

    def show(self, tracing: Tracing, view: View) -> bool:
        """False if the curves were too dense for either."""
        if tracing.path is None:
            self.lines.clear()
        else:
            self.lines.show(tracing.path)
        if tracing.coverage is None:
            self.picture.clear()
        else:
            # Lines that cross hide each other, but the densest tangles must keep some contrast.
            self.picture.show(
                view, -np.expm1(-tracing.coverage / max(0.9, tracing.coverage.mean()))
            )
        return tracing.path is not None or tracing.coverage is not None


class CausticsOverMap(PeriodicCurves):
    """The caustics in a panel's view, unless they would hide the map under them."""

    def __init__(self, panel: PlanePanel) -> None:
        super().__init__(panel, colours.CAUSTIC, width=1.1)
        self._panel = panel

    def draw(self, shown: bool) -> None:
        cell = self._panel.results.cell
        view = self._panel.view
        tracing = Tracing(path=NOTHING)
        remark = ""
        if shown:
            try:
                polylines = caustic_polylines(cell.curves_in(CurveWindow("source", view)))
                periods = cell.periods("source")
                buried = periods and covered_share(polylines, periods, view) > BURYING
                tracing = Tracing() if buried else trace(polylines, periods, view)
                remark = "" if cell.has_curves else "At κc = 1 there are no caustics."
            except ValueError as refusal:
                remark = str(refusal)
        if not self.show(tracing, view):
            remark = "The caustics are too dense to draw; zoom in."
        self._panel.say(remark, "caustics")


class CriticalCurves:
    """The critical curves in a panel's view, or a sentence on why there are none."""

    def __init__(self, panel: PlanePanel, width: float, opacity: float = 1.0) -> None:
        self._panel = panel
        self.copies = PeriodicCurves(panel, colours.CRITICAL, width, opacity)
        self.legend = LegendEntry("line", colours.CRITICAL, "critical curve")

    def draw(self) -> None:
        panel = self._panel
        view = panel.view
        results = panel.results
        obstacle = "The critical curves are too close together to draw."

        # Only a panel that will draw again at rest may show the rough curves of a drag.
        cell = results.drawn_cell if panel._drafts else results.cell

        def traced() -> Tracing:
            polylines = critical_polylines(cell.curves_in(CurveWindow("lens", view)))
            return trace(polylines, cell.periods("lens"), view, rough=cell.rough)

        try:
            tracing = results.cached("critical curves in view", (cell, view), traced)
        except ValueError as refusal:
            tracing = Tracing()
            obstacle = str(refusal)
        panel.say("" if self.copies.show(tracing, view) else obstacle, "curves")

    def clear(self) -> None:
        self.copies.show(Tracing(), self._panel.view)
        self._panel.say("", "curves")


class Repeats:
    """The borders of the source plane's cells, beyond which a random field repeats."""

    def __init__(self, panel: PlanePanel, colour: str, style: Literal["dashed", "dotted"]) -> None:
        self._panel = panel
        self._style = style
        self.lines = panel.add(Path(colour, width=2.2, style=style))

    @property
    def legend(self) -> LegendEntry | None:
        """It gives the period, also while no border is in view."""
        if not self._wanted:
            return None
        period = number(abs(self._panel.lens.source_periods[0]), 2)
        return LegendEntry(self._style, colours.NEUTRAL, f"repeats every {period}")

    @property
    def _wanted(self) -> bool:
        return self._panel.state.lattice == RANDOM and self._panel.lens.mean_determinant != 0

    def draw(self) -> None:
        view = self._panel.view
        lines = []
        periods = self._panel.lens.source_periods if self._wanted else ()
        for along, across in zip(periods, periods[::-1], strict=True):
            way = along / abs(along)
            gap = abs(cross(way, across))
            height = cross(way, view.centre)
            if view.width < MAX_BORDERS * gap:
                first, last = (
                    (height + side * view.width * HALF_DIAGONAL) / gap - 0.5 for side in (-1, 1)
                )
                steps = (np.arange(math.ceil(first), math.floor(last) + 1) + 0.5) * gap - height
                lines += list(
                    view.centre + way * np.add.outer(1j * steps, [-view.width, view.width])
                )
        self.lines.show(joined(lines))


class ImageMarkers:
    """Open circles for positive parity and dots for negative, with details on hover."""

    legend = (
        LegendEntry("ring", colours.POSITIVE, "positive parity"),
        LegendEntry("dot", colours.NEGATIVE, "negative parity"),
    )

    def __init__(self, panel: PlanePanel, size: int = 170, opacity: float = 1.0) -> None:
        self._panel = panel
        self._shown: Images | None = None
        style: dict[str, Any] = {
            "scales": {"size": bqplot.LinearScale(min=0, max=1)},
            "opacities": [opacity],
        }
        self.negative = panel.add(Markers(colours.NEGATIVE, size=size, stroke_width=0, **style))
        self.positive = panel.add(
            Markers(colours.POSITIVE, size=size + 60, fill=False, stroke_width=2, **style)
        )

    def draw(self, images: Images | TrackedImages, *, details: bool = True) -> None:
        view = self._panel.view
        (inside,) = np.nonzero(view.contains(images.positions, MARGIN / 2))
        shown = inside[:MAX_IMAGES]  # they come brightest first
        positions = images.positions[shown]
        magnifications = images.magnifications[shown]
        areas = marker_areas(magnifications, images.lens.mean_magnification)
        for layer, chosen in (
            (self.positive, magnifications > 0),
            (self.negative, magnifications <= 0),
        ):
            layer.show(positions[chosen], size=areas[chosen])
        if isinstance(images, TrackedImages):  # which are neither exported nor described
            self._shown = None
            self._panel.gestures.notes = []
        else:
            self._shown = replace(images, positions=positions, magnifications=magnifications)
            self._panel.gestures.notes = _notes(images, shown) if details else []
        of_all = f" of {len(inside):,}" if self._shown else ""
        more = f"The brightest {MAX_IMAGES}{of_all} are marked."
        self._panel.say(more if len(inside) > MAX_IMAGES else "", "markers")

    def result_plots(self) -> ResultPlots:
        if self._shown is None or not len(self.positive.mark.x) + len(self.negative.mark.x):
            return {}
        plot = partial(self._shown.plot, lenses=False, legend=False)
        return {(self.positive.mark, self.negative.mark): plot}

    def clear(self) -> None:
        self.positive.clear()
        self.negative.clear()
        self._panel.gestures.notes = []
        self._panel.say("", "markers")


def _notes(images: Images, shown: IndexArray) -> list[tuple[float, float, str]]:
    notes = []
    for index, delay in zip(shown, relative_delays(images)[shown], strict=True):
        z = complex(images.positions[index])
        lines = (
            f"{images.kinds[index]} · μ = {number(images.magnifications[index], 4)}",
            f"at ({z.real:z.4f}, {z.imag:z.4f})",
            f"delay {delay:.4f} after the first",
        )
        notes.append((z.real, z.imag, "\n".join(lines).replace("-", "−")))
    return notes
