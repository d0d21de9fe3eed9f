"""The magnification of small Gaussians along a strip, from the edges of its mapped mesh.

Pixels that resolve the core of a thin disc would number tens of millions. But the mapped mesh is a
map in itself, whose value steps by an edge's weight as a source crosses that edge. So a point's μ
is a running sum along the track. By Green's theorem, a source with the flux F within the radius r
then differs from a point only by the edges that it touches:

    μ(source) − μ(point) = Σ weight × ∫ (1 − F) dθ/2π
"""

from collections.abc import Sequence
from typing import NamedTuple, Self, cast

import numpy as np

from ..geometry.basis import combine, coordinates
from ..maps.mesh_plan import MeshPlan
from ..maps.pixels import PixelGrid
from ..maps.polygon_mapping import map_edges
from ..maps.refinement import count_patches
from ..maps.triangles import Edges
from ..profiles import Gaussian
from ..support.acceleration import calls_numba, compiled_threads
from ..support.arrays import (
    BLOCK,
    TINY,
    ComplexArray,
    RealArray,
    batches,
    blocks,
    cross,
    ranges,
    select,
)
from ..support.jobs import Job, in_parallel, worker_count
from .agreement import Reading
from .blurred_map import BlurredMaps, Drawing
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


class _Gaussians(NamedTuple):
    """Sources of one shape and several sizes, each cut off and lowered to 0 at its rim."""

    sigmas: RealArray
    outers: RealArray  # the rims, in σ
    cut_shares: RealArray  # of the flux, which lay beyond them
    # In pixels: the largest rim, and the heights between which the sources stay.
    reach: float
    bottom: float
    top: float
    # A pixel's sides, in a plane that is stretched to make the sources round.
    along: complex
    up: complex

    @classmethod
    def of(cls, targets: Sequence[Target], pixel: complex, places: ComplexArray) -> Self:
        ellipses = [cast(Gaussian, target.source).scale_ellipse for target in targets]
        sigmas = np.array([ellipse.radius for ellipse in ellipses])
        rims = np.array([target.source.lit_radius for target in targets])
        reach = rims.max() / abs(pixel)
        sides = ellipses[0].scaled_across(pixel * np.array([1, 1j]), 1 / ellipses[0].axis_ratio)
        heights = places.imag.min() - reach, places.imag.max() + reach
        outers = rims / sigmas
        return cls(sigmas, outers, np.exp(-(outers**2) / 2), reach, *heights, *sides)


class EdgeSums:
    """The edges that pass through a strip, in its square pixels."""

    def __init__(self, edges: Edges, plan: MeshPlan, grid: PixelGrid) -> None:
        self.grid = grid
        self.edges = edges
        self.nbytes = sum(column.nbytes for column in edges)
        coarse = grid.with_pixels_of(max(grid.pixel_size, abs(grid.sides[0]) / _BACKGROUND_PIXELS))
        self._background = np.zeros((coarse.rows, coarse.columns))
        if plan.background:
            plan.background.add_to(self._background, coarse)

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
        gaussians = _Gaussians.of(targets, grid.pixel[0], places)
        sums_of = _compiled_sums if compiled_threads() else _sums
        count = len(self.edges.weight)
        threads = worker_count()
        # The threads take turns along a block, so that each has as much to do.
        shares = [
            np.arange(block.start + thread, block.stop, threads)
            for block in blocks(count, threads * _EDGES_A_STEP)
            for thread in range(threads)
        ]
        parts = yield from in_parallel(
            lambda share: sums_of(places, gaussians, select(self.edges, share)), shares
        )
        *unlit, steps = sum(parts, np.zeros((len(targets) + 1, len(places))))
        totals = np.empty((len(targets), len(places)))
        totals[:, order] = background + np.cumsum(steps) + np.array(unlit) / (2 * np.pi)
        return totals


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
        return self.fineness.mesh_too_coarse(Fineness.of(self.lens, [target]))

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


def _sums(places: ComplexArray, sources: _Gaussians, edges: Edges) -> RealArray:
    """At places in order along the strip: each source's Σ weight ∫ (1 − F) dθ, and μ's steps."""
    edges, left, right = _between(edges, sources.bottom, sources.top)
    first = np.searchsorted(places.real, left - sources.reach)
    # With the next place, since the way to it may cross the edge.
    last = np.searchsorted(places.real, right + sources.reach).clip(max=len(places) - 1)
    # That way comes in from the left of every edge, where μ is 0.
    before = np.append(complex(left.min(initial=0) - 1, places[0].imag), places[:-1])
    sides = combine((sources.along, sources.up), edges.end - edges.start)
    lengths = abs(sides)
    onto_x = sides.conj() / (lengths + TINY)
    sizes = list(zip(sources.sigmas, sources.outers, sources.cut_shares, strict=True))
    sums = np.zeros((len(sizes) + 1, len(places)))
    for batch in batches(last + 1 - first, BLOCK):
        edge, place = ranges(first[batch], (last + 1 - first)[batch])
        edge += batch.start
        start, end, weight = select(edges, edge)
        here = places[place]
        crossings = _crossings(start - here, end - here, end - start, before[place] - here)
        sums[-1] += np.bincount(place, weight * crossings, len(places))
        # From the source's centre, with the edge turned to run along x.
        start = combine((sources.along, sources.up), start - here) * onto_x[edge]
        end_x = start.real + lengths[edge]
        squared_gap = start.imag**2 + np.maximum(start.real, -end_x).clip(0) ** 2
        for row, (sigma, outer, cut_share) in zip(sums[:-1], sizes, strict=True):
            (own,) = (squared_gap < (sigma * outer) ** 2).nonzero()
            unlit = _unlit_angle(start[own] / sigma, end_x[own] / sigma, outer, cut_share)
            row += np.bincount(place[own], weight[own] * unlit, len(places))
    return sums


@calls_numba
def _compiled_sums(places: ComplexArray, sources: _Gaussians, edges: Edges) -> RealArray:
    from . import edge_sums_numba

    sums = np.zeros((len(sources.sigmas) + 1, len(places)))
    edge_sums_numba.add_edges(edges, places, sources, sums)
    return sums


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
    start: ComplexArray, end_x: RealArray, outer: float, cut_share: float
) -> RealArray:
    """∫ (1 − F) dθ along edges that run along x, in σ. Owen's T is ∫ exp(−r²/2) dθ/2π on a line."""
    from scipy.special import owens_t

    half_chord = np.sqrt(np.maximum(outer**2 - start.imag**2, 0))
    x = np.clip([start.real, end_x], -half_chord, half_chord)
    tangents = -x / (start.imag + 1e-100)
    enters, leaves = 2 * np.pi * owens_t(start.imag, tangents) - cut_share * np.arctan(tangents)
    return (leaves - enters) / (1 - cut_share)
