"""Layers of a figure. Each wraps one bqplot mark, takes complex positions, and can be cleared."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import bqplot
import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

from ...lensing.support.arrays import ComplexArray, IndexArray, Mask, RealArray
from ..model.view import View
from . import colours
from .png_image import PngImage

NOTHING = np.empty(0, dtype=complex)
GAP = complex(0, np.nan)  # bqplot lifts the pen at a NaN in y, but not in x
MANY_POINTS = 500  # past which the size of a message matters


class Layer:
    """Holds a `mark` once it is added to a panel."""

    #: Widgets of the layer's own that the mark does not refer to.
    spares: tuple[PngImage, ...] = ()

    def __init__(self, kind: type[bqplot.Mark], **traits: Any) -> None:
        self._kind = kind
        self._traits = traits

    def attach(self, scales: dict[str, Any]) -> None:
        """Make the mark. `Panel.add` calls this.

        Parameters
        ----------
        scales : dict of bqplot.Scale
            The figure's "x" and "y". A browser gives up on a mark that reaches it without them.
        """
        self.mark = self._kind(**self._traits | {"scales": scales | self._traits.get("scales", {})})

    def clear(self) -> None:
        """Show nothing."""
        raise NotImplementedError

    def close(self) -> None:
        """Free the layer's own widgets."""
        for spare in self.spares:
            spare.layout.close()
            spare.close()


class Path(Layer):
    """A layer of any number of curves, sent as one line with gaps.

    Parameters
    ----------
    colour : str
        A colour such as "#2481d6".
    width : float, optional
        In pixels.
    opacity : float, optional
        From 0 to 1.
    style : {"solid", "dashed", "dotted", "dash_dotted"}, optional
        The pattern of the line.
    """

    def __init__(
        self, colour: str, width: float = 1.5, opacity: float = 1.0, style: str = "solid"
    ) -> None:
        super().__init__(
            bqplot.Lines, colors=[colour], stroke_width=width, opacities=[opacity], line_style=style
        )

    def show(self, points: ArrayLike) -> None:
        """Draw a line through points.

        Parameters
        ----------
        points : array_like of complex, shape (n,)
            Positions x + iy on the panel's axes. The line breaks wherever y is NaN.
        """
        _place(self.mark, np.asarray(points))

    def clear(self) -> None:
        self.show(NOTHING)


def joined(pieces: Iterable[ComplexArray]) -> ComplexArray:
    """Curves as one array with a `GAP` between each and the next."""
    gap = np.array([GAP])
    parts = [part for piece in pieces if len(piece) for part in (piece, gap)]
    return np.concatenate(parts[:-1]) if parts else NOTHING


class Markers(Layer):
    """A layer of up to a few hundred symbols.

    Parameters
    ----------
    colour : str
        A colour such as "#2481d6".
    marker : str, optional
        "circle", "square", "diamond", "cross", "plus", "triangle-up" or "triangle-down".
    size : int, optional
        The area of the largest symbol, in square pixels.
    **options
        Further traits of a ``bqplot.Scatter``.
    """

    def __init__(self, colour: str, marker: str = "circle", size: int = 40, **options: Any) -> None:
        options = {"stroke": colour, "stroke_width": 1.3, "display_names": False} | options
        super().__init__(
            bqplot.Scatter, colors=[colour], marker=marker, default_size=size, **options
        )

    def show(self, points: ArrayLike, **traits: Any) -> None:
        """Put a symbol at each point.

        Parameters
        ----------
        points : array_like of complex, shape (n,)
            Positions x + iy on the panel's axes.
        **traits
            Traits of the ``bqplot.Scatter`` to set along with them.
        """
        _place(self.mark, np.asarray(points), **traits)

    def clear(self) -> None:
        self.show(NOTHING)


class Handle(Layer):
    """One symbol that can be dragged. `on_move` gets each new position."""

    def __init__(
        self, on_move: Callable[[complex], None], on_hold: Callable[[bool], None], colour: str
    ) -> None:
        super().__init__(
            bqplot.Scatter,
            x=[0.0],
            y=[0.0],
            colors=[colour],
            stroke=colours.OUTLINE,
            marker="diamond",
            default_size=130,
            drag_size=1.2,
            enable_move=True,
            update_on_move=True,
        )
        self._held = self._placing = False
        self._on_move = on_move
        self._on_hold = on_hold

    def attach(self, scales: dict[str, Any]) -> None:
        super().attach(scales)
        self.mark.observe(self._moved, names=["x", "y"])
        self.mark.on_drag_start(lambda *_: self._hold(True))
        self.mark.on_drag_end(self._dropped)

    def show(self, point: complex) -> None:
        if self._held:  # the pointer is ahead of the kernel
            return
        self._placing = True
        try:
            with self.mark.hold_sync():
                self.mark.x, self.mark.y = [point.real], [point.imag]
        finally:
            self._placing = False

    def clear(self) -> None:
        """A handle stays, as the way out of whatever could not be drawn."""

    def _moved(self, _: Any) -> None:
        if not self._placing:
            self._on_move(complex(self.mark.x[0], self.mark.y[0]))

    def _dropped(self, _: Any, event: dict[str, Any]) -> None:
        # This message can overtake the last change of position, so it has to supply that too.
        self._on_move(complex(event["point"]["x"], event["point"]["y"]))
        self._hold(False)

    def _hold(self, held: bool) -> None:
        self._held = held
        self._on_hold(held)


