"""Exact pixel means of overlapping polygons of uniform density, from their edges alone.

An edge adds its weight to everything on its right. Within one row that is a ramp, whose second
difference is nonzero only where the edge enters and leaves the row. So an edge costs a few
operations for each row that it crosses, however many pixels its polygon covers, and two running
sums finish the picture.

A steep edge works by columns instead: what lies to its right is the quadrant above and right of
its start, less that of its end, less what lies above the edge.
"""

import numpy as np

from ..arrays import Array, batches, ranges

# The starts and ends of a mesh's edges: along its rows, up its columns, and across its cells.
_ALL, _HEAD, _TAIL = slice(None), slice(None, -1), slice(1, None)
_FAMILIES = (
    ((_ALL, _HEAD), (_ALL, _TAIL)),
    ((_HEAD, _ALL), (_TAIL, _ALL)),
    ((_HEAD, _TAIL), (_TAIL, _HEAD)),
)


class Canvas:
    """Pixels are unit squares, from (0, 0) to (columns, rows)."""

    def __init__(self, rows: int, columns: int) -> None:
        self.rows, self.columns = rows, columns
        # Each pair holds the ends of edges, then their crossings from one line to the next.
        self.by_rows = np.zeros((2, rows + 2, columns + 3))
        self.by_columns = np.zeros((2, columns + 2, rows + 3))
        self.corners = np.zeros((rows + 2, columns + 2))
        self.points = np.zeros((rows, columns))

    def add_points(self, z: Array, amounts: Array) -> None:
        on = (z.real >= 0) & (z.real < self.columns) & (z.imag >= 0) & (z.imag < self.rows)
        np.add.at(self.points, (z.imag[on].astype(int), z.real[on].astype(int)), amounts[on])

    def add_meshes(self, x: Array, y: Array, weights: list[Array]) -> None:
        """Meshes that lie on the canvas: nodes (rows, columns, meshes), and each family's weights.

        A weight is added to the right of a rising edge, and taken from the right of a falling one.
        """
        at_nodes = np.zeros((3, *x.shape))
        for (start, end), weight in zip(_FAMILIES, weights, strict=True):
            edges = (part.ravel() for part in (x[start], y[start], x[end], y[end], weight))
            for total, part in zip(at_nodes, self._add_crossings(*edges), strict=True):
                total[start] += part.reshape(weight.shape)
                total[end] -= part.reshape(weight.shape)
        self._add_ends(x.ravel(), y.ravel(), *at_nodes.reshape(3, -1))

    def add_clipped_meshes(self, x: Array, y: Array, weights: list[Array]) -> None:
        """As `add_meshes`, for meshes that reach beyond the canvas."""
        families = [
            [part.ravel() for part in (x[start], y[start], x[end], y[end], weight)]
            for (start, end), weight in zip(_FAMILIES, weights, strict=True)
        ]
        x0, y0, x1, y1, weight = self._clipped(*map(np.concatenate, zip(*families, strict=True)))
        parts = self._add_crossings(x0, y0, x1, y1, weight)
        self._add_ends(x0, y0, *parts)
        self._add_ends(x1, y1, *(-part for part in parts))

    def values(self) -> Array:
        """The mean density in each pixel. It uses the canvas up."""
        rows, columns = self.rows, self.columns
        quadrants = self.corners[:rows, :columns]
        np.cumsum(quadrants, axis=1, out=quadrants)
        for row in range(1, rows):  # much faster than a running sum down the columns
            quadrants[row] += quadrants[row - 1]
        self.points += quadrants
        self.points += _summed(self.by_rows, rows, columns)
        self.points -= _summed(self.by_columns, columns, rows).T
        return self.points

    def _add_crossings(
        self, x0: Array, y0: Array, x1: Array, y1: Array, weight: Array
    ) -> tuple[Array, Array, Array]:
        """Add where edges cross lines, and give what `_add_ends` needs for their starts."""
        run, rise = x1 - x0, y1 - y0
        run_squared, rise_squared = run * run, rise * rise
        steep = rise_squared > run_squared
        slope = weight * run * rise / (np.maximum(run_squared, rise_squared) + 1e-300)
        by_columns = slope * steep
        by_rows = slope - by_columns
        _add_line_crossings(self.by_rows[1], x0, y0, y1, run, rise, by_rows)
        _add_line_crossings(self.by_columns[1], y0, x0, x1, rise, run, by_columns)
        return by_rows, by_columns, weight * steep

    def _add_ends(
        self, x: Array, y: Array, by_rows: Array, by_columns: Array, quadrant: Array
    ) -> None:
        left, below = np.floor(x), np.floor(y)
        column, row = left.astype(np.intp), below.astype(np.intp)
        right, up = x - left, y - below
        _add_kinks(self.by_rows[0], row, column, right, by_rows)
        _add_kinks(self.by_columns[0], column, row, up, by_columns)
        stride, flat = self.corners.shape[1], self.corners.ravel()
        index, upper = row * stride + column, up * quadrant
        for offset, share in ((0, quadrant - upper), (stride, upper)):
            beyond = share * right
            np.add.at(flat[offset:], index, share - beyond)
            np.add.at(flat[offset + 1 :], index, beyond)

    def _clipped(self, x0: Array, y0: Array, x1: Array, y1: Array, weights: Array) -> list[Array]:
        """Edges with the same effect on the canvas, which lie within it."""
        low, high = np.clip(y0, 0, self.rows), np.clip(y1, 0, self.rows)
        matters = (low != high) & (np.minimum(x0, x1) < self.columns) & (weights != 0)
        matters = np.flatnonzero(matters)
        x0, y0, x1, y1, weights, low, high = (
            part[matters] for part in (x0, y0, x1, y1, weights, low, high)
        )
        lean = (x1 - x0) / (y1 - y0)
        x0, x1 = x0 + (low - y0) * lean, x1 + (high - y1) * lean
        inner_0, inner_1 = np.clip(x0, 0, self.columns), np.clip(x1, 0, self.columns)
        # Where the edge meets the sides. One wholly to the left is just moved onto that side.
        cut = np.flatnonzero((inner_0 != inner_1) & ((inner_0 != x0) | (inner_1 != x1)))
        enters, leaves, steepness = low.copy(), high.copy(), (high - low)[cut] / (x1 - x0)[cut]
        enters[cut] = np.clip(low[cut] + (inner_0 - x0)[cut] * steepness, 0, self.rows)
        leaves[cut] = np.clip(high[cut] + (inner_1 - x1)[cut] * steepness, 0, self.rows)
        before, after = cut[x0[cut] < 0], cut[x1[cut] < 0]
        side = np.zeros(len(before) + len(after))
        return [
            np.concatenate([inner_0, side]),
            np.concatenate([enters, low[before], leaves[after]]),
            np.concatenate([inner_1, side]),
            np.concatenate([leaves, enters[before], high[after]]),
            np.concatenate([weights, weights[before], weights[after]]),
        ]


