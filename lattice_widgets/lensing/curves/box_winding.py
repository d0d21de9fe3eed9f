"""The number of positive-parity images, by the argument principle, box by box.

It needs no critical curve, and so suits a star field, where few of them matter to any one source.
A box whose image misses the source counts nothing, and nor does one with J < 0 throughout. A box
with J > 0 throughout holds as many images as the image of its rim winds round the source. By
Rouché's theorem that is 1 or 0, as the linear model's parallelogram holds the source or not, once
the source is further from the parallelogram's sides than the linearisation error. Any other box is
quartered. That ends, unless the source is on a caustic.

No image is solved for, so this checks the image search.
"""

from collections.abc import Iterable
from functools import partial

import numpy as np

from ..geometry.basis import nearest_period
from ..geometry.lattice_points import depth_in
from ..lenses.lens import Lens, TooManyImages, equation_of, geometry_of
from ..lenses.scales import bright_radius
from ..quadtree.boxes import (
    Boxes,
    BoxesFor,
    PrincipalFrames,
    box_shape,
    copies_near,
    image_radius,
    linearisation_errors,
    principal_frames,
    quartered,
    shear_change,
)
from ..quadtree.close_pairs import cause_of_many_images, merged
from ..quadtree.local_mesh import distance_to, near_mesh, neighbourhoods
from ..quadtree.star_discs import near_stars
from ..support.arrays import (
    TINY,
    ComplexArray,
    Extent,
    IndexArray,
    Mask,
    RealArray,
    blocks,
    cross,
    join,
    select,
)

# In a symmetric lens an image can lie on the border of two boxes. The source is then moved by this
# many error bounds of η, in an arbitrary direction. That changes no count if no caustic is as
# close.
_NUDGE = 24 * np.exp(0.6173j)
# Only a caustic through the source needs this many boxes at once, beyond the first: a judgement.
_MOST_BOXES = 20_000
_MOST_NEAR_STARS = 4_000_000  # for one source, which take some minutes
# Judgements for speed.
_SOURCES_A_BOX = 6  # above which a box is quartered in advance, once for them all
_SHARED_SPLITS = 5  # the most times that this is done
_SOURCES_A_BLOCK = 2000  # which bounds the working memory
# A source on a caustic is moved to one side: first by so many error bounds, in an arbitrary
# direction.
_ASIDE = 100 * np.exp(2.1j)


def box_counts(
    lens: Lens,
    sources: ComplexArray,
    boxes_for: BoxesFor,
    rounding: RealArray,
    window: Extent | None = None,
) -> tuple[IndexArray, Mask]:
    """N₊ for each source, and which are undecided: on a caustic, or with an image on the window.

    `boxes_for(sources)` covers the images to count, and `rounding` is the error of η for each.
    """
    counts, unsure = _tally(lens, sources, boxes_for(sources), rounding, rounding, window)
    if unsure.any():
        moved = (sources + _NUDGE * rounding)[unsure]
        error = rounding[unsure]
        again = _tally(lens, moved, boxes_for(moved), error, (1 + abs(_NUDGE)) * error, window)
        counts[unsure], unsure[unsure.copy()] = again
    return counts, unsure


def maybe_positive(lens: Lens, boxes: Boxes) -> Boxes:
    """The boxes in which J may be above 0."""
    least_shear = abs(boxes.conj_shear) - shear_change(boxes, box_shape(lens))
    return select(boxes, least_shear < abs(equation_of(lens).one_minus_kappa_c))


