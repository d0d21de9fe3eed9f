"""The probability of each size."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ....lensing.fitting.posterior import MEASURED, NO_FIT
from ....lensing.fitting.result import SourceSizeFit, posterior_of
from ....lensing.plots.log_scale import round_ticks
from ....lensing.support.jobs import at_once
from ...plotting import colours
from ...plotting.layers import NOTHING, Markers, Path
from ...plotting.legend import LegendEntry
from .base import FitPanel, show_axis
from .exports import fit_csv
from .verdict import remarks_on

_SIZE_LABEL = "half-light radius (light-days)"
_MARGIN = 0.1  # dex
_LEAST_TOP = 0.4  # of the axis, so that a flat posterior looks flat


class PosteriorPanel(FitPanel):
    """The probability of each size of the quasar.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Size of the quasar"
    help = "A peak is a measurement. A curve that stays high at an end is not."
    explanation = (
        "For each of nine sizes, 10,000 curves are simulated with the data’s nights and errors, "
        "each at a random place and speed. The 450 that vary most like the data are kept, and this "
        "is the share of them that each size has. A small source varies sharply, and a large one "
        "smoothly. But so does a slow one, so the answer rests on the speed."
    )
    equation = "time to cross a caustic ≈ size / speed"

    def build(self) -> None:
        self.interval = self.add(Path(colours.NEGATIVE, width=3.5))
        self.truth = self.add(Path(colours.CRITICAL, width=2, style="dashed"))
        self.line = self.add(Path(colours.POSITIVE, width=2))
        self.points = self.add(Markers(colours.POSITIVE, size=30))
        show_axis(self.figure.axes[0], _SIZE_LABEL, 0, 1, ticks=[])
        show_axis(self.figure.axes[1], "probability", 0, _LEAST_TOP)

    def draw(self) -> None:
        self.sketch()

    def refine(self) -> Iterator[None]:
        fit = yield from self._analysis.fit_steps()
        with self.drawing():
            self._show(fit)

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        return {"Fit": {"fit.csv": lambda: fit_csv(at_once(self._analysis.fit_steps()))}}

    def _caption(self) -> str:
        fit = at_once(self._analysis.fit_steps())
        return " ".join([fit.verdict, *remarks_on(fit), super()._caption()])

    def _show(self, fit: SourceSizeFit) -> None:
        sizes = fit.sizes.value
        places = np.log10(sizes)
        top = max(_LEAST_TOP, 1.12 * fit.probability.max())
        x, y = self.figure.axes
        ticks = [math.log10(tick) for tick in round_ticks(sizes[0], sizes[-1], 5)]
        ends = places[0] - _MARGIN, places[-1] + _MARGIN
        show_axis(x, _SIZE_LABEL, *ends, ticks, lambda place: 10**place)
        show_axis(y, "probability", 0, top)
        self.line.show(places + 1j * fit.probability)
        self.points.show(places + 1j * fit.probability)
        measured = fit.outcome == MEASURED
        self.interval.show(
            np.log10(posterior_of(fit).interval(0.68)) + 0.96j * top if measured else NOTHING
        )
        is_mock = self.state.fit_data == "mock"
        truth = math.log10(self.state.mock_size) + np.array([0, 1j * top])
        self.truth.show(truth if is_mock else NOTHING)
        self.say("No size fits, so this means nothing." if fit.outcome == NO_FIT else "", "misfit")
        self.set_legend(
            LegendEntry("dot", colours.POSITIVE, "sizes tried"),
            LegendEntry("thick", colours.NEGATIVE, "68%") if measured else None,
            LegendEntry("dashed", colours.CRITICAL, "true size") if is_mock else None,
        )