def _add_line_crossings(
    sheet: Array, x0: Array, y0: Array, y1: Array, run: Array, rise: Array, slopes: Array
) -> None:
    first, last = np.floor(y0), np.floor(y1)
    crossing = np.flatnonzero((first != last) & (slopes != 0))
    first, last, rise = first[crossing], last[crossing], rise[crossing]
    lowest, counts = np.minimum(first, last) + 1, abs(last - first).astype(np.intp)
    lean, slopes = run[crossing] / rise, slopes[crossing] * np.sign(rise)
    x0 = x0[crossing] + (lowest - y0[crossing]) * lean
    lowest = lowest.astype(np.intp)
    for batch in batches(counts, 16384):
        edge, step = ranges(0, counts[batch])
        x = x0[batch][edge] + step * lean[batch][edge]
        column = x.astype(np.intp)
        _add_kinks(sheet, lowest[batch][edge] + step, column, x - column, slopes[batch][edge])


def _add_kinks(sheet: Array, row: Array, column: Array, part: Array, slopes: Array) -> None:
    """Twice the second differences, along a row, of the pixel means of ramps that start here."""
    index, flat = row * sheet.shape[1] + column, sheet.ravel()
    linear = part * slopes
    third = part * linear
    first = slopes - 2 * linear + third
    np.add.at(flat, index, first)
    np.add.at(flat[1:], index, 2 * slopes - first - third)
    np.add.at(flat[2:], index, third)


def _summed(sheets: Array, lines: int, length: int) -> Array:
    total = sheets[0, :lines, :length]
    total += sheets[1, :lines, :length]
    total -= sheets[1, 1 : lines + 1, :length]
    np.cumsum(total, axis=1, out=total)
    np.cumsum(total, axis=1, out=total)
    total *= 0.5
    return total
