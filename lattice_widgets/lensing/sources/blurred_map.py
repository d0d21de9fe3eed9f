"""The magnification of many sources at once, read from a map that is blurred with their profile.

Among many stars, each source has hundreds of faint images to integrate, and the next source along a
track has nearly the same ones. A map draws them once for all. It covers either one whole cell,
which serves every position and a source of any size, or just the strip that some positions lie in.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from ..geometry.basis import coordinates
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import source_cell_area
from ..maps.counted_rays import count_rays, ray_spacing
from ..maps.fourier_series import FourierSeries, cell_grid, fast_length
from ..maps.mesh_plan import MeshPlan, plan_mesh
from ..maps.pixels import PixelGrid
from ..maps.polygon_mapping import map_edges, rasterise_map
from ..maps.refinement import count_patches, mapping_cost
from ..profiles import Gaussian
from ..support.arrays import TINY, ComplexArray, IndexArray, RealArray, cross
from ..support.jobs import Job, part_of
from .agreement import Attempt, Reading
from .edge_sums import EdgeSums
from .request import Target

# Fitted, and checked by tests.benchmarks.accuracy. At a tolerance of 10⁻³ the second map has so
# many pixels along the source's smallest scale, and they go as this power of the tolerance. A sharp
# edge needs more, since a caustic may lie along it.
_SMOOTH_PIXELS = (10, -0.45)
_SHARP_PIXELS = (50, -0.75)
_FEWEST_PIXELS = 3
_FEWEST_ACROSS_A_CELL = 48
_MISPLACEMENT = 4  # smallest scales by which its mesh may move light, for a tolerance of 1
# One triangle can hold a whole source, and then two meshes can agree by chance wherever they are
# compared. So theirs are finer by this factor, which keeps such a triangle within the tolerance.
_FINER_EDGES = 0.8
_MOST_EDGE_PATCHES = 100_000  # whose edges take 200 MB
_EDGES_A_PATCH = 80
_RAY_NOISE = 0.12  # of the tolerance
USUALLY_DARKEST = 0.25  # of ⟨μ⟩: the darkest source, until a map has shown a darker one
# Two maps can agree by chance at one place, so they are also compared on rings round it: one in
# smallest scales of the source, and two in pixels, for a caustic on its edge.
_RING = np.exp(2j * np.pi * np.arange(5) / 5)
_WIDE_PROBES = np.append(0, 0.3 * _RING)
_CLOSE_PROBES = np.append(_RING, -2 * _RING)
_SPARE_PIXELS = 8  # round a strip, which keep its far side from ringing in
_MOST_PIXELS = 20_000_000  # of one map, which then takes under 1 GB
_ABOVE_ROUNDING = 1e4  # the smallest pixel, in error bounds of η
# Maps that were drawn for other sources are tried if they are at most this much too coarse.
_NEARLY_FINE_ENOUGH = 1.15
# Costs in patches of polygon mapping, from the profiler.
COST_OF_A_MAP = 1500
_COST_OF_A_PIXEL = 1 / 200
_COST_OF_AN_EDGE = 0.04
_COST_OF_AN_EDGE_NEAR_A_SOURCE = 0.03
COST_OF_A_RAY = 1 / 120
LEAST_COST_OF_A_STAR = 40
_STARS_MARGIN = 5  # Einstein radii round a strip, within which a star's images always count


class Fineness(NamedTuple):
    """What a map needs to meet its targets. In all but the margin, less is finer."""

    pixel: float
    tolerance: float  # for the background of faint images
    misplacement: float  # how far the mesh may move light
    ray_spacing: float
    smallest_scale: float
    margin: float  # round the positions

    @classmethod
    def of(cls, lens: Lens, targets: Sequence[Target]) -> Fineness:
        needs = []
        for source, tolerance in targets:
            scale = source.smallest_scale
            count, power = _SHARP_PIXELS if source.has_sharp_edge else _SMOOTH_PIXELS
            pixel = scale / max(_FEWEST_PIXELS, count * (tolerance / 1e-3) ** power)
            spacing = ray_spacing(lens, scale, _RAY_NOISE * tolerance)
            margin = source.lit_radius + scale * abs(_WIDE_PROBES).max()
            misplacement = _MISPLACEMENT * scale * tolerance
            needs.append((pixel, tolerance, misplacement, spacing, scale, margin))
        *finest, _ = np.min(needs, axis=0).tolist()
        return cls._make([*finest, max(need[-1] for need in needs)])


_Drawn = TypeVar("_Drawn", FourierSeries, EdgeSums)
_Drawing = tuple[float, Callable[[], Job[_Drawn]]]  # the cost of drawing and reading, and the start


@dataclass(frozen=True)
class BlurredMaps(ABC, Generic[_Drawn]):
    """The maps for some targets. Level 1 should meet their tolerances, and level 0 is its check."""

    lens: Lens
    targets: Sequence[Target]
    fineness: Fineness
    whole_cell: bool = False
    drawn: dict[int, _Drawn] = field(default_factory=dict)  # the first two, by their level

    def attempt(self, level: int, positions: ComplexArray, darkest: float) -> Attempt:
        if (kept := self.drawn.get(level)) and self._covers(kept.grid, positions, self.targets):
            return Attempt(
                self._cost_to_read(kept, positions), partial(self._read, kept, positions)
            )
        coarseness = 2.0 ** (1 - level)
        grid = self.grid(positions, coarseness)
        rounding = equation_of(self.lens).rounding_error(geometry_of(self.lens).cell.radius)
        if not self.fits(grid) or grid.pixel_size < _ABOVE_ROUNDING * rounding:
            return Attempt(math.inf, NotImplemented)
        cost, start = self._drawing(grid, positions, coarseness, darkest)

        def draw() -> Job[Reading]:
            drawn = yield from part_of(start(), 0, 0.8)
            if level < 2:
                self.drawn[level] = drawn
            return (yield from part_of(self._read(drawn, positions), 0.8, 0.2))

        return Attempt(self._cost_to_start(positions) + cost, draw)

    def least_cost(self, positions: ComplexArray) -> float:
        """A low estimate for the first two maps, which takes no mesh to make."""
        return 0.0 if self.drawn else 2 * self._cost_to_start(positions)

    def _cost_to_start(self, positions: ComplexArray) -> float:
        """That of finding the boxes beside the stars, however coarse the mesh."""
        share = 1.0
        if not self.whole_cell:
            grid = _strip(positions, self.fineness.margin + _STARS_MARGIN, self.fineness.pixel)
            share = min(1, cross(*grid.sides) / source_cell_area(self.lens))
        return COST_OF_A_MAP + LEAST_COST_OF_A_STAR * share * len(self.lens.lattice.masses)

    def grid(self, positions: ComplexArray, coarseness: float = 1) -> PixelGrid:
        pixel = self.fineness.pixel
        if self.whole_cell:
            longest = abs(geometry_of(self.lens).source_basis[1])
            return cell_grid(self.lens, coarseness * min(pixel, longest / _FEWEST_ACROSS_A_CELL))
        pixel *= coarseness
        return _strip(positions, self.fineness.margin + _SPARE_PIXELS * pixel, pixel)

    def reused_for(self, targets: Sequence[Target], positions: ComplexArray) -> Self | None:
        """These maps for the first of some other targets, and for as many more as they suit."""

        def suits(target: Target) -> bool:
            return self._too_coarse(target) <= _NEARLY_FINE_ENOUGH and all(
                self._covers(each.grid, positions, [target]) for each in self.drawn.values()
            )

        served = list(takewhile(suits, targets)) if len(self.drawn) == 2 else []
        if not served:
            return None
        margin = Fineness.of(self.lens, served).margin
        return replace(self, targets=served, fineness=self.fineness._replace(margin=margin))

    def _covers(self, grid: PixelGrid, positions: ComplexArray, targets: Sequence[Target]) -> bool:
        if self.whole_cell:
            return True
        place = coordinates(grid.pixel, positions - grid.centre)
        margin = Fineness.of(self.lens, targets).margin / grid.pixel_size + _SPARE_PIXELS / 2
        along, across = abs(place.real).max() + margin, abs(place.imag).max() + margin
        return bool(along <= grid.columns / 2 and across <= grid.rows / 2)

    def _mesh(self, grid: PixelGrid, coarseness: float, darkest: float) -> MeshPlan:
        _, tolerance, misplacement, _, smallest_scale, _ = self.fineness
        darkest = min(darkest, USUALLY_DARKEST * self.lens.mean_magnification)
        plan = plan_mesh(self.lens, 0, coarseness**2 * tolerance, smallest_scale, darkest)
        return plan.for_blurring(coarseness**2 * misplacement, grid)

    @abstractmethod
    def fits(self, grid: PixelGrid, share: float = 1) -> bool:
        """Whether a map on this grid takes no more than a share of the memory allowed."""

    @abstractmethod
    def _too_coarse(self, target: Target) -> float:
        """By what factor these maps are."""

    @abstractmethod
    def _drawing(
        self, grid: PixelGrid, positions: ComplexArray, coarseness: float, darkest: float
    ) -> _Drawing[_Drawn]: ...

    @abstractmethod
    def _cost_to_read(self, drawn: _Drawn, positions: ComplexArray) -> float: ...

    @abstractmethod
    def _read(self, drawn: _Drawn, positions: ComplexArray) -> Job[Reading]: ...


class PolygonMaps(BlurredMaps[FourierSeries]):
    """Pixels from polygon mapping, blurred as a Fourier series."""

    def fits(self, grid: PixelGrid, share: float = 1) -> bool:
        return grid.rows * grid.columns <= share * _MOST_PIXELS

    def _too_coarse(self, target: Target) -> float:
        need = Fineness.of(self.lens, [target])
        have = self.fineness
        return max(math.sqrt(have.misplacement / need.misplacement), have.pixel / need.pixel)

    def _drawing(
        self, grid: PixelGrid, positions: ComplexArray, coarseness: float, darkest: float
    ) -> _Drawing[FourierSeries]:
        cost, start = self._pixels(grid, coarseness, darkest)

        def series() -> Job[FourierSeries]:
            return FourierSeries((yield from start()), grid)

        return cost + _COST_OF_A_PIXEL * grid.rows * grid.columns + self._blurring_cost(
            grid
        ), series

    def _pixels(
        self, grid: PixelGrid, coarseness: float, darkest: float
    ) -> tuple[float, Callable[[], Job[RealArray]]]:
        plan = self._mesh(grid, coarseness, darkest)
        return mapping_cost(plan, grid), partial(rasterise_map, plan, grid)

    def _cost_to_read(self, drawn: FourierSeries, positions: ComplexArray) -> float:
        return self._blurring_cost(drawn.grid)

    def _blurring_cost(self, grid: PixelGrid) -> float:
        shares = (min(1, grid.pixel_size / self._pixel_to_read(each)) ** 2 for each in self.targets)
        return _COST_OF_A_PIXEL * grid.rows * grid.columns * sum(shares)

    def _pixel_to_read(self, target: Target) -> float:
        """A Gaussian has no fine detail, so a map that is finer than it needs can be thinned."""
        is_gaussian = isinstance(target.source, Gaussian)
        return Fineness.of(self.lens, [target]).pixel if is_gaussian else TINY

    def _read(self, drawn: FourierSeries, positions: ComplexArray) -> Job[Reading]:
        readers = []
        for number, target in enumerate(self.targets):
            yield number / len(self.targets)
            need = Fineness.of(self.lens, [target])
            probes = np.append(need.smallest_scale * _WIDE_PROBES, need.pixel * _CLOSE_PROBES)
            read = drawn.blurred(target.source.fourier_transform, self._pixel_to_read(target))
            readers.append((read, probes))

        def reading(positions: ComplexArray, with_probes: bool) -> RealArray:
            count = None if with_probes else 1
            return np.array([read(positions[:, None] + probes[:count]) for read, probes in readers])

        return reading


class RayMaps(PolygonMaps):
    """The same from counted rays, for a whole cell."""

    def _cost_to_start(self, positions: ComplexArray) -> float:
        return COST_OF_A_MAP

    def _too_coarse(self, target: Target) -> float:
        need = Fineness.of(self.lens, [target])
        return max(self.fineness.ray_spacing / need.ray_spacing, self.fineness.pixel / need.pixel)

    def _pixels(
        self, grid: PixelGrid, coarseness: float, darkest: float
    ) -> tuple[float, Callable[[], Job[RealArray]]]:
        spacing = coarseness * self.fineness.ray_spacing
        error = coarseness**2 * self.fineness.misplacement / _MISPLACEMENT / 10
        cost = COST_OF_A_RAY * self.lens.lattice.area / spacing**2
        return cost, partial(count_rays, self.lens, grid, spacing, error)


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
    ) -> _Drawing[EdgeSums]:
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


def _along_strip(positions: ComplexArray) -> tuple[complex, ComplexArray]:
    """The direction of a strip that holds the positions, and each one turned to lie along x."""
    offsets = positions - positions.mean()
    principal = complex(np.exp(0.5j * np.angle(np.sum(offsets**2))))
    # The pixels of a square have no principal axis.
    axis = min(
        principal, 1, key=lambda way: np.ptp((offsets / way).real) * np.ptp((offsets / way).imag)
    )
    return axis, offsets / axis


def _strip(positions: ComplexArray, margin: float, pixel: float) -> PixelGrid:
    """Pixels that hold the positions, with a margin all round."""
    axis, turned = _along_strip(positions)
    low = complex(turned.real.min(), turned.imag.min())
    size = complex(turned.real.max(), turned.imag.max()) - low
    columns, rows = (fast_length((side + 2 * margin) / pixel) for side in (size.real, size.imag))
    corner = positions.mean() + axis * (low + (size - pixel * complex(columns, rows)) / 2)
    return PixelGrid(complex(corner), (complex(axis * pixel), 1j * axis * pixel), rows, columns)


def in_strips(maps: BlurredMaps, positions: ComplexArray, fewest: float) -> list[IndexArray]:
    """The positions in groups of `fewest` or more that each fit one strip. Some may be in none."""

    def pixels(group: IndexArray) -> int:
        grid = maps.grid(positions[group])
        return grid.rows * grid.columns

    groups = []
    pending = [np.arange(len(positions))]
    while pending:
        group = pending.pop()
        if len(group) < fewest:
            continue
        along = _along_strip(positions[group])[1].real
        first = along < (along.min() + along.max()) / 2
        halves = group[first], group[~first]
        whole = pixels(group)
        # Halving pays where it leaves out an empty part, or where the next map would not fit.
        share = sum(map(pixels, halves)) / whole if first.any() else math.inf
        if share < 0.7 or (share < 1.5 and not maps.fits(maps.grid(positions[group]), 1 / 4)):
            pending += halves
        else:
            groups.append(group)
    return groups
