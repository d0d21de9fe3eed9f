"""Functions on [0, 1] as piecewise cubic tables, which a compiled loop can read."""

from collections.abc import Callable

import numpy as np

from ...support.arrays import RealArray

# Enough for a Gaussian cut at the tightest tolerance to be reproduced to 10⁻⁹ of its peak.
TABLE_INTERVALS = 2048


def tabulate(function: Callable[[RealArray], RealArray]) -> RealArray:
    """For each interval, the cubic through four even samples, lowest power first: (intervals, 4).

    Neighbouring cubics share a sample, so the table is continuous.
    """
    samples = function(np.linspace(0, 1, 3 * TABLE_INTERVALS + 1))
    start = samples[:-1:3]
    rises = np.column_stack([samples[1::3], samples[2::3], samples[3::3]]) - start[:, None]
    powers = np.vander([1 / 3, 2 / 3, 1], 4, increasing=True)[:, 1:]
    return np.column_stack([start, np.einsum("pk,ik->ip", np.linalg.inv(powers), rises)])


def read_table(table: RealArray, x: RealArray) -> RealArray:
    """The tabulated function at each x from 0 to 1."""
    place = x * len(table)
    interval = np.minimum(place.astype(np.intp), len(table) - 1)
    t = place - interval
    constant, linear, square, cube = table.T.take(interval, axis=1)
    return constant + t * (linear + t * (square + t * cube))
