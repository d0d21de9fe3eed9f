"""The number of positive-parity images, and the choice of how to count them.

A cell of few stars is counted from its caustics, which are traced once for all sources. A star
field is counted box by box, unless there are more sources than stars.
"""

from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.basis import nearest_period
from ..lenses.lens import (
    Lens,
    TooManyImages,
    check_finite_magnification,
    check_in_reach,
    check_lens,
    equation_of,
    geometry_of,
)
from ..lenses.scales import bright_radius, is_star_field
from ..quadtree.boxes import Boxes, box_shape, copies_near, image_radius, quartered
from ..quadtree.close_pairs import cause_of_many_images, merged
from ..quadtree.local_mesh import distance_to, near_mesh, neighbourhoods
from ..quadtree.star_discs import MergedLens, near_stars
from ..support import elementwise
from ..support.arrays import BLOCK, ComplexArray, IndexArray, Mask, RealArray, blocks, join, select
from .arcs import UnresolvedCurvesError
from .box_winding import box_counts, maybe_positive
from .caustic_winding import caustic_counts, caustic_work

_MOST_STARS_FOR_CAUSTICS = 10_000  # whose caustics take some seconds to trace
_MOST_NEAR_STARS = 4_000_000  # for one source, which take some minutes
# Judgements for speed: a box is quartered in advance, so many times at most, if it has more
# sources.
_SHARED_SPLITS = 5
_SOURCES_A_BOX = 6
_SOURCES_A_BLOCK = 2000  # which bounds the working memory
# A source on a caustic is moved to one side: first by so many error bounds, in an arbitrary
# direction.
_ASIDE = 100 * np.exp(2.1j)


def count_positive_images(lens: Lens, sources: ArrayLike) -> IndexArray:
    """How many images of positive parity each source has. No image is solved for.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    sources : array_like of complex
        Source positions x + iy, in Einstein radii, in any shape. Masked entries stay masked.

    Returns
    -------
    ndarray of int
        The number of minima (maxima, for κc > 1), in the shape of `sources`. A source on a caustic,
        to within rounding, gets the count of either side.

    Raises
    ------
    TooManyImages
        At or very near det M = 0.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, count_positive_images
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> count_positive_images(lens, [0.03 + 0.05j, 0.7 + 0.7j])
    array([4, 1])
    """
    check_lens(lens)
    entries = elementwise.positions("sources", sources)
    points = entries.known
    counts = np.zeros(len(points), int)
    if not equation_of(lens).one_minus_kappa_c or not len(points):
        return entries.shaped(counts)
    check_finite_magnification(lens, "end to the positive images")
    check_in_reach(lens, "sources", lens.mean_inverse(points))
    stars = len(lens.lattice.masses)
    if is_star_field(lens) and not stars <= min(_MOST_STARS_FOR_CAUSTICS, len(points)):
        return entries.shaped(_counts_in_star_field(lens, points))
    for block in blocks(len(points), 4 * BLOCK):
        counts[block] = caustic_counts(lens, points[block])[0]
    return entries.shaped(counts)


def counting_work(lens: Lens) -> float:
    """About how many caustic arcs, or stars of a star field, are looked at for each source."""
    if not equation_of(lens).one_minus_kappa_c:
        return 0.0
    if not lens.mean_determinant:
        return np.inf
    return near_stars(lens).count if is_star_field(lens) else caustic_work(lens)


def counts_by_boxes(lens: Lens) -> bool:
    """Whether a search for images is checked by `box_counts`, and not by the caustics."""
    return is_star_field(lens) or isinstance(lens, MergedLens)


def positive_counts(lens: Lens, sources: ComplexArray, mesh: Boxes) -> tuple[IndexArray, Mask]:
    """The counts for 1-D sources with this `near_mesh`, and which of them lie on a caustic."""
    if not equation_of(lens).one_minus_kappa_c:
        return np.zeros(len(sources), int), np.zeros(len(sources), bool)
    if not counts_by_boxes(lens):
        return caustic_counts(lens, sources)
    counts, unsure = _in_boxes(lens, sources, maybe_positive(lens, mesh))
    if unsure.any() and len(lens.lattice.masses) <= _MOST_STARS_FOR_CAUSTICS:
        # The caustics decide closer to a fold, and can see into the tip of a cusp.
        with suppress(UnresolvedCurvesError, TooManyImages):
            counts[unsure], unsure[unsure.copy()] = caustic_counts(lens, sources[unsure])
    return counts, unsure


def _rounding(lens: Lens, periods: ComplexArray) -> RealArray:
    furthest = abs(periods) + geometry_of(lens).cell.radius + bright_radius(lens)
    return equation_of(lens).rounding_error(furthest)


def _in_boxes(lens: Lens, sources: ComplexArray, mesh: Boxes) -> tuple[IndexArray, Mask]:
    home, periods = geometry_of(lens).reduce_sources(sources)
    return box_counts(lens, home, partial(copies_near, lens, mesh), _rounding(lens, periods))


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


def _counts_in_star_field(lens: Lens, sources: ComplexArray, aside: complex = _ASIDE) -> IndexArray:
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
            counts[own], unsure[own] = _in_boxes(fewer, sources[own], mesh)
    if unsure.any():
        periods = geometry_of(lens).reduce_sources(sources[unsure])[1]
        moved = sources[unsure] + aside * _rounding(lens, periods)
        counts[unsure] = _counts_in_star_field(lens, moved, 10j * aside)
    return counts
