"""Follows the solutions of S(z) = w while w moves, by predictor–corrector continuation.

Each step predicts along the tangent dz/dw = 1/S′, and corrects by Newton's method. The step length
adapts. A step that cannot be made, however short, means that w has met a zero of S′.
"""

from typing import NamedTuple

import numpy as np

from ..lenses.lens import Lens, equation_of, geometry_of
from ..support.arrays import EPSILON, ComplexArray, IndexArray, RealArray, join, select

# A step stands if the tangent changes by less than this. Branches that pass close to each other
# differ in direction by 45° or more, so a jump between them never stands.
_MOST_CHANGE = 0.3
_AIMED_CHANGE = 0.2  # for which the next step is sized
# The other numbers are judgements.
_MOST_DRIFT = 0.04  # from the trapezium rule's estimate, as a share of the step's length
_CORRECTION_WEIGHT = 100  # of Newton's last correction, in that drift
_FIRST_STEP = 0.25  # in ln w
_LONGEST_STEP = 0.5  # in ln w
_GROWTH = 2  # the most that a step grows by after one that stands
_SHRINKAGE = 0.4  # of a step that does not
_ABOVE_ROUNDING = 20  # times its error bound, for a number to stand out


class StalledError(Exception):
    """The path of w runs, to within rounding, through a value where two solutions meet."""


class Steps(NamedTuple):
    path: IndexArray
    progress: RealArray  # from 0 to 1
    z: ComplexArray


class _Paths(NamedTuple):
    path: IndexArray
    progress: RealArray
    z: ComplexArray
    velocity: ComplexArray
    stride: RealArray


def least_shear(lens: Lens) -> float:
    """The least total shear that stands out from rounding."""
    return _ABOVE_ROUNDING * (equation_of(lens).field.shear_error + 2 * EPSILON * abs(lens.shear))


def shear_resolution(lens: Lens, size: float) -> float:
    """The least relative change in a total shear of this size that stands out from rounding."""
    return least_shear(lens) / size + 2 * _ABOVE_ROUNDING * EPSILON


def follow(
    lens: Lens,
    z: ComplexArray,
    start: ComplexArray,
    span: ComplexArray,
    resolution: float,
    polish: int = 1,
) -> tuple[Steps, ComplexArray]:
    """From near-solutions z for w = start, as ln w grows by `span`: the steps, and the ends."""
    z, dshear, _ = correct(lens, z, start, polish)
    count = len(z)
    stride = np.minimum(1, _FIRST_STEP / abs(span))
    active = _Paths(np.arange(count), np.zeros(count), z, span * start / dshear, stride)
    steps = [Steps(*active[:3])]
    ends = np.empty(count, complex)
    while len(active.path):
        path, progress, z, velocity, stride = active
        left = 1 - progress
        # Two even steps rather than a long one and a very short one.
        stride = np.where(stride >= left, left, np.minimum(stride, left / 2))
        w = start[path] * np.exp(span[path] * (progress + stride))
        with np.errstate(all="ignore"):
            arrived, dshear, last = correct(lens, z + stride * velocity, w, 3)
            onward = span[path] * w / dshear
            change = abs(onward / velocity - 1)
            length = abs(stride * velocity)
            drift = abs(arrived - z - stride * (velocity + onward) / 2)
            rounding = resolution / 10 * abs(w / dshear) + 8 * EPSILON * abs(z)
            good = (change < _MOST_CHANGE) & (
                drift + _CORRECTION_WEIGHT * abs(last) < _MOST_DRIFT * length + rounding
            )
            growth = np.where(good, np.minimum(_GROWTH, _AIMED_CHANGE / change), _SHRINKAGE)
        if (~good & (stride * abs(span[path]) < resolution)).any():
            raise StalledError
        done = good & (stride == left)
        ends[path[done]] = arrived[done]
        active = _Paths(
            path,
            progress + stride * good,
            np.where(good, arrived, z),
            np.where(good, onward, velocity),
            np.minimum(stride * growth, _LONGEST_STEP / abs(span[path])),
        )
        steps.append(select(Steps(*active[:3]), good & ~done))
        active = select(active, ~done)
    return join(steps), ends


def correct(
    lens: Lens, z: ComplexArray, w: ComplexArray, times: int
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Newton's method for S = w: the result, S′ there, and the last correction."""
    for _ in range(times):
        _, conj_shear, dshear = equation_of(lens).shoot(z, "dshear")
        correction = (w - conj_shear) / dshear
        correction[~np.isfinite(correction)] = geometry_of(lens).cell.radius
        z = z + correction
    return z, dshear, correction
