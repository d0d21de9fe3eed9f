"""The boxes of a star field that can matter to some sources, found without visiting the others.

The search starts from the boxes whose enclosures hold a source, and from the discs of the stars
that are near one. It quarters them until each is small beside its distance from the stars, and
drops any whose enclosure no longer holds a source. So its cost follows the stars that affect the
sources.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ..geometry.basis import Basis, combine, coordinates, half_diagonal, nearest_period
from ..geometry.cell import Cell
from ..geometry.disc_index import DiscIndex
from ..geometry.lattice_points import count_in_discs, lattice_points, points_in_discs, widened
from ..geometry.neighbours import Neighbours
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import is_star_field, source_cell_area, source_spacing
from ..support.arrays import (
    BATCH,
    BLOCK,
    ComplexArray,
    Extent,
    IndexArray,
    RealArray,
    blocks,
    cross,
    join,
    select,
)
from ..support.caches import cached_by_lens
from ..support.jobs import Job, in_parallel, worker_count
from .boxes import GRADING, Boxes, box_shape, boxes_at, boxes_between, quarter_centres
from .enclosures import (
    d2shear_bounds,
    d2shear_growths,
    enclosures,
    mapped_boxes,
    near_pairs,
    whole_cell_radius,
)
from .star_discs import mapped_stars, near_stars, star_discs

# Judgements for speed. A spacing is the mean distance between the stars' mapped positions.
_QUERY_SPACING = 3  # spacings, within which sources share a query for the first boxes
_NEIGHBOURHOOD = 1.5  # widths of a source's near stars, within which sources share a mesh
_LARGE_REGION = 0.3  # of the cell: past it, trying every box is quicker than looking some up
_COVERING_PITCH = 0.5  # spacings between the discs that cover a region
_MOST_COVERING = 200_000  # such discs, past which they are made larger
_MOST_COPIES = 24  # of a region, that are measured from one by one
_ROOTS_A_STEP = 5000  # boxes of size 1, for one step of a job
# A sample takes so many boxes of size 1, at uneven steps that no lattice can fall in with.
_SAMPLED_BOXES = 400
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_ABOVE_ROUNDING = 1000  # error bounds of η, by which a source may be moved after its mesh is made

Distance = Callable[[ComplexArray], RealArray]
"""A lower bound on the distance from points of the source plane to the sources."""


@dataclass(frozen=True, eq=False)
class CutOuts:
    """What a mesh leaves out round each star.

    Without `size`, that is every box wholly within `radius`. With it, the cut-out is made of the
    boxes of that size whose centres are within `radius`, so that its area is known without the
    mesh.
    """

    lens: Lens
    radius: RealArray
    size: RealArray | None = None

    @cached_property
    def clear(self) -> RealArray:
        """The distance from each star within which the mesh need not reach."""
        if self.size is None:
            return self.radius
        # With room for the stars of a merged group, which are a tenth of it from the centre.
        return 0.9 * self.radius - self.size * box_shape(self.lens).radius

    @cached_property
    def stars(self) -> DiscIndex:
        """For finding the stars whose discs, less their cut-outs, can map to a source."""
        discs = star_discs(self.lens)
        offsets = discs.mass * (1 / self.clear + 1 / (2 * discs.radius))
        return mapped_stars(self.lens, np.minimum(offsets, whole_cell_radius(self.lens)))


def anywhere(points: ComplexArray) -> RealArray:
    """The `Distance` that rules nothing out."""
    return np.zeros(len(points))


def distance_to(lens: Lens, points: ComplexArray, margin: float) -> Distance:
    """The `Distance` to discs of radius `margin` round every copy of some source-plane points."""
    targets = Neighbours(Cell(*geometry_of(lens).source_basis), points)
    return lambda z: np.abs(targets.nearest(z)[1]) - margin


def distance_to_region(lens: Lens, corner: complex, sides: Basis) -> Distance:
    """The `Distance` to every copy of a parallelogram of the source plane."""
    basis = geometry_of(lens).source_basis
    centre = corner + (sides[0] + sides[1]) / 2
    # No point of the cell round the centre is nearer to a copy from further out.
    furthest = 2 * half_diagonal(basis) + half_diagonal(sides)
    if count_in_discs(basis, furthest) > _MOST_COPIES:
        return distance_to(lens, *_covering(lens, corner, sides))
    periods = combine(basis, points_in_discs(basis, np.zeros(1, complex), np.array([furthest]))[1])
    # Along the first side and across it, a rectangle holds the parallelogram.
    back = abs(sides[0]) / sides[0]
    half_length = (abs(sides[0]) + abs((sides[1] * back).real)) / 2
    half_width = abs((sides[1] * back).imag) / 2

    def distance(z: ComplexArray) -> RealArray:
        offsets = (z - centre - nearest_period(basis, z - centre)) * back
        x, y = offsets.real.copy(), offsets.imag.copy()
        least = np.full(len(z), np.inf)
        for period in periods * back:
            along = np.maximum(abs(x - period.real) - half_length, 0)
            across = np.maximum(abs(y - period.imag) - half_width, 0)
            np.minimum(least, along * along + across * across, out=least)
        return np.sqrt(least)

    return distance


def _covering(lens: Lens, corner: complex, sides: Basis) -> tuple[ComplexArray, float]:
    """The centres and radius of discs that cover a parallelogram of the source plane."""
    area = abs(cross(*sides))
    longest = max(map(abs, sides))
    pitch = max(
        _COVERING_PITCH * source_spacing(lens),
        np.sqrt(area / _MOST_COVERING),
        longest / _MOST_COVERING,
    )
    across, up = (max(1, math.ceil(abs(side) / pitch)) for side in sides)
    steps = sides[0] / across, sides[1] / up
    points = corner + combine(
        steps, np.add.outer(1j * np.arange(up), np.arange(across)) + (0.5 + 0.5j)
    )
    return points.ravel(), half_diagonal(steps)


@cached_by_lens(4)
def far_image_zones(lens: Lens, source_radius: float) -> CutOuts:
    """The parts of the discs that can hold only far images of a source, or of a point for 0."""
    discs = star_discs(lens)
    return CutOuts(lens, discs.closest_image(discs.near_offset(source_radius) + source_radius))


def neighbourhoods(lens: Lens, sources: ComplexArray, source_radius: float = 0) -> list[IndexArray]:
    """The indices of the sources, in groups that lie close enough to share a mesh."""
    if not is_star_field(lens):
        return [np.arange(len(sources))]
    basis = geometry_of(lens).source_basis
    width = 2 * source_radius + source_spacing(lens) * np.sqrt(near_stars(lens).count)
    tiles = _tiles(basis, sources, _NEIGHBOURHOOD * width)
    order = np.argsort(tiles, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1) if len(sources) else []


def _tiles(basis: Basis, points: ComplexArray, side: float) -> ComplexArray:
    """The column and row of the square that holds each point's copy in the cell."""
    return np.rint((points - nearest_period(basis, points)) / side)


