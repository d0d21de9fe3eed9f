"""Searches harder and harder, until the images found agree with counts made without them.

The caller supplies the numbers of positive and negative images, from winding numbers. Solutions
within their merging tolerance are one image. The few whose magnification rounding leaves uncertain
are solved again in mpmath. A source whose counts still differ gets a reason, never a guess.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..curves.arcs import critical_arcs
from ..lens import Lens, equation_of, geometry_of
from ..quadtree.boxes import Boxes
from ..quadtree.star_discs import star_discs
from ..support.arrays import EPSILON, ComplexArray, IndexArray, Mask, RealArray, join, select
from .near import Effort, Solutions, near_images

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
# With this relative error in μ, a solution is unresolved: it may be several images, or none.
_UNRESOLVED = 1e-2
_MOST_POLISHED = 40  # of those, for one source
# One image's rounding error, as a share of the source's total: a third of the 10⁻⁶ promised.
_MOST_ERROR_OF_TOTAL = 3e-7
# Judgements, as shares of the smallest star-dominated disc, of |1 − κc|, and of the way to the next
# star: what merges on a caustic, the change of shear where curves touch, and mpmath's longest step.
_ON_CAUSTIC_MERGING, _TOUCHING_CHANGE, _LONGEST_STEP = 0.01, 1e-4, 0.05


class Search(NamedTuple):
    sources: ComplexArray  # with M·periods removed; the solutions belong to these
    periods: ComplexArray
    near: Solutions
    reasons: dict[int, str]  # for each source that is not confirmed


def parity_counts(source_index: IndexArray, magnification: RealArray, count: int) -> IndexArray:
    """The numbers of positive and of negative images of each source, as (sources, 2)."""
    return np.bincount(2 * source_index + (magnification < 0), minlength=2 * count).reshape(
        count, 2
    )


def confirmed_search(
    lens: Lens,
    sources: ComplexArray,
    periods: ComplexArray,
    boxes_for: Callable[[ComplexArray], Iterable[Boxes]],
    expected: IndexArray,
    reasons: dict[int, str],
    counted: Callable[[ComplexArray], Mask] = np.isfinite,
) -> Search:
    """Look for the `expected` parity counts, among the near images whose z is `counted`.

    `reasons` names the sources that have no count to meet.
    """
    home, reasons = sources - lens.mean_map(periods), dict(reasons)
    wanted, earlier = np.arange(len(sources)), list[Solutions]()
    for effort in _EFFORTS:
        more = near_images(lens, home[wanted], boxes_for(home[wanted]), effort)
        found = select(more._replace(source_index=wanted[more.source_index]), counted(more.z))
        for source_index in _on_hidden_caustic(lens, found, reasons):
            reasons[source_index] = ON_CAUSTIC
        undecided = np.zeros(len(sources), bool)
        undecided[list(reasons)] = True
        found = join([*earlier, found])
        if reasons:
            merged = undecided[found.source_index] & (found.rounding_error > _UNRESOLVED)
            found.merging_tolerance[merged] = _ON_CAUSTIC_MERGING * star_discs(lens).radius.min()
        found = _polished(lens, distinct(found), sources, periods, undecided)
        counts = parity_counts(found.source_index, found.magnification, len(sources))
        # With no count to meet, one careful search is the best that can be done.
        unsettled = np.where(undecided, effort is _EFFORTS[0], (counts != expected).any(axis=1))
        wanted, earlier = np.flatnonzero(unsettled), [found]
        if not len(wanted):
            break
    for source_index in wanted.tolist():
        reasons[source_index] = (
            "The search found {} positive and {} negative near images, where the winding numbers "
            "ask for {} and {}."
        ).format(*counts[source_index], *expected[source_index])
    return Search(home, periods, found, reasons)


def _on_hidden_caustic(lens: Lens, found: Solutions, known: dict[int, str]) -> set[int]:
    """Sources on a part of a caustic that no winding number sees.

    At κc = 1 the caustics are points. Curves that touch are parted, which opens a tiny gap.
    """
    unresolved = select(found, found.rounding_error > _UNRESOLVED)
    sources = set(unresolved.source_index.tolist()) - set(known)
    if not (sources and equation_of(lens).one_minus_kappa_c):
        return sources
    dshear = (
        abs(equation_of(lens).shoot(unresolved.z, "dshear").dshear) * star_discs(lens).radius.min()
    )
    in_gap = critical_arcs(lens).touching & (
        dshear < _TOUCHING_CHANGE * abs(equation_of(lens).one_minus_kappa_c)
    )
    return sources & set(unresolved.source_index[in_gap].tolist())


def distinct(found: Solutions) -> Solutions:
    """Each solution once, sorted by source."""
    # Along an arbitrary direction, so that no symmetry lines distinct images up.
    place = (found.z * np.exp(0.6173j)).real
    order = np.lexsort((place, found.source_index))
    found, place, gap = select(found, order), place[order], 1
    while gap < len(place):
        one, other = found.merging_tolerance[gap:], found.merging_tolerance[:-gap]
        # An unresolved solution must not swallow a resolved one within its tolerance.
        unresolved = (
            np.maximum(found.rounding_error[gap:], found.rounding_error[:-gap]) >= _UNRESOLVED
        )
        merging_tolerance = np.where(unresolved, np.minimum(one, other), np.maximum(one, other))
        same = found.source_index[gap:] == found.source_index[:-gap]
        if not (same & (place[gap:] - place[:-gap] <= 4 * (one + other))).any():
            break
        repeat = same & (abs(found.z[gap:] - found.z[:-gap]) <= merging_tolerance)
        if repeat.any():
            keep = np.concatenate([np.ones(gap, bool), ~repeat])
            found, place, gap = select(found, keep), place[keep], 1
        else:
            gap += 1
    return found


def _polished(
    lens: Lens, found: Solutions, sources: ComplexArray, periods: ComplexArray, undecided: Mask
) -> Solutions:
    """Settle in mpmath the few solutions that rounding leaves uncertain, all beside a caustic."""
    # Removing the periods from a source far out rounded it by more than anything since.
    rounding_error = found.rounding_error * np.maximum(
        1,
        equation_of(lens).rounding_error(periods)[found.source_index]
        / equation_of(lens).rounding_error(found.z),
    )
    flux = np.minimum(abs(found.magnification), 1e30)
    total = np.bincount(found.source_index, flux * (rounding_error < _UNRESOLVED), len(sources))[
        found.source_index
    ]
    imprecise = (
        (rounding_error >= _UNRESOLVED) | (rounding_error > _MOST_ERROR_OF_TOTAL * total / flux)
    ) & ~undecided[found.source_index]
    if not imprecise.any():
        return found
    from ..precise import precise_lens

    precise, parts = precise_lens(lens, 16), [select(found, ~imprecise)]
    for source_index in np.unique(found.source_index[imprecise]):
        own = np.flatnonzero(imprecise & (found.source_index == source_index))
        unresolved = own[rounding_error[own] >= _UNRESOLVED]
        # A sample along a valley finds all that it holds.
        tried = [
            *own[rounding_error[own] < _UNRESOLVED],
            *unresolved[:: 1 + len(unresolved) // _MOST_POLISHED],
        ]
        period = precise.period(complex(periods[source_index]))
        gaps = abs(geometry_of(lens).nearest_star(found.z[tried])[1])
        for start, gap in zip(found.z[tried].tolist(), gaps.tolist(), strict=True):
            if image := precise.polish(
                complex(sources[source_index]), period + start, _LONGEST_STEP * gap
            ):
                z = complex(image.position - period)
                row = source_index, z, float(image.magnification), 8 * EPSILON * (abs(z) + gap), 0.0
                parts.append(Solutions(*(np.array([value]) for value in row)))
    return distinct(join(parts))
