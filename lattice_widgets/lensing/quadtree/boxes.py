"""Boxes that cover the lens plane, each with a linear model of the lens mapping and its error.

About a box's centre z₀, for δ = z − z₀ within its radius r,

    η(z) = η(z₀) + (1 − κc) δ − conj(S δ) + error,        |error| ≤ |S′| r²/2 + max|S″| r³/6

The linear part stretches the box along two principal axes. So the box maps into a known rectangle
of the source plane, and a source outside that has no image in the box. Quartering a box divides the
linearisation error by four.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..field.expansions import QUARTERS
from ..geometry.basis import combine, half_diagonal
from ..geometry.lattice_points import TiledPoints
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import is_star_field
from ..support.arrays import BATCH, ComplexArray, IndexArray, RealArray, blocks, norm, select

# A box's radius is at most this fraction of its distance from the nearest star: a judgement.
GRADING = 0.27
# A star at distance d has |S‴| = 24m/d⁵. Half as much again allows for its growth across a box.
_THIRD_DERIVATIVE = 36


class Boxes(NamedTuple):
    """Boxes of the lens plane, each paired with a source."""

    source_index: IndexArray  # of the source that the box is tried for
    z: ComplexArray  # the centre
    size: RealArray  # 1 for the boxes that a cell is first cut into
    residual: ComplexArray  # source − η(z)
    conj_shear: ComplexArray
    dshear: ComplexArray  # S′
    d2shear_bound: RealArray  # an upper estimate of |S″| within the box


BoxesFor = Callable[[ComplexArray], Iterable[Boxes]]
"""Gives, in batches, the boxes to try for some sources."""


class BoxShape(NamedTuple):
    """A box of size 1."""

    half_sides: tuple[complex, complex]
    radius: float
    centres: ComplexArray  # of those that make the unit cell

    @property
    def sides(self) -> tuple[complex, complex]:
        return 2 * self.half_sides[0], 2 * self.half_sides[1]


def box_shape(lens: Lens) -> BoxShape:
    a, b = geometry_of(lens).cell.basis
    if is_star_field(lens):  # the boxes of the local expansions, which know their near stars
        expansions = equation_of(lens).field.expansions
        columns, rows = expansions.shape
        return BoxShape((a / columns / 2, b / rows / 2), expansions.radius, expansions.centres)
    columns = 4
    rows = round(4 * abs(b / a))
    halves = a / columns / 2, b / rows / 2
    steps = np.add.outer(1j * np.arange(1 - rows, rows, 2), np.arange(1 - columns, columns, 2))
    return BoxShape(halves, 2 * half_diagonal(halves), combine(halves, steps.ravel()))


def quarter_centres(shape: BoxShape, z: ComplexArray, size: RealArray | float) -> ComplexArray:
    return (
        z + np.multiply.outer(combine(shape.half_sides, QUARTERS / 2), size).reshape(4, -1)
    ).ravel()


def boxes_between(lens: Lens, excluded: RealArray, *, rough: bool = False) -> Boxes:
    """The unit cell less a radius `excluded[star_index]` round each star, for a source at 0.

    `rough` boxes are larger, and leave out any whose centre is within that radius.
    """
    shape = box_shape(lens)
    centres = []
    sizes = []
    z = shape.centres
    size = 1.0
    while len(z):
        nearest, offset = geometry_of(lens).nearest_star(z)
        distance = abs(offset)
        radius = size * shape.radius
        needed = distance + radius > excluded[nearest]
        fine = radius <= GRADING * (2 if rough else 1) * distance
        if rough:
            needed &= ~fine | (distance > excluded[nearest])
        centres.append(z[needed & fine])
        sizes.append(np.full(len(centres[-1]), size))
        z = quarter_centres(shape, z[needed & ~fine], size)
        size = size / 2
    return boxes_at(lens, shape, np.concatenate(centres), np.concatenate(sizes))


def boxes_at(
    lens: Lens, shape: BoxShape, z: ComplexArray, size: RealArray, growth: RealArray | None = None
) -> Boxes:
    """Boxes for a source at 0. The `growth` of |S″| in each defaults to its nearest star's."""
    if growth is None:
        nearest, offset = geometry_of(lens).nearest_star(z)
        growth = d2shear_growth(lens.lattice.masses[nearest], np.abs(offset), size * shape.radius)
    source, conj_shear, dshear, d2shear = equation_of(lens).shoot(z, "d2shear")
    return Boxes(np.zeros(len(z), int), z, size, -source, conj_shear, dshear, abs(d2shear) + growth)


def d2shear_growth(mass: RealArray, distance: RealArray, radius: RealArray | float) -> RealArray:
    """What one star adds to |S″| across a box. Symmetry can cancel S″ at the centre."""
    return _THIRD_DERIVATIVE * mass * radius / distance**5


def linearisation_errors(boxes: Boxes, shape: BoxShape) -> RealArray:
    """How far η can depart from its linear model in each box."""
    radius = boxes.size * shape.radius
    return (abs(boxes.dshear) / 2 + boxes.d2shear_bound * radius / 6) * radius**2


def image_radius(lens: Lens, boxes: Boxes) -> RealArray:
    """How far from η at its centre each box's image can lie."""
    shape = box_shape(lens)
    stretch = abs(equation_of(lens).one_minus_kappa_c) + abs(boxes.conj_shear)
    return stretch * boxes.size * shape.radius + 2 * linearisation_errors(boxes, shape)


