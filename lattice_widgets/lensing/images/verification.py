"""Searches harder and harder, until the images found agree with counts made without them.

The caller supplies the numbers of positive and negative images, from winding numbers. Solutions
within their merging tolerance are one image. The few whose magnification rounding leaves uncertain
are solved again by `polishing`. A source whose counts still differ gets a reason, never a guess.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..curves.cell_methods import methods_for
from ..lenses.lens import Lens, equation_of
from ..quadtree.boxes import BoxesFor
from ..quadtree.star_discs import star_discs
from ..support.arrays import ComplexArray, IndexArray, Mask, RealArray, join, select
from .polishing import UNRESOLVED, polished
from .subdivision import Effort, Solutions, near_images

ON_CAUSTIC = (
    "The source lies on a caustic to within rounding, so the number of images is undecided."
)

# Judgements, which tests.benchmarks.completeness tries. The first does for nearly every source.
_EFFORTS = (
    Effort(1, 10, 1, steps_outside=0.7),
    Effort(4, 50, 1.5),
    Effort(10, 60, 3),
    Effort(24, 60, 2),
)
# Judgements. Solutions for a source on a caustic merge within this share of the smallest disc.
_ON_CAUSTIC_MERGING = 0.01
# Where curves touch, the shear changes across that disc by less than this share of |1 − κc|.
_TOUCHING_CHANGE = 1e-4


class Search(NamedTuple):
    sources: ComplexArray  # with M·periods removed; the solutions belong to these
    periods: ComplexArray
    near: Solutions
    reasons: dict[int, str]  # for each source that is not confirmed


def parity_counts(source_index: IndexArray, magnification: RealArray, count: int) -> IndexArray:
    """The numbers of positive and of negative images of each source, as (sources, 2)."""
    counts = np.bincount(2 * source_index + (magnification < 0), minlength=2 * count)
    return counts.reshape(count, 2)


def confirmed_search(
    lens: Lens,
    sources: ComplexArray,
    periods: ComplexArray,
    boxes_for: BoxesFor,
    expected: IndexArray,
    reasons: dict[int, str],
    counted: Callable[[ComplexArray], Mask] = np.isfinite,
) -> Search:
    """Look for the `expected` parity counts, among the near images whose z is `counted`.

    `reasons` names the sources that have no count to meet.
    """
    reduced = sources - lens.mean_map(periods)
    reasons = dict(reasons)
    wanted = np.arange(len(sources))
    earlier = list[Solutions]()
    for effort in _EFFORTS:
        more = near_images(lens, reduced[wanted], boxes_for(reduced[wanted]), effort)
        found = select(more._replace(source_index=wanted[more.source_index]), counted(more.z))
        for source_index in _on_hidden_caustic(lens, found, reasons):
            reasons[source_index] = ON_CAUSTIC
        undecided = np.zeros(len(sources), bool)
        undecided[list(reasons)] = True
        found = join([*earlier, found])
        if reasons:
            merged = undecided[found.source_index] & (found.rounding_error > UNRESOLVED)
            found.merging_tolerance[merged] = _ON_CAUSTIC_MERGING * star_discs(lens).radius.min()
        found = distinct(found)
        settled, too_near = polished(lens, found, sources, periods, undecided)
        found = found if settled is None else distinct(settled)
        reasons.update(dict.fromkeys(too_near, ON_CAUSTIC))
        undecided[list(too_near)] = True
        counts = parity_counts(found.source_index, found.magnification, len(sources))
        # With no count to meet, one careful search is the best that can be done.
        unsettled = np.where(undecided, effort is _EFFORTS[0], (counts != expected).any(axis=1))
        wanted = np.flatnonzero(unsettled)
        earlier = [found]
        if not len(wanted):
            break
    for source_index in wanted.tolist():
        reasons[source_index] = (
            "The search found {} positive and {} negative near images, where the winding numbers "
            "ask for {} and {}."
        ).format(*counts[source_index], *expected[source_index])
    return Search(reduced, periods, found, reasons)


def _on_hidden_caustic(lens: Lens, found: Solutions, known: dict[int, str]) -> set[int]:
    """Sources on a part of a caustic that no winding number sees.

    At κc = 1 the caustics are points. Curves that touch are parted, which opens a tiny gap.
    """
    unresolved = select(found, found.rounding_error > UNRESOLVED)
    sources = set(unresolved.source_index.tolist()) - set(known)
    equation = equation_of(lens)
    if not (sources and equation.one_minus_kappa_c):
        return sources
    if not methods_for(lens).counts_across_gaps():
        return set()
    _, _, dshear = equation.shoot(unresolved.z, "dshear")
    change = abs(dshear) * star_discs(lens).radius.min()
    in_gap = change < _TOUCHING_CHANGE * abs(equation.one_minus_kappa_c)
    return sources & set(unresolved.source_index[in_gap].tolist())


def distinct(found: Solutions) -> Solutions:
    """Each solution once, sorted by source."""
    # Along an arbitrary direction, so that no symmetry lines distinct images up.
    place = (found.z * np.exp(0.6173j)).real
    order = np.lexsort((place, found.source_index))
    found = select(found, order)
    place = place[order]
    gap = 1
    while gap < len(place):
        one = found.merging_tolerance[gap:]
        other = found.merging_tolerance[:-gap]
        # An unresolved solution must not swallow a resolved one within its tolerance.
        unresolved = (
            np.maximum(found.rounding_error[gap:], found.rounding_error[:-gap]) >= UNRESOLVED
        )
        merging_tolerance = np.where(unresolved, np.minimum(one, other), np.maximum(one, other))
        same = found.source_index[gap:] == found.source_index[:-gap]
        if not (same & (place[gap:] - place[:-gap] <= 4 * (one + other))).any():
            break
        repeat = same & (abs(found.z[gap:] - found.z[:-gap]) <= merging_tolerance)
        if repeat.any():
            keep = np.concatenate([np.ones(gap, bool), ~repeat])
            found = select(found, keep)
            place = place[keep]
            gap = 1
        else:
            gap += 1
    return found
