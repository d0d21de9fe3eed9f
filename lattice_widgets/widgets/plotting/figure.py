"""Figures and axes in the page's style."""

from __future__ import annotations

import math
from typing import Any

import bqplot
import numpy as np

from ..wording import power_of_ten

# Left + right = top + bottom, so that a square figure has a square plot.
MARGIN = {"left": 44, "right": 6, "top": 8, "bottom": 42}


def make_figure(x: Any, y: Any, labels: tuple[str, str], **options: Any) -> bqplot.Figure:
    """A figure with no marks on the scales `x` and `y`. The stylesheet gives it its size."""
    style = {"grid_lines": "none", "tick_format": "~g"}
    axes = [
        bqplot.Axis(scale=x, label=labels[0], label_offset="33px", **style),
        bqplot.Axis(scale=y, label=labels[1], label_offset="33px", orientation="vertical", **style),
    ]
    return bqplot.Figure(
        axes=axes,
        scale_x=x,
        scale_y=y,
        padding_y=0,
        display_toolbar=False,
        **({"fig_margin": MARGIN} | options),
    )


def label_axis(axis: bqplot.Axis, name: str, centre: float, width: float) -> None:
    """Label an axis in Einstein radii, taking out an offset and a power of ten if ticks need it."""
    offset, exponent = 0.0, 0
    ticks = None
    if not (width >= 1 and abs(centre) + width < 10) and not 10 <= width < 999 - abs(centre):
        decade = 10.0 ** math.floor(math.log10(width / 3))
        step = decade * next(r for r in (5, 2, 1) if r * decade <= width / 3 * (1 + 1e-9))
        first, last = math.ceil((centre - width / 2) / step), (centre + width / 2) // step
        ticks = np.arange(first, last + 1) * step
        if not 0.01 <= step < 500:
            exponent = round(math.log10(decade))
        if abs(centre) > 90 * decade:
            offset = round(centre, -round(math.log10(decade)) - 1)
    shift = f" {'−' if offset > 0 else '+'} {abs(offset):.15g}" if offset else ""
    with axis.hold_sync():
        axis.label = f"{name}{shift} ({power_of_ten(exponent) + ' ' if exponent else ''}θᴇ)"
        axis.tick_values = ticks
        axis.tick_labels = {
            _as_javascript(tick): f"{round((tick - offset) / 10.0**exponent, 2) + 0.0:g}"
            for tick in (() if ticks is None else ticks)
        }


def _as_javascript(value: float) -> str:
    """A number as JavaScript prints it, which is how bqplot looks up a tick's label."""
    if value == 0 or abs(value) >= 1e-6:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