def near_mesh(lens: Lens, sources: ComplexArray, source_radius: float = 0) -> Boxes:
    """Boxes of the unit cell, for a source at 0, whose copies hold these sources' near images."""
    if not is_star_field(lens):
        return whole_mesh(lens, source_radius)
    margin = source_radius + _ABOVE_ROUNDING * equation_of(lens).field.error
    zones = far_image_zones(lens, source_radius)
    roots = _roots_near(zones, sources, margin)
    return _descend(zones, distance_to(lens, sources, margin), not source_radius, roots)


@cached_by_lens(2)
def whole_mesh(lens: Lens, source_radius: float) -> Boxes:
    """The boxes that can hold a near image of any source."""
    cut_outs = far_image_zones(lens, source_radius)
    if not is_star_field(lens):
        return boxes_between(lens, cut_outs.radius)
    root = np.arange(len(box_shape(lens).centres))
    return _descend(cut_outs, anywhere, True, root)


def mesh_behind(
    cut_outs: CutOuts, corner: complex, sides: Basis, *, bounded: bool = False
) -> Job[Boxes]:
    """The boxes of a star field's unit cell that have a copy which may map into a parallelogram.

    If `bounded`, their `d2shear_bound` is a strict bound, and not an estimate.
    """
    lens = cut_outs.lens
    roots = np.arange(len(box_shape(lens).centres))
    distance: Distance = anywhere
    if abs(cross(*sides)) < _LARGE_REGION * source_cell_area(lens):
        roots = _roots_near(cut_outs, *_covering(lens, corner, sides))
        distance = distance_to_region(lens, corner, sides)
    steps = math.ceil((len(roots) + 1) / _ROOTS_A_STEP / worker_count())
    parts = np.array_split(roots, steps * worker_count())
    return join((yield from in_parallel(partial(_descend, cut_outs, distance, bounded), parts)))


