"""Magnification maps by inverse polygon mapping (Mediavilla et al. 2006, ApJ 653, 942).

The lens plane is tiled with triangles, whose corners are mapped to the source plane. Each triangle
carries its lens-plane area as light, and shares it among the pixels in proportion to its overlap:

    μ(pixel) = Σ area in the lens plane × (overlap/area in the source plane)/pixel area

Only the unit cell is tiled, and each triangle is rasterised at every translation MΩ that reaches
the map. The tiling has no gap and the overlaps are exact, so light is conserved: a whole cell
averages to ⟨μ⟩, however coarse the mesh. The only error is that the triangles' sides are straight.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache, partial, reduce
from itertools import cycle

import numpy as np

from ..geometry.basis import combine, coordinates
from ..lenses.lens import equation_of
from ..quadtree.boxes import BoxShape, box_shape
from ..support.acceleration import compiled_threads
from ..support.arrays import (
    ComplexArray,
    IndexArray,
    Mask,
    RealArray,
    blocks,
    cross,
    join,
    select,
    times_matrix,
)
from ..support.jobs import Job, in_parallel, part_of, worker_count
from .mesh_plan import MeshPlan
from .meshes import Meshes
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
_RIM_NODES = 16  # of a patch, which are shot. They give the rest to 10⁻⁵ of the deflection.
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
    meshes_of = _Mesher(plan, grid, patches, ratios)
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
    coarse = grid
    faint = np.zeros(len(copies.patch), bool)
    if plan.blur and plan.blur.smallest_scale > 2 * grid.pixel_size:
        coarse = grid.with_pixels_of(plan.blur.smallest_scale)
        faint = patches.brightest[copies.patch] < plan.blur.smooth
    smooth = yield from part_of(draw(select(copies, faint), coarse), _CHOOSING, 0)
    if plan.background:
        plan.background.add_to(smooth, coarse)
    values = yield from part_of(draw(select(copies, ~faint), grid), _CHOOSING, 1 - _CHOOSING)
    values += _enlarged(smooth, values.shape)
    values[values < _DARK * plan.scale] = 0
    return values


def _enlarged(values: RealArray, shape: tuple[int, ...]) -> RealArray:
    """The same light on finer pixels, by interpolating its running sum along each axis."""
    from scipy.interpolate import make_interp_spline

    for axis, (old, new) in enumerate(zip(values.shape, shape, strict=True)):
        if old != new:
            sums = np.insert(values.cumsum(axis), 0, 0, axis)
            line = make_interp_spline(np.linspace(0, 1, old + 1), sums, 1, axis=axis)
            values = np.diff(line(np.linspace(0, 1, new + 1)), axis=axis) * (new / old)
    return values


def _drawn(
    plan: MeshPlan, patches: Patches, ratios: IndexArray, copies: Copies, grid: PixelGrid
) -> Job[RealArray]:
    meshes_of = _Mesher(plan, grid, patches, ratios)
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
        rounds = math.ceil(len(alike) * (count**2 + 4 * _RIM_NODES) / nodes / worker_count())
        for part in np.array_split(alike, min(len(alike), rounds * worker_count())):
            yield select(copies, part)


class _Mesher:
    """Maps the meshes of some patches, which have equally many cells, to a grid's pixels."""

    def __init__(
        self, plan: MeshPlan, grid: PixelGrid, patches: Patches, ratios: IndexArray
    ) -> None:
        self._plan = plan
        self._grid = grid
        self._patches = patches
        self._ratios = ratios
        self._shape = shape = box_shape(plan.lens)
        self._interpolation = cache(partial(_interpolation, shape, grid))
        conj_shear = patches.conj_shear * equation_of(plan.lens).one_minus_kappa_c
        self._mirrored = _other_diagonal(shape, conj_shear)

    def __call__(self, copies: Copies) -> Meshes:
        # The mirrored ones come last.
        count = len(self._mirrored)
        keys = copies.patch + count * self._mirrored[copies.patch]
        keys, copy = np.unique(keys, return_inverse=True)
        mirrored, own = np.divmod(keys, count)
        plain = np.searchsorted(mirrored, 1)
        patches = select(self._patches, own)
        cells = int(patches.cells[0])
        rim, matrix, mirrored_matrix = self._interpolation(cells)
        terms = self._terms(patches, rim)
        nodes = np.empty((len(own), matrix.shape[1]))
        times_matrix(terms[:plain], matrix, nodes[:plain])
        times_matrix(terms[plain:], mirrored_matrix, nodes[plain:])
        ratios = self._ratios[:, own]
        ratios[2:, plain:] = ratios[:1:-1, plain:]
        _close_seams(nodes.reshape(-1, 2, cells + 1, cells + 1), ratios)
        triangle = 2 * cross(*self._shape.half_sides) / cells**2 / cross(*self._grid.pixel)
        return Meshes(
            nodes.reshape(len(own), 2, -1),
            patches.size**2 * triangle,
            self._plan.parity * (1 - 2 * mirrored),
            copy,
            coordinates(self._grid.pixel, copies.shift),
        )

    def _terms(self, patches: Patches, rim: ComplexArray) -> RealArray:
        """What the nodes are linear in. No lens is near a patch, so its rim gives the rest."""
        equation = equation_of(self._plan.lens)
        offsets = np.outer(patches.size, rim)
        z = (patches.z[:, None] + offsets).ravel()
        rays = equation.shoot(z, "source_position", self._plan.node_error(self._grid))
        known = rays.source_position.reshape(offsets.shape)
        # Less its mean and its term in 1 − κc, η is the conjugate of an analytic function.
        middle = known.mean(axis=1)
        known -= middle[:, None] + equation.one_minus_kappa_c * offsets
        linear = equation.one_minus_kappa_c * patches.size
        return np.column_stack([known, linear, middle - self._grid.corner]).view(float)


