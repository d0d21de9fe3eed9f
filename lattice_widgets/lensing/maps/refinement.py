"""Adaptive refinement for inverse polygon mapping: how fine the mesh must be, and where.

The unit cell is covered by *patches*, boxes of the quadtree that each hold a regular mesh. A
triangle of side h is straight where its true image is bent, and misplaces light by about |S′|h².
That changes a pixel by the same length over the larger of the pixel and the mapped triangle's
width, times the image's share of the pixel's light. A patch is halved until this is within the
tolerance.
"""

import math
from collections.abc import Sequence
from functools import partial, reduce
from itertools import count
from typing import NamedTuple

import numpy as np

from ..geometry.basis import combine, coordinates, nearest_period
from ..geometry.lattice_points import count_in_discs, points_in_discs
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import bright_image_count, is_star_field, source_cell_area
from ..quadtree.boxes import (
    GRADING,
    Boxes,
    box_shape,
    image_radius,
    linearisation_errors,
    principal_frames,
    quarters_of,
)
from ..support.arrays import (
    BATCH,
    TINY,
    ComplexArray,
    IndexArray,
    Mask,
    RealArray,
    batches,
    blocks,
    cross,
    join,
    select,
)
from ..support.jobs import Job, in_parallel, part_of
from .mesh_plan import MeshPlan
from .meshes import MOST_CELLS
from .pixels import PixelGrid

# Fitted, and checked by tests.benchmarks.calibration. A larger value of each gives a coarser mesh.
# An image of magnification μ holds at most 1/(1 + this × the faintest pixel/|μ|) of a pixel.
OTHER_IMAGES = 0.65
# Misplaced light counts against this share of a wide triangle's width, or this many pixels.
WIDTH_SHARE = 0.2
PIXEL_SMOOTHING = 1.6
# A triangle that maps shorter than this many pixels averages its errors with its neighbours', and
# may err more, by up to the second factor.
SHORT_TRIANGLE = 1.8
MOST_AVERAGING = 1.75
# In a cell of few stars, mirror images err together. The other images then count by this factor,
# and the averaging to this power.
MIRRORED_SHARE = 0.75
MIRRORED_AVERAGING = 0.6
# The next two were fitted on star fields, and tests.benchmarks.accuracy tries them. There a pixel
# beside a fold sees no weaker a stretch than this × √(|S′| × the pixel).
_FOLD_SMOOTHING = 0.6
# Work is counted in patches with so many cells a side. One that needs fewer is close to a star,
# where the bending changes fast, and gets this many times what it seems to need.
_USUAL_CELLS = 8
_FEW_CELLS_MARGIN = 2**0.5
# A patch of this radius in pixels takes twice as long to draw as a small one.
_PIXELS_A_PATCH = 30
# A patch that is nowhere over this many times as bright as the background's brightest image needs
# only two cells a side.
_VERY_FAINT = 3
_BOXES_A_STEP = 8192  # whose quarters stay in the processor's cache


def _cells_needed(plan: MeshPlan, boxes: Boxes, pixel: float) -> RealArray:
    """How many cells each box needs along a side."""
    radius = boxes.size * box_shape(plan.lens).radius
    bending = abs(boxes.dshear) + boxes.d2shear_bound * radius / 2
    one_minus_kappa_c = abs(equation_of(plan.lens).one_minus_kappa_c)
    shear = abs(boxes.conj_shear)
    strong = one_minus_kappa_c + shear
    weak = np.maximum(abs(one_minus_kappa_c - shear) - bending * radius / 6, 0)
    # An image's error counts by its share of the light.
    jacobian = weak * strong
    darkest: RealArray | float = plan.scale
    if plan.darkness:
        darkest = np.maximum(darkest, plan.darkness.near(-boxes.residual, strong * radius))
        jacobian = np.maximum(weak, _FOLD_SMOOTHING * np.sqrt(bending * pixel)) * strong
    mirrored = not is_star_field(plan.lens)
    share = 1 / (1 + OTHER_IMAGES * MIRRORED_SHARE**mirrored * darkest * jacobian)
    needs: Sequence[tuple[float, RealArray | float]] = [(plan.tolerance, plan.tolerance * pixel)]
    if blur := plan.blur:  # then what is left is the sum over all the images as faint
        together = share * np.sqrt(1 + bright_image_count(plan.lens) * np.sqrt(jacobian))
        share = np.minimum(np.sqrt(share), together)
        gap = plan.distance(-boxes.residual) - strong * radius
        needs = [
            (tolerance, misplacement * np.maximum(gap / core, 1))
            for _, tolerance, misplacement, core in blur.needs
        ]
    weight = share * bending + 1e-100
    # The squares of a cell's side: for a unit tolerance of its width, and for a unit misplacement.
    for_width = (WIDTH_SHARE * weak / weight) ** 2
    for_pixel = PIXEL_SMOOTHING / weight
    length = strong * np.sqrt(for_pixel * plan.tolerance * pixel)
    averaging = np.clip(SHORT_TRIANGLE * pixel / (length + TINY), 1, MOST_AVERAGING)
    for_pixel *= averaging ** (MIRRORED_AVERAGING**mirrored)
    squares = (for_width * tolerance**2 + for_pixel * moved for tolerance, moved in needs)
    return radius * np.sqrt(2 / reduce(np.minimum, squares))


