"""Adaptive refinement for inverse polygon mapping: how fine the mesh must be, and where.

The unit cell is covered by *patches*, boxes of the quadtree that each hold a regular mesh. A
triangle of side h is straight where its true image is bent, and misplaces light by about |S′|h².
That changes a pixel by the same length over the larger of the pixel and the mapped triangle's
width, times the image's share of the pixel's light. A patch is halved until this is within the
tolerance.
"""

from typing import NamedTuple

import numpy as np

from ..geometry.basis import combine, coordinates, nearest_period
from ..geometry.lattice_points import count_in_discs, points_in_discs
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import bright_image_count, is_star_field
from ..quadtree.boxes import (
    Boxes,
    box_shape,
    image_radius,
    linearisation_errors,
    principal_frames,
    quarter_centres,
)
from ..support.arrays import (
    BATCH,
    TINY,
    ComplexArray,
    IndexArray,
    Mask,
    RealArray,
    batches,
    cross,
    join,
    select,
)
from ..support.jobs import Job
from .meshes import MESH
from .pixels import PixelGrid
from .plan import MapPlan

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


def _halvings(plan: MapPlan, boxes: Boxes, pixel: float) -> RealArray:
    """How many times each box must be halved for its mesh to be fine enough; 0 or less if it is."""
    radius = boxes.size * box_shape(plan.lens).radius
    bending = abs(boxes.dshear) + boxes.d2shear_bound * radius / 2
    one_minus_kappa_c = abs(equation_of(plan.lens).one_minus_kappa_c)
    shear = abs(boxes.conj_shear)
    weak = np.maximum(abs(one_minus_kappa_c - shear) - bending * radius / 6, 0)
    # An image's error counts by its share of the light.
    jacobian = weak * (one_minus_kappa_c + shear)
    mirrored = not is_star_field(plan.lens)
    share = 1 / (1 + OTHER_IMAGES * MIRRORED_SHARE**mirrored * plan.scale * jacobian)
    if plan.smoothed:  # then what is left is the sum over all the images as faint
        together = share * np.sqrt(1 + bright_image_count(plan.lens) * np.sqrt(jacobian))
        share = np.minimum(np.sqrt(share), together)
    allowed = plan.tolerance / (share * bending + 1e-100)
    for_pixel = np.sqrt(PIXEL_SMOOTHING * allowed * pixel)
    averaging = np.clip(
        SHORT_TRIANGLE * pixel / ((one_minus_kappa_c + shear) * for_pixel + TINY), 1, MOST_AVERAGING
    )
    step = np.hypot(
        WIDTH_SHARE * allowed * weak, for_pixel * averaging ** (MIRRORED_AVERAGING**mirrored / 2)
    )
    return np.log2(np.sqrt(2) * radius / MESH / step)


class Copies(NamedTuple):
    patch: IndexArray
    shift: ComplexArray  # in the source plane


def _copies(lens: Lens, boxes: Boxes, grid: PixelGrid) -> Copies:
    """The translations of boxes whose images may touch the grid."""
    shape = box_shape(lens)
    basis = geometry_of(lens).source_basis
    reach = image_radius(lens, boxes)
    offsets = boxes.residual + grid.centre
    error = 2 * linearisation_errors(boxes, shape)
    area = cross(*grid.pixel)
    frames = principal_frames(lens, shape, boxes)
    found = []
    for batch in batches(count_in_discs(basis, reach + grid.radius), BATCH):
        box, steps = points_in_discs(basis, offsets[batch], reach[batch] + grid.radius)
        box += batch.start
        shift = combine(basis, steps)
        residual = offsets[box] - shift
        place = coordinates(grid.pixel, residual)
        pixels = reach[box] / area
        own = select(frames, box)
        touching = (
            (abs(place.real) <= grid.columns / 2 + pixels * abs(grid.pixel[1]))
            & (abs(place.imag) <= grid.rows / 2 + pixels * abs(grid.pixel[0]))
            & (own._replace(residual=residual * own.axis.conj()).gap(error[box]) <= grid.radius)
        )
        found.append(select(Copies(box, shift), touching))
    return join(found)


