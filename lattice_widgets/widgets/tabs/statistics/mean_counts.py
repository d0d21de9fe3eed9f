"""The mean number of positive images against κ⋆, and its ratio to the mean magnification."""

from __future__ import annotations

import math
from functools import partial

import bqplot
import numpy as np

from ....lensing.lenses.lens import Lens
from ....lensing.lenses.scales import mean_determinants, singular_kappa_stars
from ....lensing.stars.lattice import REGULAR_KINDS, Lattice
from ....lensing.statistics import (
    ShearSample,
    mean_positive_jacobian,
    random_mean_positive_jacobian,
)
from ....lensing.support.arrays import ComplexArray, RealArray
from ...model.lattice_specification import RANDOM
from ...model.wording import COMPUTING, number, power_of_ten
from ...plotting import colours
from ...plotting.figure import make_figure
from ...plotting.layers import GAP, NOTHING, Markers, Path
from ...plotting.legend import LegendEntry
from .chart_curves import ChartCurves
from .comparison import FIELD_LEGEND, ComparisonPanel

KAPPA_STARS = np.geomspace(0.03, 10, 56)
FINE = np.geomspace(KAPPA_STARS[0], KAPPA_STARS[-1], 500)
DECADES = (-4, 3)
NEAR = 0.04  # how close to a curve a click picks its lattice, as a share of the height
STICKINESS = 0.01  # by which another curve must be closer than the current one


class AgainstDensity(ComparisonPanel):
    """A chart against κ⋆ at the current shear and κc, with the current lens marked."""

    quantity: str
    legend = FIELD_LEGEND
    needs_curves = True

    def y_scale(self) -> bqplot.Scale:
        """Make the vertical scale, once.

        Returns
        -------
        bqplot.Scale
            With fixed limits.
        """
        raise NotImplementedError

    def value(self, share: float) -> float:
        """The chart's quantity for the current lens.

        Parameters
        ----------
        share : float
            Its ⟨N₊⟩/⟨μ⟩.

        Returns
        -------
        float
            The value to mark.
        """
        raise NotImplementedError

    def height(self, y: float) -> float:
        """Where a value lies on the chart.

        Parameters
        ----------
        y : float
            A value of the chart's quantity.

        Returns
        -------
        float
            From 0 at the bottom of the plot to 1 at the top.
        """
        raise NotImplementedError

    def make_figure(self) -> bqplot.Figure:
        x = bqplot.LogScale(min=KAPPA_STARS[0], max=KAPPA_STARS[-1], allow_padding=False)
        figure = make_figure(x, self.y_scale(), ("κ⋆", self.quantity))
        figure.axes[0].tick_values = [0.03, 0.1, 0.3, 1, 3, 10]
        return figure

    def build(self) -> None:
        super().build()
        self.marker = self.add(Markers(colours.POSITIVE, size=130, fill=False, stroke_width=2.5))
        self.gestures.on_click(self._go)

    def survey(self) -> ChartCurves:
        shear = self.state.shear
        kappa_c = self.state.kappa_c

        def share(kind: str, kappa_star: float) -> float:
            return mean_positive_jacobian(
                Lens(Lattice.regular(kind, kappa_star=kappa_star), shear, kappa_c)
            )

        plans = {kind: (KAPPA_STARS, partial(share, kind)) for kind in REGULAR_KINDS}
        plans[RANDOM] = (
            KAPPA_STARS,
            partial(random_mean_positive_jacobian, shear=shear, kappa_c=kappa_c),
        )
        return self.results.cached(
            "mean counts", (shear, kappa_c), lambda: ChartCurves(dict(plans))
        )

    def own_line(self, sample: ShearSample) -> ComplexArray:
        shares = np.array(
            [sample.mean_positive_jacobian(at, self.state.kappa_c) for at in KAPPA_STARS]
        )
        known = np.isfinite(shares)
        if known.sum() < 2:
            return NOTHING
        line = self.line(KAPPA_STARS[known], shares[known])
        sampled = np.interp(line.real, KAPPA_STARS, known) == 1
        ends = np.flatnonzero(sampled)[[0, -1]]
        return np.where(sampled, line, line.real + GAP)[ends[0] : ends[1] + 1]

    def sketch(self) -> None:
        self._draw_chart()
        self.marker.clear()
        self.say(COMPUTING)
        self.set_legend(*self.legend, self._own_entry)

    def _draw_chart(self) -> None:
        """All but the marker."""
        super().draw()

    def draw(self) -> None:
        self._draw_chart()
        lens = self.lens
        kappa_star = self.state.kappa_star
        value = self.value(
            self.results.cached("positive share", lens, lambda: mean_positive_jacobian(lens))
        )
        on_chart = KAPPA_STARS[0] <= kappa_star <= KAPPA_STARS[-1] and 0 <= self.height(value) <= 1
        self.marker.show(np.array([complex(kappa_star, value)]) if on_chart else NOTHING)
        if self.results.curves:
            self.say("" if on_chart else "The current lens is off this chart.")
        else:
            self.say("At κc = 1 there are no positive images.")
        self.set_legend(
            *self.legend,
            self._own_entry,
            LegendEntry("ring", colours.POSITIVE, f"this lens: {number(value, 4)}"),
        )

    def _go(self, right: float, up: float) -> None:
        kappa_star = KAPPA_STARS[0] * (KAPPA_STARS[-1] / KAPPA_STARS[0]) ** right
        current = self.lens.lattice.kind
        distances = {current: NEAR}
        for kind in (None, *REGULAR_KINDS):
            line = self.lines[kind] if kind else self.own
            if not len(line.mark.x):
                continue
            height = float(np.interp(kappa_star, line.mark.x, line.mark.y))
            if math.isfinite(height):
                distance = abs(self.height(height) - up)
                # Where the curves coincide, stay on the current one.
                distances[kind] = min(distance - STICKINESS, NEAR) if kind == current else distance
        kind = min(distances, key=distances.__getitem__)
        perfect = {"lattice": kind, "disorder": 0.0, "moves": ()} if kind else {}
        self.state.update(**perfect, kappa_star=float(f"{kappa_star:.3g}"))


