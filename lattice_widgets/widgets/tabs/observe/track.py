"""The straight track of the source, and the changes of state that keep the source on it."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...model.state import LensState

# A source this near the track, as a share of its length, is on it: positions are kept short.
ON_TRACK = 2e-6


class Track(NamedTuple):
    start: complex
    end: complex

    @classmethod
    def of(cls, state: LensState) -> Track:
        return cls(state.track_start, state.track_end)

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    def at(self, fraction: Any) -> Any:
        return self.start + fraction * (self.end - self.start)

    def nearest(self, point: complex) -> float:
        """The fraction of the way at which the track comes closest to a point."""
        if not self.length:
            return 0.0
        return min(max(((point - self.start) / (self.end - self.start)).real, 0.0), 1.0)

    def fraction_at(self, point: complex) -> float | None:
        """How far along the track a point lies, or None if it is off the track."""
        fraction = self.nearest(point)
        slack = ON_TRACK * self.length + 4 * np.spacing(abs(point))
        return fraction if abs(self.at(fraction) - point) <= slack else None

    def time_at(self, fraction: Any) -> Any:
        """For stars that move. It is 0 half way, and the source's speed is 1."""
        return (fraction - 0.5) * self.length

    def place(self, fraction: float) -> complex:
        """`at`, without the digits that would only clutter a field or a link."""
        if fraction in (0, 1) or not self.length:
            return self.end if fraction else self.start
        return rounded(self.at(fraction), ON_TRACK * self.length)


def rounded(point: complex, step: float) -> complex:
    """A point to the decimal place that is no coarser than `step`."""
    digits = math.ceil(-math.log10(max(step, 1e-300)))
    return complex(round(point.real, digits), round(point.imag, digits))


def placed(state: LensState, fraction: float, track: Track | None = None) -> dict[str, Any]:
    """The settings that put the source on the track, and any moving stars where they then are."""
    track = track or Track.of(state)
    if not state.specification.in_motion:
        return {"source": track.place(fraction)}
    return {"source": track.place(fraction), "time": time_for(track, fraction)}


def time_for(track: Track, fraction: float) -> float:
    return rounded(track.time_at(fraction), ON_TRACK * track.length).real if track.length else 0.0


def fraction_of(state: LensState) -> float | None:
    """How far along the source is; None if it is off the track, or the stars are out of step."""
    track = Track.of(state)
    fraction = track.fraction_at(state.source)
    if fraction is None or not state.specification.in_motion:
        return fraction
    in_step = abs(state.time - track.time_at(fraction)) <= 2 * ON_TRACK * track.length
    return fraction if in_step else None


def with_end(state: LensState, name: str, point: complex) -> dict[str, complex]:
    """The settings that move "track_start" or "track_end". A source on the track rides along."""
    point = state.settings()[name].check(point)
    old = Track.of(state)
    new = old._replace(**{name.removeprefix("track_"): point})
    fraction = old.fraction_at(state.source)
    return {name: point} | ({} if fraction is None else placed(state, fraction, new))
