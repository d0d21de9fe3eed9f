"""The light curve along a track, measured in steps, with most points where it turns most."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....lensing.lenses.scales import bright_image_count
from ....lensing.profiles import RoundProfile, ThinDisc
from ....lensing.sources.light_curves import light_curve_job
from ....lensing.sources.planner import Planner
from ....lensing.sources.request import Plan
from ....lensing.stars.lattice import is_moving
from ....lensing.support.arrays import RealArray
from ....lensing.support.jobs import Job, part_of
from ...model.framing import FEW_STARS
from ...model.view import VIEW_WIDTH_RANGE
from .progress import CROWDED, PATIENT, SINGULAR, Progressive
from .track import Track

# Even points along the track: at least, and at most if more cost little.
EVEN_POINTS = 201
MOST_EVEN_POINTS = 1601
POINTS_A_RADIUS = 2.5  # of the source, at which its curve is smooth
TOLERANCE = 1e-3
# A source has about ⟨μ⟩κ⋆ bright images. With more than this, the tolerance is ten times as wide.
MANY_IMAGES = 20
# Points are added, in so many rounds of so many at most, where ln μ bends by more than this.
ROUNDS = 4
ADDED = 80
BEND = 0.02
# And on each side of a crossing, at these shares of the track, for a source that is smaller.
BESIDE_A_CROSSING = np.outer([-1, 1], [1e-8, 2e-5, 3e-4, 1.5e-3]).ravel()
LEAST_GAP = 4e-4  # share of the track: a third of a pixel on a wide chart
# Among moving stars each point takes a lens of its own. They come in passes of so many.
MOVING_PASSES = (11, 21, 51, 101)
WORK_FOR_A_STAR = 15  # in setting up such a lens
MOVING_PATIENCE = 8  # times the usual limit on work, since each pass is shown as it comes
WORK_FOR_A_READING = 200_000  # of the one source on show


class Samples(NamedTuple):
    """Magnifications at fractions of the track, in order."""

    fractions: RealArray
    values: RealArray

    def plus(self, fractions: RealArray, values: RealArray) -> Samples:
        merged, order = np.unique(np.append(self.fractions, fractions), return_index=True)
        return Samples(merged, np.append(self.values, values)[order])


class ProgressiveCurve(Progressive):
    """`samples` are the points so far, each within `tolerance`. The lens is that at time 0."""

    def __init__(self, planner: Planner, track: Track, source: RoundProfile) -> None:
        lens = planner.lens
        if lens.mean_determinant == 0:
            raise ValueError(SINGULAR)
        if track.length < VIEW_WIDTH_RANGE[0]:
            raise ValueError("The track has no length. Move one of its ends.")
        super().__init__(planner)
        self.track = track
        self.source = source
        self._crowded = bright_image_count(lens) > MANY_IMAGES
        light = not self._crowded and len(lens.lattice.masses) <= FEW_STARS
        self.tolerance = TOLERANCE if light and not isinstance(source, ThinDisc) else 10 * TOLERANCE
        self._most_work = PATIENT * (MOVING_PATIENCE if is_moving(lens.lattice) else 1)
        self.samples: Samples | None = None
        #: Fractions of the track at which it crosses a caustic, for the caller to supply.
        self.crossings = np.empty(0)

    @property
    def affordable(self) -> bool:
        """Whether its even points are worth starting."""
        return self._plan(np.linspace(0, 1, EVEN_POINTS)).cost <= self._most_work

    def reading(self, planner: Planner, position: complex) -> Job[float | None]:
        """The magnification at any one place and moment, to three digits, if that is quick."""
        plan = planner.light_curve(np.array([position]), self.source, TOLERANCE)
        return (yield from self._run(plan)).item() if plan.cost < WORK_FOR_A_READING else None

    def _plan(self, fractions: RealArray) -> Plan[RealArray]:
        lens = self.planner.lens
        positions = self.track.at(fractions)
        if not is_moving(lens.lattice):
            return self.planner.light_curve(positions, self.source, self.tolerance)
        each = self.planner.light_curve(positions[:1], self.source, self.tolerance).cost
        each += WORK_FOR_A_STAR * len(lens.lattice.masses)
        times = self.track.time_at(fractions)
        start = partial(light_curve_job, lens, positions, self.source, self.tolerance, times)
        return Plan(each * len(fractions), start)

    def _work(self) -> Job[None]:
        samples = Samples(np.empty(0), np.empty(0))
        spent = 0.0
        for fractions, share in self._passes():
            if not len(fractions := np.setdiff1d(fractions, samples.fractions)):
                break
            plan = self._plan(fractions)
            spent += plan.cost
            if spent > (PATIENT if _has_enough(samples) else self._most_work):
                break
            values = yield from part_of(self._run(plan), self.done, share)
            self.samples = samples = samples.plus(fractions, values)
            yield self.done
        self.finished = _has_enough(samples)
        if not self.finished:
            cause = CROWDED if self._crowded else "There is too much detail"
            self.obstacle = f"{cause} for a sharp curve."

    def _passes(self) -> Iterator[tuple[RealArray, float]]:
        """The fractions to measure next, and their share of the work."""
        radius = self.source.light_radius
        if is_moving(self.planner.lens.lattice):
            for count, new in zip(MOVING_PASSES, np.diff(MOVING_PASSES, prepend=0), strict=True):
                yield np.arange(count) / (count - 1), 0.7 * new / MOVING_PASSES[-1]
        else:
            count = EVEN_POINTS
            while (
                count < MOST_EVEN_POINTS
                and (count - 1) * radius < POINTS_A_RADIUS * self.track.length
            ):
                count += EVEN_POINTS - 1
            dense = np.linspace(0, 1, count)
            # More points repay their cost only if they resolve the source.
            worthwhile = (
                count * radius > self.track.length and self._plan(dense).serves_a_whole_track
            )
            yield dense if worthwhile else np.linspace(0, 1, EVEN_POINTS), 0.7
        beside = BESIDE_A_CROSSING[abs(BESIDE_A_CROSSING) * self.track.length > radius]
        extra = np.add.outer(self.crossings, beside).ravel()
        for _ in range(ROUNDS):
            assert self.samples
            # A sharp edge bends the curve within much less than its radius.
            smooth = 0 if self.source.has_sharp_edge else radius / POINTS_A_RADIUS
            least_gap = max(LEAST_GAP, smooth / self.track.length)
            bends = _where_it_bends(self.samples, least_gap)
            yield np.append(bends, extra[(extra > 0) & (extra < 1)]), 0.3 / ROUNDS


def _has_enough(samples: Samples) -> bool:
    return len(samples.fractions) >= MOVING_PASSES[-1]


def _where_it_bends(samples: Samples, least_gap: float) -> RealArray:
    """The middles of the intervals beside the points that lie furthest from a straight line."""
    x = samples.fractions
    y = np.log(np.clip(samples.values, 1e-300, 1e300))
    straight = y[:-2] + (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    bends = np.pad(abs(y[1:-1] - straight), 1)
    bends = np.maximum(bends[:-1], bends[1:])
    gaps = np.diff(x)
    (rough,) = np.nonzero((bends > BEND) & (gaps > least_gap))
    worst = rough[np.argsort(-(bends * gaps)[rough])[:ADDED]]
    return x[worst] + gaps[worst] / 2