def _roots_near(cut_outs: CutOuts, points: ComplexArray, margin: float) -> IndexArray:
    """The boxes of size 1 that have a copy which may map near a point."""
    lens = cut_outs.lens
    basis = geometry_of(lens).source_basis
    pitch = _QUERY_SPACING * source_spacing(lens)
    queries = points[0] + pitch * np.unique(_tiles(basis, points - points[0], pitch))
    around = margin + (pitch / np.sqrt(2) if len(points) > 1 else 0)
    roots = [hits.disc for hits in mapped_boxes(lens).holding(queries, around)]
    discs = star_discs(lens)
    stars = np.zeros(len(discs.mass), bool)
    for hits in cut_outs.stars.holding(queries, around):
        stars[hits.disc] = True
    shape = box_shape(lens)
    steps = points_in_discs(
        shape.sides, discs.position[stars] - shape.centres[0], discs.radius[stars] + shape.radius
    )[1]
    found = np.sort(np.concatenate([*roots, _wrapped(lens, steps)[0]]))
    return found[np.diff(found, prepend=-1) > 0]  # several times faster than `unique`


def sample_mesh(cut_outs: CutOuts) -> tuple[Boxes, RealArray]:
    """A fair sample of a star field's whole mesh, and how many boxes each stands for."""
    lens = cut_outs.lens
    shape = box_shape(cut_outs.lens)
    # The mesh is finer among the stars, so boxes are drawn in proportion to their near stars.
    weights = equation_of(lens).field.expansions.near_counts + 1.0
    step = weights.sum() / _SAMPLED_BOXES
    marks = (np.arange(_SAMPLED_BOXES) + np.arange(_SAMPLED_BOXES) * _GOLDEN_RATIO % 1) * step
    root, draws = np.unique(np.searchsorted(np.cumsum(weights), marks), return_counts=True)
    boxes = _descend(cut_outs, anywhere, False, root)
    own = _wrapped(lens, np.rint(coordinates(shape.sides, boxes.z - shape.centres[0])))[0]
    return boxes, draws[np.searchsorted(root, own)] * step / weights[own]


def window_mesh(lens: Lens, source: complex, extent: Extent) -> Iterator[Boxes]:
    """In batches, the boxes of a star field that can hold the near images in a window."""
    margin = _ABOVE_ROUNDING * equation_of(lens).rounding_error(max(map(abs, extent)))
    zones = far_image_zones(lens, 0)
    for root, period in _roots_in(lens, extent):
        boxes = _descend(zones, lambda z: np.abs(z - source) - margin, True, root, period)
        yield boxes._replace(residual=boxes.residual + source)


def mesh_in(lens: Lens, extent: Extent) -> Boxes:
    """The boxes of a star field's unit cell that have a copy in or beside a rectangle."""
    root = np.unique(np.concatenate([np.unique(root) for root, _ in _roots_in(lens, extent)]))
    return _descend(far_image_zones(lens, 0), anywhere, True, root)


