"""From one cell's curves to what a view shows of all their copies, at the detail it needs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...lensing.curves import CriticalCurve
from ...lensing.geometry.basis import Basis, coordinates, reduce_basis
from ...lensing.geometry.lattice_points import lattice_points, shifts_into, widened
from ...lensing.support.arrays import ComplexArray, IndexArray, Mask, RealArray, cross
from ..model.view import View
from .layers import GAP, NOTHING, joined
from .thinning import thinned

PIXELS = 360  # across a plot, roughly
TOLERANCE = 0.2  # pixels between a curve and its chords
MARGIN = 0.1  # of the width, drawn beyond each side for the first moments of a pan
MAX_VERTICES = 12_000  # that a browser redraws smoothly
FEW_VERTICES = 400  # which it draws in less time than they would take to thin
MAX_WORK = 1_000_000  # points that may be tried for one drawing
MAX_COVERAGE = 0.4  # share of the plot under lines, past which a picture says more
LEAST_CHORDS = 8  # of a curve, however small, so that it stays in sight
PIECES = 6  # that a rough chord is cut into
MOST_ROUNDS = 14  # of such cuts: enough for the narrowest view


class Polyline(NamedTuple):
    """A curve's points in order, and the exact points at fractional indices into them."""

    points: ComplexArray
    at: Callable[[RealArray], ComplexArray]


class Tracing(NamedTuple):
    """Curves as a path, or else as their share of each pixel. Neither, if they are too dense."""

    path: ComplexArray | None = None
    coverage: RealArray | None = None


def critical_polylines(curves: Sequence[CriticalCurve]) -> list[Polyline]:
    return [Polyline(curve.points, lambda i, c=curve: c.at(i)[0]) for curve in curves]  # type: ignore[misc]


def caustic_polylines(curves: Sequence[CriticalCurve]) -> list[Polyline]:
    return [Polyline(curve.caustic, lambda i, c=curve: c.at(i)[1]) for curve in curves]  # type: ignore[misc]


def trace(
    polylines: Sequence[Polyline], periods: Basis | None, view: View, *, rough: bool = False
) -> Tracing:
    """The polylines, repeated by any `periods`, as far as they show in `view`.

    A `rough` tracing, for a frame of a drag, has half the pixels across any picture.
    """
    if periods is None:
        return trace_placed(polylines, view)
    if not polylines:
        return Tracing(path=NOTHING)
    pixel = view.width / PIXELS
    if cell_area(periods) == 0:
        return Tracing()
    if covered_share(polylines, periods, view) <= MAX_COVERAGE:
        path = _tiled_path(polylines, periods, view)
        if path is not None:
            return Tracing(path=path)
    a, b = reduce_basis(*periods)
    if max(abs(a), abs(b)) < 4 * pixel or _length(polylines) > MAX_WORK * pixel / 4:
        return Tracing()
    if (abs(a) / pixel + 1) * (abs(b) / pixel + 1) > MAX_WORK:
        return Tracing()
    return Tracing(coverage=_periodic_coverage(polylines, (a, b), view, 2 if rough else 1))


def trace_placed(polylines: Sequence[Polyline], view: View) -> Tracing:
    """Polylines that are already where they show, as a star field's are."""
    path = trace_once(polylines, 0j, view)
    if len(path) > MAX_VERTICES:  # from many short curves, none of which was worth thinning
        path = thinned(path, TOLERANCE * view.width / PIXELS)
    return Tracing(path=path) if len(path) <= 2 * MAX_VERTICES else Tracing()


def trace_once(polylines: Sequence[Polyline], offset: complex, view: View) -> ComplexArray:
    """The path of one copy of the polylines."""
    offsets = np.array([offset])
    return joined(
        _copies(_as_drawn(polyline, offsets, view), offsets, view) for polyline in polylines
    )


def cell_area(periods: Basis) -> float:
    return abs(cross(*periods))


def covered_share(polylines: Sequence[Polyline], periods: Basis, view: View) -> float:
    """The share of the plot that lines one pixel wide would cover, if they never crossed."""
    area = cell_area(periods)
    return _length(polylines) * view.width / PIXELS / area if area else math.inf


def offsets_into(
    view: View, points: ComplexArray, periods: Basis, most: float
) -> ComplexArray | None:
    """The translations that may bring `points` into view, or None if there are over `most`."""
    extent = shifts_into(widened(view.extent, MARGIN * view.width), points)
    width, height = extent[1] - extent[0], extent[3] - extent[2]
    # A thin cell puts a whole row of copies in view, however few its area would suggest.
    if width * height > most * cell_area(periods):
        return None
    if math.hypot(width, height) > most * min(map(abs, reduce_basis(*periods))):
        return None
    return lattice_points(periods, extent)


def _length(polylines: Sequence[Polyline]) -> float:
    return sum(float(abs(np.diff(polyline.points)).sum()) for polyline in polylines)


def _tiled_path(polylines: Sequence[Polyline], periods: Basis, view: View) -> ComplexArray | None:
    pieces = []
    work = 0
    vertices = 0
    for polyline in polylines:
        offsets = offsets_into(view, polyline.points, periods, MAX_WORK / len(polyline.points))
        if offsets is None:
            return None
        if not len(offsets):
            continue
        points = _as_drawn(polyline, offsets, view)
        work += len(points) * len(offsets)
        if work > MAX_WORK:
            return None
        pieces.append(_copies(points, offsets, view))
        vertices += len(pieces[-1])
        if vertices > MAX_VERTICES:
            return None
    return joined(pieces)


