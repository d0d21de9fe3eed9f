"""Finer and finer maps, until two in a row agree. Every method that reads maps refines this way.

Each map errs by a third or a quarter as much as the one before. So the finer of two errs by less
than half their difference, which is taken as its error.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ..support.arrays import BLOCK, TINY, ComplexArray, Mask, RealArray, blocks
from ..support.jobs import Job, part_of

_MOST_MAPS = 8
# Where two maps differ at most positions, they may agree at the rest by chance. Those must then
# agree to this share of the tolerance. A judgement, which tests.benchmarks.accuracy tries.
_AMONG_FAILURES = 0.25
# For the progress bar: where each map starts, and its share. Most results take two.
_SHARES_OF_TIME = ((0.0, 0.3), (0.3, 0.7), (1.0, 0.0))

Reading = Callable[[ComplexArray, bool], RealArray]
"""Gives a map's values for each target at some positions, and if asked at probes round each.

Their shape is (targets, positions, probes), and the first probe is the position itself.
"""


class Attempt(NamedTuple):
    """One map, not yet drawn. Its cost is infinite if it is out of reach."""

    cost: float
    draw: Callable[[], Job[Reading]]


class Maps(Protocol):
    def attempt(self, level: int, positions: ComplexArray, darkest: float) -> Attempt:
        """A map that covers the positions, whose magnifications are `darkest` or more."""


class Agreed(NamedTuple):
    totals: RealArray  # (targets, positions), and NaN where no two maps agreed
    error: float  # an estimate of the rms relative error of the last map
    read: Reading  # that map


def first_cost(maps: Maps, positions: ComplexArray) -> float:
    """That of the first two maps, of which the first costs about half as much as the second."""
    return 1.5 * maps.attempt(1, positions, np.inf).cost


def until_two_agree(
    maps: Maps,
    positions: ComplexArray,
    tolerances: RealArray,
    costs_alone: RealArray,
    *,
    on_average: bool = False,
) -> Job[Agreed]:
    """Refine each position until it agrees, or `on_average` all of them until their rms does.

    It ends early once another method would be cheaper, which takes `costs_alone` for each target
    at one position.
    """
    totals = np.full((len(tolerances), len(positions)), np.nan)
    wanted = np.arange(len(positions))
    readings: list[Reading] = []
    darkest = error = np.inf
    for level in range(_MOST_MAPS):
        cost, draw = maps.attempt(level, positions[wanted], darkest)
        if level and not cost < costs_alone[np.isnan(totals).nonzero()[0]].sum():
            break
        read = yield from part_of(draw(), *_SHARES_OF_TIME[min(level, 2)])
        readings = [*readings[-1:], read]
        darkest = np.inf
        for block in blocks(len(wanted), len(wanted) if on_average else BLOCK):
            own = wanted[block]
            values = read(positions[own], not on_average)
            if level:
                earlier = readings[0](positions[own], not on_average)
                errors = abs(values - earlier) / (2 * values + TINY)
                error = float(np.sqrt(np.mean(errors**2)))
                agreed = _agree(
                    np.array([[error]]) if on_average else errors.max(axis=2), tolerances
                )
                totals[:, own] = np.where(agreed, values[..., 0], totals[:, own])
            darkest = values[np.isnan(totals[:, own])].min(initial=darkest)
        wanted = wanted[np.isnan(totals[:, wanted]).any(axis=0)]
        if not len(wanted):
            break
    return Agreed(totals, error, readings[-1])


def _agree(errors: RealArray, tolerances: RealArray) -> Mask:
    """For errors of shape (targets, positions)."""
    allowed = tolerances[:, None]
    mostly = np.median(errors, axis=1, keepdims=True) <= allowed
    return errors <= np.where(mostly, allowed, _AMONG_FAILURES * allowed)