def choose_patches(plan: MapPlan, grid: PixelGrid) -> Job[tuple[Boxes, IndexArray, Copies]]:
    """The patches that light the grid, how often each was halved, and their translations."""
    lens = plan.lens
    boxes = plan.boxes_for(grid)
    leaves = [select(boxes, slice(0))]
    whole_cells = grid.radius > abs(geometry_of(lens).source_basis[1]) / 2
    while len(boxes.z):
        yield 0.0
        if not whole_cells:
            boxes = select(boxes, _may_touch(lens, boxes, grid))
        # The quarters know the field better than the centre does.
        quarters = _quarters(lens, boxes, plan.node_error(grid))
        coarse = _halvings(plan, quarters, grid.finest).reshape(4, -1).max(axis=0, initial=-1) > -1
        leaves.append(select(boxes, ~coarse))
        boxes = select(quarters, np.tile(coarse, 4))
    patches = join(leaves)
    depth = np.repeat(np.arange(len(leaves)) - 1, [len(each.z) for each in leaves])
    return patches, depth, _copies(lens, patches, grid)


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


def _quarters(lens: Lens, boxes: Boxes, error: float) -> Boxes:
    shape = box_shape(lens)
    z = quarter_centres(shape, boxes.z, boxes.size)
    source, conj_shear, dshear, d2shear = equation_of(lens).shoot(z, "d2shear", error)
    # Symmetry cannot cancel S″ at all four, so it needs only a margin for growth.
    size = np.tile(boxes.size / 2, 4)
    return Boxes(np.zeros(len(z), int), z, size, -source, conj_shear, dshear, 2 * np.abs(d2shear))


def count_patches(plan: MapPlan, grid: PixelGrid) -> float:
    """About how many patches light the grid, translations included."""
    quarters = _quarters(plan.lens, plan.sample, plan.node_error(grid))
    weights = np.tile(plan.weights, 4)
    width, height = abs(grid.pixel[0]) * grid.columns, abs(grid.pixel[1]) * grid.rows
    parts = 2 ** np.clip(_halvings(plan, quarters, grid.finest), -1, 40)
    span = image_radius(plan.lens, quarters) / parts
    return float(
        np.sum(weights * parts**2 * (width + span) * (height + span))
        / cross(*geometry_of(plan.lens).source_basis)
    )


def coarser_neighbours(lens: Lens, patches: Boxes) -> IndexArray:
    """For the bottom, top, left and right of each patch: how many times larger its neighbour is."""
    shape = box_shape(lens)
    cell = geometry_of(lens).cell.basis
    counts = np.rint(coordinates(shape.half_sides, cell[0] + cell[1]) / 2)
    place = (coordinates(shape.half_sides, patches.z) + counts) / (2 * patches.size)
    column, row, across = (
        part.astype(np.int64) for part in (place.real, place.imag, 1 / patches.size)
    )
    known = np.sort(_keys(column, row, across))
    ratios = np.ones((4, len(place)), int)
    for side, (right, up) in enumerate([(0, -1), (0, 1), (-1, 0), (1, 0)]):
        patch = np.arange(len(place))
        for ratio in (2, 4, 8):
            # A larger neighbour can only lie beyond the border of the patch's own larger box.
            index = (column if right else row)[patch]
            patch = patch[
                (index // ratio != (index + right + up) // ratio) & (across[patch] >= ratio)
            ]
            wanted = _keys(
                (column[patch] + right) % (int(counts.real) * across[patch]) // ratio,
                (row[patch] + up) % (int(counts.imag) * across[patch]) // ratio,
                across[patch] // ratio,
            )
            order = np.argsort(wanted)  # a search in order is several times faster
            there = known[np.searchsorted(known, wanted[order]) % len(known)] == wanted[order]
            ratios[side, patch[order[there]]] = ratio
    return ratios


def _keys(column: IndexArray, row: IndexArray, across: IndexArray) -> IndexArray:
    """A hash of boxes, whose indices in a deep zoom would not fit one integer."""
    return (column * 0x1E3779B97F4A7C15 + row) * 0x42B2AE3D27D4EB4F + across
