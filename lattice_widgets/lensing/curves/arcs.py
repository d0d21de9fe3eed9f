"""Contours of the total shear in one cell, as short arcs that can be sampled exactly.

On the contour |S| = |level|, S(z) = −level·exp(iφ). This parametrises it by a phase φ, as An 2007
(§3) does for the critical curves, where level = 1 − κc. S is elliptic, with a double pole at each
of the N stars of a cell, so each φ has exactly 2N solutions there.

All 2N are followed round in φ. Their ends must match their starts one to one, up to whole periods,
which shows that none was lost or doubled. The matching also joins them into curves.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..geometry.basis import combine, coordinates
from ..geometry.cell import Cell
from ..geometry.neighbours import Neighbours
from ..lens import Lens, equation_of, geometry_of
from ..support.arrays import ComplexArray, IndexArray, RealArray, select
from .continuation import StalledError, follow, resolution
from .starting_points import starting_points

_COARSEST_RESOLUTION = 1e-3  # a judgement: coarser than this, a curve is mostly rounding
# Each try is a starting phase, and by how many resolutions the level is raised to part curves that
# touch. The phases are arbitrary, to keep off every line of symmetry.
_TRIES = ((0.3719, 0), (1.1837, 10), (2.7191, 30), (4.4363, 300))
# With a resolution this fine, a failure is blamed on a close pair of stars, and not to κc.
_FINE_RESOLUTION = 1e-6


class UnresolvedCurvesError(ValueError):
    """Floats cannot separate the curves from the points where the shear vanishes."""


class Samples(NamedTuple):
    """Points of a contour, and their images in the source plane."""

    phase: RealArray
    z: ComplexArray
    tangent: ComplexArray  # dz/dφ
    bend: ComplexArray  # d ln(tangent)/dφ
    caustic: ComplexArray
    velocity: ComplexArray  # dη/dφ


@dataclass(frozen=True, eq=False)
class Arcs:
    """Curves on which S = −level·exp(iφ), end to end, with the smaller shear on their left.

    Curve i has vertices `bounds[i]` to `bounds[i + 1] − 1`, and its last is its first plus
    `periods[i]`. An arc is named by its first vertex.
    """

    lens: Lens
    level: float
    touching: bool  # the curves meet, so `level` was raised by a hair to part them
    vertices: Samples
    bounds: IndexArray
    periods: ComplexArray

    @cached_property
    def first(self) -> IndexArray:
        """The first vertex of every arc."""
        return np.delete(np.arange(self.bounds[-1]), self.bounds[1:] - 1)

    def at(self, arc: IndexArray, fraction: RealArray) -> Samples:
        """The exact curves, a fraction of the way along arcs."""
        phase, z, tangent = self.vertices[:3]
        span, chord = phase[arc + 1] - phase[arc], z[arc + 1] - z[arc]
        # A cubic Hermite guess, and then two steps of Newton's method.
        rest = 1 - fraction
        bend = (tangent[arc] * span - chord) * rest - (tangent[arc + 1] * span - chord) * fraction
        guess = z[arc] + fraction * (chord + rest * bend)
        phase = phase[arc] + fraction * span
        _, conj_shear, dshear = equation_of(self.lens).shoot(guess, "dshear")
        guess -= (self.level * np.exp(1j * phase) + conj_shear) / dshear
        return _settle(self.lens, self.level, phase, guess)

    def along(self, places: RealArray) -> Samples:
        """The exact curves at fractional vertex numbers."""
        arc = self.first[np.searchsorted(self.first, places, side="right") - 1]
        return self.at(arc, places - arc)

    def intervals(self, places: RealArray) -> IndexArray:
        """Of sorted places that include every vertex, those that the next one continues."""
        return np.delete(np.arange(len(places)), np.searchsorted(places, self.bounds[1:] - 1))

    @cached_property
    def caustic_sagitta(self) -> RealArray:
        """For each arc, about four times the most that its caustic departs from the chord."""
        start, end = select(self.vertices, self.first), select(self.vertices, self.first + 1)
        span, chord = end.phase - start.phase, end.caustic - start.caustic
        return (abs(chord - span * start.velocity) + abs(chord - span * end.velocity)) / 2


def _settle(lens: Lens, level: float, phase: RealArray, z: ComplexArray) -> Samples:
    """Samples from points that are one Newton step from the curves."""
    source, conj_shear, dshear, d2shear = equation_of(lens).shoot(z, "d2shear")
    w = -level * np.exp(1j * phase)
    step = (w - conj_shear) / dshear
    dshear += d2shear * step
    tangent = 1j * w / dshear
    return Samples(
        phase,
        z + step,
        tangent,
        1j - tangent * d2shear / dshear,
        source + equation_of(lens).one_minus_kappa_c * step - ((conj_shear + w) / 2 * step).conj(),
        equation_of(lens).one_minus_kappa_c * tangent - (w * tangent).conj(),
    )


@lru_cache(maxsize=8)
def critical_arcs(lens: Lens) -> Arcs:
    """The critical curves, of a lens with κc ≠ 1."""
    try:
        return trace_arcs(lens, equation_of(lens).one_minus_kappa_c)
    except UnresolvedCurvesError:
        cause = (
            f"at 1 − kappa_c = {equation_of(lens).one_minus_kappa_c:.2g}. "
            "Use kappa_c = 1 exactly, or a value further away"
        )
        # Between two lenses lie curves whose size goes as the cube of their distance.
        gap = 2 * lens.lattice.omega
        if (
            resolution(lens, abs(equation_of(lens).one_minus_kappa_c)) < _FINE_RESOLUTION
            and len(lens.lattice.masses) > 1
        ):
            cause = f"between two lenses that are {gap:.2g} apart. Part them, or merge them"
        raise UnresolvedCurvesError(
            f"The critical curves are too small to trace {cause}."
        ) from None


def trace_arcs(lens: Lens, level: float) -> Arcs:
    finest = resolution(lens, abs(level))
    if finest < _COARSEST_RESOLUTION:
        for offset, lift in _TRIES:
            try:
                return _trace(lens, level * (1 + lift * finest), offset, finest, lift > 0)
            except StalledError:
                continue
    raise UnresolvedCurvesError(f"The curves of shear {abs(level):.3g} are lost in rounding.")


def _trace(lens: Lens, level: float, offset: float, finest: float, touching: bool) -> Arcs:
    cell = geometry_of(lens).cell
    phases, starts = starting_points(lens, level, offset)
    spans = np.repeat(np.diff(phases, append=phases[0] + 2 * np.pi), starts.shape[1])
    phases = np.repeat(phases, starts.shape[1])
    turning = np.asarray(1j * spans, complex)
    steps, ends = follow(lens, starts.ravel(), -level * np.exp(1j * phases), turning, finest)
    starts = steps.z[: len(ends)].reshape(starts.shape)
    following = _match(cell, starts, ends.reshape(starts.shape))
    jumps = np.rint(coordinates(cell.basis, ends - starts.ravel()[following]))
    turns = np.rint((phases + spans - phases[following]) / (2 * np.pi))

    place, shift, turn, openings, period_steps, period_turns = _chain(following, jumps, turns)
    steps = select(steps, np.argsort(place[steps.path], kind="stable"))
    z = steps.z + combine(cell.basis, shift)[steps.path]
    phase = (phases + 2 * np.pi * turn)[steps.path] + spans[steps.path] * steps.progress

    bounds = np.searchsorted(place[steps.path], openings)
    sizes, periods = np.diff(bounds), combine(cell.basis, period_steps)
    middles = np.add.reduceat(z, bounds[:-1]) / sizes
    z -= np.repeat(combine(cell.basis, np.rint(coordinates(cell.basis, middles))), sizes)
    # Each curve ends on a copy of its first vertex.
    order = np.insert(np.arange(len(z)), bounds[1:], bounds[:-1])
    vertices = select(_settle(lens, level, phase, z), order)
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


class _Chain(NamedTuple):
    place: IndexArray  # of each path, in order along the curves
    shift: ComplexArray  # the lattice steps that join it on
    turn: RealArray  # and the turns of phase
    bounds: IndexArray  # the places at which curves start, and the last one ends
    period_steps: ComplexArray  # of each curve
    period_turns: RealArray


def _chain(following: IndexArray, jumps: ComplexArray, turns: RealArray) -> _Chain:
    """Put the paths in order along their curves."""
    successor, unvisited = following.tolist(), [True] * len(following)
    order: list[int] = []
    openings = []
    for path in range(len(successor)):
        if unvisited[path]:
            openings.append(len(order))
        while unvisited[path]:
            order.append(path)
            unvisited[path], path = False, successor[path]
    place, bounds = np.argsort(order), np.array([*openings, len(order)])
    # Sums from the start of a curve, and over the whole of it.
    sums = np.cumsum(np.array([jumps, turns])[:, order], axis=1)
    sums = np.hstack([np.zeros((2, 1)), sums])
    shift, turn = (sums[:, :-1] - sums[:, np.repeat(bounds[:-1], np.diff(bounds))])[:, place]
    period_steps, period_turns = np.diff(sums[:, bounds])
    return _Chain(place, shift, turn.real, bounds, period_steps, period_turns.real)
