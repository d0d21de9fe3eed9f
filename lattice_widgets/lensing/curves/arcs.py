"""Contours of the total shear in one cell, as short arcs that can be sampled exactly.

On the contour |S| = |level|, S(z) = −level·exp(iφ). This parametrises it by a phase φ, as An 2007
(§3) does for the critical curves, where level = 1 − κc. S is elliptic, with a double pole at each
of the N stars of a cell, so each φ has exactly 2N solutions there."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..lenses.lens import Lens, equation_of
from ..support.arrays import ComplexArray, IndexArray, RealArray, select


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
    `periods[i]`, unless it is one of the `pieces`. An arc is named by its first vertex.
    """

    lens: Lens
    level: float
    touching: bool  # the curves meet, so `level` was raised by a hair to part them
    vertices: Samples
    bounds: IndexArray
    periods: ComplexArray
    pieces: frozenset[int] = frozenset()  # curves that were traced only in part
    omits_tiny: bool = False  # some curves between close stars were too small for floats to trace

    @cached_property
    def first(self) -> IndexArray:
        """The first vertex of every arc."""
        return np.delete(np.arange(self.bounds[-1]), self.bounds[1:] - 1)

    def at(self, arc: IndexArray, fraction: RealArray) -> Samples:
        """The exact curves, a fraction of the way along arcs."""
        phase, z, tangent = self.vertices[:3]
        span = phase[arc + 1] - phase[arc]
        chord = z[arc + 1] - z[arc]
        # A cubic Hermite guess, and then two steps of Newton's method.
        rest = 1 - fraction
        bend = (tangent[arc] * span - chord) * rest - (tangent[arc + 1] * span - chord) * fraction
        guess = z[arc] + fraction * (chord + rest * bend)
        phase = phase[arc] + fraction * span
        _, conj_shear, dshear = equation_of(self.lens).shoot(guess, "dshear")
        guess -= (self.level * np.exp(1j * phase) + conj_shear) / dshear
        return settle(self.lens, self.level, phase, guess)

    def along(self, places: RealArray) -> Samples:
        """The exact curves at fractional vertex numbers."""
        arc = self.first[np.searchsorted(self.first, places, side="right") - 1]
        return self.at(arc, places - arc)

    def intervals(self, places: RealArray) -> IndexArray:
        """Of sorted places that include every vertex, those that the next one continues."""
        return np.delete(np.arange(len(places)), np.searchsorted(places, self.bounds[1:] - 1))

    @property
    def caustic_chords(self) -> RealArray:
        """For each arc, the distance between the ends of its caustic."""
        return np.abs(np.diff(self.vertices.caustic))[self.first]

    @cached_property
    def caustic_sagitta(self) -> RealArray:
        """For each arc, about four times the most that its caustic departs from the chord."""
        start = select(self.vertices, self.first)
        end = select(self.vertices, self.first + 1)
        span = end.phase - start.phase
        chord = end.caustic - start.caustic
        return (abs(chord - span * start.velocity) + abs(chord - span * end.velocity)) / 2


def settle(lens: Lens, level: float, phase: RealArray, z: ComplexArray) -> Samples:
    """Samples from points that are one Newton step from the curves."""
    equation = equation_of(lens)
    source, conj_shear, dshear, d2shear = equation.shoot(z, "d2shear")
    w = -level * np.exp(1j * phase)
    step = (w - conj_shear) / dshear
    dshear += d2shear * step
    tangent = 1j * w / dshear
    return Samples(
        phase,
        z + step,
        tangent,
        1j - tangent * d2shear / dshear,
        source + equation.one_minus_kappa_c * step - ((conj_shear + w) / 2 * step).conj(),
        equation.one_minus_kappa_c * tangent - (w * tangent).conj(),
    )
