"""Difference curves along random tracks, and the pairs of tracks that fit a measured one best."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, RandomState

from ..support.arrays import ComplexArray, RealArray, blocks
from ..support.jobs import Job
from .image_maps import BlurredMap
from .seasons import Seasons
from .speeds import SpeedPrior

_MOST_TIMES = 5  # in a season, at which a simulated curve is read
_POINTS_A_STEP = 50_000
_TRACKS_A_VELOCITY = 500  # in each image, which make 250,000 pairs
_CURVE_POINTS = 300

MapPair = tuple[BlurredMap, BlurredMap]


class TrackPair(NamedTuple):
    """A track in each image, in the order of the difference, and the curve that they give."""

    #: The source's place at the first epoch and at the last, in each image's map.
    ends: ComplexArray
    speed: float
    chi_squared: float
    time: RealArray
    magnitudes: RealArray


@dataclass(frozen=True)
class Simulator:
    """The source has one velocity on the sky, and lies anywhere in each image's map."""

    seasons: Seasons
    prior: SpeedPrior
    #: The direction on the sky of each map's x axis, in degrees; None if they are unknown.
    angles: tuple[float, float] | None
    generator: Generator | RandomState

    def curves(self, maps: MapPair, size: float, count: int) -> Job[RealArray]:
        """The seasons' means with noise, for those of `count` tracks that fit in the maps."""
        times, averaging = self._sampling(size)
        parts = []
        for block in blocks(count, max(1, _POINTS_A_STEP // len(times))):
            yield block.start / count
            velocities = self._velocities(maps, block.stop - block.start)
            first, second = (
                each.magnitudes(self._middles(each, own)[:, None] + own[:, None] * times)
                for each, own in zip(maps, velocities, strict=True)
            )
            parts.append((first - second) @ averaging)
        curves = np.concatenate(parts)
        curves = curves[~np.isnan(curves).any(axis=1)]
        # How large the wiggles are that are no microlensing is itself known only roughly.
        floors = 2 * self.seasons.error_floor * self.generator.random((len(curves), 1))
        errors = np.hypot(self.seasons.noise, floors)
        return curves + errors * self.generator.standard_normal(curves.shape)

    def best_tracks(self, maps: MapPair, size: float, count: int) -> Job[list[TrackPair]]:
        """The best pair at each of up to `count` velocities, in order of χ².

        With the means removed, χ² of tracks a and b is |d − a|² + |b|² + 2 (d − a)·b, so that one
        product of matrices tries every pair.
        """
        times, averaging = self._sampling(size)
        found = []
        for number, velocities in enumerate(self._velocities(maps, count).T):
            yield number / count
            middles = []
            curves = []
            for each, velocity in zip(maps, velocities, strict=True):
                middles.append(self._middles(each, np.full(_TRACKS_A_VELOCITY, velocity)))
                curves.append(each.magnitudes(middles[-1][:, None] + velocity * times) @ averaging)
            rest = self._in_errors(self.seasons.magnitudes - curves[0])
            second = self._in_errors(curves[1])
            squares = (rest**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) + 2 * rest @ second.T
            squares[np.isnan(squares)] = np.inf
            i, j = np.unravel_index(squares.argmin(), squares.shape)
            residuals = self.seasons.magnitudes - curves[0][i] + curves[1][j]
            places = np.array([middles[0][i], middles[1][j]])
            if squares[i, j] < np.inf:
                found.append(self._pair(maps, places, velocities, residuals))
        return sorted(found, key=lambda pair: pair.chi_squared)

    def _pair(
        self, maps: MapPair, middles: ComplexArray, velocities: ComplexArray, residuals: RealArray
    ) -> TrackPair:
        times = np.linspace(-0.5, 0.5, _CURVE_POINTS) * self.seasons.span
        tracks = middles[:, None] + velocities[:, None] * times
        curve = maps[0].magnitudes(tracks[0]) - maps[1].magnitudes(tracks[1])
        return TrackPair(
            tracks[:, [0, -1]],
            float(abs(velocities[0])) * self.prior.unit,
            float((self._in_errors(residuals) ** 2).sum()),
            times + self.seasons.middle,
            curve + self._mean(residuals),
        )

    def _mean(self, curves: RealArray) -> RealArray:
        return np.average(curves, axis=-1, weights=self.seasons.errors**-2, keepdims=True)

    def _in_errors(self, curves: RealArray) -> RealArray:
        """Less their means, which hold the errors of the macro-model, dust and the zero points."""
        return (curves - self._mean(curves)) / self.seasons.errors

    def _sampling(self, size: float) -> tuple[RealArray, RealArray]:
        """One time in a season for each half-light radius by which the source moves in it."""
        crossed = self.prior.fast * self.seasons.longest / size
        return self.seasons.sampling(min(max(1, math.ceil(crossed)), _MOST_TIMES))

    def _velocities(self, maps: MapPair, count: int) -> ComplexArray:
        """In each map's own axes, as two rows, less any whose track is too long for its map."""
        speeds = self.prior.draw(self.generator.random(count))
        directions = 2 * np.pi * self.generator.random((2, count))
        if self.angles is not None:
            directions = directions[0] - np.radians(self.angles)[:, None]
        velocities = speeds * np.exp(1j * directions)
        spans = velocities * self.seasons.span
        return velocities[:, maps[0].holds(spans[0]) & maps[1].holds(spans[1])]

    def _middles(self, blurred: BlurredMap, velocities: ComplexArray) -> ComplexArray:
        uniform = self.generator.random((2, len(velocities)))
        return blurred.middles(velocities * self.seasons.span, uniform)
