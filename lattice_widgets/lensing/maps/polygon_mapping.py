"""Magnification maps by inverse polygon mapping (Mediavilla et al. 2006, ApJ 653, 942).

The lens plane is tiled with triangles, whose corners are mapped to the source plane. Each triangle
carries its lens-plane area as light, and shares it among the pixels in proportion to its overlap:

    μ(pixel) = Σ area in the lens plane × (overlap/area in the source plane)/pixel area

Only the unit cell is tiled, and each triangle is rasterised at every translation MΩ that reaches
the map. The tiling has no gap and the overlaps are exact, so light is conserved: a whole cell
averages to ⟨μ⟩, however coarse the mesh. The only error is that the triangles' sides are straight.
A map that is to be blurred also has its faint images drawn on coarser pixels.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial, reduce
from itertools import cycle

import numpy as np

from ..geometry.basis import coordinates
from ..lenses.lens import equation_of
from ..support.acceleration import compiled_threads
from ..support.arrays import (
    IndexArray,
    RealArray,
    blocks,
    join,
    select,
)
from ..support.jobs import Job, in_parallel, part_of, worker_count
from .background import Background
from .mesh_plan import MeshPlan
from .patch_nodes import RIM_NODES, PatchMapper
from .pixels import PixelGrid
from .refinement import Copies, Patches, choose_patches, coarser_neighbours, count_patches
from .triangles import NO_EDGES, CompiledCanvas, Edges, MeshCanvas, edges_across

# These bound the working memory: the pixels along a side, and the patches of a star field.
_TILE = 1024
_PATCHES_A_TILE = 4_500_000
_STRIP = 48  # pixels across the strips in which a tile is drawn
# Patches that differ in brightness by more than this, as behind a star with κc > 1, are drawn on
# separate canvases. Else the rounding of the bright ones would swamp the faint.
_CONTRAST = 1e3
_CHOOSING = 0.3  # share of the time that goes on choosing the patches
# Below this share of the faintest expected pixel, a value is what the running sums leave of 0.
_DARK = 1e-6


def rasterise_map(plan: MeshPlan, grid: PixelGrid) -> Job[RealArray]:
    """The mean magnification in each pixel."""
    values = np.empty((grid.rows, grid.columns))
    height, width = _tile_shape(plan, grid)
    tiles = [
        (up, along) for up in blocks(grid.rows, height) for along in blocks(grid.columns, width)
    ]
    for number, (up, along) in enumerate(tiles):
        job = _rasterise_tile(plan, grid.part(up, along))
        values[up, along] = yield from part_of(job, number / len(tiles), 1 / len(tiles))
    return values


def map_edges(plan: MeshPlan, grid: PixelGrid) -> Job[Edges]:
    """The edges that `rasterise_map` would draw."""
    patches, copies, ratios = yield from part_of(_meshing(plan, grid), 0, 0.5)
    meshes_of = PatchMapper(plan, grid, patches, ratios)
    limits = grid.rows, grid.columns, plan.scale, plan.tolerance
    steps = list(_in_steps(patches, copies, grid, CompiledCanvas.nodes_a_step))
    job = in_parallel(lambda step: edges_across(meshes_of(step), *limits), steps)
    return join([NO_EDGES, *(yield from part_of(job, 0.5, 0.5))])


def _meshing(plan: MeshPlan, grid: PixelGrid) -> Job[tuple[Patches, Copies, IndexArray]]:
    patches, copies = yield from choose_patches(plan, grid)
    ratios = yield from part_of(coarser_neighbours(plan.lens, patches), 1, 0)
    return patches, copies, ratios


def _tile_shape(plan: MeshPlan, grid: PixelGrid) -> tuple[int, int]:
    """The rows and columns that are drawn at once."""
    columns = min(grid.columns, max(_TILE, _TILE**2 // grid.rows * (4 if plan.blur else 1)))
    tile = grid._replace(rows=min(grid.rows, _TILE), columns=columns)
    while plan.cut_outs is not None and (work := count_patches(plan, tile)) > _PATCHES_A_TILE:
        smaller = tile._replace(rows=-(-tile.rows // 2), columns=-(-tile.columns // 2))
        if count_patches(plan, smaller) > work / 2:  # most then lie round the tile
            break
        tile = smaller
    return tile.rows, tile.columns


def _rasterise_tile(plan: MeshPlan, grid: PixelGrid) -> Job[RealArray]:
    patches, copies, ratios = yield from part_of(_meshing(plan, grid), 0, _CHOOSING)
    draw = partial(_drawn, plan, patches, ratios)
    if plan.blur and plan.blur.smallest_scale > 2 * grid.pixel_size:
        # Faint images are wide, and would take most of the time on pixels that resolve a source.
        faint = patches.brightest[copies.patch] < plan.blur.smooth
        coarse = grid.with_pixels_of(plan.blur.smallest_scale)
        smooth = yield from part_of(
            draw(select(copies, faint), coarse, plan.background), _CHOOSING, 0
        )
        values = yield from part_of(draw(select(copies, ~faint), grid), _CHOOSING, 1 - _CHOOSING)
        values += _enlarged(smooth, values.shape)
    else:
        values = yield from part_of(draw(copies, grid, plan.background), _CHOOSING, 1 - _CHOOSING)
    values[values < _DARK * plan.scale] = 0
    return values


def _enlarged(values: RealArray, shape: tuple[int, ...]) -> RealArray:
    """The same light on finer pixels, by interpolating its running sum along each axis."""
    from scipy.interpolate import make_interp_spline

    for axis, (old, new) in enumerate(zip(values.shape, shape, strict=True)):
        sums = np.insert(values.cumsum(axis), 0, 0, axis)
        line = make_interp_spline(np.linspace(0, 1, old + 1), sums, 1, axis=axis)
        values = np.diff(line(np.linspace(0, 1, new + 1)), axis=axis) * (new / old)
    return values


def _drawn(
    plan: MeshPlan,
    patches: Patches,
    ratios: IndexArray,
    copies: Copies,
    grid: PixelGrid,
    background: Background | None = None,
) -> Job[RealArray]:
    meshes_of = PatchMapper(plan, grid, patches, ratios)
    # No typical pixel is brighter than this, whatever lies on a critical curve.
    brightest = max(1, plan.lens.mean_magnification)
    jacobian = abs(equation_of(plan.lens).jacobian(patches.conj_shear))
    brightness = 1 / np.maximum(jacobian, 1 / brightest)
    layers = (np.log(np.maximum(brightness / plan.scale, 1)) // np.log(_CONTRAST))[copies.patch]
    kind = CompiledCanvas if compiled_threads() else MeshCanvas
    values = np.zeros((grid.rows, grid.columns))
    done = 0.0
    for layer in np.unique(layers):
        own = select(copies, layers == layer)
        share = len(own.patch) / len(layers)
        # Each thread draws on a canvas of its own.
        limits = plan.scale * _CONTRAST**layer, plan.tolerance
        canvases = [kind(grid.rows, grid.columns, *limits) for _ in range(worker_count())]
        steps = list(zip(cycle(canvases), _in_steps(patches, own, grid, kind.nodes_a_step)))
        job = in_parallel(lambda step: step[0].rasterise(meshes_of(step[1])), steps)
        yield from part_of(job, done, share)
        done += share
        light = reduce(np.add, (canvas.values() for canvas in canvases))
        if layer:
            light[light < canvases[0].rounding * light.max()] = 0
        values += light
    if background:
        background.add_to(values, grid)
    return values


def _in_steps(patches: Patches, copies: Copies, grid: PixelGrid, nodes: int) -> Iterator[Copies]:
    """In groups of like meshes, up one strip after another, so that their pixels stay in cache."""
    landed = copies.shift + patches.source_position[copies.patch]
    place = coordinates(grid.pixel, landed - grid.corner)
    order = np.argsort(place.real // _STRIP + place.imag / (8 * grid.rows))
    cells = patches.cells[copies.patch[order]]
    for count in np.flatnonzero(np.bincount(cells)):
        alike = order[cells == count]
        # As many steps for each thread. A mesh's rim costs as much as several nodes.
        rounds = math.ceil(len(alike) * (count**2 + 4 * RIM_NODES) / nodes / worker_count())
        for part in np.array_split(alike, min(len(alike), rounds * worker_count())):
            yield select(copies, part)
