"""The magnification of small Gaussians along a strip, from the edges of its mapped mesh.

Pixels that resolve the core of a thin disc would number tens of millions. But the mapped mesh is a
map in itself, whose value steps by an edge's weight as a source crosses that edge. So a point's μ
is a running sum along the track. By Green's theorem, a source with the flux F within the radius r
then differs from a point only by the edges that it touches:

    μ(source) − μ(point) = Σ weight × ∫ (1 − F) dθ/2π
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..geometry.basis import coordinates
from ..maps.mesh_plan import MeshPlan
from ..maps.pixels import PixelGrid
from ..maps.polygon_mapping import map_edges
from ..maps.refinement import count_patches
from ..maps.triangles import Edges
from ..profiles import Gaussian
from ..support.arrays import (
    BLOCK,
    ComplexArray,
    RealArray,
    batches,
    blocks,
    cross,
    norm,
    ranges,
    select,
)
from ..support.jobs import Job, in_parallel
from .agreement import Reading
from .blurred_map import BlurredMaps, Drawing
from .box_integrals import flux_beside
from .fineness import Fineness
from .request import Target

# In pixels. It is arbitrary, and keeps a source off the nodes and edges of a symmetric mesh.
_NUDGE = 1.3e-4 + 0.7e-4j
_BACKGROUND_PIXELS = 300  # along the strip, since the background is smooth
_EDGES_A_STEP = 4 * BLOCK
# One triangle can hold a whole source, and then two meshes can agree by chance wherever they are
# compared. So theirs are finer by this factor, which keeps such a triangle within the tolerance.
_FINER_EDGES = 0.8
_MOST_EDGE_PATCHES = 100_000  # whose edges take 200 MB
_EDGES_A_PATCH = 80  # a rough figure, which serves only to price the method
# Costs in patches of polygon mapping, from the profiler.
_COST_OF_AN_EDGE = 0.04
_COST_OF_AN_EDGE_NEAR_A_SOURCE = 0.03


class EdgeSums:
    """The edges that pass through a strip, in its square pixels."""

    def __init__(self, edges: Edges, plan: MeshPlan, grid: PixelGrid) -> None:
        self.grid = grid
        self.edges = edges
        self.nbytes = sum(column.nbytes for column in edges)
        columns = min(grid.columns, _BACKGROUND_PIXELS)
        rows = -(-grid.rows * columns // grid.columns)
        self._background = np.zeros((rows, columns))
        if plan.background:
            pixel = grid.sides[0] / columns, grid.sides[1] / rows
            plan.background.add_to(self._background, PixelGrid(grid.corner, pixel, rows, columns))

    def at(self, positions: ComplexArray, targets: Sequence[Target]) -> Job[RealArray]:
        """A row of magnifications for each target."""
        grid = self.grid
        places = coordinates(grid.pixel, positions - grid.corner) + _NUDGE
        order = np.argsort(places.real)
        places = places[order]
        rows, columns = self._background.shape
        background = self._background[
            (places.imag * rows / grid.rows).astype(int),
            (places.real * columns / grid.columns).astype(int),
        ]
        steps = list(blocks(len(self.edges.weight), _EDGES_A_STEP))
        parts = yield from in_parallel(partial(self._from_some, places, targets), steps)
        totals = np.empty((len(targets), len(places)))
        totals[:, order] = background + sum(parts)
        return totals

    def _from_some(
        self, places: ComplexArray, targets: Sequence[Target], block: slice
    ) -> RealArray:
        """What a block of the edges adds, at places in order along the strip."""
        pixel = self.grid.pixel[0]
        reach = max(target.source.lit_radius for target in targets) / abs(pixel)
        bottom, top = places.imag.min() - reach, places.imag.max() + reach
        edges, left, right = _between(select(self.edges, block), bottom, top)
        first = np.searchsorted(places.real, left - reach)
        # With the next place, since the way to it may cross the edge.
        last = np.searchsorted(places.real, right + reach).clip(max=len(places) - 1)
        # That way comes in from the left of every edge, where μ is 0.
        before = np.append(complex(left.min(initial=0) - 1, places[0].imag), places[:-1])
        changes = np.zeros(len(places))
        added = np.zeros((len(targets), len(places)))
        for batch in batches(last + 1 - first, BLOCK):
            edge, place = ranges(first[batch], (last + 1 - first)[batch])
            start, end, weight = select(edges, batch.start + edge)
            here = places[place]
            side = end - start
            start -= here
            crossings = _crossings(start, end - here, side, before[place] - here)
            changes += np.bincount(place, weight * crossings, len(places))
            foot = -(start.real * side.real + start.imag * side.imag) / (norm(side) + 1e-100)
            squared_gap = norm(start + foot.clip(0, 1) * side) * abs(pixel) ** 2
            for row, (source, _) in zip(added, targets, strict=True):
                assert isinstance(source, Gaussian)
                (own,) = (squared_gap < source.lit_radius**2).nonzero()
                unlit = _unlit_angle(source, pixel, start[own], side[own])
                row += np.bincount(place[own], weight[own] * unlit, len(places))
        return np.cumsum(changes) + added / (2 * np.pi)


class EdgeMaps(BlurredMaps[EdgeSums]):
    """The mesh of a strip with no pixels, for Gaussians that are smaller than its cells."""

    def fits(self, grid: PixelGrid, share: float = 1) -> bool:
        return (
            count_patches(self._mesh(grid, _FINER_EDGES, np.inf), grid)
            <= share * _MOST_EDGE_PATCHES
        )

    def _too_coarse(self, target: Target) -> float:
        if not isinstance(target.source, Gaussian):
            return np.inf
        need = Fineness.of(self.lens, [target])
        have = self.fineness
        return math.sqrt(
            max(have.misplacement / need.misplacement, have.tolerance / need.tolerance)
        )

    def _drawing(
        self, grid: PixelGrid, positions: ComplexArray, coarseness: float, darkest: float
    ) -> Drawing[EdgeSums]:
        plan = self._mesh(grid, _FINER_EDGES * coarseness, darkest)
        patches = count_patches(plan, grid)

        def sums() -> Job[EdgeSums]:
            return EdgeSums((yield from map_edges(plan, grid)), plan, grid)

        cost = 2 * patches + _EDGES_A_PATCH * patches * self._cost_of_an_edge(grid, positions)
        return cost if patches <= _MOST_EDGE_PATCHES else np.inf, sums

    def _cost_to_read(self, drawn: EdgeSums, positions: ComplexArray) -> float:
        return len(drawn.edges.weight) * self._cost_of_an_edge(drawn.grid, positions)

    def _cost_of_an_edge(self, grid: PixelGrid, positions: ComplexArray) -> float:
        reach = max(target.source.lit_radius for target in self.targets)
        near = len(positions) * 2 * reach / abs(grid.sides[0])
        return _COST_OF_AN_EDGE + _COST_OF_AN_EDGE_NEAR_A_SOURCE * near

    def _read(self, drawn: EdgeSums, positions: ComplexArray) -> Job[Reading]:
        known = np.unique(positions)
        rows = yield from drawn.at(known, self.targets)
        return lambda positions, _: rows[:, np.searchsorted(known, positions), None]


def _between(edges: Edges, bottom: float, top: float) -> tuple[Edges, RealArray, RealArray]:
    """The edges that pass between two heights, and the least and greatest x of each there."""
    start, end, _ = edges
    passing = (np.maximum(start.imag, end.imag) > bottom) & (np.minimum(start.imag, end.imag) < top)
    start, end, _ = edges = select(edges, passing)
    side = end - start
    one, other = (
        start.real + side.real * ((height - start.imag) / (side.imag + 1e-100)).clip(0, 1)
        for height in (bottom, top)
    )
    return edges, np.minimum(one, other), np.maximum(one, other)


def _crossings(
    start: ComplexArray, end: ComplexArray, side: ComplexArray, before: ComplexArray
) -> RealArray:
    """+1 where the way from `before` to 0 crosses an edge to its right, and −1 to its left."""
    astride = (cross(before, start) > 0) != (cross(before, end) > 0)
    return astride * (1.0 * (cross(side, start) > 0) - (cross(side, start - before) > 0))


def _unlit_angle(
    source: Gaussian, pixel: complex, start: ComplexArray, side: ComplexArray
) -> RealArray:
    """∫ (1 − F) dθ along edges, which are in pixels from the source's centre."""
    ellipse = source.scale_ellipse
    start, side = (
        ellipse.scaled_across(each * (pixel / ellipse.radius), 1 / ellipse.axis_ratio)
        for each in (start, side)
    )
    return np.angle((start + side) * start.conj()) - flux_beside(source.radial_tables, start, side)
