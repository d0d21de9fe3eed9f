"""The compiled twin of `triangles`, which walks each edge through its pixels.

The sheet holds differences along each row, which one running sum turns into the pixels.
"""

import math
from typing import Any

import numpy as np

from ..support.arrays import TINY, RealArray
from ..support.numba_tools import compiled, norm
from .meshes import SHARED_DENSITY, SLIVER_BRIGHTNESS, SLIVER_LENGTH, SLIVER_THINNESS, SLIVER_WIDTH


@compiled
def _add_piece(sheet: RealArray, row: int, column: int, amount: float, middle: float) -> None:
    """A piece of an edge within one pixel, whose middle is at this x."""
    beyond = amount * (middle - column)
    # Unsigned, so that no time goes on asking whether an index counts from the end.
    sheet[np.uintp(row), np.uintp(column)] += amount - beyond
    sheet[np.uintp(row), np.uintp(column + 1)] += beyond


@compiled
def _add_in_row(sheet: RealArray, row: int, left: float, right: float, amount: float) -> None:
    """The part of an edge within one row of pixels."""
    columns = sheet.shape[1] - 2
    column = int(left)
    if left >= 0 and right < min(column + 2, columns):
        # Most span two pixels at most. A test for just one would be guessed wrong half the time.
        border = min(right, column + 1.0)
        second = amount * (right - border) / max(right - left, TINY)
        beyond = second * (right - border) / 2
        inside = (amount - second) * ((left + border) / 2 - column)
        line = sheet[np.uintp(row)]
        line[np.uintp(column)] += amount - second - inside
        line[np.uintp(column + 1)] += inside + second - beyond
        line[np.uintp(column + 2)] += beyond
    elif right <= 0:
        sheet[row, 0] += amount
    elif left < columns:
        rate = amount / (right - left)
        sheet[row, 0] -= rate * min(left, 0.0)
        left = max(left, 0.0)
        right = min(right, columns)
        column = int(left)
        while left < right:
            border = min(column + 1.0, right)
            _add_piece(sheet, row, column, rate * (border - left), (left + border) / 2)
            left = border
            column += 1


@compiled
def _add_edge(sheet: RealArray, start: complex, end: complex, weight: float) -> None:
    below = max(min(start.imag, end.imag), 0.0)
    top = min(max(start.imag, end.imag), len(sheet))
    if below >= top or weight == 0:
        return
    weight *= math.copysign(1.0, end.imag - start.imag)
    lean = (end.real - start.real) / (end.imag - start.imag)
    row = int(below)
    x = start.real + (below - start.imag) * lean
    while below < top:
        above = min(row + 1.0, top)
        onward = start.real + (above - start.imag) * lean
        _add_in_row(sheet, row, min(x, onward), max(x, onward), weight * (above - below))
        row += 1
        below = above
        x = onward


@compiled
def _area(a: complex, b: complex) -> float:
    return (a.real * b.imag - a.imag * b.real) / 2


@compiled
def _add_sliver(sheet: RealArray, corners: Any, shift: complex, light: float) -> None:
    a = corners[0] + shift
    b = corners[1] + shift
    c = corners[2] + shift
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
    weight = -light / _area(b - a, c - a)
    for start, end in ((a, b), (b, c), (c, a)):
        _add_edge(sheet, start, end, weight)


@compiled
def rasterise(
    sheet: RealArray,
    meshes: Any,
    scale: float,
    tolerance: float,
    densities: RealArray,
) -> None:
    cells = meshes.nodes.shape[1] - 1
    columns = sheet.shape[1] - 2
    lower, upper = densities[0], densities[1]  # with a border of empty cells
    for copy in range(len(meshes.copy)):
        mesh = meshes.copy[copy]
        shift = meshes.shifts[copy]
        nodes = meshes.nodes[mesh]
        light = meshes.light[mesh]
        sign = meshes.sign[mesh]
        left = math.inf
        right = -math.inf
        bottom = math.inf
        top = -math.inf
        for j in range(cells + 1):
            for i in range(cells + 1):
                left = min(left, nodes[j, i].real)
                right = max(right, nodes[j, i].real)
                bottom = min(bottom, nodes[j, i].imag)
                top = max(top, nodes[j, i].imag)
        if top + shift.imag <= 0 or bottom + shift.imag >= len(sheet):
            continue
        if right + shift.real <= 0 or left + shift.real >= columns:
            continue
        for j in range(cells):
            for i in range(cells):
                across = nodes[j, i + 1] - nodes[j, i]
                up = nodes[j + 1, i] - nodes[j, i]
                corner = nodes[j + 1, i + 1]
                lengths = norm(across) + norm(up)
                first = _area(across, up)
                second = _area(corner - nodes[j + 1, i], corner - nodes[j, i + 1])
                both = first + second
                limit = SHARED_DENSITY if 4 * both * both > lengths else tolerance / 4
                if abs(first - second) < limit * abs(both):
                    first = second = both / 2
                for half, area in enumerate((first, second)):
                    density = light / area if area * sign >= 0 else 0.0
                    if (
                        abs(density) >= SLIVER_BRIGHTNESS * scale
                        and area * area <= SLIVER_THINNESS**2 * lengths
                    ):
                        sliver = nodes[j + half, i + half], nodes[j, i + 1], nodes[j + 1, i]
                        _add_sliver(sheet, sliver, shift, light)
                        density = 0.0
                    if half:
                        upper[j + 1, i + 1] = density
                    else:
                        lower[j + 1, i + 1] = density
        for j in range(cells + 1):
            for i in range(cells + 1):
                node = nodes[j, i] + shift
                own = lower[j + 1, i + 1]
                if i < cells:
                    _add_edge(sheet, node, nodes[j, i + 1] + shift, upper[j, i + 1] - own)
                if j < cells:
                    above = nodes[j + 1, i] + shift
                    _add_edge(sheet, node, above, own - upper[j + 1, i])
                    if i < cells and upper[j + 1, i + 1] != own:
                        beside = nodes[j, i + 1] + shift
                        _add_edge(sheet, beside, above, upper[j + 1, i + 1] - own)
