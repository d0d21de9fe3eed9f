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
from ..lenses.lens import Lens, equation_of
from ..quadtree.boxes import GRADING, Boxes, BoxShape, box_shape, linearisation_errors
from ..support.acceleration import compiled_threads
from ..support.arrays import ComplexArray, IndexArray, Mask, RealArray, blocks, cross, select
from ..support.jobs import Job, part_of
from .meshes import MESH, Meshes
from .pixels import PixelGrid
from .plan import MapPlan
from .refinement import Copies, choose_patches, coarser_neighbours, count_patches
from .triangles import CompiledCanvas, MeshCanvas

# These bound the working memory: the pixels along a side, and the patches of a star field.
_TILE = 1024
_PATCHES_A_TILE = 1_000_000
# A patch that is nowhere over this many times as bright as a hole's rim needs only two cells a
# side.
_VERY_FAINT = 3
# Patches that differ in brightness by more than this, as behind a star with κc > 1, are drawn on
# separate canvases. Else the rounding of the bright ones would swamp the faint.
_CONTRAST = 1e3
_NODES, _FEW_NODES = 16, 8  # that are shot, for a patch beside a star and for a smooth one
# A larger matrix product would wake the threads of BLAS, which then spin and starve our own.
_ROWS_A_PRODUCT = 32
# Below this share of the faintest expected pixel, a value is what the running sums leave of 0.
_DARK = 1e-6


def rasterise_map(plan: MapPlan, grid: PixelGrid) -> Job[RealArray]:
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


def _tile_shape(plan: MapPlan, grid: PixelGrid) -> tuple[int, int]:
    """The rows and columns that are drawn at once."""
    tile = grid._replace(
        rows=min(grid.rows, _TILE),
        columns=min(grid.columns, max(_TILE, _TILE**2 // (4 * grid.rows))),
    )
    while plan.holes is not None and (work := count_patches(plan, tile)) > _PATCHES_A_TILE:
        smaller = tile._replace(rows=-(-tile.rows // 2), columns=-(-tile.columns // 2))
        if count_patches(plan, smaller) > work / 2:  # most then lie round the tile
            break
        tile = smaller
    return tile.rows, tile.columns


def _rasterise_tile(plan: MapPlan, grid: PixelGrid) -> Job[RealArray]:
    patches, depth, copies = yield from choose_patches(plan, grid)
    # No typical pixel is brighter than this, whatever lies on a critical curve.
    brightest = max(1, plan.lens.mean_magnification)
    brightness = 1 / np.maximum(
        abs(equation_of(plan.lens).jacobian(patches.conj_shear)), 1 / brightest
    )
    layers = (np.log(np.maximum(brightness / plan.scale, 1)) // np.log(_CONTRAST))[copies.patch]
    values = np.zeros((grid.rows, grid.columns))
    done = 0.0
    for layer in np.unique(layers):
        kind = CompiledCanvas if compiled_threads() else MeshCanvas
        own = select(copies, layers == layer)
        canvas = kind(grid.rows, grid.columns, plan.scale * _CONTRAST**layer, plan.tolerance)
        share = len(own.patch) / len(layers)
        yield from part_of(_rasterise_patches(plan, grid, patches, depth, own, canvas), done, share)
        light = canvas.values()
        done = done + share
        if layer:
            light[light < canvas.rounding * light.max()] = 0
        values += light
    if plan.background:
        plan.background.add_to(values, grid)
    values[values < _DARK * plan.scale] = 0
    return values


def _rasterise_patches(
    plan: MapPlan,
    grid: PixelGrid,
    patches: Boxes,
    depth: IndexArray,
    copies: Copies,
    canvas: CompiledCanvas | MeshCanvas,
) -> Job[None]:
    lens = plan.lens
    shape = box_shape(plan.lens)
    ratios = coarser_neighbours(lens, patches)
    slack = plan.node_error(grid)
    # A patch's radius is this share of its distance from a star, which sets how fast its series
    # falls.
    reach = 2 * GRADING / 2.0**depth
    smooth = linearisation_errors(patches, shape) * reach ** (_FEW_NODES - 2) < slack / 4
    least_shear = patches.conj_shear / (1 + reach) ** 2
    faint = -equation_of(lens).jacobian(least_shear) * (_VERY_FAINT * plan.faintest) > 1
    faint &= abs(patches.dshear) * patches.size * shape.radius < 4 * GRADING * abs(
        patches.conj_shear
    )

    # Up one strip after another, so that each step's pixels stay in the processor's cache.
    place = coordinates(grid.pixel, copies.shift - patches.residual[copies.patch] - grid.corner)
    copies = select(copies, np.argsort(place.real // canvas.strip_width + place.imag / _TILE / 8))
    triangle = 2 * cross(*shape.half_sides) / MESH**2 / cross(*grid.pixel)
    interpolations = {
        True: _interpolation(shape, grid, _FEW_NODES),
        False: _interpolation(shape, grid, _NODES),
    }
    done = 0
    for skip, chosen in ((1, ~faint), (MESH // 2, faint)):
        (indices,) = chosen[copies.patch].nonzero()
        for block in blocks(len(indices), canvas.patches_a_step * skip):
            yield done / len(copies.patch)
            own, copy = np.unique(copies.patch[indices[block]], return_inverse=True)
            mapped = np.empty((len(own), MESH + 1, MESH + 1), complex)
            for is_smooth, interpolation in interpolations.items():
                (alike,) = (smooth[own] == is_smooth).nonzero()
                mapped[alike] = _mapped(
                    lens,
                    grid,
                    interpolation,
                    patches.z[own[alike]],
                    patches.size[own[alike]],
                    slack,
                )
            _close_seams(mapped, ratios[:, own])
            mirrored = _other_diagonal(
                shape, patches.conj_shear[own] * equation_of(lens).one_minus_kappa_c
            )
            mapped[mirrored] = mapped[mirrored, :, ::-1]
            meshes = Meshes(
                np.ascontiguousarray(mapped[:, ::skip, ::skip]),
                (skip * patches.size[own]) ** 2 * triangle,
                np.where(mirrored, -plan.parity, plan.parity),
                copy,
                coordinates(grid.pixel, copies.shift[indices[block]]),
            )
            canvas.rasterise(meshes)
            done += len(copy)


def _interpolation(shape: BoxShape, grid: PixelGrid, count: int) -> tuple[ComplexArray, RealArray]:
    """Some nodes on a mesh's rim, and the real matrix by which `_mapped` gets the rest."""
    ticks = np.linspace(-1, 1, MESH + 1)
    nodes = combine(shape.half_sides, ticks + 1j * ticks[:, None])
    rim = np.concatenate([np.rot90(nodes, turn)[0, : -1 : 4 * MESH // count] for turn in range(4)])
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
    """The nodes of patches, in pixels. No lens is near one, so a few on the rim give the rest."""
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
    padded = np.pad(terms, [(0, -len(z) % _ROWS_A_PRODUCT), (0, 0)]).view(float)
    nodes = padded.reshape(-1, _ROWS_A_PRODUCT, len(matrix)) @ matrix
    return nodes.view(complex).reshape(-1, MESH + 1, MESH + 1)[: len(z)]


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
        start = side[before, patch]
        end = side[np.minimum(before + ratio[patch], MESH), patch]
        side[:, patch] = start + (end - start) * (past / ratio[patch])
