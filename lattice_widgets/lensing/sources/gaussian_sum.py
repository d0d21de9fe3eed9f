"""The magnification of a source that is a sum of Gaussians of all widths, as a thin disc is.

They are measured from the widest inwards, and each stands for all the narrower ones until the next
replaces it. Away from a caustic they soon agree. On one, the changes fall as a geometric series.
"""

import math
from collections.abc import Callable

import numpy as np

from ..support.arrays import TINY, ComplexArray, RealArray
from ..support.jobs import Job, part_of
from .finite_source import FiniteSource
from .profiles.registry import make_profile

# Judgements, which tests.benchmarks.accuracy tries. A Gaussian with the share w of the light may
# err by the tolerance × this/√w, up to the second number. Their errors are independent.
_FAINT_SLACK = 0.5
_LOOSEST = 0.1
_CONTRAST = 30  # by which a wide one may turn out brighter than the whole, beside a caustic
# The sum ends once the rest hold less than this share of the flux, and could change it by less than
# the second share of the tolerance.
_LAST_FLUX = 0.1
_SETTLED = 0.5
# Just outside a fold μ rises, levels off as σ shrinks, and then drops. The drop is up to so many
# times each of the last three changes, the latest first. Two in a row can be small by chance.
_LATER_DROP = np.array([[20], [10], [2]])
_STEADY = 0.05  # share of the tolerance by which the sum of a geometric series may still change


def sum_of_gaussians(
    measure: Callable[[ComplexArray, FiniteSource, float], Job[RealArray]],
    positions: ComplexArray,
    source: FiniteSource,
    tolerance: float,
    rounding: float,
) -> Job[RealArray]:
    """`measure` takes a point, or a Gaussian whose width × tolerance is above `rounding`."""
    fluxes, gaussians = zip(*source.gaussians(tolerance, 0), strict=True)
    # Right behind a lone star μ goes as 1/σ, and the flux as σ^(5/4). Nothing falls more slowly.
    slowest = (gaussians[-1].radius / gaussians[-2].radius) ** 0.25
    totals, latest, change, earlier, tail = np.zeros((5, len(positions)))
    wanted = np.arange(len(positions))
    tried = np.zeros(len(positions), bool)
    for number, left in enumerate(np.cumsum(fluxes[::-1])[::-1]):
        share = _CONTRAST * fluxes[number]
        if left < 1 / 2:
            share = left * max(1, np.max(latest[wanted] / totals[wanted]))
        slack = 2 ** math.floor(math.log2(max(_FAINT_SLACK / math.sqrt(share), 1)))
        allowed = max(min(slack * tolerance, _LOOSEST), tolerance)
        gaussian = gaussians[number]._replace(profile=make_profile("gaussian", 0, allowed))
        if left < _LAST_FLUX and gaussian.finest * allowed < rounding:
            break
        job = measure(positions[wanted], gaussian, allowed)
        values = yield from part_of(job, 1 - 0.8**number, 0.2 * 0.8**number)

        guess = totals[wanted] + tail[wanted]
        before = change[wanted]
        now = left * (values - latest[wanted])
        changes = abs(np.array([now, before, earlier[wanted]]))
        ratio = np.clip(now / (before + TINY), 0, slowest)
        totals[wanted] += now
        latest[wanted] = values
        change[wanted] = now
        earlier[wanted] = before
        tail[wanted] = now * ratio / (1 - ratio)
        if left - fluxes[number] < _LAST_FLUX:
            drop = np.minimum((_LATER_DROP * changes).max(axis=0), left * values)
            doubt = np.maximum(drop / 2, abs(tail[wanted]))  # the rest hold about half of `left`
            unsettled = doubt > _SETTLED * tolerance * totals[wanted]
            # The series may stop falling at any smaller width, unless the centre is on the caustic.
            steady = abs(totals[wanted] + tail[wanted] - guess) < _STEADY * tolerance * guess
            steady &= unsettled & (tail[wanted] > tolerance * guess) & ~tried[wanted]
            if steady.any():
                point = gaussian._replace(radius=0.0)
                exact = yield from part_of(measure(positions[wanted[steady]], point, allowed), 1, 0)
                tried[wanted[steady]] = True
                unsettled[steady] = np.isfinite(exact)
            wanted = wanted[unsettled]
        if not len(wanted):
            break
    return totals + tail
