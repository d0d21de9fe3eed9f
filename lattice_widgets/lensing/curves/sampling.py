"""Points along the critical curves, close enough to plot, and with every cusp among them.

Along a critical curve, dη/dφ is a real multiple of exp(−iφ/2). That multiple is the caustic's
signed speed, and a cusp is where it changes sign.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..lenses.lens import Lens
from ..support.arrays import ComplexArray, IndexArray, RealArray, join, ranges, select
from ..support.caches import cached_by_lens
from .arcs import Arcs, Samples
from .roots import bracketed_roots, cubic_root, hidden_turns
from .tracing import critical_arcs

# From one point to the next, in radians: the phase, and the direction of the critical curve.
# Chosen by eye, for a plot to look smooth.
_PHASE_STEP = 0.027
_TURN_STEP = 0.04
# The caustic stands still at a cusp, so this error in phase moves it by only about its square.
_CUSP_PHASE_ERROR = 1e-7
_ROOT_TOLERANCE = 1e-4  # for Newton's last step to a cusp, which leaves an error of its square


class SampledCurves(NamedTuple):
    """Some curves, end to end. A place is a fractional vertex number along their arcs."""

    arcs: Arcs
    places: RealArray
    samples: Samples
    cusps: RealArray  # their places

    def parts(self) -> Iterator[tuple[slice, ComplexArray]]:
        """For each curve: its samples, and the source positions of its cusps."""
        bounds = np.searchsorted(self.places, self.arcs.bounds)
        is_cusp = np.zeros(len(self.places), bool)
        is_cusp[np.searchsorted(self.places, self.cusps)] = True
        for part in map(slice, bounds[:-1], bounds[1:]):
            yield part, self.samples.caustic[part][is_cusp[part]]


@cached_by_lens(4)
def sampled_cell(lens: Lens) -> SampledCurves:
    """All the critical curves of a cell."""
    return sampled(critical_arcs(lens))


def sampled(arcs: Arcs) -> SampledCurves:
    phase, _, tangent = arcs.vertices[:3]
    first = arcs.first
    turn = abs(tangent[first + 1] / tangent[first] - 1)
    pieces = np.ceil(np.maximum(np.diff(phase)[first] / _PHASE_STEP, turn / _TURN_STEP)).astype(int)
    arc, piece = ranges(np.ones_like(pieces), pieces - 1)
    places = np.arange(len(phase), dtype=float)
    between = first[arc] + piece / pieces[arc]
    return _with_cusps(arcs, *_inserted(places, arcs.vertices, between, arcs.along(between)))


def _inserted(
    places: RealArray, samples: Samples, new: RealArray, more: Samples
) -> tuple[RealArray, Samples]:
    places, order = np.unique(np.concatenate([places, new]), return_index=True)
    return places, select(join([samples, more]), order)


def caustic_speed(samples: Samples) -> tuple[RealArray, RealArray]:
    """The caustic's signed speed over the critical curve's, which is 0 at a cusp; and its d/dφ."""
    direction = np.exp(0.5j * samples.phase) * samples.tangent / abs(samples.tangent)
    return direction.real, -direction.imag * (0.5 + samples.bend.imag)


def _with_cusps(arcs: Arcs, places: RealArray, samples: Samples) -> SampledCurves:
    gap = arcs.intervals(places)
    speed, slope = caustic_speed(samples)
    span = np.diff(samples.phase)[gap]
    suspect, fraction = hidden_turns(
        (speed[gap], speed[gap + 1]), (slope[gap] * span, slope[gap + 1] * span)
    )
    if len(suspect):
        turns = places[gap[suspect]] + fraction * np.diff(places)[gap[suspect]]
        places, samples = _inserted(places, samples, turns, arcs.along(turns))
        gap = arcs.intervals(places)
        speed, slope = caustic_speed(samples)

    gap = gap[(speed[gap] > 0) != (speed[gap + 1] > 0)]
    low = places[gap]
    high = places[gap + 1]
    span = samples.phase[gap + 1] - samples.phase[gap]
    ends = speed[gap], speed[gap + 1]
    cusps = low + (high - low) * cubic_root(ends, (slope[gap] * span, slope[gap + 1] * span))
    there = arcs.along(cusps)
    left, bending = caustic_speed(there)
    if (abs(left) > _CUSP_PHASE_ERROR * abs(bending)).any():

        def speed_at(bracket: IndexArray, place: RealArray) -> tuple[RealArray, RealArray]:
            speed, slope = caustic_speed(arcs.along(place))
            return speed, slope * (span / (high - low))[bracket]

        cusps = bracketed_roots(speed_at, low, high, *ends, _ROOT_TOLERANCE)
        there = arcs.along(cusps)
    return SampledCurves(arcs, *_inserted(places, samples, cusps, there), cusps)
