"""The compiled twin of `triangles`, which walks each edge through its pixels.

The sheet holds differences along each row, which one running sum turns into the pixels. Most edges
cross only a pixel or two, and a loop for each would spend its time on branches that were guessed
wrong. So the edges wait in a queue, and all advance together by one pixel at a time.
"""

import math
from typing import Any

import numpy as np

from ..support.arrays import RealArray
from ..support.numba_tools import compiled, norm
from .meshes import (
    MOST_CELLS,
    SHARED_DENSITY,
    SLIVER_BRIGHTNESS,
    SLIVER_LENGTH,
    SLIVER_THINNESS,
    SLIVER_WIDTH,
)

_WAITING = 200  # edges that are left in the queue for the next mesh's to join: a judgement
_NODES = (MOST_CELLS + 1) ** 2
# Each node starts three edges, and clipping may cut each in two.
_QUEUE = _WAITING + 6 * _NODES


def scratch_space() -> tuple[RealArray, RealArray]:
    """For the queue's x, y, end x, end y, weight and three results; and for a mesh's densities."""
    return np.empty((8, _QUEUE)), np.zeros((3, _NODES + MOST_CELLS + 1))


@compiled
def _advance(queue: RealArray, count: int, row_length: int) -> None:
    """Move the start of each edge to where it leaves its pixel, and note what it adds there."""
    xs, ys, end_xs, end_ys, weights = queue[0], queue[1], queue[2], queue[3], queue[4]
    places, amounts, beyond = queue[5], queue[6], queue[7]
    for k in range(count):
        x, y, end_x, end_y = xs[k], ys[k], end_xs[k], end_ys[k]
        column = np.floor(x) if end_x >= x else np.ceil(x) - 1
        row = np.floor(y) if end_y >= y else np.ceil(y) - 1
        side = min(max(end_x, column), column + 1)
        level = min(max(end_y, row), row + 1)
        to_side = 1.0 if side == end_x else (side - x) / (end_x - x)
        to_level = 1.0 if level == end_y else (level - y) / (end_y - y)
        new_x = side if to_side <= to_level else x + to_level * (end_x - x)
        new_y = level if to_level <= to_side else y + to_side * (end_y - y)
        # Rounding must not take it out of the pixel, and so perhaps off the sheet.
        xs[k] = new_x = min(max(new_x, column), column + 1)
        ys[k] = new_y = min(max(new_y, row), row + 1)
        places[k] = row * row_length + column
        amounts[k] = amount = weights[k] * (new_y - y)
        beyond[k] = amount * ((x + new_x) / 2 - column)


@compiled
def _draw(sheet: RealArray, row_length: int, queue: RealArray, count: int, waiting: int) -> int:
    """Draw edges until no more than `waiting` are left. Gives how many are."""
    xs, ys, end_xs, end_ys, weights = queue[0], queue[1], queue[2], queue[3], queue[4]
    places, amounts, beyond = queue[5], queue[6], queue[7]
    while count > waiting:
        _advance(queue, count, row_length)
        # Unsigned, so that no time goes on asking whether an index counts from the end.
        kept = np.uintp(0)
        for k in range(count):
            place = np.uintp(np.intp(places[k]))
            sheet[place] += amounts[k] - beyond[k]
            sheet[place + np.uintp(1)] += beyond[k]
            y, end_y = ys[k], end_ys[k]
            xs[kept], ys[kept], weights[kept] = xs[k], y, weights[k]
            end_xs[kept], end_ys[kept] = end_xs[k], end_y
            kept += np.uintp(y != end_y)
        count = int(np.intp(kept))
    return count


@compiled
def _add_edge(queue: RealArray, count: int, start: complex, end: complex, weight: float) -> int:
    place = np.uintp(count)
    queue[0, place], queue[1, place] = start.real, start.imag
    queue[2, place], queue[3, place] = end.real, end.imag
    queue[4, place] = weight
    return count + (weight != 0)


@compiled
def _add_clipped_edge(
    queue: RealArray, count: int, start: complex, end: complex, weight: float, size: complex
) -> int:
    """Its part on the canvas. What lies to the left is moved onto that side."""
    if end.real < start.real:
        start, end, weight = end, start, -weight
    first = min(max(start.imag, 0.0), size.imag)
    last = min(max(end.imag, 0.0), size.imag)
    if not (abs(last - first) > 0 and start.real < size.real):
        return count
    lean = (end.real - start.real) / (end.imag - start.imag)
    left = start.real + (first - start.imag) * lean
    right = end.real + (last - end.imag) * lean
    if left >= size.real:
        return count
    enters, leaves = first, last
    if right <= 0:
        enters = last
    elif left < 0:
        enters = first + (last - first) * (-left / (right - left))
    if right > size.real:
        leaves = first + (last - first) * ((size.real - left) / (right - left))
    enters, leaves = min(max(enters, 0.0), size.imag), min(max(leaves, 0.0), size.imag)
    if enters != first:
        count = _add_edge(queue, count, complex(0, first), complex(0, enters), weight)
    if leaves != enters:
        start = complex(max(left, 0.0), enters)
        end = complex(min(max(right, 0.0), size.real), leaves)
        count = _add_edge(queue, count, start, end, weight)
    return count


