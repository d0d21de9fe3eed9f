"""Magnification maps by inverse polygon mapping (Mediavilla et al. 2006, ApJ 653, 942).

The lens plane is tiled with triangles, whose corners are mapped to the source plane. Each triangle
carries its lens-plane area as light, and shares it among the pixels in proportion to its overlap:

    μ(pixel) = Σ area in the lens plane × (overlap/area in the source plane)/pixel area

Only the unit cell is tiled, and each triangle is rasterised at every translation MΩ that reaches
the map. The tiling has no gap and the overlaps are exact, so light is conserved: a whole cell
averages to ⟨μ⟩, however coarse the mesh. The only error is that the triangles' sides are straight.
"""

import numpy as np

from ..geometry.basis import combine, coordinates
from ..lens import Lens, equation_of
from ..quadtree.boxes import BoxShape, box_shape
from ..support.acceleration import compiled_threads
from ..support.arrays import ComplexArray, IndexArray, Mask, RealArray, blocks, cross, select
from ..support.jobs import Job, part_of
from .meshes import MESH, Meshes
from .refinement import MapPlan, PixelGrid, choose_patches, coarser_neighbours
from .triangles import CompiledCanvas, MeshCanvas

_TILE = 1024  # pixels along a side, which bounds the working memory
# Nodes may be off by this share of tolerance × pixel, which shortens the series: a judgement.
_NODE_ERROR = 3e-4
# Below this share of the faintest expected pixel, a value is what the running sums leave of 0.
_DARK = 1e-6


def rasterise_map(plan: MapPlan, grid: PixelGrid) -> Job[RealArray]:
    """The mean magnification in each pixel."""
    values = np.empty((grid.rows, grid.columns))
    width = min(grid.columns, max(_TILE, _TILE**2 // (4 * grid.rows)))
    tiles = [
        (up, along) for up in blocks(grid.rows, _TILE) for along in blocks(grid.columns, width)
    ]
    for number, (up, along) in enumerate(tiles):
        corner = grid.corner + combine(grid.pixel, complex(along.start, up.start))
        tile = PixelGrid(corner, grid.pixel, up.stop - up.start, along.stop - along.start)
        job = _rasterise_tile(plan, tile)
        values[up, along] = yield from part_of(job, number / len(tiles), 1 / len(tiles))
    return values


def _rasterise_tile(plan: MapPlan, grid: PixelGrid) -> Job[RealArray]:
    lens, shape = plan.lens, box_shape(plan.lens)
    patches, copies = choose_patches(plan, grid)
    canvas = (CompiledCanvas if compiled_threads() else MeshCanvas)(
        grid.rows, grid.columns, plan.scale, plan.tolerance
    )
    # Up one strip after another, so that each step's pixels stay in the processor's cache.
    place = coordinates(grid.pixel, copies.shift - patches.residual[copies.patch] - grid.corner)
    copies = select(copies, np.argsort(place.real // canvas.strip_width + place.imag / _TILE / 8))
    ratios = coarser_neighbours(lens, patches)
    slack = _NODE_ERROR * plan.tolerance * grid.finest
    triangle = 2 * cross(*shape.half_sides) / MESH**2 / cross(*grid.pixel)
    interpolation = _interpolation(shape, grid)
    for block in blocks(len(copies.patch), canvas.patches_a_step):
        yield block.start / len(copies.patch)
        own, copy = np.unique(copies.patch[block], return_inverse=True)
        mapped = _mapped(lens, grid, interpolation, patches.z[own], patches.size[own], slack)
        _close_seams(mapped, ratios[:, own])
        mirrored = _other_diagonal(
            shape, patches.conj_shear[own] * equation_of(lens).one_minus_kappa_c
        )
        mapped[mirrored] = mapped[mirrored, :, ::-1]
        meshes = Meshes(
            mapped,
            patches.size[own] ** 2 * triangle,
            np.where(mirrored, -plan.parity, plan.parity),
            copy,
            coordinates(grid.pixel, copies.shift[block]),
        )
        canvas.rasterise(meshes)
    values = canvas.values()
    values += plan.background
    values[values < _DARK * plan.scale] = 0
    return values


def _interpolation(shape: BoxShape, grid: PixelGrid) -> tuple[ComplexArray, RealArray]:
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
    lens: Lens,
    grid: PixelGrid,
    interpolation: tuple[ComplexArray, RealArray],
    z: ComplexArray,
    size: RealArray,
    error: float,
) -> ComplexArray:
    """The nodes of patches, in pixels. No lens is near one, so a fifth of them give the rest."""
    rim, matrix = interpolation
    offsets = np.outer(size, rim)
    known = (
        equation_of(lens)
        .shoot((z[:, None] + offsets).ravel(), "source_position", error)
        .source_position.reshape(offsets.shape)
    )
    # Less its mean and its term in 1 − κc, η is the conjugate of an analytic function.
    middle = known.mean(axis=1)
    known -= middle[:, None] + equation_of(lens).one_minus_kappa_c * offsets
    terms = np.column_stack(
        [known, equation_of(lens).one_minus_kappa_c * size, middle - grid.corner]
    )
    return (terms.view(float) @ matrix).view(complex).reshape(-1, MESH + 1, MESH + 1)


def _other_diagonal(shape: BoxShape, conj_shear: ComplexArray) -> Mask:
    """Where cells are to be cut from their first node: along the shorter diagonal.

    A rectangle is cut along the one that maps shorter, which keeps a symmetric map symmetric.
    """
    a, b = shape.half_sides
    slant = (b / a).real
    return (
        (conj_shear * a * b).real > 0 if abs(slant) < 1e-9 else np.full(len(conj_shear), slant < 0)
    )


def _close_seams(mapped: ComplexArray, ratios: IndexArray) -> None:
    """Put the nodes along a coarser neighbour onto its straight edges, so that no gap opens."""
    index = np.arange(MESH + 1)
    sides = mapped[:, 0].T, mapped[:, -1].T, mapped[:, :, 0].T, mapped[:, :, -1].T
    for side, ratio in zip(sides, ratios, strict=True):
        patch = np.flatnonzero(ratio > 1)
        past = index[:, None] % ratio[patch]
        before = index[:, None] - past
        start, end = side[before, patch], side[np.minimum(before + ratio[patch], MESH), patch]
        side[:, patch] = start + (end - start) * (past / ratio[patch])
