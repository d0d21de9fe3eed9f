"""Traces the contours of the total shear: all those of a cell, or those in part of a star field.

For a whole cell, all 2N solutions of S = −level·exp(iφ) are followed round in φ. Their ends must
match their starts one to one, up to whole periods, which shows that none was lost or doubled. The
matching also joins them into curves.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ..geometry.basis import combine, coordinates, nearest_period
from ..geometry.cell import Cell
from ..geometry.neighbours import Neighbours
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import is_star_field
from ..quadtree.boxes import Boxes
from ..quadtree.local_mesh import Distance, anywhere, whole_mesh
from ..support.arrays import ComplexArray, IndexArray, RealArray, select
from ..support.caches import cached_by_lens
from ..support.jobs import Job, at_once
from .arcs import Arcs, UnresolvedCurvesError, settle
from .chains import chain
from .continuation import StalledError, follow, shear_resolution
from .local_tracing import trace_in_boxes
from .starting_points import starting_points

MOST_STARS_TRACED = 100_000  # which take minutes, and 3 GB
_COARSEST_RESOLUTION = 1e-3  # a judgement: coarser than this, a curve is mostly rounding
# Each try is a starting phase, and by how many resolutions the level is raised to part curves that
# touch. The phases are arbitrary, to keep off every line of symmetry.
_TRIES = ((0.3719, 0), (1.1837, 10), (2.7191, 30), (4.4363, 300))
# With a resolution this fine, a failure is blamed on a close pair of stars, and not on κc.
_FINE_RESOLUTION = 1e-6


@cached_by_lens(8)
def critical_arcs(lens: Lens) -> Arcs:
    """The critical curves, of a lens with κc ≠ 1."""
    level = equation_of(lens).one_minus_kappa_c
    try:
        return trace_arcs(lens, level)
    except UnresolvedCurvesError:
        if is_star_field(lens):  # a close pair must not cost all the other curves
            return at_once(arcs_in_boxes(lens, whole_mesh(lens, 0), anywhere))
        cause = f"at 1 − kappa_c = {level:.2g}. Use kappa_c = 1 exactly, or a value further away"
        # Between two lenses lie curves whose size goes as the cube of their distance.
        if shear_resolution(lens, abs(level)) < _FINE_RESOLUTION and len(lens.lattice.masses) > 1:
            gap = 2 * lens.lattice.omega
            cause = f"between two lenses that are {gap:.2g} apart. Part them, or merge them"
        raise UnresolvedCurvesError(
            f"The critical curves are too small to trace {cause}."
        ) from None


def arcs_in_boxes(lens: Lens, boxes: Boxes, distance: Distance) -> Job[Arcs]:
    """The critical curves in a star field's boxes, where their caustics are at no `distance`."""
    level = equation_of(lens).one_minus_kappa_c
    for attempt in _tries(lens, level):
        with suppress(StalledError):
            return (yield from trace_in_boxes(boxes, distance, lens, *attempt))
    raise UnresolvedCurvesError(
        f"The critical curves are too small to trace at 1 − kappa_c = {level:.2g}. "
        "Use kappa_c = 1 exactly, or a value further away."
    )


def trace_arcs(lens: Lens, level: float) -> Arcs:
    if len(lens.lattice.masses) > MOST_STARS_TRACED:
        raise ValueError(
            f"This traces every curve of a cell, which may hold {MOST_STARS_TRACED:,} stars, not "
            f"{len(lens.lattice.masses):,}. Use a smaller cell."
        )
    for attempt in _tries(lens, level):
        with suppress(StalledError):
            return _trace(lens, *attempt)
    raise UnresolvedCurvesError(f"The curves of shear {abs(level):.3g} are lost in rounding.")


def _tries(lens: Lens, level: float) -> Iterator[tuple[float, float, float, bool]]:
    """For each try: the level, the starting phase, the resolution, and whether curves touch."""
    resolution = shear_resolution(lens, abs(level))
    if resolution < _COARSEST_RESOLUTION:
        for offset, lift in _TRIES:
            yield level * (1 + lift * resolution), offset, resolution, lift > 0


def _trace(lens: Lens, level: float, offset: float, resolution: float, touching: bool) -> Arcs:
    return arcs_from(lens, level, *starting_points(lens, level, offset), resolution, touching)


def arcs_from(
    lens: Lens,
    level: float,
    phases: RealArray,
    starts: ComplexArray,
    resolution: float,
    touching: bool = False,
) -> Arcs:
    """The curves through all 2N solutions at some rising phases. It may raise `StalledError`."""
    cell = geometry_of(lens).cell
    spans = np.repeat(np.diff(phases, append=phases[0] + 2 * np.pi), starts.shape[1])
    phases = np.repeat(phases, starts.shape[1])
    turning = np.asarray(1j * spans, complex)
    steps, ends = follow(lens, starts.ravel(), -level * np.exp(1j * phases), turning, resolution)
    starts = steps.z[: len(ends)].reshape(starts.shape)
    following = _match(cell, starts, ends.reshape(starts.shape))
    jumps = np.rint(coordinates(cell.basis, ends - starts.ravel()[following]))
    turns = np.rint((phases + spans - phases[following]) / (2 * np.pi))

    place, shift, turn, openings, period_steps, period_turns = chain(following, jumps, turns)
    steps = select(steps, np.argsort(place[steps.path], kind="stable"))
    z = steps.z + combine(cell.basis, shift)[steps.path]
    phase = (phases + 2 * np.pi * turn)[steps.path] + spans[steps.path] * steps.progress

    bounds = np.searchsorted(place[steps.path], openings)
    sizes = np.diff(bounds)
    periods = combine(cell.basis, period_steps)
    middles = np.add.reduceat(z, bounds[:-1]) / sizes
    z -= np.repeat(nearest_period(cell.basis, middles), sizes)
    # Each curve ends on a copy of its first vertex.
    order = np.insert(np.arange(len(z)), bounds[1:], bounds[:-1])
    vertices = select(settle(lens, level, phase, z), order)
    bounds = bounds + np.arange(len(bounds))
    last = bounds[1:] - 1
    vertices.phase[last] += 2 * np.pi * period_turns
    vertices.z[last] += periods
    vertices.caustic[last] += lens.mean_map(periods)
    return Arcs(lens, level, touching, vertices, bounds, periods)


def _match(cell: Cell, starts: ComplexArray, ends: ComplexArray) -> IndexArray:
    """For each path, the one that starts where it ends, in any cell. Rows are phases."""
    phases, count = starts.shape
    if phases == 1:
        following = Neighbours(cell, starts[0]).nearest(ends[0])[0]
    else:
        rows = np.roll(np.arange(phases), -1)
        gaps = cell.reduce((ends[:, :, None] - starts[rows, None, :]).ravel())[0]
        following = abs(gaps).reshape(phases, count, count).argmin(axis=2) + count * rows[:, None]
    following = following.ravel()
    if np.bincount(following).max() > 1:
        raise StalledError
    return following
