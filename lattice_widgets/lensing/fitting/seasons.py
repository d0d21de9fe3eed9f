"""A difference curve, averaged within seasons.

A wrong delay, light from the host and a change of telescope leave wiggles that are no microlensing,
and that more epochs do not average away. So a fit sees only the mean of each season, and adds a
floor to its error. Quoted errors are often too small, so they are first raised to the scatter from
night to night. A short campaign is averaged over parts of a season, to keep enough points.
"""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import IndexArray, RealArray
from .photometry import DifferenceCurve

_LONGEST_SEASON = 300.0  # days
_FEWEST_PARTS = 12
_MOST_PARTS = 40  # beyond which a simulation costs more, and tells no more
# The scatter is measured on so many epochs or more, whose neighbours lie within so many days.
_FEWEST_FOR_SCATTER = 20
_CLOSE_NEIGHBOURS = 40.0
_LEAST_ERROR = 1e-4  # magnitudes, so that an error of 0 has a weight


@dataclass(frozen=True)
class Seasons:
    """The mean time, magnitude and error of each season. Times count from the curve's middle."""

    time: RealArray
    magnitudes: RealArray
    noise: RealArray
    error_floor: float
    #: The factor by which the quoted errors were raised.
    error_scale: float
    middle: float
    _epochs: RealArray
    _weights: RealArray
    _members: list[IndexArray]

    @classmethod
    def of(cls, curve: DifferenceCurve, error_floor: float, longest: float | None) -> "Seasons":
        middle = float(curve.time[0] + curve.time[-1]) / 2
        epochs = curve.time - middle
        span = float(np.ptp(epochs))
        if longest is None:
            longest = max(min(span / _FEWEST_PARTS, _LONGEST_SEASON), span / _MOST_PARTS)
        members = _split(epochs, longest)
        errors = np.maximum(curve.errors, _LEAST_ERROR)
        scale = _error_scale(epochs, curve.magnitudes, errors, min(longest, _CLOSE_NEIGHBOURS))
        errors = scale * errors
        weights = 1 / (errors**2 + error_floor**2)
        for each in members:
            weights[each] /= weights[each].sum()

        def sums(values: RealArray) -> RealArray:
            return np.add.reduceat(values, [each[0] for each in members])

        return cls(
            sums(weights * epochs),
            sums(weights * curve.magnitudes),
            np.sqrt(sums((weights * errors) ** 2)),
            error_floor,
            scale,
            middle,
            epochs,
            weights,
            members,
        )

    @property
    def errors(self) -> RealArray:
        return np.hypot(self.noise, self.error_floor)

    @property
    def span(self) -> float:
        """The days from the first epoch to the last."""
        return float(self._epochs[-1] - self._epochs[0])

    @property
    def longest(self) -> float:
        """The days that the longest season lasts."""
        return max(float(np.ptp(self._epochs[each])) for each in self._members)

    def sampling(self, most: int) -> tuple[RealArray, RealArray]:
        """Up to so many times in each season, and the matrix from values there to their means."""
        parts = [
            (season, part)
            for season, each in enumerate(self._members)
            for part in np.array_split(each, min(most, len(each)))
        ]
        times = np.empty(len(parts))
        averaging = np.zeros((len(parts), len(self._members)))
        for row, (season, part) in enumerate(parts):
            times[row] = np.average(self._epochs[part], weights=self._weights[part])
            averaging[row, season] = self._weights[part].sum()
        return times, averaging


def _error_scale(time: RealArray, magnitudes: RealArray, errors: RealArray, close: float) -> float:
    """From how far each epoch lies off the line between its neighbours, if those are `close`."""
    (middle,) = np.nonzero(time[2:] - time[:-2] <= close)
    if len(middle) < _FEWEST_FOR_SCATTER:
        return 1.0
    three = middle + np.arange(3)[:, None]
    before, at, after = time[three]
    share = (at - before) / (after - before)
    stencil = np.array([share - 1, np.ones(len(share)), -share])
    offsets = (stencil * magnitudes[three]).sum(axis=0)
    variances = ((stencil * errors[three]) ** 2).sum(axis=0)
    return max(1.0, float(np.sqrt(np.mean(offsets**2 / variances))))


def _split(epochs: RealArray, longest: float) -> list[IndexArray]:
    """The epochs, cut at their widest gaps until no part lasts longer than `longest`."""
    parts = []
    pending = [np.arange(len(epochs))]
    while pending:
        part = pending.pop()
        times = epochs[part]
        if times[-1] - times[0] <= longest:
            parts.append(part)
            continue
        # Of gaps that are about equal, the one nearest the middle is cut.
        place = ((times[1:] + times[:-1]) / 2 - times[0]) / (times[-1] - times[0])
        cut = int(np.argmax(np.diff(times) * np.sqrt(place * (1 - place)))) + 1
        pending += [part[cut:], part[:cut]]
    return parts
