"""bqplot's marks and axes, drawn again with Matplotlib."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from typing import Any

import bqplot
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.ticker import NullLocator
from PIL import Image

from ....lensing.plots import drawing

#: Points on paper for each pixel on the page.
POINTS = 0.75
_DASHES = {"solid": "-", "dashed": "--", "dotted": ":", "dash_dotted": "-."}
# Matplotlib's symbol, and its width squared over its area: bqplot sizes a symbol by area.
_SYMBOLS = {
    "circle": ("o", 4 / np.pi),
    "square": ("s", 1.0),
    "diamond": ("d", 3**0.5),
    "cross": ("P", 1.8),
    "plus": ("+", 1.8),
    "triangle-up": ("^", 2.0),
    "triangle-down": ("v", 2.0),
}


def draw_figure(
    figure: bqplot.Figure,
    axes: Axes,
    results: Mapping[tuple[bqplot.Mark, ...], Callable[[Axes], Any]] | None = None,
) -> None:
    """Draw what `figure` shows. A kind of mark that can't be drawn raises a ValueError.

    Marks that show one of the library's results are left to its own `plot`, given in `results`.
    """
    results = results or {}
    replaced = [mark for marks in results for mark in marks]
    for name, scale in (("x", figure.scale_x), ("y", figure.scale_y)):
        if isinstance(scale, bqplot.LogScale):
            axes.set(**{f"{name}scale": "log"})
    for order, mark in enumerate(figure.marks):
        painter = next((paint for kind, paint in _PAINTERS if isinstance(mark, kind)), None)
        if painter is None:
            kinds = ", ".join(kind.__name__ for kind, _ in _PAINTERS)
            raise ValueError(f"A {type(mark).__name__} mark can't be exported; {kinds} can.")
        if mark.visible and np.size(mark.x) and mark not in replaced:
            painter(mark, axes, 1 + order / len(figure.marks))  # all under the axes' frame
    for plot in results.values():
        plot(axes)
    for axis in figure.axes:
        _label(axis, axes.yaxis if axis.side in ("left", "right") else axes.xaxis)
    if not any(axis.visible for axis in figure.axes):
        axes.set(xticks=[], yticks=[])
    axes.set_aspect("auto")
    axes.set_xlim(figure.scale_x.min, figure.scale_x.max)
    axes.set_ylim(figure.scale_y.min, figure.scale_y.max)
    axes.set_box_aspect(1 if figure.min_aspect_ratio == figure.max_aspect_ratio == 1 else 0.75)


def _label(source: bqplot.Axis, axis: Any) -> None:
    axis.set_label_text(source.label.replace("θᴇ", drawing.EINSTEIN_RADII))
    if source.tick_values is None:
        return
    labels = {float(tick): text for tick, text in (source.tick_labels or {}).items()}
    texts = [labels.get(tick, f"{tick:g}").replace("-", "−") for tick in source.tick_values]
    axis.set_ticks(source.tick_values, texts)
    axis.set_minor_locator(NullLocator())


def _colour(mark: Any, index: int, css: str | None = None) -> Any:
    """The colour of one of a mark's lines or points, with its opacity."""
    css = css or mark.colors[index % len(mark.colors)]
    # A colour that follows the page's theme is the ink of the paper.
    *rgb, alpha = to_rgba("black" if css.startswith(("var(", "current")) else css)
    return (
        *rgb,
        alpha * (mark.opacities[index % len(mark.opacities)] if len(mark.opacities) else 1),
    )


def _lines(mark: bqplot.Lines, axes: Axes, order: float) -> None:
    xs, ys = np.broadcast_arrays(np.atleast_2d(mark.x), np.atleast_2d(mark.y))
    for index, (x, y) in enumerate(zip(xs, ys, strict=True)):
        points = x.astype(complex)
        points.imag = y
        drawing.draw_curves(
            axes,
            [points],
            color=_colour(mark, index),
            linewidth=mark.stroke_width * POINTS,
            linestyle=_DASHES[mark.line_style],
            zorder=order,
        )


def _scatter(mark: bqplot.Scatter, axes: Axes, order: float) -> None:
    symbol, stretch = _SYMBOLS.get(mark.marker, _SYMBOLS["circle"])
    count = len(mark.x)
    areas = np.full(count, float(mark.default_size))
    if mark.size is not None and (scale := mark.scales.get("size")):
        low = np.min(mark.size) if scale.min is None else scale.min
        high = np.max(mark.size) if scale.max is None else scale.max
        areas = np.interp(mark.size, (low, high), (mark.default_size / 10, mark.default_size))
    fills = [_colour(mark, index) for index in range(count)]
    axes.scatter(
        mark.x,
        mark.y,
        s=areas * stretch * POINTS**2 * drawing.marker_shrinkage(axes),
        marker=symbol,
        facecolors=fills if mark.fill else "none",
        edgecolors=[_colour(mark, index, mark.stroke) for index in range(count)],
        linewidths=mark.stroke_width * POINTS,
        zorder=order,
    )


def _image(mark: bqplot.Image, axes: Axes, order: float) -> None:
    with Image.open(io.BytesIO(mark.image.value)) as picture:
        pixels = np.asarray(picture.convert("RGBA"))
    axes.imshow(
        pixels,
        extent=(*map(float, mark.x), *map(float, mark.y)),  # type: ignore[arg-type]
        origin="upper",
        aspect="auto",
        interpolation="nearest" if mark.pixelated else "bilinear",
        zorder=order,
    )


def _words(mark: bqplot.Label, axes: Axes, order: float) -> None:
    style: dict[str, Any] = {"ha": "center", "va": "center", "parse_math": False, "zorder": order}
    for index, (x, y, text) in enumerate(zip(mark.x, mark.y, mark.text, strict=True)):
        axes.text(x, y, text, color=_colour(mark, index), **style)


_PAINTERS: tuple[tuple[type, Any], ...] = (
    (bqplot.Lines, _lines),
    (bqplot.Scatter, _scatter),
    (bqplot.Image, _image),
    (bqplot.Label, _words),
)