def _tally(
    lens: Lens,
    sources: ComplexArray,
    batches: Iterable[Boxes],
    rounding: RealArray,
    clearance: RealArray,
    window: Extent | None,
) -> tuple[IndexArray, Mask]:
    """The counts, and the sources that are not `clearance` away from every caustic."""
    shape = box_shape(lens)
    level = abs(equation_of(lens).one_minus_kappa_c)
    counts = np.zeros(len(sources), int)
    unsure = np.zeros(len(sources), bool)
    for boxes in batches:
        most = _MOST_BOXES + np.bincount(boxes.source_index, minlength=len(sources))
        while len(boxes.z):
            change = shear_change(boxes, shape)
            margin = level - abs(boxes.conj_shear)
            relevant = margin > -change
            if window is not None:
                relevant &= depth_in(boxes.z, window) > -boxes.size * shape.radius
            boxes = select(boxes, relevant)
            positive = (margin > change)[relevant]

            owner = boxes.source_index
            frames = principal_frames(lens, shape, boxes)
            error = linearisation_errors(boxes, shape)
            depth = _depth_in_parallelogram(frames)
            inside = positive & (depth > error + rounding[owner])
            if window is not None:
                inside &= depth_in(boxes.z, window) > boxes.size * shape.radius
            counts += np.bincount(owner[inside], minlength=len(sources))
            outside = positive & (depth < -error - rounding[owner])
            outside |= frames.gap(error + np.where(positive, rounding[owner], clearance[owner])) > 0

            undecided = ~inside & ~outside
            unsure[owner[undecided & (error < rounding[owner] / 16)]] = True
            unsure |= np.bincount(owner[undecided], minlength=len(sources)) > most
            if not (undecided := undecided & ~unsure[owner]).any():
                break
            boxes = quartered(lens, shape, select(boxes, undecided), sources)
    return counts, unsure


def _depth_in_parallelogram(frames: PrincipalFrames) -> RealArray:
    """How far inside each box's linear image the source is. Outside, it is at least as far out."""
    u, v = (
        frames.strong * side.real + 1j * frames.weak * side.imag
        for side in (frames.first, frames.second)
    )
    area = abs(cross(u, v))
    first, second = (
        (area - abs(cross(side, frames.residual))) / (abs(side) + TINY) for side in (u, v)
    )
    return np.minimum(first, second)


def _rounding(lens: Lens, periods: ComplexArray) -> RealArray:
    furthest = abs(periods) + geometry_of(lens).cell.radius + bright_radius(lens)
    return equation_of(lens).rounding_error(furthest)


def counts_in_mesh(lens: Lens, sources: ComplexArray, mesh: Boxes) -> tuple[IndexArray, Mask]:
    """`box_counts` over the whole plane, given the `near_mesh` of the sources."""
    reduced, periods = geometry_of(lens).reduce_sources(sources)
    return box_counts(lens, reduced, partial(copies_near, lens, mesh), _rounding(lens, periods))


def _shared_mesh(lens: Lens, sources: ComplexArray) -> Boxes:
    """The boxes to count in. Any that many sources would quarter is quartered once for all."""
    boxes = near_mesh(lens, sources)
    shape = box_shape(lens)
    parts = []
    offsets = sources - sources[0]
    offsets -= nearest_period(geometry_of(lens).source_basis, offsets)
    width, height = np.ptp(offsets.real), np.ptp(offsets.imag)
    distance = distance_to(lens, sources, 0)
    for _ in range(_SHARED_SPLITS):
        boxes = maybe_positive(lens, boxes)
        span = 2 * image_radius(lens, boxes)
        busy = len(sources) * span**2 > _SOURCES_A_BOX * (width + span) * (height + span)
        parts.append(select(boxes, ~busy))
        boxes = select(boxes, busy & (distance(-boxes.residual) <= span))
        boxes = quartered(lens, shape, boxes, np.zeros(1, complex))
    return join([*parts, maybe_positive(lens, boxes)])


def counts_in_star_field(lens: Lens, sources: ComplexArray, aside: complex = _ASIDE) -> IndexArray:
    """N₊ for each source. One that is on a caustic gets the count of either side."""
    least_positive = 1 / equation_of(lens).one_minus_kappa_c ** 2
    fewer = merged(lens, least_positive / 10, sources=sources)
    if near_stars(fewer).count > _MOST_NEAR_STARS:
        raise TooManyImages(
            f"There are too many positive images to count, since {cause_of_many_images(fewer)}. "
            "Change kappa_star, kappa_c or the shear."
        )
    counts = np.empty(len(sources), int)
    unsure = np.empty(len(sources), bool)
    for group in neighbourhoods(fewer, sources):
        mesh = _shared_mesh(fewer, geometry_of(lens).reduce_sources(sources[group])[0])
        for block in blocks(len(group), _SOURCES_A_BLOCK):
            own = group[block]
            counts[own], unsure[own] = counts_in_mesh(fewer, sources[own], mesh)
    if unsure.any():
        periods = geometry_of(lens).reduce_sources(sources[unsure])[1]
        moved = sources[unsure] + aside * _rounding(lens, periods)
        counts[unsure] = counts_in_star_field(lens, moved, 10j * aside)
    return counts
