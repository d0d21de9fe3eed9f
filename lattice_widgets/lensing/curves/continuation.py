"""Follows solutions of g(z) = w, where g = f′ + γ̄ is the total shear, while w moves."""

from typing import NamedTuple

import numpy as np

from ..lens import Lens, equation_of, geometry_of
from ..support.arrays import EPSILON, Array, join, select

# A step stands if the tangent changes by less than this. Branches that pass close to each other
# differ in direction by 45° or more, so a jump between them never stands.
_MOST_CHANGE = 0.3
_AIMED_CHANGE = 0.2


class StalledError(Exception):
    """The path of w runs, to within rounding, through a value where two solutions meet."""


class Steps(NamedTuple):
    path: Array
    progress: Array  # from 0 to 1
    z: Array


class _Walkers(NamedTuple):
    path: Array
    progress: Array
    z: Array
    velocity: Array
    stride: Array


def least_shear(lens: Lens) -> float:
    """The least total shear that stands out from rounding."""
    return 20 * (equation_of(lens).field.shear_error + 2 * EPSILON * abs(lens.shear))


def resolution(lens: Lens, size: float) -> float:
    """The least relative change in a total shear of this size that stands out from rounding."""
    return least_shear(lens) / size + 40 * EPSILON


def follow(
    lens: Lens, z: Array, start: Array, span: Array, finest: float, polish: int = 1
) -> tuple[Steps, Array]:
    """From near-solutions z for w = start, as ln w grows by `span`: the steps, and the ends."""
    z, slope, _ = _correct(lens, z, start, polish)
    count = len(z)
    stride = np.minimum(1, 0.25 / abs(span))
    walkers = _Walkers(np.arange(count), np.zeros(count), z, span * start / slope, stride)
    steps, ends = [Steps(*walkers[:3])], np.empty(count, complex)
    while len(walkers.path):
        path, progress, z, velocity, stride = walkers
        left = 1 - progress
        # Two even steps rather than a long one and a sliver.
        stride = np.where(stride >= left, left, np.minimum(stride, left / 2))
        w = start[path] * np.exp(span[path] * (progress + stride))
        with np.errstate(all="ignore"):
            arrived, slope, last = _correct(lens, z + stride * velocity, w, 3)
            onward = span[path] * w / slope
            change = abs(onward / velocity - 1)
            length = abs(stride * velocity)
            drift = abs(arrived - z - stride * (velocity + onward) / 2)
            blur = finest / 10 * abs(w / slope) + 8 * EPSILON * abs(z)
            good = (change < _MOST_CHANGE) & (drift + 100 * abs(last) < 0.04 * length + blur)
            growth = np.where(good, np.minimum(2, _AIMED_CHANGE / change), 0.4)
        if (~good & (stride * abs(span[path]) < finest)).any():
            raise StalledError
        done = good & (stride == left)
        ends[path[done]] = arrived[done]
        walkers = _Walkers(
            path,
            progress + stride * good,
            np.where(good, arrived, z),
            np.where(good, onward, velocity),
            np.minimum(stride * growth, 0.5 / abs(span[path])),
        )
        steps.append(select(Steps(*walkers[:3]), good & ~done))
        walkers = select(walkers, ~done)
    return join(steps), ends


def _correct(lens: Lens, z: Array, w: Array, times: int) -> tuple[Array, Array, Array]:
    """Newton's method for g = w: the result, g′ there, and the last correction."""
    for _ in range(times):
        _, shear, slope = equation_of(lens).trace(z, 3)
        correction = (w - shear) / slope
        correction[~np.isfinite(correction)] = geometry_of(lens).cell.radius
        z = z + correction
    return z, slope, correction
