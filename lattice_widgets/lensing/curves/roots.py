"""Zeros of a smooth function along arcs, including pairs that hide between two samples."""

from collections.abc import Callable

import numpy as np

from ..support.arrays import IndexArray, RealArray

Function = Callable[[IndexArray, RealArray], tuple[RealArray, RealArray]]
# Enough for bisection alone to reach rounding.
_MOST_ITERATIONS = 60


def bracketed_roots(
    function: Function,
    low: RealArray,
    high: RealArray,
    at_low: RealArray,
    at_high: RealArray,
    tolerance: float,
) -> RealArray:
    """One zero in each bracket, by Newton's method held inside it.

    `function(bracket, x)` gives the value and the derivative.
    """
    low, high = low.copy(), high.copy()
    x = low + (high - low) * at_low / (at_low - at_high)
    active = np.arange(len(x))
    for _ in range(_MOST_ITERATIONS):
        if not len(active):
            break
        value, slope = function(active, x[active])
        beyond = (value > 0) != (at_low[active] > 0)
        high[active[beyond]] = x[active[beyond]]
        low[active[~beyond]] = x[active[~beyond]]
        with np.errstate(all="ignore"):
            newton = x[active] - value / slope
        inside = (newton >= low[active]) & (newton <= high[active])
        moved = np.where(inside, newton, (low[active] + high[active]) / 2)
        step = abs(moved - x[active])
        x[active] = moved
        active = active[step > np.where(inside, tolerance, tolerance**2)]
    return x


def cubic_root(
    values: tuple[RealArray, RealArray], slopes: tuple[RealArray, RealArray]
) -> RealArray:
    """About where the cubic with these values and slopes (per interval) is zero, from 0 to 1."""
    start, end = values
    leaving, arriving = slopes
    rise = end - start
    cubic = leaving + arriving - 2 * rise
    square = 3 * rise - 2 * leaving - arriving
    x = -start / rise
    with np.errstate(all="ignore"):
        for _ in range(2):
            value = start + x * (leaving + x * (square + x * cubic))
            x = np.fmin(np.fmax(x - value / (leaving + x * (2 * square + 3 * x * cubic)), 0), 1)
    return x


def hidden_turns(
    values: tuple[RealArray, RealArray], slopes: tuple[RealArray, RealArray]
) -> tuple[IndexArray, RealArray]:
    """Intervals where the function turns back close enough to zero that it may cross twice.

    Takes values and slopes (per interval) at both ends; gives the intervals, and the fraction of
    each at which the cubic through them turns.
    """
    start, end = values
    leaving, arriving = slopes
    suspect = np.flatnonzero(
        (start * end > 0)
        & (leaving * start < 0)
        & (arriving * end > 0)
        & (np.minimum(abs(start), abs(end)) < np.maximum(abs(leaving), abs(arriving)))
    )
    rise = (end - start)[suspect]
    leaving = leaving[suspect]
    arriving = arriving[suspect]
    square = 3 * (leaving + arriving - 2 * rise)
    linear = 3 * rise - 2 * leaving - arriving
    root = np.sqrt(np.maximum(linear**2 - square * leaving, 0))
    with np.errstate(all="ignore"):
        fraction = leaving / (np.sign(leaving) * root - linear)
    return suspect, np.clip(np.nan_to_num(fraction, nan=0.5), 1e-6, 1 - 1e-6)
