"""The masses of random stars: power laws, whole or broken."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks, quantities
from ..support.arrays import RealArray

MOST_MASS_RATIO = 1e9


class MassFunction(NamedTuple):
    """dN/dm ∝ m^(−slope), continuous at the breaks. Masses are in solar masses."""

    slopes: tuple[float, ...]
    breaks: tuple[float, ...]
    limits: tuple[float, float]

    @property
    def mean(self) -> float:
        return float(self._moments(1).sum() / self._moments(0).sum())

    def masses(self, quantiles: RealArray) -> RealArray:
        """The masses below which these shares of the stars lie."""
        if self.limits[0] == self.limits[1]:
            return np.full(len(quantiles), self.limits[0])
        edges = self._edges
        shares = np.append(0, np.cumsum(self._moments(0)))
        shares /= shares[-1]
        masses = np.empty(len(quantiles))
        for part, slope in enumerate(self.slopes):
            own = (quantiles >= shares[part]) & (quantiles < shares[part + 1])
            within = (quantiles[own] - shares[part]) / (shares[part + 1] - shares[part])
            masses[own] = power_law(within, slope, (edges[part], edges[part + 1]))
        return masses

    @property
    def _edges(self) -> RealArray:
        return np.clip([0, *self.breaks, np.inf], *self.limits)

    def _moments(self, order: int) -> RealArray:
        """∫ m^order dN over each part, in any unit."""
        if self.limits[0] == self.limits[1]:
            return np.array([self.limits[0] ** order])
        heights = np.cumprod([1, *np.power(self.breaks, np.diff(self.slopes))])
        exponents = order + 1 - np.array(self.slopes)
        edges = self._edges
        return heights * (edges[1:] ** exponents - edges[:-1] ** exponents) / exponents


#: With their usual limits. The stars that a seed gives rely on these staying as they are.
MASS_FUNCTIONS = {
    "equal": MassFunction((), (), (1.0, 1.0)),
    "salpeter": MassFunction((2.35,), (), (0.1, 1.0)),
    "kroupa": MassFunction((0.3, 1.3, 2.3), (0.08, 0.5), (0.08, 100.0)),
}


def mean_mass(name: str) -> float:
    return MASS_FUNCTIONS[name].mean


def checked_mass_range(mass_range: ArrayLike) -> tuple[float, float]:
    checks.few("mass_range", mass_range, "two masses")
    in_suns = quantities.in_unit("mass_range", mass_range, "solMass")
    limits = checks.few_numbers("mass_range", in_suns, "iuf", "two masses").astype(float)
    if limits.shape != (2,) or not 0 < limits[0] <= limits[1] <= MOST_MASS_RATIO * limits[0]:
        raise ValueError(
            f"mass_range must be (least, most), above 0 and within a factor of "
            f"{MOST_MASS_RATIO:g}, not {mass_range!r}."
        )
    least, most = limits.tolist()
    return least, most


def power_law(quantiles: RealArray, slope: float, limits: tuple[float, float]) -> RealArray:
    """The masses below which these shares of the stars lie, for dN/dm ∝ m^(−slope)."""
    exponent = 1 - slope
    span = math.log(limits[1] / limits[0])
    if exponent == 0:
        return limits[0] * np.exp(quantiles * span)
    return limits[0] * np.exp(np.log1p(quantiles * math.expm1(exponent * span)) / exponent)
