"""The magnification of a source that is a sum of Gaussians of all widths, as a thin disc is.

They are measured from the widest inwards, and each stands for all the narrower ones until the next
replaces it. Away from a caustic they soon agree. On one, the changes fall as a geometric series.
A user's own profile with a cusp is summed in the same way, with rings for the Gaussians.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..lenses.lens import Lens
from ..profiles import Profile, UniformDisc
from ..support.arrays import TINY, ComplexArray, RealArray
from ..support.jobs import Job, part_of
from .image_sum import is_below_rounding
from .request import Target

# Judgements, which tests.benchmarks.accuracy tries. The Gaussians at either end, which together
# have the share w of the magnified light, may err by the tolerance × this/√w.
_FAINT_SLACK = 0.9
_LOOSEST = 0.1
# By this much a wide one is expected to be brighter than the whole source. Beside a caustic it may
# turn out far brighter, and such a position is done again.
_USUAL_CONTRAST = 1.5
_GREATEST_CONTRAST = 100
_MOST_SLACK = 3.5  # of all the wide ones together, each weighted by its light
_RARELY_NEEDED = 0.1  # of the tolerance: the flux of the narrowest, which few positions need
_SLOW_GROWTH = 5  # On a fold μ goes as 1/√σ, which is allowed for past this ratio of widths.
_LAST_FLUX = 0.1  # the sum can end only once the rest hold less than this share of the flux
_SETTLED = 0.5  # and could change it by less than this share of the tolerance
# Just outside a fold μ rises, levels off as σ shrinks, and then drops. The drop is up to so many
# times each of the last three changes, the latest first. Two in a row can be small by chance.
_LATER_DROP = np.array([[20], [10], [2]])
_STEADY = 0.05  # share of the tolerance by which the sum of a geometric series may still change

Measure = Callable[[ComplexArray, Sequence[Target]], Job[RealArray]]
"""Gives a row of magnifications for the first target, and for any next ones that come cheaply."""


def sum_of_gaussians(
    measure: Measure,
    lens: Lens,
    positions: ComplexArray,
    source: Profile,
    tolerance: float,
    contrast: float = _USUAL_CONTRAST,
) -> Job[RealArray]:
    fluxes, gaussians = zip(*source.components(tolerance), strict=True)
    widths = np.array([gaussian.smallest_scale for gaussian in gaussians])
    flux_left = np.cumsum(fluxes[::-1])[::-1]
    progress = np.minimum(np.log(np.append(flux_left, TINY)) / math.log(tolerance / 10), 1)
    # Right behind a lone star μ goes as 1/σ, and the flux as σ^(5/4). Nothing falls more slowly.
    slowest = (widths[-1] / widths[-2]) ** 0.25
    totals, latest, change, earlier, tail, wide_errors = np.zeros((6, len(positions)))
    wanted = np.arange(len(positions))
    tried_as_point = np.zeros(len(positions), bool)
    waiting: list[
        tuple[Target, RealArray]
    ] = []  # rows that have been measured, for the next Gaussians

    def target(number: int, first: int) -> Target:
        share = contrast * (1 - flux_left[number] + fluxes[number])
        if flux_left[number] < 1 / 2:
            brighter = np.max(latest[wanted] / (totals[wanted] + TINY), initial=1)
            growth = math.sqrt(max(widths[first] / widths[number] / _SLOW_GROWTH, 1))
            share = flux_left[number] * brighter * growth
        # In steps of √2, so that the Gaussians share their tables.
        slack = 2 ** (math.floor(math.log2(max(_FAINT_SLACK**2 / share, 1))) / 2)
        allowed = max(min(slack * tolerance, _LOOSEST), tolerance)
        return Target(gaussians[number].components(allowed)[0][1], allowed)

    for number, left in enumerate(flux_left):
        if not waiting:
            last = max(int(np.sum(flux_left > _RARELY_NEEDED * tolerance)), number + 1)
            targets = [target(each, number) for each in range(number, last)]
            if left < _LAST_FLUX and is_below_rounding(lens, positions, *targets[0]):
                break
            share = progress[number + 1] - progress[number]
            rows = yield from part_of(measure(positions[wanted], targets), progress[number], share)
            waiting = list(zip(targets, rows, strict=False))
        (_, allowed), values = waiting.pop(0)
        if left > 1 / 2:
            wide_errors += fluxes[number] * values * allowed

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
            steady &= unsettled & (tail[wanted] > tolerance * guess) & ~tried_as_point[wanted]
            if left < _RARELY_NEEDED * tolerance and steady.any():
                as_point = measure(positions[wanted[steady]], [Target(UniformDisc(0), tolerance)])
                (exact,) = yield from part_of(as_point, progress[number + 1], 0)
                tried_as_point[wanted[steady]] = True
                unsettled[steady] = np.isfinite(exact)
            wanted = wanted[unsettled]
            waiting = [(each, row[unsettled]) for each, row in waiting]
        if not len(wanted):
            break
    totals += tail
    dark = wide_errors > _MOST_SLACK * tolerance * totals
    if contrast < _GREATEST_CONTRAST and dark.any():
        job = sum_of_gaussians(
            measure, lens, positions[dark], source, tolerance, _GREATEST_CONTRAST
        )
        totals[dark] = yield from part_of(job, 1, 0)
    return totals
