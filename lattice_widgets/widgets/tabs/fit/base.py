"""What the Fit tab's components have in common."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import bqplot
import numpy as np
from ipywidgets import Widget

from ....lensing.plots.log_scale import even_ticks
from ....storage.photometry.loading import EXAMPLE, EXAMPLE_CREDIT
from ...model.per_state import per_state
from ...model.state import LensState
from ...model.wording import number
from ...plotting.figure import as_javascript, make_figure
from ...plotting.panel import Panel
from ...runtime.assets import asset
from ...runtime.component import Component
from ...runtime.stylesheet import Stylesheet, styled
from .analysis import LENS_PARTS, ROLES, SETTINGS, Analysis, analysis_of

_MOST_TICKS = 6


class FitStylesheet(Stylesheet):
    _css = asset("fit.css", package=__package__)


@per_state
def _stylesheet_of(state: LensState) -> Stylesheet:
    return styled(FitStylesheet(), "lw-hidden")


class Fitting(Component):
    """Has the state's analysis, and brings the tab's stylesheet."""

    @cached_property
    def _analysis(self) -> Analysis:
        return analysis_of(self.state)

    def fill(self, *children: Widget) -> None:
        super().fill(*children, _stylesheet_of(self.state))


class FitPanel(Fitting, Panel):
    """A chart on linear scales, whose exported caption gives the fit's settings."""

    depends_on = SETTINGS
    tab_name = "fit"

    def make_figure(self) -> bqplot.Figure:
        x, y = (bqplot.LinearScale(min=0, max=1, allow_padding=False) for _ in "xy")
        return make_figure(x, y, ("", ""), long_ticks=True)

    def _caption(self) -> str:
        state = self.state
        data = {
            "example": f"{EXAMPLE}, from {EXAMPLE_CREDIT}",
            "mock": f"A mock of {state.mock_size:g} light-days, with seed {state.mock_seed}",
            "own": "Uploaded light curves",
        }
        lenses = [
            "{}: κ = {:g}, γ = {:g}, s = {:g}".format(
                name, *(getattr(state, f"{role}_{part}") for part in LENS_PARTS)
            )
            for role, name in zip(ROLES, self._analysis.pair, strict=True)
        ]
        motion = (
            f"z = {state.fit_z_lens:g} and {state.fit_z_source:g}, stars of {state.fit_mass:g} M☉, "
            f"galaxy at {state.galaxy_speed:g} km/s along each axis"
        )
        return (
            "; ".join([data[state.fit_data], f"delay {state.delay:g} days", *lenses, motion]) + "."
        )


def show_range(scale: bqplot.LinearScale, low: float, high: float) -> None:
    with scale.hold_sync():
        scale.min = float(low)
        scale.max = float(high)


def show_axis(
    axis: bqplot.Axis,
    label: str,
    low: float,
    high: float,
    ticks: list[float] | None = None,
    value_at: Callable[[float], float] = float,
) -> None:
    """Round ticks, unless they are given. `value_at` turns a place into the number on its tick."""
    ticks = even_ticks(low, high, _MOST_TICKS) if ticks is None else ticks
    axis.tick_labels = {as_javascript(tick): number(value_at(tick), 4) for tick in ticks}
    with axis.hold_sync():
        axis.label = label
        axis.tick_values = np.array(ticks)
    show_range(axis.scale, low, high)
