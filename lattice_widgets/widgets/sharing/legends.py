"""A panel's key, drawn again with Matplotlib. It is read from the markup of `plotting.keys`."""

from __future__ import annotations

import html
import re
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.lines import Line2D

from ..plotting.colours import OUTLINE

_ENTRY = re.compile(r'lw-symbol lw-(\w+)" style="color:([^"]+)".*?<span>(.*?)</span>')
_BAR = re.compile(r"gradient\(to right,([^)]+)\).*?<span>(.*?)</span><span>(.*?)</span>")
_LOG_BAR = re.compile(r'lw-log-bar"><span>(.*?)</span>.*?gradient\(to right,([^)]+)\)')
_TICK = re.compile(r'<span style="left:([-\d.]+)%">(.*?)</span>')
_SWATCH = re.compile(r'<span><i style="background:([^"]+)"[^>]*></i>(.*?)</span>')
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


def draw_key(key: str, axes: Axes) -> None:
    """Put the key's entries to the right of `axes`, and any colour scale under them."""
    handles = [
        Line2D([], [], color=colour, label=_plain(label), **_shape(shape))
        for shape, colour, label in _ENTRY.findall(key)
    ]
    if handles:
        axes.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)
    if bar := _LOG_BAR.search(key):
        colours = LinearSegmentedColormap.from_list("bar", bar[2].split(","))
        places, ticks = zip(*_TICK.findall(key), strict=True)
        _draw_scale(axes, colours, [float(place) / 100 for place in places], list(ticks), bar[1])
    elif bar := _BAR.search(key):
        colours = LinearSegmentedColormap.from_list("bar", bar[1].split(","))
        _draw_scale(axes, colours, [0, 1], [bar[2], bar[3]])
    elif swatches := _SWATCH.findall(key):
        shades, labels = zip(*swatches, strict=True)
        middles = [(index + 0.5) / len(shades) for index in range(len(shades))]
        _draw_scale(axes, ListedColormap(shades), middles, list(labels))


def _shape(name: str) -> dict[str, Any]:
    return {"linestyle": ""} | _SHAPES.get(name, _SHAPES["dot"])


def _draw_scale(
    axes: Axes, colours: Any, ticks: list[float], labels: list[str], caption: str = ""
) -> None:
    place = axes.inset_axes((1.05, 0, 0.04, 0.45))
    scale = axes.figure.colorbar(ScalarMappable(cmap=colours), cax=place, label=_plain(caption))
    scale.set_ticks(ticks, labels=[_plain(label) for label in labels])


def _plain(markup: str) -> str:
    return html.unescape(re.sub("<[^>]*>", "", markup)).replace("$", r"\$")
