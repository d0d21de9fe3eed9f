"""A panel's legend, drawn with Matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from html.parser import HTMLParser
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from ....lensing.plots import drawing
from ..colours import OUTLINE
from ..legend import ColourBar, LegendEntry, LegendItem, Swatches

#: Points from a plot's lower edge to below its axis's label.
UNDER_THE_AXIS = 34
_MOST_COLUMNS = 4
_SPACING: dict[str, Any] = {
    "borderaxespad": 0,
    "borderpad": 0,
    "columnspacing": 1.2,
    "handlelength": 1.6,
}
_SHAPES: dict[str, dict[str, Any]] = {
    "line": {"linestyle": "-"},
    "thin": {"linestyle": "-", "linewidth": 0.75},
    "thick": {"linestyle": "-", "linewidth": 2.6},
    "dashed": {"linestyle": "--"},
    "dotted": {"linestyle": ":"},
    "dash_dotted": {"linestyle": "-."},
    "area": {"linestyle": "-", "linewidth": 7, "solid_capstyle": "butt"},
    "ring": {"marker": "o", "markerfacecolor": "none", "markeredgewidth": 1.4},
    "dot": {"marker": "o", "markersize": 5},
    "square": {"marker": "s", "markersize": 3},
    "box": {"marker": "s", "markerfacecolor": "none", "markeredgewidth": 1.4},
    "up": {"marker": "^", "markersize": 5},
    "down": {"marker": "v", "markersize": 5, "markerfacecolor": "none"},
    "diamond": {"marker": "d", "markeredgecolor": OUTLINE},
    "cross": {"marker": "x", "markersize": 4.5},
}


def draw_legend(items: Sequence[LegendItem], axes: Axes) -> None:
    """Put the entries under `axes`, in as many columns as fit, and any colour bar to the right."""
    handles = []
    for item in items:
        match item:
            case LegendEntry(shape, colour, label):
                style: dict[str, Any] = {"linestyle": ""} | _SHAPES[shape]
                handles.append(Line2D([], [], color=colour, label=_verbatim(label), **style))
            case ColourBar(stops, low, high, label, is_logarithmic):
                shades = drawing.colour_scale(stops, low, high, logarithmic=is_logarithmic)
                bar = drawing.draw_colour_bar(axes, shades, _verbatim(label))
                if item.ends:
                    bar.set_ticks([low, high], labels=item.ends)
            case Swatches(colours, labels, label):
                shades = ScalarMappable(Normalize(-0.5, len(labels) - 0.5), ListedColormap(colours))
                bar = drawing.draw_colour_bar(axes, shades, _verbatim(label))
                bar.set_ticks(range(len(labels)), labels=labels)
            case str(markup):
                handles.append(Line2D([], [], linestyle="", label=_verbatim(_words_of(markup))))
    below = axes.transAxes + ScaledTranslation(0, -UNDER_THE_AXIS / 72, axes.figure.dpi_scale_trans)
    for columns in range(min(len(handles), _MOST_COLUMNS), 0, -1):
        legend = axes.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            frameon=False,
            ncols=columns,
            **_SPACING,
        )
        if (
            legend.get_window_extent().width
            <= axes.get_position(True).width * axes.figure.bbox.width
        ):
            break


def _verbatim(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")


def _words_of(markup: str) -> str:
    words: list[str] = []
    parser = HTMLParser()
    parser.handle_data = words.append  # type: ignore[method-assign,assignment]
    parser.feed(markup)
    parser.close()
    return " ".join(words)
