"""The map of a point source, averaged over each pixel.

It is drawn directly by `polygon_mapping`. If it holds too many cells for that to be quick, one cell
is drawn on finer pixels instead, and convolved with the map's pixel.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..lenses.lens import Lens, TooManyImages, equation_of, geometry_of
from ..quadtree.close_pairs import cause_of_many_images
from ..support.arrays import Extent, RealArray
from ..support.jobs import Job, part_of
from .convolution import keep_dark
from .darkness import estimate_darkness
from .fourier_series import FourierSeries, cell_grid
from .mesh_plan import MeshPlan, plan_mesh
from .pixels import PixelGrid
from .polygon_mapping import rasterise_map
from .refinement import count_patches
from .result import MagnificationMap

PARITIES = {None: 0, "positive": 1, "negative": -1}
# A view of very many cells is drawn from one, on pixels at least and at most this many times finer
# than its own. That blurs sharp ridges a little, so it has to save over this many patches.
_OVERSAMPLING = (12, 64)
_FEW_PATCHES = 180_000
# That cell has at least and at most so many pixels along a side.
_CELL_SIDE = (64, 2048)
_USUAL_TOLERANCE = 0.01  # for which those judgements were made
_ABOVE_ROUNDING = 100  # the smallest pixel, in error bounds of η
_CELL_PIXELS_TIMES_TOLERANCE = 1e4  # what a cell may always have: a million pixels at 1%
_VERY_BRIGHT = 100  # a faintest pixel past which a refusal blames the number of images
_PATCHES_WORTH_RAYS = 50_000  # to learn how dark the map is


def sharp_map(
    lens: Lens, extent: Extent, shape: tuple[int, int], parity: str | None, tolerance: float
) -> tuple[float, Callable[[], Job[MagnificationMap]]]:
    """About how many patches the map takes at most, and what starts it."""
    grid = _grid_by_the_origin(lens, extent, shape)
    # At κc = 1 every image is negative, though a straight triangle may turn over.
    has_positive = bool(equation_of(lens).one_minus_kappa_c)
    plan = plan_mesh(lens, PARITIES[parity] * has_positive, tolerance, grid.pixel_size)
    cell = _cell_to_draw(plan, grid)
    patches = count_patches(plan, cell or grid)
    if patches > plan.most_patches:
        crowded = plan.scale > _VERY_BRIGHT
        cause = cause_of_many_images(plan.lens) if crowded else "it is so detailed"
        raise TooManyImages(
            f"This takes about {patches:.2g} mesh patches since {cause}, and the limit is "
            f"{plan.most_patches:,}. Use fewer pixels or a larger tolerance, or change the lens."
        )

    def job() -> Job[MagnificationMap]:
        if parity == "positive" and not has_positive:
            values = np.zeros(shape)
        elif cell:
            values = yield from _from_cell(plan, grid, cell)
        elif plan.cut_outs and not parity and patches > _PATCHES_WORTH_RAYS:
            values = yield from _for_its_darkness(lens, grid, tolerance)
        else:
            values = yield from rasterise_map(plan, grid)
        return MagnificationMap(values, extent, lens, parity)

    return patches, job


def _grid_by_the_origin(lens: Lens, extent: Extent, shape: tuple[int, int]) -> PixelGrid:
    """The map's pixels, moved by whole periods."""
    grid = PixelGrid.of(extent, shape)
    period = geometry_of(lens).reduce_sources(np.array(grid.centre))[1]
    furthest = np.abs(period) + geometry_of(lens).cell.radius
    if grid.pixel_size < (least := _ABOVE_ROUNDING * equation_of(lens).rounding_error(furthest)):
        raise ValueError(f"extent and shape give pixels below {least:.1g}, where rounding sets in.")
    return grid._replace(corner=complex(grid.corner - lens.mean_map(period)))


def _cell_to_draw(plan: MeshPlan, grid: PixelGrid) -> PixelGrid | None:
    """The pixels of one cell, if the map is best drawn from that."""
    a, b = geometry_of(plan.lens).source_basis
    most_pixels = max(grid.rows * grid.columns, _CELL_PIXELS_TIMES_TOLERANCE / plan.tolerance)
    finer = min(_OVERSAMPLING[1], grid.pixel_size / math.sqrt(abs(a * b) / most_pixels))
    strictness = _USUAL_TOLERANCE / plan.tolerance
    if finer < max(4, _OVERSAMPLING[0] * min(strictness, 1)):
        return None
    directly = count_patches(plan, grid)
    if directly <= min(_FEW_PATCHES * strictness**2, plan.most_patches):
        return None
    pixel = max(grid.pixel_size / finer, math.sqrt(abs(a * b)) / _CELL_SIDE[1])
    cell = cell_grid(plan.lens, min(pixel, abs(b) / _CELL_SIDE[0]))
    return cell if count_patches(plan, cell) < directly else None


def _for_its_darkness(lens: Lens, grid: PixelGrid, tolerance: float) -> Job[RealArray]:
    """With a coarser mesh wherever the map is brighter than it might be."""
    darkness = yield from part_of(estimate_darkness(lens, grid), 0, 0.05)
    darkest = 0.0
    if darkness:
        coarser = plan_mesh(lens, 0, tolerance, grid.pixel_size, darkness.values.min())
        job = rasterise_map(coarser._replace(darkness=darkness), grid)
        values = yield from part_of(job, 0.05, 0.95)
        if darkness.suits(values):
            return values
        darkest = values.min() / 2
    return (yield from rasterise_map(plan_mesh(lens, 0, tolerance, grid.pixel_size, darkest), grid))


def _from_cell(plan: MeshPlan, grid: PixelGrid, cell: PixelGrid) -> Job[RealArray]:
    in_cell = yield from part_of(rasterise_map(plan, cell), 0, 0.8)
    read = FourierSeries(in_cell, cell).averaged(*map(abs, grid.pixel))
    return keep_dark((yield from part_of(grid.filled(read), 0.8, 0.2)), in_cell)
