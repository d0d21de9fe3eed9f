"""What the Observe tab's components share: the views, the maps and the light curve."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from ....lensing.curves import Crossings, caustic_crossings, expected_crossings
from ....lensing.lenses.lens import Lens, check_finite_magnification
from ....lensing.lenses.scales import bright_radius, is_star_field, star_spacing
from ....lensing.maps import ray_resolution
from ....lensing.observations.distances import KM, YEAR, flat_distances
from ....lensing.sources.from_map import light_curve_from_map
from ...model import framing
from ...model.per_state import per_state
from ...model.shared_results import SMALL_CELL, SharedResults, results_of
from ...model.state import LensState
from ...model.view import View
from .progressive_curve import Disc, ProgressiveCurve, Samples
from .progressive_map import FEWEST_BINS, ProgressiveMap
from .track import Track

MOST_CROSSINGS = 60  # that can be told apart on a chart
MOST_LENSES = 130  # across a view, that a picture can show
SMALLEST_SOURCE = 1e-5  # share of a view, below which a source lights no pixel
COARSE_POINTS = 240  # of a light curve that is read from a map
FEWEST_PIXELS = 30  # of a map along the track, for a coarse curve to be read from it


class Observation:
    """Each result is started once for a change, and only when a display asks for it."""

    def __init__(self, state: LensState, results: SharedResults) -> None:
        self._state = state
        self._results = results
        # The map on show, the one round the track if that differs, a wider one of rays, and one
        # with a margin.
        self._map_of = functools.lru_cache(maxsize=4)(ProgressiveMap)
        self._last_map: ProgressiveMap | None = None
        self._frame: View | None = None
        self._followed: tuple[Lens, View] | None = None
        #: True while something is dragged on the map, which must not move under it.
        self.held = False
        #: True while Play moves the source.
        self.playing = False

    @property
    def track(self) -> Track:
        return Track.of(self._state)

    @property
    def disc(self) -> Disc:
        return Disc.of(self._state)

    def view(self, name: str) -> View:
        """The "map_view" or "picture_view" in force: the user's, or else the automatic one."""
        if chosen := getattr(self._state, name):
            return chosen
        if name == "picture_view":
            return self._results.swept_view("lens") or self._picture_view()
        if not (self.held and self._frame):
            self._frame = _frame_of(self.track, self.disc.radius, self._frame)
        return self._frame

    @property
    def map(self) -> ProgressiveMap:
        self._last_map = self._map_of(self._state.lens, self.view("map_view"))
        return self._last_map

    def map_with_margin(self, margin: float) -> ProgressiveMap:
        """The map of the view and of this much round it."""
        view = self.view("map_view")
        return self._map_of(self._state.lens, view._replace(width=view.width + 2 * margin))

    @property
    def light_curve(self) -> ProgressiveCurve:
        return self._curve("curve", self.disc)

    @property
    def red_curve(self) -> ProgressiveCurve | None:
        """That of a thin disc at twice the wavelength."""
        return self._curve("red curve", redder) if (redder := self.disc.redder) else None

    @property
    def in_motion(self) -> bool:
        return self._state.specification.in_motion

    @property
    def years_for_an_einstein_radius(self) -> float:
        state = self._state
        radius = flat_distances(state.z_lens, state.z_source).einstein_radius(state.unit_mass)
        return radius / (state.source_speed * KM) / YEAR

    def _curve(self, name: str, disc: Disc) -> ProgressiveCurve:
        lens = self._state.lens
        if self.in_motion:
            lens = replace(lens, lattice=self._state.specification.at_time_zero)
        inputs = lens, self.track, disc
        return self._results.cached(name, inputs, lambda: ProgressiveCurve(*inputs))

    @property
    def crossings(self) -> Crossings | float:
        """The track's caustic crossings, or roughly their number if they are too many to mark."""
        lens = self._state.lens
        track = self.track

        if self.in_motion:
            raise ValueError("The caustics move, so their crossings are not marked.")

        def find() -> Crossings | float:
            check_finite_magnification(lens, "end to the caustics")
            # This count is generous for a short track.
            if (count := expected_crossings(lens, track.length)) > 10 * MOST_CROSSINGS:
                return count - expected_crossings(lens, 0)
            found = caustic_crossings(lens, *track)
            return found if len(found) <= MOST_CROSSINGS else len(found)

        return self._results.cached("crossings", (lens, track), find)

    @property
    def has_crossings(self) -> bool:
        """Whether `crossings` can be had without a wait, which a star field's take."""
        inputs = self._state.lens, self.track
        quick = self.in_motion or not is_star_field(inputs[0])
        return quick or self._results.holds("crossings", inputs)

    @property
    def can_picture(self) -> bool:
        """Whether the source has a size, and the view few enough lenses for its pixels."""
        width = self.view("picture_view").width
        few = width <= MOST_LENSES * star_spacing(self._state.lens)
        return few and self.disc.radius >= SMALLEST_SOURCE * width

    def measure(self) -> Iterator[None]:
        """The steps that are left of the light curve."""
        curve = self.light_curve
        red = self.red_curve
        with contextlib.suppress(ValueError):
            if isinstance(crossings := self.crossings, Crossings):
                curve.crossings = crossings.fractions
        # In turn, so that neither colour waits for the other to be sharp.
        return (None for _ in zip_longest(curve.steps, red.steps if red else ()))

    def best_samples(self) -> tuple[Samples | None, Samples | None]:
        """Of the light curve, and of any red one. Each is read from a map until it has its own."""
        curve = self.light_curve
        red = self.red_curve
        return (
            curve.samples or self._from_map("coarse curve", curve.disc),
            (red.samples or self._from_map("coarse red curve", red.disc)) if red else None,
        )

    def _from_map(self, name: str, disc: Disc) -> Samples | None:
        chart = self._map_of_track()
        track = self.track
        if chart is None or chart.values is None:
            return None
        inputs = chart, len(chart.values), track, disc
        return self._results.cached(name, inputs, lambda: _read(chart, track, disc))

    def _map_of_track(self) -> ProgressiveMap | None:
        """One that is already there, or else a coarse one."""
        lens = self._state.lens
        track = self.track
        disc = self.disc
        if self.in_motion:  # A map is of one moment.
            return None
        chart = self._last_map
        reach = 2 * disc.radius
        if not (
            chart
            and chart.lens is lens
            and chart.values is not None
            and chart.view.contains(np.array(track), -disc.radius / chart.view.width).all()
            and chart.view.width / len(chart.values) < max(track.length / FEWEST_PIXELS, reach)
        ):
            chart = None
            with contextlib.suppress(ValueError):
                frame = _frame_of(track, disc.radius, self._frame)
                chart = self._map_of(lens, frame)
                if chart.values is None and len(lens.lattice.masses) > SMALL_CELL:
                    # The exact curve is seconds away, and until then a blurred one is better than
                    # none.
                    wider = 2 * FEWEST_BINS * ray_resolution(lens, frame.width)
                    chart = self._map_of(lens, frame._replace(width=max(wider, frame.width)))
        return chart

    def _picture_view(self) -> View:
        """A view that holds still while the source runs along the track, if one can."""
        lens = self._state.lens
        source = self._state.source
        track = self.track
        if lens.mean_determinant and track.fraction_at(source) is not None:
            view = framing.lens_plane_view(lens, track.at(0.5))
            ends = lens.mean_inverse(np.array(track)) - view.centre
            reach = max(abs(ends.real).max(), abs(ends.imag).max())
            reach += bright_radius(lens) * (0.8 + self.disc.radius)
            if 2 * reach <= max(framing.LEGIBLE_WIDTH * star_spacing(lens), view.width):
                return view._replace(
                    width=max(view.width, framing.round_width(2 * reach))
                ).limited()
        before = self._followed[1] if self._followed and self._followed[0] is lens else None
        self._followed = lens, framing.lens_plane_view(lens, source, before)
        return self._followed[1]


def _read(chart: ProgressiveMap, track: Track, disc: Disc) -> Samples:
    assert chart.values is not None
    fractions = np.linspace(0, 1, COARSE_POINTS)
    values = light_curve_from_map(chart.values, chart.view.extent, track.at(fractions), *disc)
    return Samples(fractions, values)


def _frame_of(track: Track, radius: float, previous: View | None) -> View:
    """A view of the source all along the track. It stays at `previous` while that suits."""
    span = track.end - track.start
    size = max(abs(span.real), abs(span.imag)) + 2 * radius
    if previous and (size > 0.35 * previous.width or not size):
        margin = 0.02 + radius / previous.width
        if previous.contains(np.array(track), -margin).all():
            return previous
    width = framing.round_width(max(1.25 * size, 1e-9) if size else 2.0)
    step = width / 20
    middle = track.at(0.5)
    x, y = (float(f"{round(part / step) * step:.15g}") for part in (middle.real, middle.imag))
    return View(x, y, width).limited()


_observation_of = per_state(Observation)


def observation_of(state: LensState) -> Observation:
    return _observation_of(state, results_of(state))
