"""Figures and axes in the page's style."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import bqplot
import numpy as np

from ...lensing.support.arrays import RealArray
from ..model.wording import number, power_of_ten

# Left + right = top + bottom, so that a square figure has a square plot.
MARGIN = {"left": 40, "right": 6, "top": 8, "bottom": 38}
LONG_TICK = 8  # pixels more on the left, for labels such as −0.5 beside a long name


def make_figure(
    x: Any, y: Any, labels: tuple[str, str], long_ticks: bool = False, **options: Any
) -> bqplot.Figure:
    """A figure with no marks on the scales `x` and `y`. The stylesheet gives it its size."""
    style = {"grid_lines": "none", "tick_format": "~g"}
    offset, left = ("3.6em", LONG_TICK) if long_ticks else ("2.95em", 0)
    axes = [
        bqplot.Axis(scale=x, label=labels[0], label_offset="2.5em", **style),
        bqplot.Axis(scale=y, label=labels[1], label_offset=offset, side="left", **style),
    ]
    return bqplot.Figure(
        axes=axes,
        scale_x=x,
        scale_y=y,
        padding_y=0,
        display_toolbar=False,
        **({"fig_margin": MARGIN | {"left": MARGIN["left"] + left}} | options),
    )


def label_axis(
    axis: bqplot.Axis, name: str, centre: float, width: float, unit: str = "θᴇ", size: float = 1.0
) -> None:
    """Give an axis a few round ticks, taking out an offset and a power of ten if they are long.

    `size` is that of the `unit`, on the axis's own scale.
    """
    label, values, texts = _ticks(name, centre, width, unit, size)
    # The labels go first: bqplot writes whichever it had when the ticks moved, a frame later.
    axis.tick_labels = dict(texts)
    axis.label = label
    axis.tick_values = values


@lru_cache(maxsize=8)  # The panels of one plane have the same axes.
def _ticks(
    name: str, centre: float, width: float, unit: str, size: float
) -> tuple[str, RealArray, dict[str, str]]:
    centre = centre / size
    width = width / size
    decade = math.floor(math.log10(width / 3) + 1e-12)
    step = max(r * 10.0**decade for r in (1, 2, 5) if r * 10.0**decade <= width / 3 * (1 + 1e-9))
    low, high = (centre - width / 2) / step, (centre + width / 2) / step
    ticks = np.arange(math.ceil(low - 1e-6), math.floor(high + 1e-6) + 1) * step
    exponent = 0 if -2 <= decade <= 2 else decade
    offset = round(centre, -decade - 1) if abs(centre) > 90 * 10.0**decade else 0.0
    shift = f" {'−' if offset > 0 else '+'} {abs(offset):.15g}" if offset else ""
    unit = f"{power_of_ten(exponent)} {unit}".strip() if exponent else unit
    texts = {
        as_javascript(tick * size): number(round((tick - offset) / 10.0**exponent, 2), 5)
        for tick in ticks.tolist()
    }
    return f"{name}{shift} ({unit})" if unit else f"{name}{shift}", ticks * size, texts


def as_javascript(value: float) -> str:
    """A number as JavaScript prints it, which is how bqplot looks up a tick's label."""
    if value == 0 or abs(value) >= 1e-6:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)