class MeanCountPanel(AgainstDensity):
    """⟨N₊⟩ against κ⋆ for the regular lattices and a random field. A click goes there.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Mean number of positive images"
    help = "Over all sources, at this shear and κc. Click to go there."
    explanation = (
        "The number N₊ of images that are not mirrored, averaged over all places of the source. "
        "It is 1 for sparse stars, and infinite where they focus perfectly on average. Mirrored "
        "images are not counted, since every star has one."
    )
    equation = "⟨N₊⟩ = ⟨μ⟩ × mean of max(J, 0) over the sky"
    quantity = "⟨N₊⟩"
    legend = (*FIELD_LEGEND, LegendEntry("thin", colours.NEUTRAL, "⟨μ⟩"))

    def y_scale(self) -> bqplot.Scale:
        return bqplot.LogScale(min=10.0 ** DECADES[0], max=10.0 ** DECADES[1], allow_padding=False)

    def build(self) -> None:
        self.magnification = self.add(Path(colours.NEUTRAL, width=1, opacity=0.7))
        super().build()
        axis = self.figure.axes[1]
        exponents = range(DECADES[0], DECADES[1] + 1)
        axis.tick_values = [10.0**n for n in exponents]
        axis.tick_labels = {f"{10.0**n:g}": power_of_ten(n) for n in exponents if n not in (0, 1)}

    def _draw_chart(self) -> None:
        super()._draw_chart()
        self.magnification.show(self.line(KAPPA_STARS, np.ones(len(KAPPA_STARS))))

    def line(self, points: RealArray, values: RealArray) -> ComplexArray:
        # The ratio to ⟨μ⟩ is smooth, so only ⟨μ⟩, with its poles, needs the finer points.
        shear = self.state.shear
        kappa_c = self.state.kappa_c
        poles = [pole for pole in singular_kappa_stars(shear, kappa_c) if FINE[0] < pole < FINE[-1]]
        x = np.union1d(FINE, poles)
        shares = np.exp(np.interp(np.log(x), np.log(points), np.log(np.maximum(values, 1e-300))))
        y = shares / np.maximum(abs(mean_determinants(x, shear, kappa_c)), 1e-30)
        return x + 1j * np.clip(y, 10.0 ** (DECADES[0] - 1), 10.0 ** (DECADES[1] + 1))

    def value(self, share: float) -> float:
        return share * self.lens.mean_magnification if share else 0.0

    def height(self, y: float) -> float:
        return (math.log10(y) - DECADES[0]) / (DECADES[1] - DECADES[0]) if y > 0 else -math.inf


class CountRatioPanel(AgainstDensity):
    """⟨N₊⟩/⟨μ⟩ against κ⋆ for the regular lattices and a random field. A click goes there.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Positive images per unit magnification"
    help = "Dividing by ⟨μ⟩ takes out the peak. Click to go there."
    explanation = (
        "The mean number of images that are not mirrored, over the mean magnification. Both are "
        "infinite at the same density, but their ratio is smooth, and shows how the patterns of "
        "stars differ."
    )
    equation = "⟨N₊⟩ / ⟨μ⟩ = mean of max(J, 0) over the sky"
    quantity = "⟨N₊⟩ / ⟨μ⟩"

    def y_scale(self) -> bqplot.Scale:
        return bqplot.LinearScale(min=0, max=1, allow_padding=False)

    def _draw_chart(self) -> None:
        # The ratio is a mean of the Jacobian, which is at most (1 − κc)².
        most = (1 - self.state.kappa_c) ** 2
        self.figure.scale_y.max = most if most > 1e-30 else 1.0
        self.figure.axes[1].tick_format = "~g" if 0.1 < self.figure.scale_y.max < 1e3 else "~e"
        super()._draw_chart()

    def line(self, points: RealArray, values: RealArray) -> ComplexArray:
        return points + 1j * values

    def value(self, share: float) -> float:
        return share

    def height(self, y: float) -> float:
        return y / self.figure.scale_y.max