class Copies(NamedTuple):
    patch: IndexArray
    shift: ComplexArray  # in the source plane


def _copies(lens: Lens, boxes: Boxes, grid: PixelGrid) -> Copies:
    """The translations of boxes whose images may touch the grid."""
    shape = box_shape(lens)
    basis = geometry_of(lens).source_basis
    radii = image_radius(lens, boxes)
    offsets = boxes.residual + grid.centre
    error = 2 * linearisation_errors(boxes, shape)
    area = cross(*grid.pixel)
    frames = principal_frames(lens, shape, boxes)
    found = []
    for batch in batches(count_in_discs(basis, radii + grid.radius), BATCH):
        box, steps = points_in_discs(basis, offsets[batch], radii[batch] + grid.radius)
        box += batch.start
        shift = combine(basis, steps)
        residual = offsets[box] - shift
        place = coordinates(grid.pixel, residual)
        pixels = radii[box] / area
        own = select(frames, box)
        touching = (
            (abs(place.real) <= grid.columns / 2 + pixels * abs(grid.pixel[1]))
            & (abs(place.imag) <= grid.rows / 2 + pixels * abs(grid.pixel[0]))
            & (own._replace(residual=residual * own.axis.conj()).gap(error[box]) <= grid.radius)
        )
        found.append(select(Copies(box, shift), touching))
    return join(found)


class Patches(NamedTuple):
    """The patches that light a map."""

    z: ComplexArray
    size: RealArray
    conj_shear: ComplexArray
    source_position: ComplexArray
    cells: IndexArray  # along a side: a power of 2
    brightest: RealArray  # a high estimate of |μ|, which is infinite unless it is a faint saddle


def choose_patches(plan: MeshPlan, grid: PixelGrid) -> Job[tuple[Patches, Copies]]:
    """The patches that light the grid, and their translations."""
    boxes = yield from part_of(plan.boxes_for(grid), 0, 0.3)
    found = []
    for depth in count():
        parts = [select(boxes, block) for block in blocks(max(len(boxes.z), 1), _BOXES_A_STEP)]
        job = in_parallel(partial(_refine_once, plan, grid, depth), parts)
        results = yield from part_of(job, 1 - 0.7 ** (depth + 1), 0.3 * 0.7 ** (depth + 1))
        found += [(patches, copies) for patches, copies, _ in results]
        boxes = join([quarters for _, _, quarters in results])
        if not len(boxes.z):
            break
    firsts = np.cumsum([0] + [len(patches.z) for patches, _ in found])
    renumbered = [
        copies._replace(patch=copies.patch + first)
        for (_, copies), first in zip(found, firsts, strict=False)
    ]
    return join([patches for patches, _ in found]), join(renumbered)


def _refine_once(
    plan: MeshPlan, grid: PixelGrid, depth: int, boxes: Boxes
) -> tuple[Patches, Copies, Boxes]:
    """Those boxes that are fine enough, with their copies; and the quarters of the rest."""
    lens = plan.lens
    if grid.radius <= abs(geometry_of(lens).source_basis[1]) / 2:
        boxes = select(boxes, _may_touch(lens, boxes, grid))
    shape = box_shape(lens)
    # A patch's radius is at most this share of its distance from a star.
    nearness = 2 * GRADING / 2.0**depth
    least_jacobian = -equation_of(lens).jacobian(boxes.conj_shear / (1 + nearness) ** 2)
    shear_change = abs(boxes.dshear) * boxes.size * shape.radius
    is_saddle = (least_jacobian > 0) & (shear_change < 4 * GRADING * abs(boxes.conj_shear))
    brightest = np.divide(1, least_jacobian, out=np.full(len(is_saddle), np.inf), where=is_saddle)
    faint = brightest < _VERY_FAINT * plan.faintest

    # The quarters know the field better than the centre does.
    quarters = quarters_of(lens, select(boxes, ~faint), plan.node_error(grid))
    needed = np.ones(len(faint))
    needed[~faint] = 2 * _cells_needed(plan, quarters, grid.pixel_size).reshape(4, -1).max(axis=0)
    # Most of a large mesh would miss a narrow strip, and its quarters can be left out.
    overhangs = image_radius(lens, boxes) > min(map(abs, grid.sides))
    coarse = needed > np.where(overhangs, _USUAL_CELLS, MOST_CELLS)
    boxes = select(boxes, ~coarse)
    needed = needed[~coarse]
    needed = np.maximum(needed, np.clip(_FEW_CELLS_MARGIN * needed, 2, _USUAL_CELLS))
    cells = 2 ** np.ceil(np.log2(needed)).astype(int)
    patches = Patches(
        boxes.z, boxes.size, boxes.conj_shear, -boxes.residual, cells, brightest[~coarse]
    )
    return patches, _copies(lens, boxes, grid), select(quarters, np.tile(coarse[~faint], 4))


