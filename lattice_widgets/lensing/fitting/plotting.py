"""A fit, drawn with Matplotlib, which is imported only with this module."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, NullFormatter

from ..plots import colours, drawing
from .posterior import MEASURED, Posterior

if TYPE_CHECKING:
    from .result import BestTracks


def two_axes(axes: Any, title: str) -> tuple[Axes, Axes]:
    if axes is None:
        import matplotlib.pyplot as plt

        figure, axes = plt.subplots(
            1, 2, figsize=(9, 3.8), width_ratios=(3, 2), layout="constrained"
        )
        figure.suptitle(textwrap.fill(title, 110), size="medium")
    if np.shape(axes) != (2,):
        raise TypeError("axes must be two Matplotlib Axes, as from plt.subplots(1, 2).")
    return drawing.axes_for(axes[0]), drawing.axes_for(axes[1])


def draw_best_tracks(ax: Axes, best: BestTracks) -> None:
    curve = best.difference
    seasons = best.seasons
    ax.plot(curve.time, curve.magnitudes, ".", color=colours.NEUTRAL, ms=3, label="epochs")
    for rank, pair in enumerate(best.pairs):
        label = f"best tracks, χ² = {pair.chi_squared:.1f} for {len(seasons.time)} means"
        style: dict[str, Any] = {"lw": 0.8, "alpha": 0.45} if rank else {"label": label}
        ax.plot(pair.time, pair.magnitudes, color=colours.NEGATIVE, **style)
    time = seasons.time + seasons.middle
    style = {"fmt": "o", "ms": 4, "color": colours.POSITIVE, "label": "means"}
    ax.errorbar(time, seasons.magnitudes, seasons.errors, **style)
    ax.set_xlabel("time (days)")
    ax.set_ylabel(" − ".join(curve.images) + " (mag)", parse_math=False)
    ax.yaxis.set_inverted(True)
    drawing.draw_legend(ax)


def draw_posterior(ax: Axes, posterior: Posterior) -> None:
    ax.plot(posterior.sizes, posterior.comparison.probability, "o-", color=colours.POSITIVE)
    if posterior.outcome == MEASURED:
        ax.axvspan(*posterior.interval(0.68), color=colours.POSITIVE, alpha=0.15, label="68%")
        drawing.draw_legend(ax)
    ax.set(xscale="log", xlabel=f"half-light radius ({posterior.unit_name})", ylabel="probability")
    ax.set_ylim(bottom=0)
    if posterior.sizes[-1] > 10 * posterior.sizes[0]:
        ax.xaxis.set_major_formatter(FuncFormatter(lambda size, _: f"{size:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
