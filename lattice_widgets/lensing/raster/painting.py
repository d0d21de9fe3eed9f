"""Maps the triangles of the patches to the source plane, and lays them on a canvas."""

import numpy as np

from ..acceleration import kernels
from ..arrays import Array, blocks, cross, select
from ..jobs import Job, part_of
from ..search.boxes import Shape, box_shape
from ..tiling import combine, coordinates
from .meshes import MeshCanvas, Meshes
from .patches import MESH, Grid, Plan, choose_patches, coarser_neighbours

_TILE = 1024  # pixels along a side, which bounds the working memory


def paint(plan: Plan, grid: Grid) -> Job[Array]:
    """The mean magnification in each pixel."""
    values = np.empty((grid.rows, grid.columns))
    width = min(grid.columns, max(_TILE, _TILE**2 // (4 * grid.rows)))
    tiles = [
        (up, along) for up in blocks(grid.rows, _TILE) for along in blocks(grid.columns, width)
    ]
    for number, (up, along) in enumerate(tiles):
        corner = grid.corner + combine(grid.pixel, complex(along.start, up.start))
        tile = Grid(corner, grid.pixel, up.stop - up.start, along.stop - along.start)
        job = _paint_tile(plan, tile)
        values[up, along] = yield from part_of(job, number / len(tiles), 1 / len(tiles))
    return values


def _paint_tile(plan: Plan, grid: Grid) -> Job[Array]:
    lens, shape = plan.lens, box_shape(plan.lens)
    patches, copies = choose_patches(plan, grid)
    # In strips up the source plane, so that each step's work stays in the processor's cache.
    copies = select(copies, np.argsort(-patches.miss.real[copies.patch], kind="stable"))
    ratios = coarser_neighbours(lens, patches)
    ticks = np.linspace(-1, 1, MESH + 1)
    nodes = combine(shape.half_sides, ticks + 1j * ticks[:, None])
    triangle = 2 * cross(*shape.half_sides) / MESH**2 / cross(*grid.pixel)
    canvas = (kernels().canvas if kernels() else MeshCanvas)(grid.rows, grid.columns)
    for block in blocks(len(copies.patch), canvas.patches_a_step):
        yield block.start / len(copies.patch)
        own, copy = np.unique(copies.patch[block], return_inverse=True)
        z = patches.z[own] + nodes[:, :, None] * patches.size[own]
        mapped = lens._trace(z.ravel(), 1, 1e-3 * plan.tolerance * grid.finest)[0].reshape(z.shape)
        _close_seams(mapped, ratios[:, own])
        mirrored = _other_diagonal(shape, patches.shear[own] * lens._focus)
        mapped[:, :, mirrored] = mapped[:, ::-1, mirrored]
        meshes = Meshes(
            coordinates(grid.pixel, mapped - grid.corner),
            patches.size[own] ** 2 * triangle,
            np.where(mirrored, -plan.parity, plan.parity),
            copy,
            coordinates(grid.pixel, copies.shift[block]),
        )
        canvas.lay(meshes, plan.scale, plan.tolerance)
    values = canvas.values()
    values += plan.haze
    values[values < 1e-6 * plan.scale] = 0  # what the running sums leave where there is no image
    return values


def _other_diagonal(shape: Shape, shear: Array) -> Array:
    """Where cells are to be cut from their first node: along the shorter diagonal.

    A rectangle is cut along the one that maps shorter, which keeps a symmetric map symmetric.
    """
    a, b = shape.half_sides
    slant = (b / a).real
    return (shear * a * b).real > 0 if abs(slant) < 1e-9 else np.full(len(shear), slant < 0)


def _close_seams(mapped: Array, ratios: Array) -> None:
    """Put the nodes along a coarser neighbour onto its straight edges, so that no gap opens."""
    index = np.arange(MESH + 1)
    for side, ratio in zip(
        (mapped[0], mapped[-1], mapped[:, 0], mapped[:, -1]), ratios, strict=True
    ):
        patch = np.flatnonzero(ratio > 1)
        past = index[:, None] % ratio[patch]
        before = index[:, None] - past
        start, end = side[before, patch], side[np.minimum(before + ratio[patch], MESH), patch]
        side[:, patch] = start + (end - start) * (past / ratio[patch])
