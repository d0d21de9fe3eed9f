"""Boxes that cover the lens plane, each with a linear model of the lens map and its error."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..field.expansions import QUARTERS
from ..geometry.basis import combine
from ..geometry.lattice_points import TiledPoints
from ..lens import Lens, equation_of, geometry_of
from ..support.arrays import Array, blocks, norm, select
from .star_discs import guards_of

# A box's radius is at most this fraction of its distance from the nearest lens.
_GRADING = 0.27


class Boxes(NamedTuple):
    source: Array  # the source that the box is tried for
    z: Array  # the centre
    size: Array  # 1 for the boxes that a cell is first cut into
    miss: Array  # source − η(z)
    shear: Array
    slope: Array  # g′
    curvature: Array  # an upper estimate of |g″| within the box


class Shape(NamedTuple):
    """A box of size 1."""

    half_sides: tuple[complex, complex]
    radius: float
    centres: Array  # of those that make the home cell


def box_shape(lens: Lens) -> Shape:
    a, b = geometry_of(lens).cell.basis
    columns, rows = 4, round(4 * abs(b / a))
    halves = a / columns / 2, b / rows / 2
    steps = np.add.outer(1j * np.arange(1 - rows, rows, 2), np.arange(1 - columns, columns, 2))
    radius = max(abs(halves[0] + halves[1]), abs(halves[0] - halves[1]))
    return Shape(halves, radius, combine(halves, steps.ravel()))


def quarter_centres(shape: Shape, z: Array, size: Array | float) -> Array:
    return (
        z + np.multiply.outer(combine(shape.half_sides, QUARTERS / 2), size).reshape(4, -1)
    ).ravel()


def boxes_between(lens: Lens, holes: Array, *, rough: bool = False) -> Boxes:
    """The home cell less a disc of radius `holes[lens]` round each lens, for a source at 0.

    `rough` boxes are larger, and leave out any whose centre is in a hole.
    """
    shape, centres, sizes = box_shape(lens), [], []
    z, size = shape.centres, 1.0
    while len(z):
        nearest, offset = geometry_of(lens).nearest_star(z)
        distance, radius = abs(offset), size * shape.radius
        needed = distance + radius > holes[nearest]
        fine = radius <= _GRADING * (2 if rough else 1) * distance
        if rough:
            needed &= ~fine | (distance > holes[nearest])
        centres.append(z[needed & fine])
        sizes.append(np.full(len(centres[-1]), size))
        z, size = quarter_centres(shape, z[needed & ~fine], size), size / 2
    return boxes_at(lens, shape, np.concatenate(centres), np.concatenate(sizes))


def boxes_at(lens: Lens, shape: Shape, z: Array, size: Array) -> Boxes:
    """Boxes with these centres and sizes, for a source at 0."""
    nearest, offset = geometry_of(lens).nearest_star(z)
    source, shear, slope, curvature = equation_of(lens).trace(z, 4)
    # Symmetry can cancel g″ at a centre, so allow for the growth that the nearest lens would give.
    growth = 36 * lens.lattice.masses[nearest] * size * shape.radius / abs(offset) ** 5
    return Boxes(np.zeros(len(z), int), z, size, -source, shear, slope, abs(curvature) + growth)


@lru_cache(maxsize=2)
def near_mesh(lens: Lens) -> Boxes:
    """The boxes that can hold a near image."""
    guards = guards_of(lens)
    return boxes_between(lens, guards.closest_image(guards.reach))


def model_error(boxes: Boxes, shape: Shape) -> Array:
    """How far η can stray from its linear model in each box."""
    radius = boxes.size * shape.radius
    return (abs(boxes.slope) / 2 + boxes.curvature * radius / 6) * radius**2


def image_radius(lens: Lens, boxes: Boxes) -> Array:
    """How far from η at its centre each box can reach."""
    shape = box_shape(lens)
    stretch = abs(equation_of(lens).one_minus_kappa_c) + abs(boxes.shear)
    return stretch * boxes.size * shape.radius + 2 * model_error(boxes, shape)


def _moved(lens: Lens, boxes: Boxes, source: Array, position: Array, period: Array) -> Boxes:
    miss = boxes.miss + position - lens.mean_map(period)
    return boxes._replace(source=source, z=boxes.z + period, miss=miss)


def copies_near(lens: Lens, boxes: Boxes, sources: Array, margin: float = 0) -> Iterator[Boxes]:
    """In batches, all copies of a mesh's boxes that may map to within `margin` of a source."""
    lens_basis, source_basis = geometry_of(lens).lens_basis, geometry_of(lens).source_basis
    tiled = TiledPoints(source_basis, sources)
    radii = image_radius(lens, boxes) + margin
    for box, source, steps in tiled.near(-boxes.miss, -boxes.miss, radii):
        yield _moved(lens, select(boxes, box), source, sources[source], -combine(lens_basis, steps))


