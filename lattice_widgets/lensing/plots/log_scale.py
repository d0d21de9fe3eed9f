"""Logarithmic scales of magnification, with round ends and ticks."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..support.arrays import RealArray

# A narrower range than this ratio would show the errors that the tolerance allows.
NARROWEST = 1.2
_ENDS = (1, 1.2, 1.5, 2, 3, 4, 5, 6, 8, 10)


def round_range(low: float, high: float) -> tuple[float, float]:
    """Round numbers that take in `low` and `high`, so that a scale holds still."""
    low = max(low, high * 1e-6, 1e-30)
    spare = math.sqrt(max(NARROWEST * low / max(high, low), 1))
    low, high = low / spare, max(high, low) * spare
    ends = _multiples(_ENDS, low / 10, high * 10)
    return max(end for end in ends if end <= low), min(end for end in ends if end >= high)


def round_ticks(low: float, high: float, most: int) -> list[float]:
    """As many round numbers from `low` to `high` as there is room for."""
    if high < 5 * low:  # even steps, which a logarithm hardly bends
        ticks = even_ticks(low, high, most)
        return ticks if len(ticks) > 1 else [low, high]
    for steps in ((1, 2, 3, 5), (1, 2, 5), (1, 3)):
        if len(ticks := _multiples(steps, low, high)) <= most:
            return ticks
    decades = _multiples((1,), low, high)
    return decades[:: math.ceil(len(decades) / most)]


def even_ticks(low: float, high: float, most: int) -> list[float]:
    """The same in even steps, for numbers of either sign."""
    step = round_up((high - low) / (most - 0.5))
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [float(f"{count * step:.6g}") for count in counts]


def round_up(least: float, steps: Sequence[float] = (1, 2, 5)) -> float:
    """The first of `steps` times a power of ten that is `least` or more."""
    return _multiples(steps, least, 10 * least)[0]


def _multiples(steps: Sequence[float], low: float, high: float) -> list[float]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    numbers = {float(f"{step}e{decade}") for decade in decades for step in steps}
    return sorted(value for value in numbers if low <= value <= high)


def colour_range(magnifications: RealArray) -> tuple[float, float]:
    """The ends of a map's colour bar. The few pixels on a caustic would take all the colours."""
    finite = magnifications[np.isfinite(magnifications)]
    return round_range(*np.percentile(finite, [0.3, 99.5])) if finite.size else (1.0, 10.0)
