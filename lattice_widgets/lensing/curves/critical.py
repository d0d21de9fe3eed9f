"""Critical curves, caustics and cusps (An 2007, §3).

J = 0 where S(z) = −(1 − κc) exp(iφ), so the critical curves are contours of the total shear, and
`arcs` traces them. Along one, dη/dφ is a real multiple of exp(−iφ/2). That multiple is the
caustic's signed speed, and a cusp is where it changes sign.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..lens import Lens, check_lens, equation_of
from ..support import elementwise
from ..support.arrays import ComplexArray, IndexArray, RealArray, cross, join, ranges, select
from ..support.results import Result
from .arcs import Arcs, Samples, critical_arcs
from .roots import bracketed_roots, cubic_root, hidden_turns

# From one point to the next, in radians: the phase, and the direction of the critical curve.
# Chosen by eye, for a plot to look smooth.
_PHASE_STEP = 0.027
_TURN_STEP = 0.04
# An arc shorter than this in phase has squeezed past a point where two curves all but touch.
_MERGING_STEP = 1e-9
# The caustic stands still at a cusp, so this error in phase moves it by only about its square.
_CUSP_PHASE_ERROR = 1e-7
_ROOT_TOLERANCE = 1e-4  # for Newton's last step to a cusp, which leaves an error of its square


@dataclass(frozen=True, eq=False, repr=False)
class CriticalCurve(Result):
    """One critical curve, with positive parity on its left, and its caustic.

    Attributes
    ----------
    points : ndarray of complex, shape (n,)
        Lens-plane positions in order, in Einstein radii. The last is the first plus `period`.
    caustic : ndarray of complex, shape (n,)
        The source positions of `points`, which include the cusps.
    period : complex
        0 for a closed curve, and a period of the lattice for an endless one.
    cusps : ndarray of complex
        The source positions of the cusps.
    """

    points: ComplexArray
    caustic: ComplexArray
    period: complex
    cusps: ComplexArray
    _arcs: Arcs
    _places: RealArray  # of `points`, counted in arcs

    def at(self, index: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
        """The exact curve between its points.

        Parameters
        ----------
        index : array_like of float
            Fractional indices into `points`.

        Returns
        -------
        points, caustic : ndarray of complex
            In Einstein radii, in the shape of `index`.
        """
        entries = elementwise.reals("index", index)
        index, last = entries.known, len(self.points) - 1
        if ((index < 0) | (index > last)).any():
            raise ValueError(f"index must be between 0 and {last}.")
        samples = self._arcs.along(np.interp(index, np.arange(last + 1), self._places))
        return entries.shaped(samples.z), entries.shaped(samples.caustic)

    def __repr__(self) -> str:
        shape = f"period {self.period:.4g}" if self.period else "closed"
        return f"<CriticalCurve: {shape}, {len(self.points)} points, {len(self.cusps)} cusps>"


def critical_curves(lens: Lens) -> tuple[CriticalCurve, ...]:
    """The curves of infinite magnification, with their caustics and cusps.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.

    Returns
    -------
    tuple of CriticalCurve
        Each distinct curve once; the others are its translations by the lattice's periods. There
        are none at κc = 1. Curves that touch come parted by a gap in which |J| is about 10⁻¹¹.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, critical_curves
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> (curve,) = critical_curves(lens)
    >>> len(curve.cusps)
    8
    """
    check_lens(lens)
    return _curves(lens) if equation_of(lens).one_minus_kappa_c else ()


def regime(lens: Lens) -> str:
    """The arrangement of the critical curves.

    "sparse": islands of negative parity. "dense": islands of positive parity. "mixed": both.
    "merging": curves touch. "endless": some cross the whole plane. "none": κc = 1.
    """
    check_lens(lens)
    if not equation_of(lens).one_minus_kappa_c:
        return "none"
    arcs = critical_arcs(lens)
    phase, z = arcs.vertices[:2]
    if arcs.touching or np.diff(phase)[arcs.first].min() < _MERGING_STEP:
        return "merging"
    if arcs.periods.any():
        return "endless"
    z = z - np.repeat(z[arcs.bounds[:-1]], np.diff(arcs.bounds))
    anticlockwise = np.add.reduceat(cross(z[:-1], z[1:]), arcs.bounds[:-1]) > 0
    return "dense" if anticlockwise.all() else "mixed" if anticlockwise.any() else "sparse"


@lru_cache(maxsize=2)
def fine_samples(lens: Lens) -> tuple[RealArray, Samples, RealArray]:
    """The points of all curves: places along the arcs, samples, and the cusps' places."""
    arcs = critical_arcs(lens)
    phase, _, tangent = arcs.vertices[:3]
    first = arcs.first
    turn = abs(tangent[first + 1] / tangent[first] - 1)
    pieces = np.ceil(np.maximum(np.diff(phase)[first] / _PHASE_STEP, turn / _TURN_STEP)).astype(int)
    arc, piece = ranges(np.ones_like(pieces), pieces - 1)
    places, samples = np.arange(len(phase), dtype=float), arcs.vertices
    between = first[arc] + piece / pieces[arc]
    places, samples = _inserted(places, samples, between, arcs.along(between))
    return _with_cusps(arcs, places, samples)


