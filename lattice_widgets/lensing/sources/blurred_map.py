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
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from ..geometry.basis import coordinates
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import source_cell_area
from ..maps.counted_rays import count_rays
from ..maps.fourier_series import FourierSeries, cell_grid
from ..maps.mesh_plan import MeshPlan, Need, plan_mesh
from ..maps.pixels import PixelGrid
from ..maps.polygon_mapping import rasterise_map
from ..maps.refinement import mapping_cost
from ..profiles import Gaussian
from ..quadtree.local_mesh import distance_to_region
from ..support.arrays import TINY, ComplexArray, IndexArray, RealArray, cross
from ..support.jobs import Job, part_of
from .agreement import Attempt, Reading
from .fineness import Fineness
from .request import Target
from .strips import in_strips, strip

_FEWEST_ACROSS_A_CELL = 48  # pixels: fitted, and checked by tests.benchmarks.accuracy
USUALLY_DARKEST = 0.25  # of ⟨μ⟩: the darkest source, until a map has shown a darker one
_SPARE_PIXELS = 8  # round a strip, which keep its far side from ringing in
_MOST_PIXELS = 20_000_000  # of one map, which then takes under 1 GB
_ABOVE_ROUNDING = 1e4  # the smallest pixel, in error bounds of η
# Maps that were drawn for other sources are tried if they are at most this much too coarse.
_NEARLY_FINE_ENOUGH = 1.15
# A Gaussian is read on pixels this much larger than it is drawn on: a judgement for speed, which
# tests.benchmarks.accuracy tries.
_THINNING = 1.4
# Costs in patches of polygon mapping, from the profiler.
COST_OF_A_MAP = 1500
_COST_OF_A_PIXEL = 1 / 200
COST_OF_A_RAY = 1 / 120
LEAST_COST_OF_A_STAR = 40
_STARS_MARGIN = 5  # Einstein radii round a strip, within which a star's images always count


class Drawn(Protocol):
    @property
    def grid(self) -> PixelGrid: ...
    @property
    def nbytes(self) -> int: ...


