"""The prior on the source's speed: a number, a log-uniform range or a SciPy distribution."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..observations.distances import DAY, KM
from ..observations.lens_system import LensSystem
from ..support import checks, quantities
from ..support.arrays import RealArray

_QUANTILES = (np.arange(1000) + 0.5) / 1000
# No quasar moves by an Einstein radius a day, or as slowly as 1 km/s.
_BETWEEN_UNITS = 1.0


@dataclass(frozen=True)
class SpeedPrior:
    """Speeds in Einstein radii a day, each as likely as the next, in rising order."""

    speeds: RealArray
    description: str
    #: One Einstein radius a day, in the unit that the user chose.
    unit: float
    unit_name: str

    @property
    def fast(self) -> float:
        """The speed that nine in ten are below."""
        return float(self.speeds[len(self.speeds) * 9 // 10])

    def draw(self, uniform: RealArray) -> RealArray:
        return self.speeds[(uniform * len(self.speeds)).astype(int)]


@dataclass(frozen=True)
class Rayleigh:
    """``scipy.stats.rayleigh``, for the page, which would stand still while that is imported."""

    scale: float

    def ppf(self, shares: RealArray) -> RealArray:
        return self.scale * np.sqrt(-2 * np.log1p(-shares))


def speed_prior(speed: Any, system: LensSystem | None) -> SpeedPrior:
    is_quantity = quantities.has_unit(speed)
    if is_quantity and system is None:
        raise TypeError("A speed with a unit needs system=LensSystem(z_lens, z_source, mass).")
    if quantile := getattr(speed, "ppf", None) or getattr(speed, "icdf", None):
        speeds, description = _from_distribution(speed, quantile)
    else:
        speeds, description = _from_numbers(quantities.in_unit("speed", speed, "km / s"))
    if system is not None and (is_quantity or np.median(speeds) > _BETWEEN_UNITS):
        unit = float(system.einstein_radius.value) / (KM * DAY)
        return SpeedPrior(speeds / unit, f"{description} km/s", unit, "km/s")
    name = "Einstein radii a day"
    return SpeedPrior(speeds, f"{description} {name}", 1.0, name)


def _from_numbers(speed: Any) -> tuple[RealArray, str]:
    ends = checks.real_array("speed", speed)
    if ends.shape not in ((), (2,)) or ends.min() <= 0 or ends.flat[0] > ends.flat[-1]:
        raise ValueError(
            "speed must be a number above 0, a range (low, high) of such, or a SciPy distribution, "
            f"not {reprlib.repr(speed)}."
        )
    low, high = float(ends.min()), float(ends.max())
    description = f"{low:.6g}" if low == high else f"log-uniform from {low:.6g} to {high:.6g}"
    return low * (high / low) ** _QUANTILES, description


def _from_distribution(
    distribution: Any, quantile: Callable[[RealArray], Any]
) -> tuple[RealArray, str]:
    """A negative speed is one in the opposite direction."""
    speeds = np.asarray(quantile(_QUANTILES), float)
    if speeds.shape != _QUANTILES.shape or not 0 < abs(speeds).max() < math.inf:
        raise ValueError("speed must be one distribution, such as scipy.stats.rayleigh(scale=600).")
    name = getattr(getattr(distribution, "dist", None), "name", type(distribution).__name__)
    speeds = np.sort(abs(speeds))
    low, middle, high = np.quantile(speeds, [0.16, 0.5, 0.84])
    return speeds, f"{name}, with 16%, 50% and 84% below {low:.4g}, {middle:.4g} and {high:.4g}"