def _bends(points: ComplexArray) -> tuple[RealArray, RealArray]:
    """The length of each chord, and the angle through which the line turns at each point."""
    chords = np.diff(points)
    turns = abs(np.angle(chords[1:] * chords[:-1].conj()))
    ends = (turns[:1], turns[-1:]) if len(turns) else ([0.0], [0.0])
    return np.abs(chords), np.concatenate([ends[0], turns, ends[1]])


def _near(points: ComplexArray, offsets: ComplexArray, view: View) -> Mask:
    """For each copy and chord, whether the curve there can pass through the view."""
    middles = (points[1:] + points[:-1]) / 2 - view.centre
    half_width = view.width * (0.5 + MARGIN) + abs(np.diff(points)) * 0.75
    near = abs(middles.real + offsets.real[:, None]) <= half_width
    return near & (abs(middles.imag + offsets.imag[:, None]) <= half_width)


def _detailed(polyline: Polyline, offsets: ComplexArray | None, view: View) -> ComplexArray:
    """The polyline with points added wherever a copy in view would look angular."""
    tolerance = TOLERANCE * view.width / PIXELS
    points = polyline.points
    index = np.arange(len(polyline.points), dtype=float)
    for _ in range(MOST_ROUNDS):
        lengths, turns = _bends(points)
        # An arc of length l that turns through θ lies lθ/8 from its chord.
        sags = lengths * np.minimum(np.maximum(turns[1:], turns[:-1]), 0.5) / 8
        rough = sags > tolerance
        if offsets is not None and len(offsets) * len(points) <= MAX_WORK:
            rough |= lengths > 2 * view.width
            if rough.any():
                rough &= _near(points, offsets, view).any(axis=0)
        if not rough.any() or len(points) > MAX_VERTICES:
            break
        starts = np.flatnonzero(rough)
        added = (
            index[starts, None] + np.diff(index)[starts, None] * np.arange(1, PIECES) / PIECES
        ).ravel()
        places = np.repeat(starts + 1, PIECES - 1)
        points = np.insert(points, places, polyline.at(added))
        index = np.insert(index, places, added)
    return points


def _as_drawn(polyline: Polyline, offsets: ComplexArray, view: View) -> ComplexArray:
    """The polyline with just the points that the view needs."""
    longest = min(view.width, _length([polyline]) / LEAST_CHORDS)
    points = _detailed(polyline, offsets, view)
    if len(points) * len(offsets) <= FEW_VERTICES:
        return points
    return thinned(points, TOLERANCE * view.width / PIXELS, longest)


def _copies(points: ComplexArray, offsets: ComplexArray, view: View) -> ComplexArray:
    """One path through the parts of each copy that are near the view."""
    near = np.zeros((len(offsets), len(points) + 2), bool)
    near[:, 1:-2] = _near(points, offsets, view)
    drawn = near[:, 1:] | near[:, :-1]  # each point, and one more column for the gap after a copy
    gaps = np.zeros_like(drawn)
    gaps[:, 1:] = drawn[:, :-1] & ~drawn[:, 1:]
    wanted = drawn | gaps
    path = np.add.outer(offsets, np.append(points, 0))[wanted]
    path[gaps[wanted]] = GAP
    return path[:-1]


def _periodic_coverage(
    polylines: Sequence[Polyline], periods: Basis, view: View, stride: int
) -> RealArray:
    """The share under a line of every `stride`th pixel. One cell is drawn, however many show."""
    pixel = view.width / PIXELS
    shape = [math.ceil(1.5 * abs(period) / pixel) for period in periods]

    def bins(points: ComplexArray) -> IndexArray:
        place = coordinates(periods, points)
        row = np.floor(place.real * shape[0]).astype(int) % shape[0]
        return row * shape[1] + np.floor(place.imag * shape[1]).astype(int) % shape[1]

    cell = np.zeros(shape[0] * shape[1])
    for polyline in polylines:
        points = _detailed(polyline, None, view)
        along = np.concatenate([[0], np.cumsum(abs(np.diff(points)))])
        count = math.ceil(3 * along[-1] / pixel) + 1
        samples = np.interp((np.arange(count) + 0.5) * along[-1] / count, along, points)
        # A curve smaller than a pixel covers as much as a dot.
        cell += np.bincount(bins(samples), minlength=cell.size) * max(along[-1], pixel) / count
    square = cell.reshape(shape) * (pixel * cell.size / cell_area(periods))
    for axis in (0, 1):  # spread over a pixel, or the lookup would beat against the bins
        square = (2 * square + np.roll(square, 1, axis) + np.roll(square, -1, axis)) / 4
    return tiled(square, periods, view, PIXELS // stride)


def tiled(cell: NDArray[Any], periods: Basis, view: View, size: int) -> NDArray[Any]:
    """A periodic picture on ``grid(view, size)``, from its bins along the two periods of a cell."""
    steps = ((np.arange(size) + 0.5) / size - 0.5) * view.width
    across = coordinates(periods, view.centre + steps)
    up = coordinates(periods, 1j * steps)
    # The two parts of a place are each within a cell, so their sum is within two.
    row, column = (
        np.add.outer(part(up) % 1 * bins, part(across) % 1 * bins).astype(np.intp)
        for part, bins in zip((np.real, np.imag), cell.shape, strict=True)
    )
    return np.tile(cell, (2, 2)).take(row * (2 * cell.shape[1]) + column, mode="wrap")
