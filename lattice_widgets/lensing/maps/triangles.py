"""Rasterises mapped meshes, by turning their triangles into weighted edges.

Each triangle has a uniform density, its light over its signed area. An edge's weight is the
difference of the densities on its two sides, so an edge that two triangles share is drawn once.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..support.acceleration import calls_numba
from ..support.arrays import (
    EPSILON,
    ComplexArray,
    IndexArray,
    RealArray,
    blocks,
    cross,
    join,
    select,
)
from .coverage import Canvas, Families
from .meshes import (
    SHARED_DENSITY,
    SLIVER_BRIGHTNESS,
    SLIVER_LENGTH,
    SLIVER_THINNESS,
    SLIVER_WIDTH,
    Meshes,
)

_BLOCK = 16_000  # nodes, whose arrays stay in the processor's cache
# Rounding errors of the brightest pixel that each place in the sums gathers: a judgement, since a
# thin triangle can be far brighter than any pixel.
_ROUNDING = 300


class _Placed(NamedTuple):
    x: RealArray  # (rows, columns, meshes)
    y: RealArray
    light: RealArray
    sign: IndexArray


class Edges(NamedTuple):
    """In pixels. The density is higher by the weight on the right of each than on its left."""

    start: ComplexArray
    end: ComplexArray
    weight: RealArray


NO_EDGES = Edges(np.empty(0, complex), np.empty(0, complex), np.empty(0))


class MeshCanvas(Canvas):
    """Pixels that take meshes, on NumPy."""

    nodes_a_step = 50_000

    def __init__(self, rows: int, columns: int, *limits: float) -> None:
        super().__init__(rows, columns)
        self._limits = limits
        # The error of a pixel over the brightest. Two running sums make it grow as the length^1.5.
        self.rounding = _ROUNDING * EPSILON * max(rows, columns) ** 1.5

    def rasterise(self, meshes: Meshes) -> None:
        for placed, within in _placed(meshes, self.rows, self.columns):
            families, slivers = _edges(placed, *self._limits)
            add = self.add_chains if within else self.add_clipped_chains
            add(placed.x.ravel(), placed.y.ravel(), families)
            if slivers:
                start, end, weight = slivers
                self.add_edges(start.real, start.imag, end.real, end.imag, weight)


class CompiledCanvas:
    """Pixels that take meshes, by the compiled loop."""

    nodes_a_step = 500_000

    def __init__(self, rows: int, columns: int, *limits: float) -> None:
        self._limits = tuple(map(float, limits))  # or the loop would be compiled again
        self._size = complex(columns, rows)
        self._sheet = np.zeros((rows, columns + 2))
        self.rounding = _ROUNDING * EPSILON * columns**0.5

    @calls_numba
    def rasterise(self, meshes: Meshes) -> None:
        from . import triangles_numba

        scratch = triangles_numba.scratch_space()
        triangles_numba.rasterise(self._sheet.ravel(), self._size, meshes, *self._limits, *scratch)

    def values(self) -> RealArray:
        return np.cumsum(self._sheet, axis=1, out=self._sheet)[:, :-2]


def edges_across(meshes: Meshes, rows: int, columns: int, *limits: float) -> Edges:
    """Of the meshes that touch some pixels, all the edges that reach into those rows."""
    found = [NO_EDGES]
    for placed, _ in _placed(meshes, rows, columns):
        families, slivers = _edges(placed, *limits)
        nodes = (placed.x + 1j * placed.y).ravel()
        below, above = placed.y.ravel() < 0, placed.y.ravel() > rows
        for start, end, weight in families:
            beyond = below[start] & below[end] | above[start] & above[end]
            found.append(select(Edges(nodes[start], nodes[end], weight), ~beyond & (weight != 0)))
        found += [slivers] if slivers else []
    return join(found)


def _placed(meshes: Meshes, rows: int, columns: int) -> Iterator[tuple[_Placed, bool]]:
    """In blocks, the copies that touch some pixels, and whether they lie wholly within those."""
    nodes, light, sign, copy, shifts = meshes
    side = math.isqrt(nodes.shape[2])
    x, y = nodes.transpose(1, 2, 0).copy().reshape(2, side, side, -1)
    left = x.min(axis=(0, 1))[copy] + shifts.real
    right = x.max(axis=(0, 1))[copy] + shifts.real
    bottom = y.min(axis=(0, 1))[copy] + shifts.imag
    top = y.max(axis=(0, 1))[copy] + shifts.imag
    within = (left >= 0) & (right <= columns) & (bottom >= 0) & (top <= rows)
    touching = (right > 0) & (left < columns) & (top > 0) & (bottom < rows)
    for chosen in (within, touching & ~within):
        (indices,) = chosen.nonzero()
        for block in blocks(len(indices), _BLOCK // side**2):
            own = copy[indices[block]]
            shift = shifts[indices[block]]
            moved = x.take(own, 2) + shift.real, y.take(own, 2) + shift.imag
            yield _Placed(*moved, light[own], sign[own]), chosen is within


def _edges(meshes: _Placed, scale: float, tolerance: float) -> tuple[Families, Edges | None]:
    """Edges along the rows, up the columns and across the cells, among the flattened nodes.

    Each cell is a lower triangle, at its first node, and an upper one. The last node of a row
    gets a cell too, with no light, since unbroken slices are twice as fast. Any slivers' edges come
    apart.
    """
    side, _, count = meshes.x.shape
    x = meshes.x.ravel()
    y = meshes.y.ravel()
    row = side * count
    cells = len(x) - row - count
    shape = (-1, count)
    across_x = x[count:] - x[:-count]
    across_y = y[count:] - y[:-count]
    up_x = x[row:] - x[:-row]
    up_y = y[row:] - y[:-row]
    first = across_x[:cells], across_y[:cells], up_x[:cells], up_y[:cells]
    areas = np.empty((2, cells))  # doubled
    np.subtract(first[0] * first[3], first[1] * first[2], out=areas[0])
    np.subtract(across_x[row:] * up_y[count:], across_y[row:] * up_x[count:], out=areas[1])
    lengths = first[0] ** 2 + first[1] ** 2 + first[2] ** 2 + first[3] ** 2
    both = areas[0] + areas[1]
    excess = areas[0] - areas[1]
    limit = np.maximum(SHARED_DENSITY * (both**2 > lengths), tolerance / 4) * abs(both)
    excess *= 0.5 * (abs(excess) < limit)
    areas[0] -= excess
    areas[1] += excess

    real = np.arange(cells // count) % side < side - 1
    light = np.outer(real, 2 * meshes.light)
    areas = areas.reshape(2, *shape)
    if meshes.sign.any():
        light = light * (areas * meshes.sign >= 0)
    flat = abs(areas) * (SLIVER_BRIGHTNESS * scale) <= light
    slivers = None
    if flat.any():
        flat &= areas**2 <= (2 * SLIVER_THINNESS) ** 2 * lengths.reshape(shape)
        half, cell = (flat & (light > 0)).reshape(2, -1).nonzero()
        corners = np.array([cell + half * (row + count), cell + count, cell + row])
        slivers = _widened(x[corners] + 1j * y[corners], meshes.light[cell % count])
        areas[flat] = np.inf
    lower, upper = (light / areas).reshape(2, -1)  # signed, so a mirrored one adds light too
    along = np.zeros(len(across_x))
    rising = np.zeros(len(up_x))
    along[row:] = upper
    rising[:cells] = lower
    along[:cells] -= lower
    rising[count:] -= upper
    families = [
        (slice(-count), slice(count, None), along),
        (slice(-row), slice(row, None), rising),
        (slice(count, -row), slice(row, -count), upper - lower),
    ]
    return families, slivers


def _widened(corners: ComplexArray, light: RealArray) -> Edges:
    """Flat triangles, as (3, slivers), each widened about its own centre."""
    sides = abs(np.roll(corners, -1, axis=0) - corners)
    corners = np.take_along_axis(corners, (sides.argmax(0) + np.arange(3)[:, None]) % 3, 0)
    shortest = corners.mean(axis=0) + SLIVER_LENGTH * np.array([[-0.5], [0.5], [0]])
    corners = np.where(sides.max(axis=0) < SLIVER_LENGTH, shortest, corners)
    base = corners[1] - corners[0]
    corners += np.outer([-1j, -1j, 2j], SLIVER_WIDTH / 3 * base / abs(base))
    density = 2 * light / cross(base, corners[2] - corners[0])
    return Edges(corners.ravel(), np.roll(corners, -1, axis=0).ravel(), -np.tile(density, 3))
