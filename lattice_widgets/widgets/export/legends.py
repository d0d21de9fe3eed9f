"""A panel's legend, drawn with Matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from html.parser import HTMLParser
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap
from matplotlib.lines import Line2D

from ..plotting.colours import OUTLINE
from ..plotting.legend import ColourBar, LegendEntry, LegendItem, Swatches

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
    """Put the entries to the right of `axes`, and any colour scale under them."""
    handles = []
    for item in items:
        match item:
            case LegendEntry(shape, colour, label):
                style: dict[str, Any] = {"linestyle": ""} | _SHAPES[shape]
                handles.append(Line2D([], [], color=colour, label=_verbatim(label), **style))
            case ColourBar(stops, ticks, caption):
                _draw_scale(axes, LinearSegmentedColormap.from_list("bar", stops), ticks, caption)
            case Swatches(shades, labels):
                middles = [((at + 0.5) / len(labels), label) for at, label in enumerate(labels)]
                _draw_scale(axes, ListedColormap(shades), middles)
            case str(markup):
                handles.append(Line2D([], [], linestyle="", label=_verbatim(_words_of(markup))))
    if handles:
        axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def _draw_scale(
    axes: Axes, colours: Colormap, ticks: Sequence[tuple[float, str]], caption: str = ""
) -> None:
    place = axes.inset_axes((1.05, 0, 0.04, 0.45))
    scale = axes.figure.colorbar(ScalarMappable(cmap=colours), cax=place, label=_verbatim(caption))
    scale.set_ticks([at for at, _ in ticks], labels=[_verbatim(label) for _, label in ticks])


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
