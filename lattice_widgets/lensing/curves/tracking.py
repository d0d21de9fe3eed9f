"""The critical curves of a lens that is changing, started from those of the frame before.

There are three ways to them, and the cheapest that works is taken:

1. Newton's method moves each vertex of the last curves, at its own phase. This stands if every arc
   still passes the tests that a step of `continuation` must pass.
2. Where curves have met or parted, the last ones give starting points at a few phases. `tracing`
   follows those, and joins them anew.
3. They are traced from nothing.

Between vertices the curves are cubics, with no correction. They are for a picture that
`critical_curves` will soon replace.
"""

from contextlib import suppress

import numpy as np

from ..geometry.basis import combine, coordinates
from ..lenses.lens import Lens, equation_of, geometry_of
from ..support.arrays import ComplexArray, IndexArray, RealArray
from .arcs import Arcs, Samples, settle
from .continuation import StalledError, correct, shear_resolution
from .critical import CriticalCurve, curves_of
from .roots import cubic_root
from .sampling import SampledCurves, caustic_speed
from .starting_points import has_closed_form
from .tracing import arcs_from, critical_arcs

# Judgements, which tests/lensing/curves/test_tracking.py tries.
_MOST_CHANGE = 0.4  # of the tangent along an arc, a little more than a new trace allows
_MOST_DRIFT = 0.04  # from the trapezium rule's estimate, as a share of the arc's length
_LAST_CORRECTION = 1e-3  # of Newton's method, as the change of phase that would move a point as far
_NEW_PHASES = 0.3719 + np.arange(16) * np.pi / 8  # from an arbitrary one, to keep off symmetries


class CubicArcs(Arcs):
    """Arcs whose points and caustics are interpolated. All else is that of the first vertex."""

    def at(self, arc: IndexArray, fraction: RealArray) -> Samples:
        phase, z, tangent, bend, caustic, velocity = self.vertices
        after = arc + 1
        span = phase[after] - phase[arc]
        rest = 1 - fraction

        def cubic(values: ComplexArray, slopes: ComplexArray) -> ComplexArray:
            chord = values[after] - values[arc]
            bow = (slopes[arc] * span - chord) * rest - (slopes[after] * span - chord) * fraction
            return values[arc] + fraction * (chord + rest * bow)

        return Samples(
            phase[arc] + fraction * span,
            cubic(z, tangent),
            tangent[arc],
            bend[arc],
            cubic(caustic, velocity),
            velocity[arc],
        )


def track_arcs(lens: Lens, last: Arcs | None) -> CubicArcs:
    """The critical curves of a small cell with κc ≠ 1. `last` may be those of any other lens."""
    arcs = None
    if last and len(last.lens.lattice.masses) == len(lens.lattice.masses):
        with np.errstate(all="ignore"):
            arcs = _moved(lens, last) or _joined_anew(lens, last)
    return _as_cubics(arcs or critical_arcs(lens))


def rough_curves(arcs: CubicArcs) -> tuple[CriticalCurve, ...]:
    """The curves at their vertices and their cusps."""
    first = arcs.first
    speed, slope = caustic_speed(arcs.vertices)
    turning = first[(speed[first] > 0) != (speed[first + 1] > 0)]
    span = np.diff(arcs.vertices.phase)[turning]
    cusps = turning + cubic_root(
        (speed[turning], speed[turning + 1]), (slope[turning] * span, slope[turning + 1] * span)
    )
    places = np.union1d(np.arange(len(speed)), cusps)
    return curves_of(SampledCurves(arcs, places, arcs.along(places), cusps))


def _as_cubics(arcs: Arcs) -> CubicArcs:
    return CubicArcs(arcs.lens, arcs.level, arcs.touching, arcs.vertices, arcs.bounds, arcs.periods)


def _carried(z: ComplexArray, old: Lens, new: Lens) -> ComplexArray:
    """The same places in the cell of another lens."""
    return combine(geometry_of(new).cell.basis, coordinates(geometry_of(old).cell.basis, z))


def _moved(lens: Lens, last: Arcs) -> Arcs | None:
    level = equation_of(lens).one_minus_kappa_c
    phase = last.vertices.phase
    start = _carried(last.vertices.z, last.lens, lens)
    z = correct(lens, start, -level * np.exp(1j * phase), 2)[0]
    vertices = settle(lens, level, phase, z)
    first = last.first
    tangent = vertices.tangent
    chord = np.diff(vertices.z)[first]
    drift = chord - np.diff(phase)[first] * (tangent[first] + tangent[first + 1]) / 2
    if (
        (abs(vertices.z - z) < _LAST_CORRECTION * abs(tangent)).all()
        and (abs(tangent[first + 1] / tangent[first] - 1) < _MOST_CHANGE).all()
        and (abs(drift) < _MOST_DRIFT * abs(chord)).all()
    ):
        periods = _carried(last.periods, last.lens, lens)
        return Arcs(lens, level, False, vertices, last.bounds, periods)
    return None


def _joined_anew(lens: Lens, last: Arcs) -> Arcs | None:
    if has_closed_form(lens):  # which gives starting points for less
        return None
    level = equation_of(lens).one_minus_kappa_c
    phase = last.vertices.phase
    first = last.first
    fractions = (_NEW_PHASES[:, None] - phase[first]) % (2 * np.pi) / np.diff(phase)[first]
    row, arc = np.nonzero(fractions < 1)
    shape = len(_NEW_PHASES), 2 * len(lens.lattice.masses)
    if (np.bincount(row, minlength=shape[0]) != shape[1]).any():
        return None
    start = _carried(_as_cubics(last).at(first[arc], fractions[row, arc]).z, last.lens, lens)
    z, dshear, correction = correct(lens, start, -level * np.exp(1j * _NEW_PHASES[row]), 4)
    settled = (abs(correction * dshear / level) < _LAST_CORRECTION**2).reshape(shape).all(axis=1)
    if settled.any():
        resolution = shear_resolution(lens, abs(level))
        with suppress(StalledError):
            return arcs_from(
                lens, level, _NEW_PHASES[settled], z.reshape(shape)[settled], resolution
            )
    return None
