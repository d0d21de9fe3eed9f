"""Exact pixel means of overlapping polygons, by signed-area accumulation along their edges.

An edge adds its weight to everything on its right. Within one row that is a ramp, whose second
difference is nonzero only where the edge enters and leaves the row. So an edge costs a few
operations for each row that it crosses, however many pixels its polygon covers, and two running
sums finish the picture.

A steep edge works by columns instead: what lies to its right is the quadrant above and right of
its start, less that of its end, less what lies above the edge.
"""

import numpy as np

from ..support.arrays import BLOCK, TINY, IndexArray, RealArray, batches, ranges

Families = list[tuple[slice, slice, RealArray]]
"""Edges as the slices of their start and end nodes, and their weights."""


class Canvas:
    """Pixels are unit squares, from (0, 0) to (columns, rows)."""

    def __init__(self, rows: int, columns: int) -> None:
        self.rows, self.columns = rows, columns
        # Each pair holds the ends of edges, then their crossings from one line to the next.
        self.by_rows = np.zeros((2, rows + 2, columns + 3))
        self.by_columns = np.zeros((2, columns + 2, rows + 3))
        self.corners = np.zeros((rows + 2, columns + 2))

    def add_chains(self, x: RealArray, y: RealArray, families: Families) -> None:
        """Edges among nodes that lie on the canvas.

        A weight is added to the right of a rising edge, and taken from the right of a falling one.
        """
        column, row = x.astype(np.intp), y.astype(np.intp)
        at_nodes = np.zeros((3, len(x)))
        for start, end, weight in families:
            run = x[end] - x[start]
            rise = y[end] - y[start]
            slope = weight * run * rise
            run *= run
            rise *= rise
            steep = rise > run
            slope /= np.maximum(run, rise) + TINY
            by_columns = slope * steep
            by_rows = slope - by_columns
            for sheet, along, across, line, slopes in (
                (self.by_rows[1], x, y, row, by_rows),
                (self.by_columns[1], y, x, column, by_columns),
            ):
                (edge,) = ((line[start] != line[end]) & (slopes != 0)).nonzero()
                ends = along[start], across[start], along[end], across[end], slopes
                _add_line_crossings(sheet, *(part.take(edge) for part in ends))
            for total, part in zip(at_nodes, (by_rows, by_columns, weight * steep), strict=True):
                total[start] += part
                total[end] -= part
        self._add_ends(column, row, x - column, y - row, at_nodes)

    def add_clipped_chains(self, x: RealArray, y: RealArray, families: Families) -> None:
        """As `add_chains`, for nodes that may lie beyond the canvas."""
        for start, end, weight in families:
            self.add_edges(x[start], y[start], x[end], y[end], weight)

    def add_edges(self, *ends_and_weights: RealArray) -> None:
        """Edges that lie anywhere, as x0, y0, x1, y1 and the weight."""
        x0, y0, x1, y1, weight = self._clipped(*ends_and_weights)
        edges = slice(len(weight)), slice(len(weight), None), weight
        self.add_chains(np.concatenate([x0, x1]), np.concatenate([y0, y1]), [edges])

    def values(self) -> RealArray:
        """The mean density in each pixel. It uses the canvas up."""
        rows, columns = self.rows, self.columns
        quadrants = self.corners[:rows, :columns]
        np.cumsum(quadrants, axis=1, out=quadrants)
        for row in range(1, rows):  # much faster than a running sum down the columns
            quadrants[row] += quadrants[row - 1]
        quadrants += _summed(self.by_rows, rows, columns)
        quadrants -= _summed(self.by_columns, columns, rows).T
        return quadrants

    def _add_ends(
        self, column: IndexArray, row: IndexArray, right: RealArray, up: RealArray, sums: RealArray
    ) -> None:
        by_rows, by_columns, quadrant = sums
        _add_kinks(self.by_rows[0], row, column, right, by_rows)
        _add_kinks(self.by_columns[0], column, row, up, by_columns)
        stride = self.corners.shape[1]
        flat = self.corners.ravel()
        index = row * stride + column
        upper = up * quadrant
        for offset, share in ((0, quadrant - upper), (stride, upper)):
            beyond = share * right
            np.add.at(flat[offset:], index, share - beyond)
            np.add.at(flat[offset + 1 :], index, beyond)

    def _clipped(
        self, x0: RealArray, y0: RealArray, x1: RealArray, y1: RealArray, weights: RealArray
    ) -> list[RealArray]:
        """Edges with the same effect on the canvas, which lie within it."""
        low, high = np.clip(y0, 0, self.rows), np.clip(y1, 0, self.rows)
        matters = (low != high) & (np.minimum(x0, x1) < self.columns) & (weights != 0)
        matters = np.flatnonzero(matters)
        x0, y0, x1, y1, weights, low, high = (
            part[matters] for part in (x0, y0, x1, y1, weights, low, high)
        )
        lean = (x1 - x0) / (y1 - y0)
        x0 = x0 + (low - y0) * lean
        x1 = x1 + (high - y1) * lean
        inner_0 = np.clip(x0, 0, self.columns)
        inner_1 = np.clip(x1, 0, self.columns)
        # Where the edge meets the sides. One wholly to the left is just moved onto that side.
        cut = np.flatnonzero((inner_0 != inner_1) & ((inner_0 != x0) | (inner_1 != x1)))
        enters = low.copy()
        leaves = high.copy()
        steepness = (high - low)[cut] / (x1 - x0)[cut]
        enters[cut] = np.clip(low[cut] + (inner_0 - x0)[cut] * steepness, 0, self.rows)
        leaves[cut] = np.clip(high[cut] + (inner_1 - x1)[cut] * steepness, 0, self.rows)
        before = cut[x0[cut] < 0]
        after = cut[x1[cut] < 0]
        side = np.zeros(len(before) + len(after))
        return [
            np.concatenate([inner_0, side]),
            np.concatenate([enters, low[before], leaves[after]]),
            np.concatenate([inner_1, side]),
            np.concatenate([leaves, enters[before], high[after]]),
            np.concatenate([weights, weights[before], weights[after]]),
        ]


