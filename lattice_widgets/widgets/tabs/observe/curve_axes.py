"""The axes of the light curve: in Einstein radii and μ, or in years and magnitudes."""

from __future__ import annotations

import bqplot

from ....lensing.plots.log_scale import even_ticks, round_ticks
from ....lensing.support.magnitudes import delta_m
from ...model.wording import number
from ...plotting.figure import as_javascript, label_axis

MOST_TICKS = 7


def label_curve_axes(
    figure: bqplot.Figure,
    length: float,
    limits: tuple[float, float],
    mean: float,
    years: float | None,
) -> None:
    """`years` is the time for an Einstein radius. It changes only the ticks."""
    x, y = figure.axes
    if years is None:
        label_axis(x, "distance along the track", length / 2, length)
        name = "magnification μ"
        ticks = {tick: tick for tick in round_ticks(*limits, MOST_TICKS)}
    else:
        label_axis(x, "time", length / 2, length, "years", 1 / years)
        faint, bright = delta_m(limits, mean)
        name = "Δm (magnitudes)"
        ticks = {
            mean * 10 ** (-0.4 * tick): tick for tick in even_ticks(bright, faint, MOST_TICKS)[::-1]
        }
    y.tick_labels = {as_javascript(place): number(tick) for place, tick in ticks.items()}
    y.label = name
    y.tick_values = list(ticks)
    x.scale.max = length
    with y.scale.hold_sync():
        y.scale.min, y.scale.max = limits