def copies_in_cells(lens: Lens, boxes: Boxes, source: complex, periods: Array) -> Iterator[Boxes]:
    """As `copies_near` for one source, but only in the given cells. It needs no inverse of M."""
    radii = image_radius(lens, boxes)
    periods = periods[abs(source - lens.mean_map(periods)) <= (abs(boxes.miss) + radii).max()]
    yield select(boxes, slice(0))
    for block in blocks(len(periods), max(1, 200_000 // len(radii))):
        misses = np.add.outer(source - lens.mean_map(periods[block]), boxes.miss)
        cell, box = np.nonzero(norm(misses) <= radii**2)
        owner = np.zeros(len(box), int)
        yield _moved(lens, select(boxes, box), owner, np.array(source), periods[block][cell])


def quartered(lens: Lens, shape: Shape, boxes: Boxes, sources: Array, error: float = 0) -> Boxes:
    z = quarter_centres(shape, boxes.z, boxes.size)
    source = np.tile(boxes.source, 4)
    position, shear, slope = equation_of(lens).trace(z, 3, error)
    size, curvature = np.tile(boxes.size / 2, 4), np.tile(boxes.curvature, 4)
    return Boxes(source, z, size, sources[source] - position, shear, slope, curvature)


def principal_axes(lens: Lens, shear: Array) -> tuple[Array, Array, Array]:
    """The lens map stretches by `strong` along `axis` and by `weak` across: (axis, strong, weak).

    Both are signed, and their product is J.
    """
    sign = -1 if equation_of(lens).one_minus_kappa_c < 0 else 1
    size = sign * abs(shear)
    # The square root of the direction of −conj(g), by bisecting, since numpy's is much slower.
    x, y = -sign * shear.real, sign * shear.imag
    larger = abs(size) + abs(x) + 1e-150
    scale = 1 / np.sqrt(larger**2 + y**2)
    axis = np.empty(len(shear), complex)
    axis.real, axis.imag = np.where(x > 0, larger, y) * scale, np.where(x > 0, y, larger) * scale
    return (
        axis,
        equation_of(lens).one_minus_kappa_c + size,
        equation_of(lens).one_minus_kappa_c - size,
    )


class Frames(NamedTuple):
    """Boxes along their principal axes: real parts are along the axis, imaginary ones across."""

    axis: Array
    strong: Array
    weak: Array
    miss: Array
    first: Array  # the half sides, in the lens plane
    second: Array
    length: Array  # the half extents, in the lens plane
    width: Array

    def gap(self, error: Array) -> Array:
        """A lower bound on the distance from the source to each box's image."""
        along = abs(self.miss.real) - abs(self.strong) * self.length - error
        across = abs(self.miss.imag) - abs(self.weak) * self.width - error
        return np.sqrt(np.maximum(along, 0) ** 2 + np.maximum(across, 0) ** 2)


def frames_of(lens: Lens, shape: Shape, boxes: Boxes) -> Frames:
    axis, strong, weak = principal_axes(lens, boxes.shear)
    back = axis.conj()
    first, second = (side * boxes.size * back for side in shape.half_sides)
    length, width = abs(first.real) + abs(second.real), abs(first.imag) + abs(second.imag)
    return Frames(axis, strong, weak, boxes.miss * back, first, second, length, width)
