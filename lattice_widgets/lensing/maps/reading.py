"""Where a map is known and whether it wraps; and reading it there, at points and along tracks."""

import numpy as np
from numpy.random import Generator, RandomState

from ..geometry.basis import combine, nearest_period
from ..lenses.lens import Lens
from ..support.arrays import BLOCK, ComplexArray, Extent, Mask, RealArray, blocks
from ..support.notices import warn
from .interpolation import interpolate_periodic

_SEAM = 0.01  # of a pixel, by which a side may miss a period and still wrap
_MOST_CELLS = 12  # along a side of the rectangle that repeats
_ROUNDING = 1e-9


def whole_cell(lens: Lens) -> Extent:
    """The smallest rectangle about the origin whose sides are periods of the source plane."""
    steps = np.arange(-_MOST_CELLS, _MOST_CELLS + 1)
    periods = combine(lens.source_periods, np.add.outer(steps, 1j * steps).ravel())
    x, y = (
        along.real[(along.real > 0) & (abs(along.imag) < _ROUNDING * along.real)]
        for along in (periods, periods / 1j)
    )
    if not (len(x) and len(y)):
        raise ValueError(
            "The source plane of this lens repeats along slanting lines, so no rectangle wraps. "
            "Give an extent, or use Lens.star_field, whose cell is a square at any shear."
        )
    width, height = float(x.min()), float(y.min())
    return -width / 2, width / 2, -height / 2, height / 2


def wrapping_axes(lens: Lens | None, extent: Extent, shape: tuple[int, ...]) -> tuple[bool, bool]:
    """Whether a map's height, and whether its width, is a period of the source plane."""
    if lens is None or not lens.mean_determinant:
        return False, False

    def wraps(side: complex, pixels: int) -> bool:
        period = nearest_period(lens.source_periods, side)
        return bool(abs(side - period) <= _SEAM * abs(side) / pixels)

    xmin, xmax, ymin, ymax = extent
    return wraps(1j * (ymax - ymin), shape[0]), wraps(complex(xmax - xmin), shape[1])


def warn_of_blanks(values: RealArray) -> None:
    if blank := np.count_nonzero(np.isnan(values)):
        warn(
            f"{blank:,} of the sources lie where the map is NaN, as a convolved map is at its "
            "border. Use a wider map, or one of a whole cell, which has no border."
        )


class _Axis:
    """The rows or the columns of a map, of which those in `known` are not all NaN."""

    def __init__(self, low: float, high: float, blank: Mask, wraps: bool) -> None:
        self.low = low
        self.high = high
        self.wraps = wraps
        self.step = (high - low) / len(blank)
        (used,) = (~blank).nonzero()
        self.known = slice(0, len(blank))
        if len(used) and not wraps:
            self.known = slice(int(used[0]), int(used[-1]) + 1)
        self.start = low + self.known.start * self.step
        self.count = self.known.stop - self.known.start
        self.length = self.count * self.step

    def pixels(self, coordinate: RealArray) -> RealArray:
        """From the centre of the first known pixel."""
        place = (coordinate - self.start) / self.step - 0.5
        return place % self.count if self.wraps else np.clip(place, 0, self.count - 1)

    def beyond(self, coordinate: RealArray, start: float, end: float) -> Mask | bool:
        slack = _ROUNDING * self.step + 4 * np.spacing(max(abs(start), abs(end)))
        return not self.wraps and (coordinate < start - slack) | (coordinate > end + slack)


class MapReader:
    """Reads the pixels within any border of NaN. The outer half of the last pixel has its value."""

    def __init__(self, values: RealArray, extent: Extent, wraps: tuple[bool, bool]) -> None:
        blank = np.isnan(values)
        self._y = _Axis(extent[2], extent[3], np.all(blank, axis=1), wraps[0])
        self._x = _Axis(extent[0], extent[1], np.all(blank, axis=0), wraps[1])
        self._values = np.ascontiguousarray(values[self._y.known, self._x.known])

    def read(self, sources: ComplexArray) -> RealArray:
        values = np.empty(len(sources))
        axes = (self._x, self._y)
        for block in blocks(len(sources), BLOCK):
            parts = sources[block].real.copy(), sources[block].imag.copy()
            values[block] = interpolate_periodic(self._values, *map(_Axis.pixels, axes, parts))
            for axis, part in zip(axes, parts, strict=True):
                if np.any(blank := axis.beyond(part, axis.start, axis.start + axis.length)):
                    self._check_inside(sources[block], axis.beyond(part, axis.low, axis.high))
                    values[block][blank] = np.nan
        return values

    def _check_inside(self, sources: ComplexArray, outside: Mask | bool) -> None:
        if np.any(outside):
            x, y = self._x, self._y
            raise ValueError(
                f"sources holds {sources[outside][0]:g}, which is outside the map's extent, "
                f"({x.low:g}, {x.high:g}, {y.low:g}, {y.high:g}). Only a map of a whole cell wraps."
            )

    def random_tracks(
        self, count: int, length: float, angle: float | None, generator: Generator | RandomState
    ) -> tuple[ComplexArray, ComplexArray]:
        """The start of each track, and the way to its end. All directions are equally likely."""
        across, up, turns = generator.random((count, 3)).T
        spans = length * np.exp(
            1j * (2 * np.pi * turns if angle is None else np.full(count, angle))
        )
        starts = []
        for axis, span, share in ((self._x, spans.real, across), (self._y, spans.imag, up)):
            if axis.wraps:
                starts.append(axis.start + share * axis.length)
                continue
            if (length if angle is None else abs(span[0])) > axis.length * (1 + _ROUNDING):
                raise ValueError(
                    f"length={length:g} does not fit in the {self._x.length:.3g} × "
                    f"{self._y.length:.3g} Einstein radii where this map is known. Use shorter "
                    "tracks, a wider map, or one of a whole cell, which wraps."
                )
            starts.append(axis.start - np.minimum(span, 0) + share * (axis.length - abs(span)))
        return starts[0] + 1j * starts[1], spans