class Picture(Layer):
    """A layer that shows a field of values in colour.

    Parameters
    ----------
    stops : sequence of str, optional
        The colours, from low to high.
    pixelated : bool, optional
        Whether to show square pixels, with no smoothing.
    """

    def __init__(self, stops: Sequence[str] = colours.FIELD, pixelated: bool = False) -> None:
        self._palette = colours.palette(stops)
        # bqplot repaints for another widget but not for a new value, so two take turns.
        blank = self._encode(np.zeros((1, 1), np.uint8))
        first = PngImage(value=blank)
        self.spares = (PngImage(value=blank),)
        super().__init__(bqplot.Image, image=first, pixelated=pixelated, visible=False)

    def show(
        self, view: View, values: RealArray | IndexArray | Mask, low: float = 0.0, high: float = 1.0
    ) -> None:
        """Fill a view with values.

        Parameters
        ----------
        view : View
            The window that they cover.
        values : ndarray of float or bool, shape (n, n)
            Row 0 is at the lowest y, as on ``grid(view, n)``.
        low, high : float, optional
            The values that take the first colour and the last.
        """
        if values.dtype == bool:
            levels = values[::-1].astype(np.uint8) * np.uint8(255)
        else:
            scaled = (values[::-1] - low) * (255 / ((high - low) or 1.0)) + 0.5
            levels = np.fmin(np.fmax(scaled, 0), 255).astype(np.uint8)  # these take NaN to 0
        (spare,) = self.spares
        encoded = self._encode(levels)
        traits: dict[str, Any] = {"visible": True}
        if encoded != self.mark.image.value:
            spare.show(encoded)
            self.spares = (self.mark.image,)
            traits["image"] = spare
        xmin, xmax, ymin, ymax = view.extent
        _place(self.mark, np.array([complex(xmin, ymin), complex(xmax, ymax)]), **traits)

    def set_colours(self, stops: Sequence[str]) -> None:
        """Use other colours from the next `show` on.

        Parameters
        ----------
        stops : sequence of str
            From low to high.
        """
        self._palette = colours.palette(stops)

    def clear(self) -> None:
        self.mark.visible = False

    def _encode(self, levels: NDArray[np.uint8]) -> bytes:
        picture = Image.fromarray(levels)
        file = io.BytesIO()
        picture.putpalette(self._palette.tobytes(), "RGBA")
        picture.save(file, "png", compress_level=1)
        return file.getvalue()


def grid(view: View, size: int) -> ComplexArray:
    """The centres of the pixels that fill a view.

    Parameters
    ----------
    view : View
        The window.
    size : int
        The number of pixels along each side.

    Returns
    -------
    ndarray of complex, shape (size, size)
        Positions x + iy in Einstein radii, with row 0 at the lowest y.
    """
    steps = ((np.arange(size) + 0.5) / size - 0.5) * view.width
    return (view.x + steps) + 1j * (view.y + steps)[:, None]


def enlarged(values: RealArray, size: int) -> RealArray:
    """Values on a `grid`, interpolated smoothly to one of `size` × `size`."""
    picture = Image.fromarray(values.astype(np.float32))
    return np.asarray(picture.resize((size, size), Image.Resampling.BICUBIC))


def _place(mark: Any, points: ComplexArray, **traits: Any) -> None:
    x, y = points.real, points.imag
    if len(points) > MANY_POINTS:
        sample = points[~np.isnan(y)][::16]
        # Half the bytes, unless the points are so close together that single precision would show.
        if abs(sample - sample[0]).max() > 1e-2 * abs(sample[0]):
            x, y = x.astype(np.float32), y.astype(np.float32)
    # By their bytes, since NaN equals nothing.
    arrays = {
        name: np.ascontiguousarray(values)
        for name, values in {"x": x, "y": y}.items()
        if getattr(mark, name).tobytes() != values.tobytes()
    }
    # Assigning these would check and compare them again, which takes a tenth of a frame.
    mark._trait_values.update(arrays)
    if traits:
        with mark.hold_sync():
            mark._states_to_send.update(arrays)
            for name, value in traits.items():
                setattr(mark, name, value)
    elif arrays:
        mark.send_state(list(arrays))
