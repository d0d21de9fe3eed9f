"""Round sources of unit flux. Lengths are in units of the source's radius."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import checks
from ..arrays import Array, gauss_nodes
from ..notices import DefaultNumber, no_effect

LIMB_DARKENING = DefaultNumber(0.6)
PROFILES = ("uniform", "limb-darkened", "gaussian")


@dataclass(frozen=True)
class Disc:
    """I ∝ 1 − u (1 − √(1 − r²)), with u the `darkening`."""

    darkening: float = 0.0
    reach = 1.0  # nothing shines beyond it

    @property
    def peak(self) -> float:
        return 1 / (np.pi * (1 - self.darkening / 3))

    @property
    def edge(self) -> float:
        """The brightness that is lost abruptly at the limb; a steep fall counts."""
        return self.peak * (1 - self.darkening / 2)

    def steepness(self, nearest: Array) -> Array | float:
        """A typical size of the gradient, no closer to the centre than `nearest`."""
        return self.peak * self.darkening

    def mean_within(self, squared: Array) -> Array:
        """The flux within r, over r², for r up to the reach."""
        height = np.sqrt(np.maximum(1 - squared, 0))
        dome = 2 / 3 * (height + 1 / (1 + height))
        return np.pi * self.peak * (1 - self.darkening + self.darkening * dome)

    def chord_rule(self) -> tuple[Array, Array]:
        """Nodes and weights for `mean_within` along a chord, crowded at the steep limb."""
        nodes, weights = gauss_nodes(10)
        return nodes**2 * (3 - 2 * nodes), weights * 6 * nodes * (1 - nodes)

    def moment(self, k: int) -> float:
        """The mean of r^(2k)."""
        dome = math.gamma(k + 1) * math.gamma(1.5) / math.gamma(k + 2.5)
        return np.pi * self.peak * ((1 - self.darkening) / (k + 1) + self.darkening * dome)

    def transform(self, wave: Array) -> Array:
        from scipy.special import j1, spherical_jn

        wave = np.maximum(wave, 1e-8)
        parts = (1 - self.darkening) * j1(wave) + self.darkening * spherical_jn(1, wave)
        return 2 * np.pi * self.peak * parts / wave


@dataclass(frozen=True)
class Gaussian:
    """I ∝ exp(−r²/2), cut off at the `reach`."""

    reach: float
    peak = 1 / (2 * np.pi)

    @cached_property
    def edge(self) -> float:
        return self.peak * math.exp(-(self.reach**2) / 2)

    def steepness(self, nearest: Array) -> Array | float:
        return self.peak * (1 + nearest) * np.exp(-(nearest**2) / 2)

    def mean_within(self, squared: Array) -> Array:
        squared = squared + 1e-300
        return np.expm1(-squared / 2) / (squared * math.expm1(-(self.reach**2) / 2))

    def chord_rule(self) -> tuple[Array, Array]:
        return gauss_nodes(round(3.6 * self.reach))

    def moment(self, k: int) -> float:
        return 2**k * math.factorial(k)

    def transform(self, wave: Array) -> Array:
        return np.exp(-(wave**2) / 2)


Profile = Disc | Gaussian


def make_profile(profile: str, limb_darkening: float, tolerance: float) -> Profile:
    darkening = checks.real_number("limb_darkening", limb_darkening, 0, 1)
    if checks.choice("profile", profile, PROFILES) == "gaussian":
        # What is cut off stays small even if a cusp magnifies it a thousand times.
        return Gaussian(math.sqrt(2 * math.log(1000 / tolerance)))
    return Disc(darkening if profile == "limb-darkened" else 0.0)


def warn_of_unused_darkening(profile: str, limb_darkening: float) -> None:
    if profile != "limb-darkened" and not isinstance(limb_darkening, DefaultNumber):
        no_effect("limb_darkening", f"with {profile=}", 'Pass profile="limb-darkened"')


def cubature(profile: Profile, rings: int, spokes: int) -> tuple[Array, Array]:
    """Points and weights that average a smooth function over the source: Gauss's rule in r²."""
    moments = np.array([profile.moment(k) for k in range(2 * rings)])
    hankel = moments[np.add.outer(np.arange(rings), np.arange(rings))]
    squared = np.roots([1, *np.linalg.solve(hankel, -moments[rings:])[::-1]]).real
    weights = np.linalg.solve(np.vander(squared, increasing=True).T, moments[:rings])
    angles = np.exp(2j * np.pi * (np.arange(spokes) + 0.5 * np.arange(rings)[:, None]) / spokes)
    return (np.sqrt(squared)[:, None] * angles).ravel(), np.repeat(weights / spokes, spokes)