_Drawn = TypeVar("_Drawn", bound=Drawn)
Drawing = tuple[float, Callable[[], Job[_Drawn]]]  # the cost of drawing and reading, and the start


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
            grid = strip(positions, self.fineness.margin + _STARS_MARGIN, self.fineness.pixel)
            share = min(1, cross(*grid.sides) / source_cell_area(self.lens))
        return COST_OF_A_MAP + LEAST_COST_OF_A_STAR * share * len(self.lens.lattice.masses)

    def grid(self, positions: ComplexArray, coarseness: float = 1) -> PixelGrid:
        pixel = self.fineness.pixel
        if self.whole_cell:
            longest = abs(geometry_of(self.lens).source_basis[1])
            return cell_grid(self.lens, coarseness * min(pixel, longest / _FEWEST_ACROSS_A_CELL))
        pixel *= coarseness
        return strip(positions, self._margin(self.targets) + _SPARE_PIXELS * pixel, pixel)

    def groups(self, positions: ComplexArray, fewest: float) -> list[IndexArray]:
        """The indices of the positions that share a map. A new strip must serve `fewest`."""
        if self.whole_cell or self.drawn:
            return [np.arange(len(positions))]
        # The next map, if it is needed, is four times as large.
        return in_strips(positions, fewest, self.grid, partial(self.fits, share=1 / 4))

    def reused_for(self, targets: Sequence[Target], positions: ComplexArray) -> Self | None:
        """These maps for the first of some other targets, and for as many more as they suit."""

        def suits(target: Target) -> bool:
            return self._too_coarse(target) <= _NEARLY_FINE_ENOUGH and all(
                self._covers(each.grid, positions, [target]) for each in self.drawn.values()
            )

        served = list(takewhile(suits, targets)) if len(self.drawn) == 2 else []
        return replace(self, targets=served) if served else None

    def _margin(self, targets: Sequence[Target]) -> float:
        """Room for these sources. It is no less than the maps' own, where their mesh is coarser."""
        return max(self.fineness.margin, Fineness.of(self.lens, targets).margin)

    def _covers(self, grid: PixelGrid, positions: ComplexArray, targets: Sequence[Target]) -> bool:
        if self.whole_cell:
            return True
        place = coordinates(grid.pixel, positions - grid.centre)
        margin = self._margin(targets) / grid.pixel_size + _SPARE_PIXELS / 2
        along, across = abs(place.real).max() + margin, abs(place.imag).max() + margin
        return bool(along <= grid.columns / 2 and across <= grid.rows / 2)

    def _mesh(self, grid: PixelGrid, coarseness: float, darkest: float) -> MeshPlan:
        needs = [
            Need(scale, coarseness**2 * tolerance, coarseness**2 * misplacement, core)
            for scale, tolerance, misplacement, core in self.fineness.needs
        ]
        tolerance = min(need.tolerance for need in needs)
        darkest = min(darkest, USUALLY_DARKEST * self.lens.mean_magnification)
        plan = plan_mesh(self.lens, 0, tolerance, self.fineness.smallest_scale, darkest)
        return plan.for_blurring(grid, needs)

    @abstractmethod
    def fits(self, grid: PixelGrid, share: float = 1) -> bool:
        """Whether a map on this grid takes no more than a share of the memory allowed."""

    @abstractmethod
    def _too_coarse(self, target: Target) -> float:
        """By what factor these maps are."""

    @abstractmethod
    def _drawing(
        self, grid: PixelGrid, positions: ComplexArray, coarseness: float, darkest: float
    ) -> Drawing[_Drawn]: ...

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
        return max(self.fineness.mesh_too_coarse(need), self.fineness.pixel / need.pixel)

    def _drawing(
        self, grid: PixelGrid, positions: ComplexArray, coarseness: float, darkest: float
    ) -> Drawing[FourierSeries]:
        cost, start = self._pixels(grid, coarseness, darkest)

        def series() -> Job[FourierSeries]:
            return FourierSeries((yield from start()), grid)

        cost += _COST_OF_A_PIXEL * grid.rows * grid.columns + self._blurring_cost(grid)
        return cost, series

    def _pixels(
        self, grid: PixelGrid, coarseness: float, darkest: float
    ) -> tuple[float, Callable[[], Job[RealArray]]]:
        plan = self._mesh(grid, coarseness, darkest)

        def start() -> Job[RealArray]:
            if self.whole_cell:
                return rasterise_map(plan, grid)
            margin = math.floor(self.fineness.margin / grid.pixel_size)
            inner = grid.part(
                slice(margin, grid.rows - margin), slice(margin, grid.columns - margin)
            )
            distance = distance_to_region(self.lens, inner.corner, inner.sides)
            return rasterise_map(plan._replace(distance=distance), grid)

        return mapping_cost(plan, grid), start

    def _cost_to_read(self, drawn: FourierSeries, positions: ComplexArray) -> float:
        return self._blurring_cost(drawn.grid)

    def _blurring_cost(self, grid: PixelGrid) -> float:
        shares = (min(1, grid.pixel_size / self._pixel_to_read(each)) ** 2 for each in self.targets)
        return _COST_OF_A_PIXEL * grid.rows * grid.columns * sum(shares)

    def _pixel_to_read(self, target: Target) -> float:
        """A Gaussian has no fine detail, so a map that is finer than it needs can be thinned."""
        is_gaussian = isinstance(target.source, Gaussian)
        return _THINNING * Fineness.of(self.lens, [target]).pixel if is_gaussian else TINY

    def _read(self, drawn: FourierSeries, positions: ComplexArray) -> Job[Reading]:
        readers = []
        for number, target in enumerate(self.targets):
            yield number / len(self.targets)
            read = drawn.blurred(target.source.fourier_transform, self._pixel_to_read(target))
            readers.append((read, Fineness.of(self.lens, [target]).probes))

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
        error = coarseness**2 * self.fineness.ray_error
        cost = COST_OF_A_RAY * self.lens.lattice.area / spacing**2
        return cost, partial(count_rays, self.lens, grid, spacing, error)
