"""All that is drawn with Matplotlib, for a result's `plot` and for a panel on paper alike.

Matplotlib takes half a second to import, so this module is imported only when it is used.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LinearSegmentedColormap, LogNorm, Normalize
from matplotlib.image import AxesImage
from matplotlib.ticker import NullLocator

from ..support.arrays import ComplexArray, Extent, IndexArray, RealArray
from . import colours
from .log_scale import round_ticks
from .markers import marker_areas

EINSTEIN_RADII = r"$\theta_\mathrm{E}$"
AXIS_NAMES = {"lens": ("x", "y"), "source": ("η₁", "η₂")}
# Areas in square points, chosen to match the page.
LARGEST_RING = 120
LARGEST_DOT = 90
CROSS = 14
TRIANGLE = 28
_PAGE_PLOT = 3.7  # inches across a plot on a laptop


def axes_for(ax: Axes | None) -> Axes:
    """The axes that were given, or else those of a new figure."""
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise TypeError(
            f"ax must be one Matplotlib Axes, such as plt.gca(), not {type(ax).__name__}."
        )
    return ax


def frame_plane(ax: Axes, plane: str, extent: Extent | None) -> None:
    """Label equal axes, and show `extent`, unless an earlier plot or the user has set limits."""
    x, y = AXIS_NAMES[plane]
    ax.set(xlabel=f"{x} ({EINSTEIN_RADII})", ylabel=f"{y} ({EINSTEIN_RADII})", aspect="equal")
    if extent is not None and ax.get_autoscalex_on():
        ax.set_xlim(extent[:2])
    if extent is not None and ax.get_autoscaley_on():
        ax.set_ylim(extent[2:])


def marker_shrinkage(ax: Axes) -> float:
    """The factor on markers' areas that keeps them from burying a plot smaller than the page's."""
    width = ax.get_position(original=True).width * ax.figure.bbox.width / ax.figure.dpi
    return float(np.clip(width / _PAGE_PLOT, 0.5, 1)) ** 2


def draw_curves(ax: Axes, curves: Iterable[ComplexArray], **style: Any) -> None:
    """Any number of curves as one line, and so with one entry in a legend."""
    gap = [complex(np.nan, np.nan)]
    path = np.concatenate([np.empty(0), *(part for curve in curves for part in (curve, gap))])
    style.setdefault("solid_capstyle", "round")
    ax.plot(path.real, path.imag, **style)


def draw_lenses(ax: Axes, positions: ComplexArray) -> None:
    ax.scatter(
        positions.real, positions.imag, CROSS, colours.NEUTRAL, marker="x", lw=1, label="lens"
    )


def draw_images(
    ax: Axes, positions: ComplexArray, magnifications: RealArray, mean_magnification: float
) -> None:
    """Rings for positive parity, and dots for negative."""
    areas = marker_areas(magnifications, mean_magnification)
    positive = magnifications > 0
    rings: dict[str, Any] = {
        "facecolors": "none",
        "edgecolors": colours.POSITIVE,
        "label": "positive parity",
    }
    dots: dict[str, Any] = {
        "facecolors": colours.NEGATIVE,
        "edgecolors": "none",
        "label": "negative parity",
    }
    for chosen, largest, style in ((~positive, LARGEST_DOT, dots), (positive, LARGEST_RING, rings)):
        z = positions[chosen]
        sizes = largest * areas[chosen] * marker_shrinkage(ax)
        ax.scatter(z.real, z.imag, sizes, lw=1.2, zorder=2.2, **style)


def draw_crossings(ax: Axes, places: RealArray, changes: IndexArray) -> None:
    """An upright line at each crossing, with a triangle at its foot for its direction."""
    across: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "zorder": 1}
    ax.vlines(places, 0, 1, colors=colours.CAUSTIC, lw=0.75, alpha=0.55, **across)
    for chosen, marker, fill, label in (
        (changes > 0, "^", "full", "two images appear"),
        (changes < 0, "v", "none", "two images vanish"),
    ):
        style: dict[str, Any] = across | {
            "color": colours.CAUSTIC,
            "fillstyle": fill,
            "label": label,
        }
        ax.plot(places[chosen], np.full(chosen.sum(), 0.03), marker, ms=TRIANGLE**0.5, **style)


def draw_field(
    ax: Axes, values: RealArray, extent: Extent, shades: ScalarMappable, **style: Any
) -> AxesImage:
    """Values with row 0 at the lowest y. Those beyond the scale take the colour of its end."""
    style |= {"cmap": shades.cmap, "norm": shades.norm, "origin": "lower", "extent": extent}
    return ax.imshow(np.clip(values, *shades.get_clim()), **style)


def colour_scale(
    stops: Sequence[str], low: float, high: float, *, logarithmic: bool = False
) -> ScalarMappable:
    scale = (LogNorm if logarithmic else Normalize)(low, high)
    return ScalarMappable(scale, LinearSegmentedColormap.from_list("lattice", stops))


def draw_colour_bar(ax: Axes, shades: ScalarMappable, label: str) -> Colorbar:
    """A labelled bar to the right of the plot, and just as tall."""
    place = ax.inset_axes((1.03, 0, 0.04, 1), facecolor=ax.get_facecolor())
    bar = ax.figure.colorbar(shades, cax=place, label=label)
    if isinstance(shades.norm, LogNorm):
        ticks = round_ticks(*shades.get_clim(), most=7)
        bar.set_ticks(ticks, labels=[f"{tick:g}" for tick in ticks])
        place.yaxis.set_minor_locator(NullLocator())
    return bar


def draw_legend(ax: Axes) -> None:
    ax.legend(loc="best", fontsize="small", framealpha=0.7)