def _may_touch(lens: Lens, boxes: Boxes, grid: PixelGrid) -> Mask:
    """Which boxes have a copy whose image may touch the grid."""
    offsets = boxes.residual + grid.centre
    place = coordinates(
        grid.pixel, offsets - nearest_period(geometry_of(lens).source_basis, offsets)
    )
    touching = (abs(place.real) <= grid.columns / 2) & (abs(place.imag) <= grid.rows / 2)
    (doubtful,) = (~touching).nonzero()
    touching[doubtful[_copies(lens, select(boxes, doubtful), grid).patch]] = True
    return touching


def count_patches(plan: MeshPlan, grid: PixelGrid) -> float:
    """About how many patches light the grid, translations included."""
    return float(_sampled_patches(plan, grid)[0].sum())


def mapping_cost(plan: MeshPlan, grid: PixelGrid) -> float:
    """The same, with each counted by the pixels that it spans; infinite if it is past the limit."""
    counts, spans = _sampled_patches(plan, grid)
    if counts.sum() > plan.most_patches:
        return np.inf
    pixels = np.minimum(spans / grid.pixel_size, math.sqrt(grid.rows * grid.columns))
    return float(np.sum(counts * (1 + pixels / _PIXELS_A_PATCH)))  # `@` would wake BLAS's threads


def _sampled_patches(plan: MeshPlan, grid: PixelGrid) -> tuple[RealArray, RealArray]:
    """How many patches each of some boxes stands for, and the radius of one in the source plane."""
    quarters = plan.sample.quarters
    width, height = map(abs, grid.sides)
    parts = np.clip(_cells_needed(plan, quarters, grid.pixel_size) / _USUAL_CELLS, 0.5, 1e12)
    spans = image_radius(plan.lens, quarters) / parts
    copies = (width + spans) * (height + spans) / source_cell_area(plan.lens)
    return np.tile(plan.sample.weights, 4) * parts**2 * copies, spans


def coarser_neighbours(lens: Lens, patches: Patches) -> Job[IndexArray]:
    """For the bottom, top, left and right of each patch: how many cells span one beyond it."""
    shape = box_shape(lens)
    cell = geometry_of(lens).cell.basis
    counts = np.rint(coordinates(shape.half_sides, cell[0] + cell[1]) / 2)
    place = (coordinates(shape.half_sides, patches.z) + counts) / (2 * patches.size)
    column, row, across = (
        part.astype(np.int64) for part in (place.real, place.imag, 1 / patches.size)
    )
    keys = _keys(column, row, across)
    by_key = np.argsort(keys)
    known = keys[by_key]
    # A neighbour of the same size matters only if it has fewer cells than it might.
    with_few_cells = by_key[patches.cells[by_key] < patches.cells.max(initial=0)]

    def on_side(side: tuple[int, int]) -> IndexArray:
        right, up = side
        ratios = np.ones(len(place), int)

        def beside(patch: IndexArray, ratio: int, way: int) -> tuple[IndexArray, IndexArray]:
            """Those of the patches that have a neighbour so much larger, and that neighbour."""
            wanted = _keys(
                (column[patch] + way * right) % (int(counts.real) * across[patch]) // ratio,
                (row[patch] + way * up) % (int(counts.imag) * across[patch]) // ratio,
                across[patch] // ratio,
            )
            order = np.argsort(wanted)  # a search in order is several times faster
            nearest = np.searchsorted(known, wanted[order]) % len(known)
            there = known[nearest] == wanted[order]
            return patch[order[there]], by_key[nearest[there]]

        neighbour, own = beside(with_few_cells, 1, -1)
        ratios[own] = patches.cells[own] // patches.cells[neighbour]
        patch = np.arange(len(place))
        for ratio in (2, 4, 8):
            # A larger neighbour can only lie beyond the border of the patch's own larger box.
            index = (column if right else row)[patch]
            patch = patch[
                (index // ratio != (index + right + up) // ratio) & (across[patch] >= ratio)
            ]
            own, neighbour = beside(patch, ratio, 1)
            ratios[own] = ratio * patches.cells[own] // patches.cells[neighbour]
        return ratios.clip(1, patches.cells)

    return np.array((yield from in_parallel(on_side, [(0, -1), (0, 1), (-1, 0), (1, 0)])))


def _keys(column: IndexArray, row: IndexArray, across: IndexArray) -> IndexArray:
    """A hash of boxes, whose indices in a deep zoom would not fit one integer."""
    return (column * 0x1E3779B97F4A7C15 + row) * 0x42B2AE3D27D4EB4F + across