def _add_line_crossings(
    sheet: RealArray, x0: RealArray, y0: RealArray, x1: RealArray, y1: RealArray, slopes: RealArray
) -> None:
    """For edges that each cross at least one of the sheet's lines."""
    rise = y1 - y0
    lean = (x1 - x0) / rise
    slopes = slopes * np.sign(rise)
    line = np.minimum(y0, y1).astype(np.intp) + 1
    x0 += (line - y0) * lean
    column = x0.astype(np.intp)
    _add_kinks(sheet, line, column, x0 - column, slopes)
    further = np.maximum(y0, y1).astype(np.intp) - line
    (long,) = (further > 0).nonzero()
    for batch in batches(further[long], BLOCK) if len(long) else ():
        edge, step = ranges(1, further[long[batch]])
        edge = long[batch].take(edge)
        x = x0.take(edge) + step * lean.take(edge)
        column = x.astype(np.intp)
        _add_kinks(sheet, line.take(edge) + step, column, x - column, slopes.take(edge))


def _add_kinks(
    sheet: RealArray, row: IndexArray, column: IndexArray, part: RealArray, slopes: RealArray
) -> None:
    """Twice the second differences, along a row, of the pixel means of ramps that start here."""
    index = row * sheet.shape[1] + column
    flat = sheet.ravel()
    linear = part * slopes
    third = part * linear
    linear += linear
    first = slopes - linear
    first += third
    linear += slopes
    linear -= third
    linear -= third
    np.add.at(flat, index, first)
    np.add.at(flat[1:], index, linear)
    np.add.at(flat[2:], index, third)


def _summed(sheets: RealArray, lines: int, length: int) -> RealArray:
    total = sheets[0, :lines, :length]
    total += sheets[1, :lines, :length]
    total -= sheets[1, 1 : lines + 1, :length]
    np.cumsum(total, axis=1, out=total)
    np.cumsum(total, axis=1, out=total)
    total *= 0.5
    return total