@lru_cache(maxsize=4)
def _curves(lens: Lens) -> tuple[CriticalCurve, ...]:
    arcs, (places, samples, cusps) = critical_arcs(lens), fine_samples(lens)
    bounds = np.searchsorted(places, arcs.bounds)
    is_cusp = np.zeros(len(places), bool)
    is_cusp[np.searchsorted(places, cusps)] = True
    parts = map(slice, bounds[:-1], bounds[1:])
    return tuple(
        CriticalCurve(
            samples.z[part],
            samples.caustic[part],
            complex(period),
            samples.caustic[part][is_cusp[part]],
            arcs,
            places[part],
        )
        for part, period in zip(parts, arcs.periods, strict=True)
    )


def _inserted(
    places: RealArray, samples: Samples, new: RealArray, more: Samples
) -> tuple[RealArray, Samples]:
    places, order = np.unique(np.concatenate([places, new]), return_index=True)
    return places, select(join([samples, more]), order)


def _speed(samples: Samples) -> tuple[RealArray, RealArray]:
    """The caustic's signed speed over the critical curve's, which is 0 at a cusp; and its d/dφ."""
    direction = np.exp(0.5j * samples.phase) * samples.tangent / abs(samples.tangent)
    return direction.real, -direction.imag * (0.5 + samples.bend.imag)


def _with_cusps(
    arcs: Arcs, places: RealArray, samples: Samples
) -> tuple[RealArray, Samples, RealArray]:
    gap, (speed, slope) = arcs.intervals(places), _speed(samples)
    span = np.diff(samples.phase)[gap]
    suspect, fraction = hidden_turns(
        (speed[gap], speed[gap + 1]), (slope[gap] * span, slope[gap + 1] * span)
    )
    if len(suspect):
        turns = places[gap[suspect]] + fraction * np.diff(places)[gap[suspect]]
        places, samples = _inserted(places, samples, turns, arcs.along(turns))
        gap, (speed, slope) = arcs.intervals(places), _speed(samples)

    gap = gap[(speed[gap] > 0) != (speed[gap + 1] > 0)]
    low, high, span = places[gap], places[gap + 1], samples.phase[gap + 1] - samples.phase[gap]
    ends = speed[gap], speed[gap + 1]
    cusps = low + (high - low) * cubic_root(ends, (slope[gap] * span, slope[gap + 1] * span))
    there = arcs.along(cusps)
    left, bending = _speed(there)
    if (abs(left) > _CUSP_PHASE_ERROR * abs(bending)).any():

        def speed_at(bracket: IndexArray, place: RealArray) -> tuple[RealArray, RealArray]:
            speed, slope = _speed(arcs.along(place))
            return speed, slope * (span / (high - low))[bracket]

        cusps = bracketed_roots(speed_at, low, high, *ends, _ROOT_TOLERANCE)
        there = arcs.along(cusps)
    return *_inserted(places, samples, cusps, there), cusps
