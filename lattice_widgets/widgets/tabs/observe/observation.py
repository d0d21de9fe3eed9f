"""What the Observe tab's components share: the views, the maps and the light curve."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from ....lensing.curves import Crossings, caustic_crossings, expected_crossings
from ....lensing.lenses.lens import Lens, check_finite_magnification
from ....lensing.lenses.scales import bright_radius, star_spacing
from ....lensing.maps import MagnificationMap
from ....lensing.maps.counted_rays import rays_onto
from ....lensing.profiles import RoundProfile, ThinDisc
from ....lensing.profiles.names import named_profile
from ....lensing.sources.planner import Planner
from ....lensing.sources.previews import read_roughly
from ...model import framing
from ...model.cells import SMALL_CELL, ShownStarField
from ...model.per_state import per_state
from ...model.shared_results import SharedResults, results_of
from ...model.state import LensState
from ...model.view import View
from .progressive_curve import ProgressiveCurve, Samples
from .progressive_map import ProgressiveMap
from .track import Track

MOST_CROSSINGS = 60  # that can be told apart on a chart
MOST_LENSES = 130  # across a view, that a picture can show
SMALLEST_SOURCE = 1e-5  # share of a view, below which a source lights no pixel
COARSE_POINTS = 240  # of a light curve that is read from a map
FEWEST_PIXELS = 30  # of a map along the track, for a coarse curve to be read from it
PREVIEW_WIDTH = 6  # Einstein radii, across which rays always give a star field a preview


class Observation:
    """Each result is started once for a change, and only when a display asks for it."""

    def __init__(self, state: LensState, results: SharedResults) -> None:
        self._state = state
        self._results = results
        # For the lens on show, and for that at time 0 if the stars move.
        self._planner_of = functools.lru_cache(maxsize=2)(functools.partial(Planner, lasting=True))
        # The map on show, the one round the track if that differs, and a wider one of rays.
        self._map_of = functools.lru_cache(maxsize=3)(ProgressiveMap)
        self._last_map: ProgressiveMap | None = None
        self._frame: View | None = None
        self._followed: tuple[Lens, View] | None = None
        #: True while something is dragged on the map, which must not move under it.
        self.held = False
        #: True while Play moves the source.
        self.playing = False

    @property
    def planner(self) -> Planner:
        """That of the lens on show, which keeps what the lens has already cost."""
        return self._planner_of(self._state.lens)

    @property
    def track(self) -> Track:
        return Track.of(self._state)

    @property
    def source(self) -> RoundProfile:
        state = self._state
        return _named(state.source_profile, state.source_radius, state.limb_darkening)

    @property
    def red_source(self) -> ThinDisc | None:
        """A thin disc at twice the wavelength. No other source has colours."""
        return _redder(self.source)

    @property
    def in_star_field(self) -> bool:
        return isinstance(self._results.cell, ShownStarField)

    def view(self, name: str) -> View:
        """The "map_view" or "picture_view" in force: the user's, or else the automatic one."""
        if chosen := getattr(self._state, name):
            return chosen
        if name == "picture_view":
            return self._results.swept_view("lens") or self._picture_view()
        if not (self.held and self._frame):
            self._frame = _frame_of(self.track, self._state.source_radius, self._frame)
        return self._frame

    @property
    def map(self) -> ProgressiveMap:
        self._last_map = self._map_of(self.planner, self.view("map_view"))
        return self._last_map

    @property
    def light_curve(self) -> ProgressiveCurve:
        return self._curve("curve", self.source)

    @property
    def red_curve(self) -> ProgressiveCurve | None:
        return self._curve("red curve", red) if (red := self.red_source) else None

    @property
    def in_motion(self) -> bool:
        return self._state.specification.in_motion

    def _curve(self, name: str, source: RoundProfile) -> ProgressiveCurve:
        lens = self._state.lens
        if self.in_motion:
            lens = replace(lens, lattice=self._state.specification.at_time_zero)
        track = self.track
        return self._results.cached(
            name,
            (lens, track, source),
            lambda: ProgressiveCurve(self._planner_of(lens), track, source),
        )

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
        quick = self.in_motion or not self.in_star_field
        return quick or self._results.holds("crossings", (self._state.lens, self.track))

    @property
    def can_picture(self) -> bool:
        """Whether the source has a size, and the view few enough lenses for its pixels."""
        width = self.view("picture_view").width
        few = width <= MOST_LENSES * star_spacing(self._state.lens)
        return few and self._state.source_radius >= SMALLEST_SOURCE * width

    def measure(self) -> Iterator[None]:
        """The steps that are left of the light curve."""
        curve = self.light_curve
        red = self.red_curve
        with contextlib.suppress(ValueError):
            if isinstance(crossings := self.crossings, Crossings):
                curve.crossings = crossings.fractions
        # The red curve comes second, since it can be read from most of the blue one's maps.
        return chain(curve.steps, red.steps if red else ())

    def best_samples(self) -> tuple[Samples | None, Samples | None]:
        """Of the light curve, and of any red one. Each is read from a map until it has its own."""
        curve = self.light_curve
        red = self.red_curve
        return (
            curve.samples or self._from_map("coarse curve", curve.source),
            (red.samples or self._from_map("coarse red curve", red.source)) if red else None,
        )

    def _from_map(self, name: str, source: RoundProfile) -> Samples | None:
        rough = self._map_of_track()
        track = self.track
        if rough is None:
            return None
        fractions = np.linspace(0, 1, COARSE_POINTS)
        return self._results.cached(
            name,
            (rough, track, source),
            lambda: Samples(fractions, read_roughly(rough, track.at(fractions), source)),
        )

    def _map_of_track(self) -> MagnificationMap | None:
        """One that is already there, or else a preview."""
        if self.in_motion:  # A map is of one moment.
            return None
        track = self.track
        radius = self._state.source_radius
        shown = self._last_map
        if shown and shown.best and shown.planner is self.planner:
            holds_track = shown.view.contains(np.array(track), -radius / shown.view.width).all()
            pixel = shown.view.width / len(shown.best.values)
            if holds_track and pixel < max(track.length / FEWEST_PIXELS, 2 * radius):
                return shown.best
        with contextlib.suppress(ValueError):
            frame = _frame_of(track, radius, self._frame)
            best = self._map_of(self.planner, frame).best
            if best is None and len(self._state.lens.lattice.masses) > SMALL_CELL:
                # The exact curve is seconds away, and until then a blurred one is better than none.
                wider = frame._replace(width=max(PREVIEW_WIDTH, frame.width))
                best = self._map_of(self.planner, wider).best
            return best
        return None

    def _picture_view(self) -> View:
        """A view that holds still while the source runs along the track, if one can."""
        lens = self._state.lens
        source = self._state.source
        track = self.track
        before = self._followed[1] if self._followed and self._followed[0] is lens else None
        if lens.mean_determinant and self.in_star_field:
            before = self._followed[1] if self._followed else None  # the stars may be moving
            radius = self._state.source_radius
            view = self._results.cached(
                "bright images",
                (lens, source, radius),
                lambda: framing.view_of_images(
                    lens, rays_onto(lens, source, radius), radius, before
                ),
            )
            self._followed = lens, view
            return view
        if lens.mean_determinant and track.fraction_at(source) is not None:
            view = framing.lens_plane_view(lens, track.at(0.5))
            ends = lens.mean_inverse(np.array(track)) - view.centre
            half_width = max(abs(ends.real).max(), abs(ends.imag).max())
            half_width += bright_radius(lens) * (0.8 + self._state.source_radius)
            if 2 * half_width <= max(framing.LEGIBLE_WIDTH * star_spacing(lens), view.width):
                return view._replace(
                    width=max(view.width, framing.round_width(2 * half_width))
                ).limited()
        self._followed = lens, framing.lens_plane_view(lens, source, before)
        return self._followed[1]


# Every step of a curve asks for its sources.
_named = functools.lru_cache(maxsize=4)(named_profile)


@functools.lru_cache(maxsize=4)
def _redder(source: RoundProfile) -> ThinDisc | None:
    if not (isinstance(source, ThinDisc) and source.half_light_radius):
        return None
    return replace(source, wavelength=1).at_wavelength(2)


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
