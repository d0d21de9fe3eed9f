"""The magnification of many sources at once, read from a map that is blurred with their profile.

Among many stars, each source has hundreds of faint images to integrate, and the next source along a
track has nearly the same ones. A map draws them once for all. It covers either one whole cell,
which serves every position and a source of any size, or just the strip that some positions lie in.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ..geometry.basis import coordinates
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import source_cell_area
from ..maps.counted_rays import count_rays, ray_spacing
from ..maps.fourier_series import FourierSeries, cell_grid, fast_length
from ..maps.mesh_plan import plan_mesh
from ..maps.pixels import PixelGrid
from ..maps.polygon_mapping import rasterise_map
from ..maps.refinement import mapping_cost
from ..profiles import Gaussian
from ..support.arrays import TINY, ComplexArray, IndexArray, RealArray, cross
from ..support.jobs import Job, part_of
from .agreement import Attempt, Reading
from .request import Target

# Fitted, and checked by tests.benchmarks.accuracy. At a tolerance of 10⁻³ the second map has so
# many pixels along the source's smallest scale, and they go as this power of the tolerance. A sharp
# edge needs more, since a caustic may lie along it.
_SMOOTH_PIXELS = (10, -0.45)
_SHARP_PIXELS = (50, -0.75)
_FEWEST_PIXELS = 3
_FEWEST_ACROSS_A_CELL = 48
_MISPLACEMENT = 8  # smallest scales by which its mesh may move light, for a tolerance of 1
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
_NEARLY_FINE_ENOUGH = 1.3
# Costs in patches of polygon mapping, from the profiler.
COST_OF_A_MAP = 1500
_COST_OF_A_PIXEL = 1 / 150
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
            needs.append(
                (pixel, tolerance, _MISPLACEMENT * scale * tolerance, spacing, scale, margin)
            )
        *finest, _ = np.min(needs, axis=0).tolist()
        return cls._make([*finest, max(need[-1] for need in needs)])


@dataclass(frozen=True)
class BlurredMaps:
    """The maps for some targets. Level 1 should meet their tolerances, and level 0 is its check."""

    lens: Lens
    targets: Sequence[Target]
    fineness: Fineness
    whole_cell: bool = False
    by_rays: bool = False  # and not by polygon mapping; only for a whole cell
    drawn: dict[int, FourierSeries] = field(default_factory=dict)  # the first two, by their level

    def attempt(self, level: int, positions: ComplexArray, darkest: float) -> Attempt:
        if (series := self.drawn.get(level)) and self._covers(series.grid, positions, self.targets):
            return Attempt(self._reading_cost(series.grid), partial(self._blurred, series))
        coarseness = 2.0 ** (1 - level)
        grid = self.grid(positions, coarseness)
        pixels = grid.rows * grid.columns
        rounding = equation_of(self.lens).rounding_error(geometry_of(self.lens).cell.radius)
        if pixels > _MOST_PIXELS or grid.pixel_size < _ABOVE_ROUNDING * rounding:
            return Attempt(math.inf, NotImplemented)
        cost, start = (self._rays if self.by_rays else self._polygons)(grid, coarseness, darkest)

        def draw() -> Job[Reading]:
            series = FourierSeries((yield from part_of(start(), 0, 0.9)), grid)
            if level < 2:
                self.drawn[level] = series
            return (yield from part_of(self._blurred(series), 0.9, 0.1))

        cost += COST_OF_A_MAP + _COST_OF_A_PIXEL * pixels + self._reading_cost(grid)
        return Attempt(cost, draw)

    @property
    def pixels_drawn(self) -> int:
        return sum(series.grid.rows * series.grid.columns for series in self.drawn.values())

    def least_cost(self, positions: ComplexArray) -> float:
        """A low estimate for the first two maps, which takes no mesh to make."""
        if self.by_rays or self.drawn:
            return 0.0
        share = 1.0
        if not self.whole_cell:
            grid = _strip(positions, self.fineness.margin + _STARS_MARGIN, self.fineness.pixel)
            share = min(1, cross(*grid.sides) / source_cell_area(self.lens))
        return 2 * (COST_OF_A_MAP + LEAST_COST_OF_A_STAR * share * len(self.lens.lattice.masses))

    def grid(self, positions: ComplexArray, coarseness: float = 1) -> PixelGrid:
        pixel = self.fineness.pixel
        if self.whole_cell:
            longest = abs(geometry_of(self.lens).source_basis[1])
            return cell_grid(self.lens, coarseness * min(pixel, longest / _FEWEST_ACROSS_A_CELL))
        pixel *= coarseness
        return _strip(positions, self.fineness.margin + _SPARE_PIXELS * pixel, pixel)

    def reused_for(self, targets: Sequence[Target], positions: ComplexArray) -> BlurredMaps | None:
        """These maps for the first of some other targets, and for as many more as they suit."""

        def suits(target: Target) -> bool:
            need = Fineness.of(self.lens, [target])
            have = self.fineness
            too_coarse = math.sqrt(have.misplacement / need.misplacement)
            if self.by_rays:
                too_coarse = have.ray_spacing / need.ray_spacing
            return max(too_coarse, have.pixel / need.pixel) <= _NEARLY_FINE_ENOUGH and all(
                self._covers(series.grid, positions, [target]) for series in self.drawn.values()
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

    def _rays(
        self, grid: PixelGrid, coarseness: float, darkest: float
    ) -> tuple[float, Callable[[], Job[RealArray]]]:
        spacing = coarseness * self.fineness.ray_spacing
        error = coarseness**2 * self.fineness.misplacement / _MISPLACEMENT / 10
        cost = COST_OF_A_RAY * self.lens.lattice.area / spacing**2
        return cost, partial(count_rays, self.lens, grid, spacing, error)

    def _polygons(
        self, grid: PixelGrid, coarseness: float, darkest: float
    ) -> tuple[float, Callable[[], Job[RealArray]]]:
        _, tolerance, misplacement, _, smallest_scale, _ = self.fineness
        darkest = min(darkest, USUALLY_DARKEST * self.lens.mean_magnification)
        plan = plan_mesh(self.lens, 0, coarseness**2 * tolerance, smallest_scale, darkest)
        plan = plan.for_blurring(coarseness**2 * misplacement, grid)
        return mapping_cost(plan, grid), partial(rasterise_map, plan, grid)

    def _reading_cost(self, grid: PixelGrid) -> float:
        shares = (min(1, grid.pixel_size / self._pixel_to_read(each)) ** 2 for each in self.targets)
        return _COST_OF_A_PIXEL * grid.rows * grid.columns * sum(shares)

    def _pixel_to_read(self, target: Target) -> float:
        """A Gaussian has no fine detail, so a map that is finer than it needs can be thinned."""
        is_gaussian = isinstance(target.source, Gaussian)
        return Fineness.of(self.lens, [target]).pixel if is_gaussian else TINY

    def _blurred(self, series: FourierSeries) -> Job[Reading]:
        readers = []
        for number, target in enumerate(self.targets):
            yield number / len(self.targets)
            need = Fineness.of(self.lens, [target])
            probes = np.append(need.smallest_scale * _WIDE_PROBES, need.pixel * _CLOSE_PROBES)
            read = series.blurred(target.source.fourier_transform, self._pixel_to_read(target))
            readers.append((read, probes))

        def reading(positions: ComplexArray, with_probes: bool) -> RealArray:
            count = None if with_probes else 1
            return np.array([read(positions[:, None] + probes[:count]) for read, probes in readers])

        return reading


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
        if share < 0.7 or (share < 1.5 and 4 * whole > _MOST_PIXELS):
            pending += halves
        else:
            groups.append(group)
    return groups
