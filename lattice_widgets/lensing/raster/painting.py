"""Maps the triangles of the patches to the source plane, and lays them on a canvas."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, blocks, cross
from ..jobs import Job, part_of
from ..search.boxes import Shape, box_shape
from ..tiling import combine, coordinates
from .canvas import Canvas
from .patches import MESH, Grid, Plan, choose_patches, coarser_neighbours

_TILE = 1024  # pixels along a side, which bounds the working memory
_PATCHES_A_STEP = 200


class Meshes(NamedTuple):
    nodes: Array  # (rows, columns, meshes), in pixels
    light: Array  # that each triangle of a mesh carries
    sign: Array  # of the areas of the triangles that count; 0 for all
    copy: Array  # which mesh each translation is of
    shifts: Array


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
    ratios = coarser_neighbours(lens, patches)
    ticks = np.linspace(-1, 1, MESH + 1)
    nodes = combine(shape.half_sides, ticks + 1j * ticks[:, None])
    triangle = 2 * cross(*shape.half_sides) / MESH**2 / cross(*grid.pixel)
    canvas = Canvas(grid.rows, grid.columns)
    for block in blocks(len(copies.patch), _PATCHES_A_STEP):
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
        _lay(canvas, meshes, plan.scale, plan.tolerance)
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


def _lay(canvas: Canvas, meshes: Meshes, scale: float, tolerance: float) -> None:
    """Each cell is a lower triangle, at its first node, and an upper one."""
    nodes, light, sign, copy, shifts = meshes
    x, y = nodes.real.copy(), nodes.imag.copy()
    (across_x, across_y), (up_x, up_y) = ((np.diff(x, axis=k), np.diff(y, axis=k)) for k in (1, 0))
    lower = across_x[:-1] * up_y[:, :-1] - across_y[:-1] * up_x[:, :-1]
    upper = across_x[1:] * up_y[:, 1:] - across_y[1:] * up_x[:, 1:]
    lengths = across_x[:-1] ** 2 + across_y[:-1] ** 2 + up_x[:, :-1] ** 2 + up_y[:, :-1] ** 2
    # One density for both is the more accurate in a cell wider than a pixel, and saves an edge.
    both = lower + upper
    limit = np.where(both**2 > lengths, 0.25, tolerance / 4) * abs(both)
    areas = np.where(abs(lower - upper) < limit, both / 4, [lower / 2, upper / 2])
    wanted = areas * sign >= 0
    # A triangle folded flat would swamp the running sums with its density; it counts as a point.
    flat = abs(areas) <= light / (1e6 * scale)
    if flat.any():
        flat &= areas**2 <= 1e-8 * lengths
        amounts = ((flat & wanted).sum(axis=0) * light)[:, :, copy]
        row, column, which = np.nonzero(amounts)
        middles = (nodes[row + 1, column, copy[which]] + nodes[row, column + 1, copy[which]]) / 2
        canvas.add_points(middles + shifts[which], amounts[row, column, which])
    # Signed, so that a mirrored triangle adds light too.
    lower, upper = light / np.where(wanted & ~flat, areas, np.inf)
    along, rising = np.zeros(across_x.shape), np.zeros(up_x.shape)
    along[:-1] -= lower
    along[1:] += upper
    rising[:, :-1] += lower
    rising[:, 1:] -= upper
    weights = along, rising, upper - lower

    left, right = x.min(axis=(0, 1))[copy] + shifts.real, x.max(axis=(0, 1))[copy] + shifts.real
    bottom, top = y.min(axis=(0, 1))[copy] + shifts.imag, y.max(axis=(0, 1))[copy] + shifts.imag
    within = (left >= 0) & (right <= canvas.columns) & (bottom >= 0) & (top <= canvas.rows)
    touching = (right > 0) & (left < canvas.columns) & (top > 0) & (bottom < canvas.rows)
    for chosen, add in (
        (within, canvas.add_meshes),
        (touching & ~within, canvas.add_clipped_meshes),
    ):
        if chosen.any():
            patch, shift = copy[chosen], shifts[chosen]
            moved = x.take(patch, 2) + shift.real, y.take(patch, 2) + shift.imag
            add(*moved, [weight.take(patch, 2) for weight in weights])