def _roots_in(lens: Lens, extent: Extent) -> Iterator[tuple[IndexArray, ComplexArray]]:
    """In batches, the boxes of size 1 that may touch a rectangle, and the periods to them."""
    shape = box_shape(lens)
    xmin, xmax, ymin, ymax = widened(extent, shape.radius)
    x, y = shape.centres[0].real, shape.centres[0].imag
    strips = math.ceil((xmax - xmin) * (ymax - ymin) / cross(*shape.sides) / BATCH)
    for low, high in pairwise(np.linspace(ymin - y, ymax - y, strips + 1)):
        # A hair wider, and then cut by the boxes' own steps, so that each is in just one strip.
        points = lattice_points(
            shape.sides, widened((xmin - x, xmax - x, low, high), shape.radius / 100)
        )
        steps = np.rint(coordinates(shape.sides, points))
        height = combine(shape.sides, steps).imag
        yield _wrapped(lens, steps[(height >= low) & (height < high)])


def _wrapped(lens: Lens, steps: ComplexArray) -> tuple[IndexArray, ComplexArray]:
    """The boxes so many steps from the first: their indices, and the periods to them."""
    columns, rows = equation_of(lens).field.expansions.shape
    across, column = np.divmod(steps.real.astype(np.intp), columns)
    up, row = np.divmod(steps.imag.astype(np.intp), rows)
    return row * columns + column, combine(geometry_of(lens).cell.basis, across + 1j * up)


def _descend(
    cut_outs: CutOuts,
    distance: Distance,
    bounded: bool,
    root: IndexArray,
    period: ComplexArray | None = None,
) -> Boxes:
    """The mesh within some boxes of size 1, each moved by its `period` if that is given."""
    period = np.zeros(len(root), complex) if period is None else period
    lens = cut_outs.lens
    shape = box_shape(cut_outs.lens)
    grading = GRADING if cut_outs.size is None else 2 * GRADING
    leaves = [(np.empty(0, complex), np.empty(0), np.empty(0))]
    pending = [
        (root[part], shape.centres[root[part]], period[part], 1.0)
        for part in blocks(len(root), BLOCK)
    ]
    while pending:
        root, z, period, size = pending.pop()
        radius = size * shape.radius
        near = near_pairs(lens, root, z)
        centre, spread = enclosures(lens, root, z, radius, near, cut_outs.clear)
        needed = distance(centre + lens.mean_map(period)) <= spread
        near = select(near, needed[near.box])
        cut_out = cut_outs.radius[near.star_index]
        too_close = radius > grading * near.distance
        if cut_outs.size is None:
            left_out = near.distance + radius <= cut_out
        else:
            own = cut_outs.size[near.star_index]
            left_out = (
                (own == size)
                & (near.distance < cut_out)
                & star_discs(lens).counted[near.star_index]
            )
            too_close |= (own < size) & (near.distance - radius < cut_out)
        needed[near.box[left_out]] = False
        coarse = np.zeros(len(z), bool)
        coarse[near.box[too_close]] = True

        (leaf,) = (needed & ~coarse).nonzero()
        (split,) = (needed & coarse).nonzero()
        near = select(near, (needed & ~coarse)[near.box])
        bound = (d2shear_bounds if bounded else d2shear_growths)(lens, root, radius, near)[leaf]
        leaves.append((z[leaf] + period[leaf], np.full(len(leaf), size), bound))
        for part in blocks(len(split), BLOCK // 4):
            own_split = split[part]
            quarters = quarter_centres(shape, z[own_split], size)
            pending.append(
                (np.tile(root[own_split], 4), quarters, np.tile(period[own_split], 4), size / 2)
            )

    z, sizes, bound = map(np.concatenate, zip(*leaves, strict=True))
    if not bounded:
        return boxes_at(lens, shape, z, sizes, bound)
    source, conj_shear, dshear = equation_of(lens).shoot(z, "dshear")
    return Boxes(np.zeros(len(z), int), z, sizes, -source, conj_shear, dshear, bound)
