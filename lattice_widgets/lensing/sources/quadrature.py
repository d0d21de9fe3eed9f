"""The magnification of a round source, by adaptive quadrature over the lens plane.

It suits a source that is not much larger than the gaps between caustics. Its light is split in two,
with no overlap. A star far enough from the whole source gives one small image, whose magnification
is a smooth function of the source offset; `images` sums those. The rest of the lens plane is
integrated by `box_integrals`, with a smaller error for each box in each round, until the estimated
total error is within the tolerance.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..geometry.lattice_points import count_in_discs
from ..images.far import LINEAR_FOR_SUMS, far_images
from ..images.whole_plane import far_sum
from ..lenses.lens import Lens, TooManyImages, geometry_of
from ..lenses.scales import source_cell_area, source_spacing
from ..profiles import Profile, RoundProfile
from ..quadtree.boxes import Boxes, box_shape, copies_near, image_radius
from ..quadtree.close_pairs import merged
from ..quadtree.local_mesh import near_mesh, neighbourhoods
from ..quadtree.star_discs import faintest_total, near_stars, star_discs
from ..support.acceleration import compiled_threads
from ..support.arrays import ComplexArray, IndexArray, RealArray, blocks, join, norm, select
from ..support.jobs import Job, part_of
from .box_integrals import Precision, integrate
from .image_sum import check_image_count

_MOST_ROUNDS = 8
_MOST_COVERED = 20_000  # stars behind one source
# Costs in patches of polygon mapping, from the profiler: of one near star for one
# position, and of the position itself, in such stars.
_COST_OF_A_STAR = 2.6
_COST_OF_A_POSITION = 6
# What splitting adds to that at a tolerance of 10⁻³: always, and for a source as wide as the gaps.
_LEAST_SPLITTING = 0.2
_SPLITTING = 10
_MOST_KEPT = 500_000  # boxes of one source, past which they are made afresh for each round
# A box's radius is at most 0.27 of its distance, so one that touches the inner half of a disc has
# its centre within this many radii, and stays inside the disc.
_INNER_BOXES = 0.75
# The rest are judgements, which tests.benchmarks.accuracy tries.
# Boxes for one step, on NumPy and compiled.
_BOXES_A_STEP = 10_000
_COMPILED_BOXES_A_STEP = 60_000
_FIRST_ERROR = 0.05  # of a box in the first round, as a share of the faintest total
_LOOSE_TOLERANCE = 0.03  # below which that round only serves to plan the next
# The next round aims at a share of the tolerance. The error goes as about the 2/3 power of what a
# box is allowed, but falls faster at first; so each aim comes with the inverse power.
_FIRST_AIM = (0.4, 1.1)
_LATER_AIM = (0.6, 1.45)
# Shares of the tolerance: for the error of η, over the source's radius, and for one far image.
_MAPPING_SHARE = 1e-4
_FAR_IMAGE_SHARE = 1 / 300
_FAR_SUM_SHARE = 0.5  # for the sum of the far images, whose usual error is far below it
# Rings and spokes over which a far image is averaged, above and below this tolerance.
_TIGHT_TOLERANCE = 3e-4
_CUBATURE = (2, 7)
_TIGHT_CUBATURE = (4, 15)
# A far image's error has these weights on the source's size to the fourth power, and on its size
# together with the image's distance from the star.
_FOURTH_ORDER = 20
_MIXED_ORDER = 8
# An edge-on disc has up to this many times the second-order term of a round one: (4 + 6)/4.
_FLAT_SIZE = 2.5
# The most that `far_images` may leave to its uniform-shear model, in disc radii.
_MOST_LINEAR = 0.3


def quadrature_cost(lens: Lens, source: Profile, tolerance: float) -> float:
    """That of one position, in patches of polygon mapping; infinite if it would be refused."""
    if _covered_stars(lens, source) > _MOST_COVERED:
        return np.inf
    offsets = star_discs(lens).near_offset(source.lit_radius)
    near = np.sum(np.pi * offsets**2) / source_cell_area(lens) + _COST_OF_A_POSITION
    # The more caustics a source covers, the more of its boxes are split.
    covered = min(source.smallest_scale / source_spacing(lens), 1)
    splitting = (_LEAST_SPLITTING + _SPLITTING * covered) * math.sqrt(1e-3 / tolerance)
    return float(near * _COST_OF_A_STAR * (1 + splitting))


def _covered_stars(lens: Lens, source: Profile) -> float:
    return np.pi * (source.lit_radius / source_spacing(lens)) ** 2


def integrated_light_curve(
    lens: Lens, positions: ComplexArray, source: RoundProfile, tolerance: float
) -> Job[RealArray]:
    """The magnification at each position."""
    negligible = _FAR_IMAGE_SHARE * tolerance * faintest_total(lens)
    fewer = merged(
        lens, negligible, resolution=source.smallest_scale, largest_offset=3 * source.lit_radius
    )
    check_image_count(fewer, near_stars(fewer).count)
    if (covered := _covered_stars(lens, source)) > _MOST_COVERED:
        raise TooManyImages(
            f"radius={source.scale_ellipse.radius:g} covers about {covered:.2g} lenses, which is "
            f"too many for tolerance={tolerance:g}. Use a larger tolerance."
        )
    totals = np.empty(len(positions))
    done = 0
    for group in neighbourhoods(fewer, positions, source.lit_radius):
        job = _in_neighbourhood(fewer, positions[group], source, tolerance)
        totals[group] = yield from part_of(job, done / len(positions), len(group) / len(positions))
        done += len(group)
    return totals


def _in_neighbourhood(
    lens: Lens, positions: ComplexArray, source: RoundProfile, tolerance: float
) -> Job[RealArray]:
    radius = source.lit_radius
    in_cell = geometry_of(lens).reduce_sources(positions)[0]
    mesh = _beside_stars(lens, near_mesh(lens, in_cell, radius), radius)
    vast = (
        count_in_discs(geometry_of(lens).source_basis, image_radius(lens, mesh) + radius).sum()
        > _MOST_KEPT
    )

    def boxes_for(own: ComplexArray, kept: Boxes | None = None) -> Iterable[Boxes]:
        if kept:
            return [kept]
        return map(_near_only, copies_near(lens, mesh, own, radius))

    totals = np.empty(len(in_cell))
    done = 0
    size = 1
    while done < len(in_cell):
        yield done / len(in_cell)
        own = in_cell[done : done + size]
        kept = None if vast else join(list(boxes_for(own)))
        batches = partial(boxes_for, own, kept)
        far = _far_light(lens, own, source, tolerance)
        totals[done : done + size] = _near_light(lens, batches, own, source, far, tolerance)
        done += size
        if kept is not None:
            room = (
                (_COMPILED_BOXES_A_STEP if compiled_threads() else _BOXES_A_STEP)
                * len(own)
                / (len(kept.z) + 1)
            )
            size = int(np.clip(room, 1, 8 * size + 32))
    return totals


class _Mesh(NamedTuple):
    """`Boxes`, with what tells whether one holds only the far image of the star beside it."""

    source_index: IndexArray
    z: ComplexArray
    size: RealArray
    residual: ComplexArray
    conj_shear: ComplexArray
    dshear: ComplexArray
    d2shear_bound: RealArray
    to_star: ComplexArray  # from the box's image to the star's mapped position
    near_offset: RealArray  # the star's; infinite for a box that is not deep in its disc


def _beside_stars(lens: Lens, boxes: Boxes, source_radius: float) -> Any:
    discs = star_discs(lens)
    nearest, offset = geometry_of(lens).nearest_star(boxes.z)
    to_star = discs.source_offset(lens, nearest, boxes.z - offset, -boxes.residual)
    deep = abs(offset) <= _INNER_BOXES * discs.radius[nearest]
    near_offset = np.where(deep, discs.near_offset(source_radius)[nearest], np.inf)
    return _Mesh(*boxes, to_star, near_offset)


def _near_only(copies: Any) -> Boxes:
    near = norm(copies.to_star - copies.residual) <= copies.near_offset**2
    return select(Boxes(*copies[: len(Boxes._fields)]), near)


def _near_light(
    lens: Lens,
    batches: Callable[[], Iterable[Boxes]],
    positions: ComplexArray,
    source: RoundProfile,
    far: RealArray,
    tolerance: float,
) -> RealArray:
    """Add the near images: roughly first, to learn how bright each source is and what it takes."""
    totals = far.copy()
    wanted = np.ones(len(positions), bool)
    allowed = np.full(len(positions), _FIRST_ERROR * faintest_total(lens))
    slack = _MAPPING_SHARE * tolerance * source.smallest_scale
    for attempt in range(_MOST_ROUNDS):
        rough = not attempt and tolerance < _LOOSE_TOLERANCE
        precision = Precision(allowed, slack=slack, shrinkage=tolerance**0.25 if rough else 1.0)
        own = (select(boxes, wanted[boxes.source_index]) for boxes in batches())
        light = integrate(lens, box_shape(lens), own, positions, source, precision)
        totals[wanted] = (far + light.total)[wanted]
        excess = light.error / (tolerance * totals) + 1e-6
        wanted &= rough | (excess > 1)
        if not wanted.any():
            return totals
        aim, power = _FIRST_AIM if rough else _LATER_AIM
        allowed[wanted] *= np.minimum((aim / excess[wanted]) ** power, 0.5**attempt)
    raise RuntimeError(f"The light curve did not reach tolerance={tolerance:g}; try a larger one.")


def _far_light(
    lens: Lens, positions: ComplexArray, source: RoundProfile, tolerance: float
) -> RealArray:
    discs = star_discs(lens)
    spread, quadrupole = _second_moments(source)
    negligible = _FAR_IMAGE_SHARE * tolerance * faintest_total(lens)
    points, weights = _cubature(
        source, *(_CUBATURE if tolerance >= _TIGHT_TOLERANCE else _TIGHT_CUBATURE)
    )
    # `far_images` errs by about the cube of this.
    linear = float(np.clip(2 * tolerance ** (1 / 3), LINEAR_FOR_SUMS / 4, _MOST_LINEAR))

    def brightness(
        star_index: IndexArray, source_offset: ComplexArray
    ) -> tuple[RealArray, ComplexArray]:
        offset, magnification = far_images(lens, star_index, source_offset, linear)
        # To second order in the source's size, for light that goes as L⁻⁴.
        size = spread / norm(source_offset)
        light = -magnification * (1 + 4 * size)
        if quadrupole:
            light -= 6 * magnification * (quadrupole / source_offset**2).real
            size *= _FLAT_SIZE
        error = (
            light
            * size
            * (_FOURTH_ORDER * size + _MIXED_ORDER * norm(offset) / discs.radius[star_index] ** 2)
        )
        rough = np.flatnonzero(error > negligible)
        for block in blocks(len(rough), 1000):
            own = rough[block]
            source_offsets = np.add.outer(source_offset[own], points)
            parts = far_images(
                lens, np.repeat(star_index[own], len(points)), source_offsets.ravel(), linear
            )[1]
            light[own] = -np.einsum("ij,j->i", parts.reshape(source_offsets.shape), weights)
        return light, offset

    summed = far_sum(lens, source.lit_radius, spread, _FAR_SUM_SHARE * tolerance)
    return summed(positions, brightness)[0]


def _second_moments(source: RoundProfile) -> tuple[float, complex]:
    """⟨|d|²⟩ and ⟨d²⟩ over the light, for offsets d from the centre."""
    radius, axis_ratio, long_axis = source.scale_ellipse
    along = float(source.radial_tables.moments[1]) * radius**2 / 2
    return along * (1 + axis_ratio**2), along * (1 - axis_ratio**2) * long_axis**2


def _cubature(source: RoundProfile, rings: int, spokes: int) -> tuple[ComplexArray, RealArray]:
    """Offsets from the centre, and weights, for the flux-weighted mean of a smooth function.

    The rings are the nodes of Gauss's rule in r², found from the profile's moments: the roots of
    the polynomial that is orthogonal to all lower powers. Each ring has even spokes.
    """
    moments = source.radial_tables.moments[: 2 * rings]
    hankel = moments[np.add.outer(np.arange(rings), np.arange(rings))]
    r2 = np.roots([1, *np.linalg.lstsq(hankel, -moments[rings:])[0][::-1]]).real.clip(0)
    weights = np.linalg.lstsq(np.vander(r2, increasing=True).T, moments[:rings])[0]
    staggered = np.arange(spokes) + 0.5 * np.arange(rings)[:, None]
    points = np.sqrt(r2)[:, None] * np.exp(2j * np.pi * staggered / spokes)
    ellipse = source.scale_ellipse
    offsets = ellipse.scaled_across(ellipse.radius * points.ravel(), ellipse.axis_ratio)
    return offsets, np.repeat(weights / spokes, spokes)
