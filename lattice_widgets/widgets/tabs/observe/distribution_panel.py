"""The distribution of Δm over the map in view, for a point and for the source."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator

import bqplot
import numpy as np

from ....lensing.maps import MagnificationMap
from ....lensing.sources.finite_source import finite_source
from ....lensing.sources.sized import NamedProfile
from ....lensing.support.arrays import RealArray
from ...formats.tables import lens_table
from ...model.wording import COMPUTING, number
from ...plotting import colours
from ...plotting.figure import label_axis, make_figure
from ...plotting.layers import Path
from ...plotting.legend import LegendEntry
from .base import DISC, SHARPENING, TRACK, ObservingPanel
from .progressive_curve import TOLERANCE
from .progressive_map import ProgressiveMap

BINS = 40
HEADROOM = 1.25  # which leaves room for a notice above the peak
RANGE_STEP = 0.5  # magnitudes, to which the ends are rounded so that they hold still
LEAST_PIXELS = 2  # in a half-light radius, as `convolved` asks
POINT = "point"
SOURCE = "source"
RED = "red"
COLOURS = {POINT: colours.NEUTRAL, RED: colours.NEGATIVE, SOURCE: colours.POSITIVE}


class MagnitudeDistributionPanel(ObservingPanel):
    """How much of the map in view gives each Δm, to a point and to the source.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Distribution of Δm"
    help = "Over the map in view. Brighter is to the left."
    explanation = (
        "How likely the source is to be brightened or dimmed by each amount, if it lies anywhere "
        "in the map. A larger source averages over more of the pattern, and so varies less. Zoom "
        "the map out for a fairer sample."
    )
    equation = "Δm = −2.5 log₁₀(μ/⟨μ⟩)"
    depends_on = ("lens", "map_view", *TRACK, *DISC)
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
        #: The edges of the bins, and for each line the share of the map in each bin.
        self.edges = np.empty(0)
        self.shares = dict[str, RealArray]()

    def draw(self) -> None:
        # With room for the source at the edge, every line is of the same part of the plane.
        reach = max((each.lit_extent[1] for each in self._sources().values()), default=0)
        self._chart = self.observation.map_with_margin(reach)
        self.sharpening = self._sharpen(self._chart)
        self._show(self._chart)

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        return {"Distribution values": {f"{self.slug}.csv": self._table}}

    def show_failure(self, text: str) -> None:
        super().show_failure(text)
        self.shares = {}
        self.set_legend()

    def _sharpen(self, chart: ProgressiveMap) -> Iterator[None]:
        if not chart.sharp:
            for _ in chart.steps:
                yield
            self._show(chart)

    def _sources(self) -> dict[str, NamedProfile]:
        disc = self.observation.disc
        return {
            name: NamedProfile(finite_source(*each, TOLERANCE).half_light_radius, *each[1:])
            for name, each in ((SOURCE, disc), (RED, disc.redder))
            if each and each.radius
        }

    def _show(self, chart: ProgressiveMap) -> None:
        maps = {}
        remark = chart.obstacle or COMPUTING
        if chart.values is not None:
            maps[POINT] = MagnificationMap(chart.values, chart.view.extent, chart.lens)
            remark = f"Coarse. {chart.obstacle}" if chart.obstacle else SHARPENING
        if chart.sharp:
            pixel = chart.view.width / len(chart.sharp.values)
            remark = ""
            for name, source in self._sources().items():
                if source.light_radius < LEAST_PIXELS * pixel:
                    remark = "The map’s pixels do not resolve the source. Enlarge it, or zoom in."
                    continue
                # The page says for itself where a field repeats.
                with warnings.catch_warnings(action="ignore", category=UserWarning):
                    maps[name] = chart.sharp.convolved(source)
        self.say(remark, "detail")
        self._draw_histograms({name: self._in_view(each) for name, each in maps.items()})

    def _in_view(self, chart: MagnificationMap) -> RealArray:
        """Δm in the pixels of the view."""
        count = len(chart.values)
        share = self.observation.view("map_view").width / self._chart.view.width
        margin = min(round(count * (1 - share) / 2), (count - 1) // 2)
        magnitudes = chart.magnitudes[margin : count - margin, margin : count - margin]
        return magnitudes[np.isfinite(magnitudes)]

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
        if not (self.shares and self._chart.sharp):
            raise ValueError(f"There is no distribution to save. {self.message}")
        sides = "map_xmin", "map_xmax", "map_ymin", "map_ymax"
        return lens_table(
            self.state,
            ["delta_m_from", "delta_m_to", *(f"share_{name}" for name in self.shares)],
            zip(self.edges[:-1], self.edges[1:], *self.shares.values(), strict=True),
            self.observation.disc._asdict()
            | dict(zip(sides, self.observation.view("map_view").extent, strict=True)),
        )
