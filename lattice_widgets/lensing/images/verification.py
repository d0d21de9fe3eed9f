"""Searches harder and harder, until the images found agree with counts made without them."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..curves.arcs import critical_arcs
from ..lens import Lens, equation_of, geometry_of
from ..quadtree.boxes import Boxes
from ..quadtree.star_discs import guards_of
from ..support.arrays import EPSILON, Array, join, select
from .near import Effort, Solutions, near_images

ON_CAUSTIC = (
    "The source lies on a caustic to within rounding, so the number of images is undecided."
)

_EFFORTS = (Effort(1, 10, 1, leash=0.7), Effort(4, 50, 1.5), Effort(10, 60, 3), Effort(24, 60, 2))
# With this doubt, a solution is smeared along a valley, and may stand for several images or none.
_VAGUE = 1e-2
_MOST_VAGUE = 40


class Search(NamedTuple):
    sources: Array  # with M·periods removed; the solutions belong to these
    periods: Array
    near: Solutions
    reasons: dict[int, str]  # for each source that is not confirmed


def parity_counts(source: Array, magnification: Array, count: int) -> Array:
    """The numbers of positive and of negative images of each source, as (sources, 2)."""
    return np.bincount(2 * source + (magnification < 0), minlength=2 * count).reshape(count, 2)


def confirmed_search(
    lens: Lens,
    sources: Array,
    periods: Array,
    boxes_for: Callable[[Array], Iterable[Boxes]],
    expected: Array,
    reasons: dict[int, str],
    counted: Callable[[Array], Array] = np.isfinite,
) -> Search:
    """Look for the `expected` parity counts, among the near images whose z is `counted`.

    `reasons` names the sources that have no count to meet.
    """
    home, reasons = sources - lens.mean_map(periods), dict(reasons)
    wanted, earlier = np.arange(len(sources)), list[Solutions]()
    for effort in _EFFORTS:
        more = near_images(lens, home[wanted], boxes_for(home[wanted]), effort)
        found = select(more._replace(source=wanted[more.source]), counted(more.z))
        for source in _on_hidden_caustic(lens, found, reasons):
            reasons[source] = ON_CAUSTIC
        undecided = np.zeros(len(sources), bool)
        undecided[list(reasons)] = True
        found = join([*earlier, found])
        if reasons:
            merged = undecided[found.source] & (found.doubt > _VAGUE)
            found.blur[merged] = 0.01 * guards_of(lens).radius.min()
        found = _sharpened(lens, distinct(found), sources, periods, undecided)
        counts = parity_counts(found.source, found.magnification, len(sources))
        # With no count to meet, one careful search is the best that can be done.
        unsettled = np.where(undecided, effort is _EFFORTS[0], (counts != expected).any(axis=1))
        wanted, earlier = np.flatnonzero(unsettled), [found]
        if not len(wanted):
            break
    for source in wanted.tolist():
        reasons[source] = (
            "The search found {} positive and {} negative near images, where the winding numbers "
            "ask for {} and {}."
        ).format(*counts[source], *expected[source])
    return Search(home, periods, found, reasons)


def _on_hidden_caustic(lens: Lens, found: Solutions, known: dict[int, str]) -> set[int]:
    """Sources on a part of a caustic that no winding number sees.

    At κc = 1 the caustics are points. Curves that touch are parted, which opens a tiny gap.
    """
    vague = select(found, found.doubt > _VAGUE)
    sources = set(vague.source.tolist()) - set(known)
    if not (sources and equation_of(lens).one_minus_kappa_c):
        return sources
    slope = abs(equation_of(lens).trace(vague.z, 3)[2]) * guards_of(lens).radius.min()
    in_gap = critical_arcs(lens).touching & (
        slope < 1e-4 * abs(equation_of(lens).one_minus_kappa_c)
    )
    return sources & set(vague.source[in_gap].tolist())


def distinct(found: Solutions) -> Solutions:
    """Each solution once, sorted by source."""
    # Along an arbitrary direction, so that no symmetry lines distinct images up.
    place = (found.z * np.exp(0.6173j)).real
    order = np.lexsort((place, found.source))
    found, place, gap = select(found, order), place[order], 1
    while gap < len(place):
        one, other = found.blur[gap:], found.blur[:-gap]
        # A vague solution must not swallow a sharp one that lies in its smear.
        vague = np.maximum(found.doubt[gap:], found.doubt[:-gap]) >= _VAGUE
        blur = np.where(vague, np.minimum(one, other), np.maximum(one, other))
        same = found.source[gap:] == found.source[:-gap]
        if not (same & (place[gap:] - place[:-gap] <= 4 * (one + other))).any():
            break
        repeat = same & (abs(found.z[gap:] - found.z[:-gap]) <= blur)
        if repeat.any():
            keep = np.concatenate([np.ones(gap, bool), ~repeat])
            found, place, gap = select(found, keep), place[keep], 1
        else:
            gap += 1
    return found


def _sharpened(
    lens: Lens, found: Solutions, sources: Array, periods: Array, undecided: Array
) -> Solutions:
    """Settle in mpmath the few solutions that rounding leaves in doubt, all beside a caustic."""
    # Removing the periods from a source far out rounded it by more than anything since.
    doubt = found.doubt * np.maximum(
        1,
        equation_of(lens).rounding_error(periods)[found.source]
        / equation_of(lens).rounding_error(found.z),
    )
    flux = np.minimum(abs(found.magnification), 1e30)
    total = np.bincount(found.source, flux * (doubt < _VAGUE), len(sources))[found.source]
    doubtful = ((doubt >= _VAGUE) | (doubt > 3e-7 * total / flux)) & ~undecided[found.source]
    if not doubtful.any():
        return found
    from ..precise import precise_lens

    precise, parts = precise_lens(lens, 16), [select(found, ~doubtful)]
    for source in np.unique(found.source[doubtful]):
        own = np.flatnonzero(doubtful & (found.source == source))
        vague = own[doubt[own] >= _VAGUE]
        # A sample along a valley finds all that it holds.
        tried = [*own[doubt[own] < _VAGUE], *vague[:: 1 + len(vague) // _MOST_VAGUE]]
        period = precise.period(complex(periods[source]))
        gaps = abs(geometry_of(lens).nearest_star(found.z[tried])[1])
        for start, gap in zip(found.z[tried].tolist(), gaps.tolist(), strict=True):
            if image := precise.polish(complex(sources[source]), period + start, 0.05 * gap):
                z = complex(image.position - period)
                row = source, z, float(image.magnification), 8 * EPSILON * (abs(z) + gap), 0.0
                parts.append(Solutions(*(np.array([value]) for value in row)))
    return distinct(join(parts))
