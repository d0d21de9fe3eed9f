"""Rough maps that are as good as a given amount of work allows, for a page that must keep up.

Each is drawn by polygon mapping with a coarse mesh if that is affordable, and else by counting
rays.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..field.evaluation import STAR_FIELD
from ..lenses.lens import Lens, TooManyImages
from ..lenses.scales import source_cell_area, source_spacing
from ..maps import MagnificationMap
from ..maps.convolution import keep_dark
from ..maps.counted_rays import count_rays, preview, preview_bin
from ..maps.fourier_series import FourierSeries, cell_grid
from ..maps.mesh_plan import plan_mesh
from ..maps.pixels import PixelGrid
from ..maps.polygon_mapping import rasterise_map
from ..maps.refinement import count_patches
from ..maps.sharp_map import sharp_map
from ..profiles import Profile
from ..support.arrays import ComplexArray, Extent, RealArray
from ..support.jobs import Job
from .blurred_map import COST_OF_A_RAY, LEAST_COST_OF_A_STAR, USUALLY_DARKEST
from .request import Plan

# All are judgements of what looks right.
_COARSE_TOLERANCE = 0.3
_FEWEST_BINS = 16  # of rays across a view, below which they would show nothing
_RAYS_A_PIXEL = 100  # whose noise is then below a tenth of a magnitude
# A map of a whole cell has so many pixels between neighbouring caustics, and along a side, at most.
_PIXELS_A_SPACING = 400
_MOST_CELL_SIDE = 1500
_PIXELS_A_PATCH = 20  # of the work that is allowed
_CELL_TOLERANCE = 0.2


@dataclass(frozen=True, eq=False)
class CellMap:
    """A map of a point source on pixels that fill the cell, whatever its shape."""

    values: RealArray
    grid: PixelGrid

    def for_source(self, source: Profile) -> RealArray:
        """On the same pixels. A source that is smaller than a pixel acts as that pixel."""
        if not source.lit_radius:
            return self.values
        return keep_dark(self._series.on_pixels(source.fourier_transform), self.values)

    @cached_property
    def _series(self) -> FourierSeries:
        return FourierSeries(self.values, self.grid)


def plan_preview(
    lens: Lens, extent: Extent, shape: tuple[int, int], most_work: float
) -> Plan[MagnificationMap] | None:
    """A rough map for no more than this cost, or None if there is none that shows anything."""
    if plan := _coarse_mesh(lens, extent, shape, most_work, _COARSE_TOLERANCE):
        return plan
    grid = PixelGrid.of(extent, shape)
    rays = min(most_work / COST_OF_A_RAY, _RAYS_A_PIXEL * grid.rows * grid.columns)
    if _FEWEST_BINS * preview_bin(lens, grid, rays) > abs(grid.sides[0]):
        return None

    def job() -> Job[MagnificationMap]:
        return MagnificationMap((yield from preview(lens, grid, rays)), extent, lens)

    return Plan(COST_OF_A_RAY * rays, job)


def _coarse_mesh(
    lens: Lens, extent: Extent, shape: tuple[int, int], most_work: float, tolerance: float
) -> Plan[MagnificationMap] | None:
    # Among many stars, even pricing a mesh takes too long for a quick look.
    if len(lens.lattice.masses) > max(STAR_FIELD, most_work):
        return None
    try:
        plan = Plan(*sharp_map(lens, extent, shape, None, tolerance))
    except TooManyImages:
        return None
    return plan if plan.cost <= most_work else None


def plan_whole_cell(lens: Lens, most_work: float) -> Plan[CellMap] | None:
    """The least map of one cell for about this cost, or None if it would miss the caustics."""
    area = source_cell_area(lens)
    least = max(source_spacing(lens) / _PIXELS_A_SPACING, math.sqrt(area) / _MOST_CELL_SIDE)
    grid = cell_grid(lens, max(least, math.sqrt(area / most_work / _PIXELS_A_PATCH)))
    if len(lens.lattice.masses) * LEAST_COST_OF_A_STAR < most_work:
        mesh = plan_mesh(
            lens, 0, _CELL_TOLERANCE, grid.pixel_size, USUALLY_DARKEST * lens.mean_magnification
        )
        if (cost := count_patches(mesh, grid)) <= most_work:
            return Plan(cost, lambda: _as_cell(rasterise_map(mesh, grid), grid))
    rays = most_work / COST_OF_A_RAY
    grid = cell_grid(lens, max(least, math.sqrt(area * _RAYS_A_PIXEL / rays)))
    if grid.pixel_size > source_spacing(lens) / _FEWEST_BINS:
        return None
    rays = _RAYS_A_PIXEL * grid.rows * grid.columns
    start = partial(
        count_rays, lens, grid, math.sqrt(lens.lattice.area / rays), grid.pixel_size / 100
    )
    return Plan(COST_OF_A_RAY * rays, lambda: _as_cell(start(), grid))


def _as_cell(job: Job[RealArray], grid: PixelGrid) -> Job[CellMap]:
    return CellMap((yield from job), grid)


def read_roughly(rough: MagnificationMap, positions: ComplexArray, source: Profile) -> RealArray:
    """A light curve from a map that is already there. It has no error estimate."""
    series = FourierSeries(rough.values, PixelGrid.of(rough.extent, rough.values.shape))
    values = series.roughly(source.fourier_transform)(positions + source.lit_centre)
    return values.clip(rough.values.min())


def preview_error(rough: MagnificationMap, most_work: float) -> Job[float]:
    """A preview's rms relative error: from a finer mesh, or else, on the high side, from rays."""
    assert rough.lens
    shape = rough.values.shape
    if finer := _coarse_mesh(rough.lens, rough.extent, shape, most_work, _COARSE_TOLERANCE / 4):
        other = (yield from finer.start()).values
    else:
        rays = _RAYS_A_PIXEL / 10 * rough.values.size
        other = yield from preview(rough.lens, PixelGrid.of(rough.extent, shape), rays)
    return float(np.sqrt(np.mean((1 - rough.values / other) ** 2)))