def _interpolation(
    shape: BoxShape, grid: PixelGrid, cells: int
) -> tuple[ComplexArray, RealArray, RealArray]:
    """Some nodes on a mesh's rim, and the matrices from `_terms` to all, plain and mirrored."""
    ticks = np.linspace(-1, 1, cells + 1)
    nodes = combine(shape.half_sides, ticks + 1j * ticks[:, None])
    step = max(1, 4 * cells // _RIM_NODES)
    rim = np.concatenate([np.rot90(nodes, turn)[0, :-1:step] for turn in range(4)])
    powers = np.vander(nodes.ravel() / shape.radius, len(rim))
    analytic = times_matrix(powers, np.linalg.inv(np.vander(rim / shape.radius)))
    terms = np.vstack([analytic.conj().T, nodes.ravel(), np.ones(nodes.size)])
    in_pixels = coordinates(grid.pixel, np.stack([terms, 1j * terms], axis=1))
    matrix = np.stack([in_pixels.real, in_pixels.imag], axis=2).reshape(
        2 * len(terms), -1, cells + 1
    )
    return rim, matrix.reshape(len(matrix), -1), matrix[..., ::-1].reshape(len(matrix), -1)


def _other_diagonal(shape: BoxShape, conj_shear: ComplexArray) -> Mask:
    """Where cells are to be cut from their first node: along the shorter diagonal.

    A rectangle is cut along the one that maps shorter, which keeps a symmetric map symmetric.
    """
    a, b = shape.half_sides
    slant = (b / a).real
    return (
        (conj_shear * a * b).real > 0 if abs(slant) < 1e-9 else np.full(len(conj_shear), slant < 0)
    )


def _close_seams(nodes: RealArray, ratios: IndexArray) -> None:
    """Put the nodes along a coarser neighbour onto its straight edges, so that no gap opens."""
    sides = nodes[:, :, 0], nodes[:, :, -1], nodes[..., 0], nodes[..., -1]
    for side, on_side in zip(sides, ratios, strict=True):
        for ratio in np.flatnonzero(np.bincount(on_side)[2:]) + 2:
            (patch,) = (on_side == ratio).nonzero()
            side[patch] = times_matrix(side[patch, :, ::ratio], _lines(side.shape[2], ratio))


@cache
def _lines(count: int, ratio: int) -> RealArray:
    """The matrix that joins one node in every `ratio` by straight lines."""
    places = np.arange(count)
    return np.maximum(1 - abs(places - places[::ratio, None]) / ratio, 0)
