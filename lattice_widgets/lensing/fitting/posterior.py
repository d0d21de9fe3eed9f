"""What a probability for each size amounts to: intervals, limits, and a verdict in words.

Each size stands for the range from halfway to the one below to halfway to the one above, in the
logarithm. Places along the sizes are counted in steps, so that size i lies at i.
"""

from dataclasses import dataclass

import numpy as np

from ..support.arrays import RealArray
from .nearest_curves import Comparison

MEASURED = "measured"
UPPER_LIMIT = "upper limit"
LOWER_LIMIT = "lower limit"
NOT_CONSTRAINED = "not constrained"
NO_FIT = "no size fits"

# The data allow the last size, and so those beyond it, if it has this share of the greatest
# probability. A Gaussian has fallen so far at the ends of its 95% interval.
_ALLOWED = 0.15
_LEAST_P_VALUE = 0.003
_LIMIT = 0.95
# A limit that rules out less of the range than this mostly reflects where the range ends.
_LEAST_EXCLUDED = 0.25


@dataclass(frozen=True)
class Posterior:
    sizes: RealArray
    unit_name: str
    comparison: Comparison

    @property
    def median(self) -> float:
        return self._size_at(self._place(0.5))

    def interval(self, level: float) -> tuple[float, float]:
        """The shortest. Unlike one with equal tails, it can reach the first or the last size."""
        below = self._cumulative
        probability = self.comparison.probability
        peak = int(probability.argmax())
        # It starts or ends where one size's range does, unless it lies within the likeliest.
        starts = np.concatenate(
            [[below[peak] + (probability[peak] - level) / 2], below, below - level]
        )
        starts = starts[(starts >= 0) & (starts + level <= 1 + 1e-12)]
        ends = [
            (self._place(start + 1e-12), self._place(start + level - 1e-12)) for start in starts
        ]
        low, high = min(ends, key=lambda pair: round(pair[1] - pair[0], 6))
        return self._size_at(low), self._size_at(high)

    @property
    def outcome(self) -> str:
        probability = self.comparison.probability
        if self.comparison.p_value < _LEAST_P_VALUE:
            return NO_FIT
        small, large = probability[[0, -1]] > _ALLOWED * probability.max()
        if not (small or large):
            return MEASURED
        width = len(self.sizes)
        if not large and self._place(_LIMIT) + 0.5 < (1 - _LEAST_EXCLUDED) * width:
            return UPPER_LIMIT
        if not small and self._place(1 - _LIMIT) + 0.5 > _LEAST_EXCLUDED * width:
            return LOWER_LIMIT
        return NOT_CONSTRAINED

    @property
    def verdict(self) -> str:
        unit = self.unit_name
        smallest, largest = map(_rounded, self.sizes[[0, -1]])
        outcome = self.outcome
        if outcome == NO_FIT:
            return f"No size fits, from {smallest} to {largest} {unit}. {self._misfit}"
        if outcome == NOT_CONSTRAINED:
            return (
                f"The size is not constrained: the data allow most of the range from "
                f"{smallest} to {largest} {unit}."
            )
        if outcome == MEASURED:
            low, high = map(_rounded, self.interval(0.68))
            return (
                f"The half-light radius is {_rounded(self.median)} {unit}, and between {low} and "
                f"{high} with 68% probability."
            )
        is_upper = outcome == UPPER_LIMIT
        limit = _rounded(self._size_at(self._place(_LIMIT if is_upper else 1 - _LIMIT)))
        kind, side = ("an upper", "below") if is_upper else ("a lower", "above")
        end = f"smallest size tried, {smallest}" if is_upper else f"largest size tried, {largest}"
        return (
            f"There is only {kind} limit: the half-light radius is {side} {limit} {unit}, with 95% "
            f"probability. The data allow the {end}."
        )

    @property
    def _misfit(self) -> str:
        quieter = self.comparison.quieter_share
        if quieter < 0.05:
            return "The data vary less than the simulations; try larger sizes or lower speeds."
        if quieter > 0.95:
            return (
                "The data vary more than the simulations; try smaller sizes or higher speeds, and "
                "check the delay and the errors."
            )
        return "The data vary unlike any simulation; check the delay, the errors and the speed."

    @property
    def _cumulative(self) -> RealArray:
        return np.append(0, np.cumsum(self.comparison.probability))

    def _place(self, share: float) -> float:
        """Where so much of the probability lies below."""
        return float(np.interp(share, self._cumulative, np.arange(len(self.sizes) + 1) - 0.5))

    def _size_at(self, place: float) -> float:
        if not 0 < place < len(self.sizes) - 1:
            return float(self.sizes[0 if place <= 0 else -1])
        index = int(place)
        return float(self.sizes[index] * (self.sizes[index + 1] / self.sizes[index]) ** (place % 1))


def _rounded(size: float) -> str:
    return f"{float(f'{size:.2g}'):g}"
