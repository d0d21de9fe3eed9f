"""Maps the triangles of the patches to the source plane, and lays them on a canvas."""

import numpy as np

from ..geometry.basis import combine, coordinates
from ..lens import Lens, equation_of
from ..quadtree.boxes import Shape, box_shape
from ..support.acceleration import compiled_threads
from ..support.arrays import Array, blocks, cross, select
from ..support.jobs import Job, part_of
from .meshes import MESH, Meshes
from .refinement import Grid, Plan, choose_patches, coarser_neighbours
from .triangles import CompiledCanvas, MeshCanvas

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
    canvas = (CompiledCanvas if compiled_threads() else MeshCanvas)(
        grid.rows, grid.columns, plan.scale, plan.tolerance
    )
    # Up one strip after another, so that each step's pixels stay in the processor's cache.
    place = coordinates(grid.pixel, copies.shift - patches.miss[copies.patch] - grid.corner)
    copies = select(copies, np.argsort(place.real // canvas.strip_width + place.imag / _TILE / 8))
    ratios = coarser_neighbours(lens, patches)
    slack = 3e-4 * plan.tolerance * grid.finest
    triangle = 2 * cross(*shape.half_sides) / MESH**2 / cross(*grid.pixel)
    interpolation = _interpolation(shape, grid)
    for block in blocks(len(copies.patch), canvas.patches_a_step):
        yield block.start / len(copies.patch)
        own, copy = np.unique(copies.patch[block], return_inverse=True)
        mapped = _mapped(lens, grid, interpolation, patches.z[own], patches.size[own], slack)
        _close_seams(mapped, ratios[:, own])
        mirrored = _other_diagonal(shape, patches.shear[own] * equation_of(lens).one_minus_kappa_c)
        mapped[mirrored] = mapped[mirrored, :, ::-1]
        meshes = Meshes(
            mapped,
            patches.size[own] ** 2 * triangle,
            np.where(mirrored, -plan.parity, plan.parity),
            copy,
            coordinates(grid.pixel, copies.shift[block]),
        )
        canvas.lay(meshes)
    values = canvas.values()
    values += plan.haze
    values[values < 1e-6 * plan.scale] = 0  # what the running sums leave where there is no image
    return values


def _interpolation(shape: Shape, grid: Grid) -> tuple[Array, Array]:
    """Some nodes on a mesh's rim, and the real matrix by which `_mapped` gets the rest."""
    ticks = np.linspace(-1, 1, MESH + 1)
    nodes = combine(shape.half_sides, ticks + 1j * ticks[:, None])
    rim = np.concatenate([np.rot90(nodes, turn)[0, :-1:2] for turn in range(4)])
    powers = np.vander(nodes.ravel() / shape.radius, len(rim))
    analytic = powers @ np.linalg.inv(np.vander(rim / shape.radius))
    terms = np.vstack([analytic.conj().T, nodes.ravel(), np.ones(nodes.size)])
    in_pixels = coordinates(grid.pixel, np.stack([terms, 1j * terms], axis=1))
    return rim, np.ascontiguousarray(in_pixels).view(float).reshape(2 * len(terms), -1)


def _mapped(
    lens: Lens, grid: Grid, interpolation: tuple[Array, Array], z: Array, size: Array, error: float
) -> Array:
    """The nodes of patches, in pixels. No lens is near one, so a fifth of them give the rest."""
    rim, matrix = interpolation
    offsets = np.outer(size, rim)
    known = (
        equation_of(lens).trace((z[:, None] + offsets).ravel(), 1, error)[0].reshape(offsets.shape)
    )
    # Less its mean and its focusing, η is the conjugate of an analytic function.
    middle = known.mean(axis=1)
    known -= middle[:, None] + equation_of(lens).one_minus_kappa_c * offsets
    terms = np.column_stack(
        [known, equation_of(lens).one_minus_kappa_c * size, middle - grid.corner]
    )
    return (terms.view(float) @ matrix).view(complex).reshape(-1, MESH + 1, MESH + 1)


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
    sides = mapped[:, 0].T, mapped[:, -1].T, mapped[:, :, 0].T, mapped[:, :, -1].T
    for side, ratio in zip(sides, ratios, strict=True):
        patch = np.flatnonzero(ratio > 1)
        past = index[:, None] % ratio[patch]
        before = index[:, None] - past
        start, end = side[before, patch], side[np.minimum(before + ratio[patch], MESH), patch]
        side[:, patch] = start + (end - start) * (past / ratio[patch])
