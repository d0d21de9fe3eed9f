"""Rasterises mapped meshes, by turning their triangles into weighted edges.

Each triangle has a uniform density, its light over its signed area. An edge's weight is the
difference of the densities on its two sides, so an edge that two triangles share is drawn once.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.acceleration import calls_numba
from ..support.arrays import EPSILON, ComplexArray, IndexArray, RealArray, blocks, cross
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


class MeshCanvas(Canvas):
    """Pixels that take meshes, on NumPy."""

    nodes_a_step = 50_000

    def __init__(self, rows: int, columns: int, scale: float, tolerance: float) -> None:
        super().__init__(rows, columns)
        self._scale = scale
        self._tolerance = tolerance
        # The error of a pixel over the brightest. Two running sums make it grow as the length^1.5.
        self.rounding = _ROUNDING * EPSILON * max(rows, columns) ** 1.5

    def rasterise(self, meshes: Meshes) -> None:
        nodes, light, sign, copy, shifts = meshes
        side = math.isqrt(nodes.shape[2])
        x, y = nodes.transpose(1, 2, 0).copy().reshape(2, side, side, -1)
        left = x.min(axis=(0, 1))[copy] + shifts.real
        right = x.max(axis=(0, 1))[copy] + shifts.real
        bottom = y.min(axis=(0, 1))[copy] + shifts.imag
        top = y.max(axis=(0, 1))[copy] + shifts.imag
        within = (left >= 0) & (right <= self.columns) & (bottom >= 0) & (top <= self.rows)
        touching = (right > 0) & (left < self.columns) & (top > 0) & (bottom < self.rows)
        for chosen, add in (
            (within, self.add_chains),
            (touching & ~within, self.add_clipped_chains),
        ):
            (indices,) = chosen.nonzero()
            for block in blocks(len(indices), _BLOCK // side**2):
                own = copy[indices[block]]
                shift = shifts[indices[block]]
                moved = x.take(own, 2) + shift.real, y.take(own, 2) + shift.imag
                edges = self._edges(_Placed(*moved, light[own], sign[own]))
                add(moved[0].ravel(), moved[1].ravel(), edges)

    def _edges(self, meshes: _Placed) -> Families:
        """Edges along the rows, up the columns and across the cells, among the flattened nodes.

        Each cell is a lower triangle, at its first node, and an upper one. The last node of a row
        gets a cell too, with no light, since unbroken slices are twice as fast.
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
        limit = np.maximum(SHARED_DENSITY * (both**2 > lengths), self._tolerance / 4) * abs(both)
        excess *= 0.5 * (abs(excess) < limit)
        areas[0] -= excess
        areas[1] += excess

        real = np.arange(cells // count) % side < side - 1
        light = np.outer(real, 2 * meshes.light)
        areas = areas.reshape(2, *shape)
        if meshes.sign.any():
            light = light * (areas * meshes.sign >= 0)
        flat = abs(areas) * (SLIVER_BRIGHTNESS * self._scale) <= light
        if flat.any():
            flat &= areas**2 <= (2 * SLIVER_THINNESS) ** 2 * lengths.reshape(shape)
            half, cell = (flat & (light > 0)).reshape(2, -1).nonzero()
            corners = np.array([cell + half * (row + count), cell + count, cell + row])
            self._add_slivers(x[corners] + 1j * y[corners], meshes.light[cell % count])
            areas[flat] = np.inf
        lower, upper = (light / areas).reshape(2, -1)  # signed, so a mirrored one adds light too
        along = np.zeros(len(across_x))
        rising = np.zeros(len(up_x))
        along[row:] = upper
        rising[:cells] = lower
        along[:cells] -= lower
        rising[count:] -= upper
        return [
            (slice(-count), slice(count, None), along),
            (slice(-row), slice(row, None), rising),
            (slice(count, -row), slice(row, -count), upper - lower),
        ]

    def _add_slivers(self, corners: ComplexArray, light: RealArray) -> None:
        """Flat triangles, as (3, slivers), each widened about its own centre."""
        sides = abs(np.roll(corners, -1, axis=0) - corners)
        corners = np.take_along_axis(corners, (sides.argmax(0) + np.arange(3)[:, None]) % 3, 0)
        shortest = corners.mean(axis=0) + SLIVER_LENGTH * np.array([[-0.5], [0.5], [0]])
        corners = np.where(sides.max(axis=0) < SLIVER_LENGTH, shortest, corners)
        base = corners[1] - corners[0]
        corners += np.outer([-1j, -1j, 2j], SLIVER_WIDTH / 3 * base / abs(base))
        density = 2 * light / cross(base, corners[2] - corners[0])
        start, end = corners.ravel(), np.roll(corners, -1, axis=0).ravel()
        self.add_edges(start.real, start.imag, end.real, end.imag, -np.tile(density, 3))


class CompiledCanvas:
    """Pixels that take meshes, by the compiled loop."""

    nodes_a_step = 500_000

    def __init__(self, rows: int, columns: int, *limits: float) -> None:
        self._limits = limits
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
