"""The distribution of Δm over the whole source plane, for a point and for the source."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import bqplot
import numpy as np

from ....lensing.profiles import RoundProfile
from ....lensing.sources.planner import Planner
from ....lensing.sources.previews import CellMap
from ....lensing.support.arrays import RealArray
from ....lensing.support.jobs import Job, at_once
from ....lensing.support.magnitudes import delta_m
from ...formats.tables import lens_table
from ...model.wording import number, waiting_notice
from ...plotting import colours
from ...plotting.figure import label_axis, make_figure
from ...plotting.layers import Path
from ...plotting.legend import LegendEntry
from .base import DISC, ObservingPanel
from .exports import source_notes
from .progress import PATIENT, QUICK, SINGULAR, Progressive

BINS = 40
HEADROOM = 1.25  # which leaves room for a notice above the peak
RANGE_STEP = 0.5  # magnitudes, to which the ends are rounded so that they hold still
MOST_COUNTED = 200_000  # pixels, whose histogram is smooth
POINT = "point"
SOURCE = "source"
RED = "red"
COLOURS = {POINT: colours.NEUTRAL, RED: colours.RED, SOURCE: colours.POSITIVE}


class ProgressiveCell(Progressive):
    """`best` is the best map so far of one cell, which stands for the whole source plane."""

    def __init__(self, planner: Planner) -> None:
        if planner.lens.mean_determinant == 0:
            raise ValueError(SINGULAR)
        super().__init__(planner)
        plan = planner.whole_cell(QUICK)
        self.best: CellMap | None = at_once(plan.start()) if plan else None

    def _work(self) -> Job[None]:
        if (plan := self.planner.whole_cell(PATIENT)) is None:
            raise ValueError("This field has too many caustics for a map of all of it.")
        self.best = yield from self._run(plan)
        self.finished = True


class MagnitudeDistributionPanel(ObservingPanel):
    """How much of the whole source plane gives each Δm, to a point and to the source.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Distribution of Δm"
    help = "Over the whole field. Brighter is to the left."
    explanation = (
        "How likely the source is to be brightened or dimmed by each amount, if it may lie "
        "anywhere behind the stars. A larger source averages over more of the pattern, and so "
        "varies less."
    )
    equation = "Δm = −2.5 log₁₀(μ/⟨μ⟩)"
    depends_on = ("lens", *DISC)
    needs_curves = False

    @property
    def slug(self) -> str:
        """The title in a form fit for a file name."""
        return "magnitude-distribution"

    def make_figure(self) -> bqplot.Figure:
        x, y = (bqplot.LinearScale(min=0, max=1, allow_padding=False) for _ in "xy")
        return make_figure(x, y, ("", ""), long_ticks=True)

    def build(self) -> None:
        self.lines = {name: self.add(Path(colour, width=2)) for name, colour in COLOURS.items()}
        #: The edges of the bins, and for each line the share of the field in each bin.
        self.edges = np.empty(0)
        self.shares = dict[str, RealArray]()

    def draw(self) -> None:
        # Play moves the stars many times a second, which hardly changes the distribution.
        if self.observation.playing and self.observation.in_motion and self.shares:
            return
        planner = self.observation.planner
        self._cell = self.results.cached("whole cell", planner, lambda: ProgressiveCell(planner))
        self._sharpening = self._sharpen(self._cell)
        self._show(self._cell)

    def inputs(self) -> tuple[Any, ...]:
        return *super().inputs(), self.observation.playing and self.observation.in_motion

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        return {"Distribution values": {f"{self.slug}.csv": self._table}}

    def show_failure(self, text: str) -> None:
        super().show_failure(text)
        self.shares = {}
        self.set_legend()

    def _sharpen(self, cell: ProgressiveCell) -> Iterator[None]:
        if not cell.finished:
            for _ in cell.steps:
                self.say(waiting_notice(bool(cell.best), cell.done), "detail")
                yield
            self._show(cell)

    def _sources(self) -> dict[str, RoundProfile]:
        sources = {SOURCE: self.observation.source, RED: self.observation.red_source}
        return {name: each for name, each in sources.items() if each and each.lit_radius}

    def _show(self, cell: ProgressiveCell) -> None:
        remark = cell.obstacle or waiting_notice(bool(cell.best), cell.done)
        maps = {}
        if cell.best:
            sources = self._sources()
            maps = {POINT: cell.best.values}
            maps |= {name: cell.best.for_source(each) for name, each in sources.items()}
            if cell.finished:
                tiny = sources and sources[SOURCE].light_radius < cell.best.grid.pixel_size / 4
                remark = "The source is too small to tell from a point here." if tiny else ""
        self.say(remark, "detail")
        self._draw_histograms({name: self._magnitudes(values) for name, values in maps.items()})

    def _magnitudes(self, values: RealArray) -> RealArray:
        # An odd stride does not fall in with the rows.
        sample = values.ravel()[:: values.size // MOST_COUNTED | 1]
        return delta_m(sample[sample > 0], self.lens.mean_magnification)

    def _draw_histograms(self, maps: dict[str, RealArray]) -> None:
        self.shares = {}
        spreads = {}
        for name in self.lines.keys() - maps.keys():
            self.lines[name].clear()
        for name, magnitudes in maps.items():
            if name == POINT:
                low, high = np.percentile(magnitudes, [0.1, 99.9]) / RANGE_STEP
                ends = RANGE_STEP * (np.ceil(low) - 1), RANGE_STEP * (np.floor(high) + 1)
                self.edges = np.linspace(*ends, BINS + 1)
            self.shares[name] = np.histogram(magnitudes, self.edges)[0] / magnitudes.size
            spreads[name] = number(round(float(magnitudes.std()), 2))
            density = np.repeat(self.shares[name] / np.diff(self.edges), 2)
            self.lines[name].show(np.repeat(self.edges, 2) + 1j * np.pad(density, 1))
        labels = {POINT: "point", SOURCE: "blue" if RED in maps else "source", RED: "red"}
        self.set_legend(
            *(LegendEntry("line", COLOURS[n], f"{labels[n]}: scatter {spreads[n]}") for n in maps)
        )
        if maps:
            self._label_axes()

    def _label_axes(self) -> None:
        x, y = self.figure.axes
        low = self.edges[0]
        high = self.edges[-1]
        fullest = max(shares.max() for shares in self.shares.values())
        top = HEADROOM * fullest * BINS / (high - low)
        label_axis(x, "Δm", (low + high) / 2, high - low, unit="magnitudes")
        label_axis(y, "probability per magnitude", top / 2, top, unit="")
        y.scale.max = top
        with x.scale.hold_sync():
            x.scale.min = low
            x.scale.max = high

    def _table(self) -> bytes:
        self.complete()
        if not (self.shares and self._cell.best):
            raise ValueError(f"There is no distribution to save. {self.message}")
        return lens_table(
            self.state,
            ["delta_m_from", "delta_m_to", *(f"share_{name}" for name in self.shares)],
            zip(self.edges[:-1], self.edges[1:], *self.shares.values(), strict=True),
            {"radius": self.state.source_radius, **source_notes(self.state)}
            | {"pixel": self._cell.best.grid.pixel_size},
        )
