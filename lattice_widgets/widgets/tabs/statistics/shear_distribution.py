"""The distribution of the total shear over the lens plane."""

from __future__ import annotations

from functools import partial

import bqplot
import numpy as np

from ....lensing.curves import stationary_shears
from ....lensing.lenses.lens import Lens
from ....lensing.stars.lattice import Lattice
from ....lensing.statistics import (
    ShearSample,
    random_shear_cdf,
    random_shear_pdf,
    shear_cdf,
    shear_pdf,
)
from ....lensing.support.arrays import ComplexArray, RealArray
from ...model.lattice_specification import RANDOM
from ...plotting import colours
from ...plotting.figure import label_axis, make_figure
from ...plotting.layers import NOTHING, Path
from ...plotting.legend import LegendEntry
from .chart_curves import ChartCurves, Plan
from .comparison import FIELD_LEGEND, ComparisonPanel

SPAN = 4.0  # of the chart, in units of κ⋆
EVEN_POINTS = 41
BINS = 80
# Each peak is logarithmically infinite, so points crowd in on it from both sides.
ROUND_A_PEAK = np.outer([-1, 1], [0, 2e-3, 0.012, 0.04]).ravel()


class AgainstShear(ComparisonPanel):
    """A chart against γ/κ⋆. Without external shear it is the same at every κ⋆."""

    quantity: str
    column: int  # of a curve's values: the density, then the cumulative share

    def make_figure(self) -> bqplot.Figure:
        x = bqplot.LinearScale(min=0, max=SPAN, allow_padding=False)
        y = bqplot.LinearScale(min=0, max=1, allow_padding=False)
        return make_figure(x, y, ("", self.quantity))

    def build(self) -> None:
        self.critical = self.add(Path(colours.CRITICAL, width=1.4))
        super().build()

    def survey(self) -> ChartCurves:
        shear = self.state.shear
        start = self._start()
        kappa_star = self.state.kappa_star if shear else 1.0
        return self.results.cached(
            "shear distributions",
            (kappa_star, shear),
            lambda: ChartCurves(
                {name: _plan(name, kappa_star, shear, start) for name in self.lines}
            ),
        )

    def line(self, points: RealArray, values: RealArray) -> ComplexArray:
        return points + 1j * np.minimum(values[:, self.column], 2)

    def own_line(self, sample: ShearSample) -> ComplexArray:
        # A cell of many stars has many narrow peaks, so its density is drawn in bins.
        edges = self._start() + np.linspace(0, SPAN, BINS + 1)
        shares = sample.cdf(edges * self.state.kappa_star)
        if self.column == 1:
            return edges + 1j * shares
        density = np.minimum(np.diff(shares) * BINS / SPAN, 2)
        return np.repeat(edges, 2)[1:-1] + 1j * np.repeat(density, 2)

    def draw(self) -> None:
        self.set_legend(
            *FIELD_LEGEND, self._own_entry, LegendEntry("line", colours.CRITICAL, "γ = |1 − κc|")
        )
        start = self._start()
        scale = self.figure.scale_x
        label_axis(self.figure.axes[0], "γ/κ⋆", start + SPAN / 2, SPAN, unit="")
        with scale.hold_sync():
            scale.min = start
            scale.max = start + SPAN
        critical = abs(1 - self.state.kappa_c) / self.state.kappa_star
        in_view = start <= critical <= start + SPAN
        self.critical.show(critical + np.array([0, 1j]) if in_view else NOTHING)
        super().draw()

    def _start(self) -> float:
        return max(0.0, abs(self.state.shear) / self.state.kappa_star - SPAN / 2)


class ShearDistributionPanel(AgainstShear):
    """The probability density of the total shear, for the regular lattices and a random field.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Distribution of the shear"
    help = "A lattice’s density peaks at the saddles between its lenses."
    explanation = (
        "Shear is the tide that stretches an image. This is how much of the sky has each size γ "
        "of it, from all the stars and the external shear together. Large values come from close "
        "to a star, in any pattern."
    )
    equation = "random stars, no external shear:\np(γ) = κ⋆ γ / (κ⋆² + γ²)^(3/2)"
    quantity = "κ⋆ × density"
    column = 0


class ShearCumulativePanel(AgainstShear):
    """The share of the lens plane below each total shear.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Share of the plane below a shear"
    help = "Left of the upright line, the parity is positive."
    explanation = (
        "The share of the sky on which the total shear is less than γ. Where it is less than |1 − "
        "κc|, images are not mirrored."
    )
    equation = "random stars, no external shear:\nshare = 1 − κ⋆ / √(κ⋆² + γ²)"
    quantity = "share"
    column = 1


def _plan(field: str, kappa_star: float, shear: complex, start: float) -> Plan:
    points = start + np.linspace(0, SPAN, EVEN_POINTS)
    if field == RANDOM:
        pdf, cdf = (
            partial(f, kappa_star, shear=shear) for f in (random_shear_pdf, random_shear_cdf)
        )
    else:
        lens = Lens(Lattice.regular(field, kappa_star=kappa_star), shear)
        pdf = partial(shear_pdf, lens)
        cdf = partial(shear_cdf, lens)
        peaks = np.append(abs(stationary_shears(lens)) / kappa_star, 0)
        extra = np.add.outer(peaks, ROUND_A_PEAK).ravel()
        points = np.union1d(points, extra[(extra > start) & (extra < start + SPAN)])
        points = points[np.diff(points, prepend=-1) > 1e-9]  # symmetry repeats a peak
    return points, lambda x: (kappa_star * pdf(x * kappa_star), cdf(x * kappa_star))