def _moved(
    lens: Lens, boxes: Boxes, source_index: IndexArray, source: ComplexArray, period: ComplexArray
) -> Boxes:
    residual = boxes.residual + source - lens.mean_map(period)
    return boxes._replace(source_index=source_index, z=boxes.z + period, residual=residual)


def copies_near(
    lens: Lens, boxes: Boxes, sources: ComplexArray, margin: float = 0
) -> Iterator[Boxes]:
    """In batches, all copies of a mesh's boxes that may map to within `margin` of a source."""
    lens_basis = geometry_of(lens).lens_basis
    source_basis = geometry_of(lens).source_basis
    tiled = TiledPoints(source_basis, sources)
    radii = image_radius(lens, boxes) + margin
    for box, source_index, steps in tiled.near(-boxes.residual, -boxes.residual, radii):
        period = -combine(lens_basis, steps)
        yield _moved(lens, select(boxes, box), source_index, sources[source_index], period)


def copies_in_cells(
    lens: Lens, boxes: Boxes, source: complex, periods: ComplexArray
) -> Iterator[Boxes]:
    """As `copies_near` for one source, but only in the given cells. It needs no inverse of M."""
    radii = image_radius(lens, boxes)
    periods = periods[abs(source - lens.mean_map(periods)) <= (abs(boxes.residual) + radii).max()]
    yield select(boxes, slice(0))
    for block in blocks(len(periods), max(1, 2 * BATCH // len(radii))):
        residuals = np.add.outer(source - lens.mean_map(periods[block]), boxes.residual)
        cell, box = np.nonzero(norm(residuals) <= radii**2)
        owner = np.zeros(len(box), int)
        yield _moved(lens, select(boxes, box), owner, np.array(source), periods[block][cell])


def quartered(
    lens: Lens, shape: BoxShape, boxes: Boxes, sources: ComplexArray, error: float = 0
) -> Boxes:
    z = quarter_centres(shape, boxes.z, boxes.size)
    source_index = np.tile(boxes.source_index, 4)
    position, conj_shear, dshear = equation_of(lens).shoot(z, "dshear", error)
    size = np.tile(boxes.size / 2, 4)
    bound = np.tile(boxes.d2shear_bound, 4)
    return Boxes(source_index, z, size, sources[source_index] - position, conj_shear, dshear, bound)


def quarters_of(lens: Lens, boxes: Boxes, error: float = 0) -> Boxes:
    """For a source at 0, and each with an estimate of |S″| of its own."""
    shape = box_shape(lens)
    z = quarter_centres(shape, boxes.z, boxes.size)
    source, conj_shear, dshear, d2shear = equation_of(lens).shoot(z, "d2shear", error)
    # Symmetry cannot cancel S″ at all four, so it needs only a margin for growth.
    size = np.tile(boxes.size / 2, 4)
    return Boxes(np.zeros(len(z), int), z, size, -source, conj_shear, dshear, 2 * np.abs(d2shear))


def principal_axes(
    lens: Lens, conj_shear: ComplexArray
) -> tuple[ComplexArray, RealArray, RealArray]:
    """(axis, strong, weak): the mapping stretches by `strong` along `axis`, and `weak` across.

    Both are signed, and their product is J.
    """
    one_minus_kappa_c = equation_of(lens).one_minus_kappa_c
    sign = -1 if one_minus_kappa_c < 0 else 1
    size = sign * np.abs(conj_shear)
    # The square root of the direction of −conj(S), by bisecting, since numpy's is much slower.
    x, y = -sign * conj_shear.real, sign * conj_shear.imag
    larger = abs(size) + abs(x) + 1e-150
    scale = 1 / np.sqrt(larger**2 + y**2)
    axis = np.empty(len(conj_shear), complex)
    axis.real = np.where(x > 0, larger, y) * scale
    axis.imag = np.where(x > 0, y, larger) * scale
    return axis, one_minus_kappa_c + size, one_minus_kappa_c - size


class PrincipalFrames(NamedTuple):
    """Boxes along their principal axes: real parts are along the axis, imaginary ones across."""

    axis: ComplexArray
    strong: RealArray
    weak: RealArray
    residual: ComplexArray
    first: ComplexArray  # the half sides, in the lens plane
    second: ComplexArray
    length: RealArray  # the half extents, in the lens plane
    width: RealArray

    def gap(self, error: RealArray) -> RealArray:
        """A lower bound on the distance from the source to each box's image."""
        along = abs(self.residual.real) - abs(self.strong) * self.length - error
        across = abs(self.residual.imag) - abs(self.weak) * self.width - error
        return np.sqrt(np.maximum(along, 0) ** 2 + np.maximum(across, 0) ** 2)


def principal_frames(lens: Lens, shape: BoxShape, boxes: Boxes) -> PrincipalFrames:
    axis, strong, weak = principal_axes(lens, boxes.conj_shear)
    back = axis.conj()
    first, second = (side * boxes.size * back for side in shape.half_sides)
    length, width = abs(first.real) + abs(second.real), abs(first.imag) + abs(second.imag)
    return PrincipalFrames(axis, strong, weak, boxes.residual * back, first, second, length, width)


def shear_change(boxes: Boxes, shape: BoxShape) -> RealArray:
    """The most that S can differ in each box from its value at the centre."""
    radius = boxes.size * shape.radius
    return (abs(boxes.dshear) + boxes.d2shear_bound * radius / 2) * radius
