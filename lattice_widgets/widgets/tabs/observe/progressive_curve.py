"""The light curve along a track, measured in steps, with most points where it turns most."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ....lensing.images import search_size
from ....lensing.lenses.lens import Lens
from ....lensing.lenses.scales import bright_image_count, source_cell_area
from ....lensing.maps import map_work
from ....lensing.sources.finite_source import finite_source
from ....lensing.sources.large import convolved_light_curve
from ....lensing.sources.light_curves import light_curve_job
from ....lensing.sources.methods import prefers_convolution
from ....lensing.sources.profiles import PROFILES
from ....lensing.stars.lattice import is_moving
from ....lensing.support.arrays import RealArray
from ....lensing.support.jobs import Job
from ...model.framing import FEW_STARS
from ...model.shared_results import PATIENT_SEARCH, SMALL_CELL
from ...model.state import LensState
from ...model.view import VIEW_WIDTH_RANGE
from ...runtime.time_slicing import OutOfTime, TimeBudget
from .progressive_map import CROWDED, PATIENT, SINGULAR
from .track import Track

EVEN_POINTS = 201
TOLERANCE = 1e-3
# Points are added, in so many rounds of so many at most, where ln μ bends by more than this.
ROUNDS = 4
ADDED = 80
BEND = 0.02
# And on each side of a crossing, at these shares of the track, for a source that is smaller.
BESIDE_A_CROSSING = np.outer([-1, 1], [1e-8, 2e-5, 3e-4, 1.5e-3]).ravel()
# A source takes about ⟨μ⟩κ⋆ bright images. Past the first count the tolerance is wider, and past
# the second even one source would keep the page from listening.
MANY_IMAGES = 20
TOO_MANY_IMAGES = 250
# Among moving stars each point takes a lens of its own. They come in passes of so many, and then
# two rounds of additions, in this many times the usual patience.
MOVING_PASSES = (11, 51, 101)
MOVING_ROUNDS = 2
MOVING_PATIENCE = 3
# A thin disc is also shown at twice the wavelength.
REDDER = 2 ** (4 / 3)
LEAST_GAP = 4e-4  # share of the track: a third of a pixel on a wide chart


class Disc(NamedTuple):
    """A round source, as `light_curve` and `lensed_picture` take it."""

    radius: float
    profile: str
    limb_darkening: float

    @classmethod
    def of(cls, state: LensState) -> Disc:
        return cls(state.source_radius, state.source_profile, state.limb_darkening)

    @property
    def redder(self) -> Disc | None:
        """The same source in a second colour, if its size depends on that."""
        has_colours = self.profile == "thin-disc" and self.radius
        return self._replace(radius=self.radius * REDDER) if has_colours else None

    def options(self) -> dict[str, float | str]:
        """The arguments that have an effect."""
        options: dict[str, float | str] = {"radius": self.radius}
        if self.radius:
            options["profile"] = self.profile
            if "limb_darkening" in PROFILES[self.profile].options:
                options["limb_darkening"] = self.limb_darkening
        return options


class Samples(NamedTuple):
    """Magnifications at fractions of the track, in order."""

    fractions: RealArray
    values: RealArray

    def plus(self, fractions: RealArray, values: RealArray) -> Samples:
        merged, order = np.unique(np.append(self.fractions, fractions), return_index=True)
        return Samples(merged, np.append(self.values, values)[order])


class ProgressiveCurve:
    """`samples` are the points so far, each within `tolerance`. The lens is that at time 0."""

    def __init__(self, lens: Lens, track: Track, disc: Disc) -> None:
        if lens.mean_determinant == 0:
            raise ValueError(SINGULAR)
        if track.length < VIEW_WIDTH_RANGE[0]:
            raise ValueError("The track has no length. Move one of its ends.")
        self.lens = lens
        self.track = track
        self.disc = disc
        self._images = bright_image_count(lens)
        light = self._images < MANY_IMAGES and len(lens.lattice.masses) <= FEW_STARS
        # Among many stars a call has a large fixed cost, and chooses its own method.
        self._heavy = len(lens.lattice.masses) > SMALL_CELL
        self._moving = is_moving(lens.lattice)
        self._summed = disc.redder is not None
        self.tolerance = TOLERANCE if light and not self._summed else 10 * TOLERANCE
        self.samples: Samples | None = None
        #: Fractions of the track at which it crosses a caustic, for the caller to supply.
        self.crossings = np.empty(0)
        self.finished = False
        #: Why it will not be finished.
        self.obstacle = ""
        #: The steps that are left. Any number of displays may take them.
        self.steps = self._measure()

    @property
    def one_by_one(self) -> bool:
        """Whether a single source takes little enough time to be measured on its own."""
        return self._images < TOO_MANY_IMAGES and search_size(self.lens, math.inf) < PATIENT_SEARCH

    def of_one(self, lens: Lens, source: complex) -> Generator[None, None, float]:
        """The magnification of the disc at any one place and moment, within `TOLERANCE`."""
        start = partial(light_curve_job, lens, source, *self.disc, TOLERANCE)
        return float((yield from TimeBudget(heavy=self._heavy).finish(start)))

    def _at(self, fractions: RealArray, budget: TimeBudget) -> Generator[None, None, RealArray]:
        sources = self.track.at(fractions)
        times = self.track.time_at(fractions)

        def job_for(batch: slice) -> Job[RealArray]:
            return light_curve_job(
                self.lens, sources[batch], *self.disc, self.tolerance, times[batch]
            )

        if self._heavy or self._summed:
            return (yield from budget.finish(partial(job_for, slice(None))))
        values = np.empty(len(sources))
        for _ in budget.fill(values, job_for, slices=3):
            yield
        return values

    def _measure(self) -> Iterator[None]:
        budget = TimeBudget(heavy=self._heavy)
        budget.seconds *= MOVING_PATIENCE if self._moving else 1
        try:
            self.finished = not self._moving and (yield from self._from_one_map(budget))
            if not self.finished:
                yield from self._point_by_point(budget)
                self.finished = True
        except OutOfTime:
            cause = CROWDED if self._images > MANY_IMAGES else "There is too much detail"
            self.obstacle = f"{cause} for a sharp curve."
        except (ValueError, RuntimeError) as refusal:
            self.obstacle = str(refusal)

    def _from_one_map(self, budget: TimeBudget) -> Generator[None, None, bool]:
        lens = self.lens
        source = finite_source(*self.disc, self.tolerance)
        cell = math.sqrt(source_cell_area(lens))
        fractions = np.linspace(0, 1, 4 * EVEN_POINTS - 3)
        # A thin disc's far wings do not make it smooth.
        core = (
            finite_source(source.radius, "uniform", 0, self.tolerance) if self._summed else source
        )
        if not prefers_convolution(lens, core, len(fractions), self.tolerance):
            resolved = self.track.length / len(fractions) < source.radius
            if self._summed or not (self._heavy and resolved and self.one_by_one):
                return False
            self.samples = Samples(fractions, (yield from self._at(fractions, budget)))
            return True
        if self._images > PATIENT or map_work(lens, (0, cell, 0, cell), (24, 24), 0.1) > PATIENT:
            raise OutOfTime
        start = partial(
            convolved_light_curve, lens, self.track.at(fractions), source, self.tolerance
        )
        values = yield from budget.finish(start)
        if values is not None:
            self.samples = Samples(fractions, values)
        return values is not None

    def _point_by_point(self, budget: TimeBudget) -> Iterator[None]:
        if not self.one_by_one:
            raise OutOfTime
        samples = Samples(np.empty(0), np.empty(0))
        for count in MOVING_PASSES if self._moving else (EVEN_POINTS,):
            fractions = np.setdiff1d(np.arange(count) / (count - 1), samples.fractions)
            self.samples = samples = samples.plus(
                fractions, (yield from self._at(fractions, budget))
            )
            yield
        beside = BESIDE_A_CROSSING[abs(BESIDE_A_CROSSING) * self.track.length > self.disc.radius]
        extra = np.add.outer(self.crossings, beside).ravel()
        for _ in range(MOVING_ROUNDS if self._moving or self._summed else ROUNDS):
            fractions = np.append(_where_it_bends(samples), extra[(extra > 0) & (extra < 1)])
            self.samples = samples = samples.plus(
                fractions, (yield from self._at(fractions, budget))
            )
            extra = np.empty(0)
            yield


def _where_it_bends(samples: Samples) -> RealArray:
    """The middles of the intervals beside the points that lie furthest from a straight line."""
    x = samples.fractions
    y = np.log(np.clip(samples.values, 1e-300, 1e300))
    straight = y[:-2] + (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
    bends = np.pad(abs(y[1:-1] - straight), 1)
    bends = np.maximum(bends[:-1], bends[1:])
    gaps = np.diff(x)
    (rough,) = np.nonzero((bends > BEND) & (gaps > LEAST_GAP))
    worst = rough[np.argsort(-(bends * gaps)[rough])[:ADDED]]
    return x[worst] + gaps[worst] / 2