@compiled
def _add_sliver(queue: RealArray, count: int, corners: Any, light: float, size: complex) -> int:
    a, b, c = corners
    for _ in range(2):
        if norm(b - a) < max(norm(c - b), norm(a - c)):
            a, b, c = b, c, a
    if norm(b - a) < SLIVER_LENGTH**2:
        c = (a + b + c) / 3
        a, b = c - SLIVER_LENGTH / 2, c + SLIVER_LENGTH / 2
    aside = (b - a) * (1j * SLIVER_WIDTH / 3 / abs(b - a))
    a = a - aside
    b = b - aside
    c = c + 2 * aside
    weight = -2 * light / ((b - a).conjugate() * (c - a)).imag
    for start, end in ((a, b), (b, c), (c, a)):
        count = _add_clipped_edge(queue, count, start, end, weight, size)
    return count


@compiled
def _density(area: float, lengths: float, light: float, sign: int, scale: float) -> float:
    """From a doubled area. It is infinite for a sliver."""
    if light == 0 or area * sign < 0:
        return 0.0
    bright = abs(area) * (SLIVER_BRIGHTNESS * scale) <= 2 * light
    thin = area * area <= (2 * SLIVER_THINNESS) ** 2 * lengths
    return math.inf if bright & thin else 2 * light / area


@compiled
def _find_densities(
    densities: RealArray, x: RealArray, y: RealArray, side: int, light: float, limits: Any
) -> int:
    """Of each cell's lower and upper triangle, after a row of zeros. Gives the slivers' number."""
    sign, scale, tolerance = limits
    lower, upper, is_cell = densities[0, side:], densities[1, side:], densities[2]
    x_beside, x_above, x_across = x[1:], x[side:], x[side + 1 :]
    y_beside, y_above, y_across = y[1:], y[side:], y[side + 1 :]
    slivers = 0
    for k in range(len(x_across)):
        along = complex(x_beside[k] - x[k], y_beside[k] - y[k])
        up = complex(x_above[k] - x[k], y_above[k] - y[k])
        first = along.real * up.imag - along.imag * up.real
        second = (x_across[k] - x_above[k]) * (y_across[k] - y_beside[k])
        second -= (y_across[k] - y_above[k]) * (x_across[k] - x_beside[k])
        lengths = norm(along) + norm(up)
        both = first + second
        limit = SHARED_DENSITY if both * both > lengths else tolerance / 4
        if abs(first - second) < limit * abs(both):
            first = second = both / 2
        lower[k] = first = _density(first, lengths, light * is_cell[k], sign, scale)
        upper[k] = second = _density(second, lengths, light * is_cell[k], sign, scale)
        slivers += (first == math.inf) | (second == math.inf)
    return slivers


@compiled
def _span(values: RealArray) -> tuple[float, float]:
    least = most = values[0]
    for k in range(len(values)):
        least = min(least, values[k])
        most = max(most, values[k])
    return least, most


@compiled
def rasterise(
    sheet: RealArray,
    size: complex,
    meshes: Any,
    scale: float,
    tolerance: float,
    queue: RealArray,
    densities: RealArray,
) -> None:
    """`size` is the columns + i rows. The sheet is flat, and each row has two spare places."""
    row_length = int(size.real) + 2
    side = int(math.sqrt(meshes.nodes.shape[2]))
    lower, upper = densities[0], densities[1]
    for k in range(side * side):
        densities[2, k] = k % side < side - 1
    count = 0
    for copy in range(len(meshes.copy)):
        mesh = meshes.copy[copy]
        shift = meshes.shifts[copy]
        x, y = meshes.nodes[mesh, 0], meshes.nodes[mesh, 1]
        light = meshes.light[mesh]
        left, right = _span(x)
        bottom, top = _span(y)
        low, high = complex(left, bottom) + shift, complex(right, top) + shift
        if high.real <= 0 or high.imag <= 0 or low.real >= size.real or low.imag >= size.imag:
            continue
        within = min(low.real, low.imag, size.real - high.real, size.imag - high.imag) > 0
        if _find_densities(densities, x, y, side, light, (meshes.sign[mesh], scale, tolerance)):
            for half in range(2):
                for k in range(side * side - side):
                    if densities[half, side + k] == math.inf:
                        densities[half, side + k] = 0
                        first = k + half * (side + 1)
                        corners = (
                            complex(x[first], y[first]) + shift,
                            complex(x[k + 1], y[k + 1]) + shift,
                            complex(x[k + side], y[k + side]) + shift,
                        )
                        count = _add_sliver(queue, count, corners, light, size)
                        count = _draw(sheet, row_length, queue, count, _WAITING)
        # Along the rows, up the columns, and across the cells: where each family's edges start and
        # end, and the densities on their two sides.
        for start, end, plus, minus in (
            (0, 1, upper, lower[side:]),
            (0, side, lower[side:], upper[side - 1 :]),
            (1, side, upper[side:], lower[side:]),
        ):
            start_x, start_y, end_x, end_y = x[start:], y[start:], x[end:], y[end:]
            for k in range(len(end_x)):
                ends = complex(start_x[k], start_y[k]) + shift, complex(end_x[k], end_y[k]) + shift
                if within:
                    count = _add_edge(queue, count, *ends, plus[k] - minus[k])
                elif plus[k] != minus[k]:
                    count = _add_clipped_edge(queue, count, *ends, plus[k] - minus[k], size)
        count = _draw(sheet, row_length, queue, count, _WAITING)
    _draw(sheet, row_length, queue, count, 0)
