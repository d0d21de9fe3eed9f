"""The points of a lattice that lie in a rectangle, in discs, or near line segments."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..support.arrays import (
    BATCH,
    ComplexArray,
    Extent,
    IndexArray,
    Mask,
    RealArray,
    batches,
    cross,
    ranges,
)
from .basis import Basis, combine, coordinates, reduce_basis

MOST_POINTS = 5_000_000
# A slope below this is taken as 0, to avoid dividing by it.
_LEVEL = 1e-9


def whole_numbers_between(low: RealArray, high: RealArray) -> tuple[IndexArray, IndexArray]:
    """Every whole number from low[i] to high[i], as (i, number)."""
    first = np.ceil(low).astype(np.int64)
    return ranges(first, np.maximum(np.floor(high).astype(np.int64) - first + 1, 0))


def points_in_discs(
    basis: Basis, centres: ComplexArray, radii: RealArray
) -> tuple[IndexArray, ComplexArray]:
    """The lattice points in each disc, as (disc, coordinates). The basis should be reduced."""
    a, b = basis
    slant = b / a
    centres = centres / a
    radii = radii / abs(a)
    middle = centres.imag / slant.imag
    half_height = radii / abs(slant.imag)
    disc, row = whole_numbers_between(middle - half_height, middle + half_height)
    offset = centres[disc] - row * slant
    half_chord = np.sqrt(np.maximum(radii[disc] ** 2 - offset.imag**2, 0))
    chord, column = whole_numbers_between(offset.real - half_chord, offset.real + half_chord)
    return disc[chord], column + 1j * row[chord]


def count_in_discs(basis: Basis, radii: Any) -> Any:
    """About how many points `points_in_discs` gives at worst: by area, plus one full row."""
    return np.pi * radii**2 / abs(cross(*basis)) + 2 * radii / abs(basis[0])


def lattice_points(periods: Basis, extent: Extent) -> ComplexArray:
    """The lattice vectors inside a rectangle, edges included."""
    a, b = reduce_basis(*periods)
    xmin, xmax, ymin, ymax = extent
    corners = np.array([xmin, xmax, xmin, xmax]) + 1j * np.array([ymin, ymin, ymax, ymax])
    spans = coordinates((a, b), corners)
    count = (xmax - xmin) * (ymax - ymin) / cross(a, b) + np.ptp(spans.real) + np.ptp(spans.imag)
    if not (count <= MOST_POINTS and abs(spans).max() < 2**52):
        raise ValueError(
            f"extent holds about {count:.2g} cells, or lies too far out to count them; "
            f"use one with fewer than {MOST_POINTS:,}."
        )
    rows = np.arange(np.floor(spans.imag.min()), np.ceil(spans.imag.max()) + 1) * b
    low = np.full(len(rows), spans.real.min())
    high = np.full(len(rows), spans.real.max())
    for step, start, edges in ((a.real, rows.real, extent[:2]), (a.imag, rows.imag, extent[2:])):
        if abs(step) > _LEVEL * abs(a):
            limits = np.subtract.outer(edges, start) / step
            low = np.maximum(low, limits.min(axis=0))
            high = np.minimum(high, limits.max(axis=0))
    row, column = whole_numbers_between(low - 1, high + 1)
    points = rows[row] + column * a
    return points[inside(points, extent)]


def inside(z: ComplexArray, extent: Extent) -> Mask:
    """Which points lie in the rectangle, edges included."""
    xmin, xmax, ymin, ymax = extent
    return (z.real >= xmin) & (z.real <= xmax) & (z.imag >= ymin) & (z.imag <= ymax)


def depth_in(z: ComplexArray, extent: Extent) -> RealArray:
    """How far each point is inside the rectangle; negative outside it."""
    xmin, xmax, ymin, ymax = extent
    across = np.minimum(z.real - xmin, xmax - z.real)
    return np.minimum(across, np.minimum(z.imag - ymin, ymax - z.imag))


def widened(extent: Extent, margin: float) -> Extent:
    """The rectangle with a margin on every side."""
    return extent[0] - margin, extent[1] + margin, extent[2] - margin, extent[3] + margin


def shifts_into(extent: Extent, points: ComplexArray) -> Extent:
    """The rectangle of the shifts that may bring some of the points into `extent`."""
    xmin, xmax, ymin, ymax = extent
    x, y = points.real, points.imag
    return xmin - x.max(), xmax - x.min(), ymin - y.max(), ymax - y.min()


class TiledPoints:
    """Points repeated over a lattice with a reduced basis, sorted for queries along its rows.

    The copies in order of height have consecutive ranks: rank k is a copy of point
    `order[k % count]` in row `k // count`.
    """

    def __init__(self, basis: Basis, points: ComplexArray) -> None:
        self.basis = basis
        self.count = len(points)
        place = coordinates(basis, points)
        self._first_rows = np.floor(place.imag)
        heights = place.imag - self._first_rows
        self.order = np.argsort(heights)
        self._heights, self._columns = heights[self.order], place.real[self.order]

    def rank(self, height: RealArray) -> IndexArray:
        """The rank of the first copy above each height, in lattice coordinates."""
        row = np.floor(height)
        within = np.searchsorted(self._heights, height - row, side="right")
        return row.astype(np.int64) * self.count + within

    def place(self, rank: IndexArray) -> tuple[IndexArray, RealArray, RealArray]:
        """For each rank: the point, and its copy's x and y in lattice coordinates."""
        row, index = np.divmod(rank, self.count)
        return self.order[index], self._columns[index], row + self._heights[index]

    def near(
        self, starts: ComplexArray, ends: ComplexArray, margins: RealArray
    ) -> Iterator[tuple[IndexArray, IndexArray, ComplexArray]]:
        """All copies within a margin of each segment, and a few more, in batches.

        Yields (segment, point, steps), where the copy is the point moved by lattice coordinates
        `steps`. A disc is a segment of no length.
        """
        a, b = self.basis
        slant = b / a
        starts, spans, margins = starts / a, (ends - starts) / a, margins / abs(a)
        first = self.rank((starts.imag + np.minimum(spans.imag, 0) - margins) / slant.imag)
        last = self.rank((starts.imag + np.maximum(spans.imag, 0) + margins) / slant.imag)
        level = abs(spans.imag) < _LEVEL * margins
        rises = np.where(level, _LEVEL * margins, spans.imag)
        for batch in batches((last - first) * (1 + 2 * margins), BATCH):
            segment, rank = ranges(first[batch], (last - first)[batch])
            segment += batch.start
            point, x, y = self.place(rank)
            start = starts[segment]
            span = spans.real[segment]
            margin = margins[segment]
            height = y * slant.imag - start.imag
            rise = rises[segment]
            one = span * np.clip((height - margin) / rise, 0, 1)
            other = span * np.clip((height + margin) / rise, 0, 1)
            offset = start.real - x - y * slant.real
            pair, column = whole_numbers_between(
                offset + np.minimum(one, other) - margin, offset + np.maximum(one, other) + margin
            )
            point = point[pair]
            row = (rank // self.count)[pair] - self._first_rows[point]
            yield segment[pair], point, column + 1j * row


def fibonacci_lattice(
    basis: Basis, index: IndexArray, count: int, stride: int, offset: complex
) -> ComplexArray:
    """Some of `count` points that are spread evenly over a cell, with no rows in any direction.

    `stride` and `count` are consecutive Fibonacci numbers. `offset` moves all, in steps of 1/count.
    """
    return combine(basis, (index + 1j * (index * stride % count) + offset) / count)
