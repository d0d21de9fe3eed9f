"""What the algorithms need to know of a round source, and how it all follows from its intensity.

Lengths are in units of the source's `radius`, and the total flux is 1. A new profile gives its
`name`, its `label` and `intensity`, and its `reach` if that is not 1. Everything else is then
integrated numerically, and may be overridden by a closed form.

The compiled quadrature never sees the class. It takes `plain_arrays`, which tabulates the same
methods that the NumPy quadrature calls, so the two cannot disagree about a profile.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ...support.arrays import RealArray, end_weighted_nodes
from .tables import TABLE_INTERVALS, read_table, tabulate

# Gauss nodes for an integral over the radius, and for one along a chord of the source. Both are
# judgements, with a margin for profiles less smooth than the built-in ones.
_RADIAL_NODES = 48
_CHORD_NODES = 24
# The intensity is compared on this many rings to find its gradient. It divides TABLE_INTERVALS, so
# that a table reproduces `steepness` exactly.
_RINGS = 32
# The fall in intensity outside this fraction of the reach counts as abrupt. On a limb-darkened
# disc, that is the half of the fall that happens where √(1 − r²) < 1/2.
_LIMB = math.sqrt(3) / 2
# The Fourier transform is tabulated up to this k × reach, in steps of a sixtieth of its period.
# Beyond it only the step at the limb is kept; a limb-darkened disc's rest is below 3/500².
_LAST_WAVE_NUMBER = 500
_WAVE_NUMBER_STEP = 0.1


class ProfileArrays(NamedTuple):
    """A profile in the form that the compiled quadrature takes."""

    reach: float
    peak: float
    edge: float
    is_uniform: bool
    flux_table: RealArray  # of `flux_over_r2`, against √(1 − r²/reach²)
    steepness_table: RealArray  # of `steepness`, against r/reach
    chord_nodes: RealArray
    chord_weights: RealArray


class SourceProfile(ABC):
    """The surface brightness of a round source, which must be continuous within its `reach`."""

    name: ClassVar[str]
    """What `profile=` takes, and what links and saved states hold."""
    label: ClassVar[str]
    """What the page's menu shows."""
    options: ClassVar[tuple[str, ...]] = ()
    """The keyword arguments of `light_curve` that shape it: none, or ("limb_darkening",)."""
    radius_label: ClassVar[str] = "radius"
    """What a legend calls the source's `radius`."""

    reach: float = 1.0
    """The radius beyond which nothing shines."""
    is_uniform: bool = False
    """Whether the intensity is constant, which lets the quadrature skip most of its work."""

    gaussians: tuple[RealArray, RealArray] | None = None
    """For a profile that is integrated as a sum of Gaussians: each σ, falling, and its flux."""

    def __init__(self, limb_darkening: float, tolerance: float) -> None:
        """`tolerance` is that of the result, from which an endless profile chooses its reach."""
        self.limb_darkening = limb_darkening
        self.tolerance = tolerance

    @abstractmethod
    def intensity(self, r: RealArray) -> RealArray:
        """The surface brightness from r = 0 to the reach, in any unit."""

    @cached_property
    def peak(self) -> float:
        """The greatest surface brightness."""
        return float(self._brightness(np.linspace(0, self.reach, TABLE_INTERVALS + 1)).max())

    @cached_property
    def edge(self) -> float:
        """The surface brightness that is lost abruptly at the limb; a steep fall counts."""
        return float(self._brightness(self.reach * np.linspace(_LIMB, 1, _RINGS)).max())

    @cached_property
    def half_light_radius(self) -> float:
        """The radius that holds half the flux."""
        r = np.linspace(0, self.reach, TABLE_INTERVALS + 1)
        return float(np.interp(0.5, self.flux_over_r2(r**2) * r**2, r))

    def steepness(self, r: RealArray) -> RealArray | float:
        """A typical size of the brightness's gradient at r or beyond, for the error model."""
        return np.interp(r, *self._steepest_beyond)

    def flux_over_r2(self, r2: RealArray) -> RealArray:
        """The flux within each radius r, over r², given r² up to reach²."""
        return read_table(self._flux_table, np.sqrt(np.maximum(1 - r2 / self.reach**2, 0)))

    def chord_rule(self) -> tuple[RealArray, RealArray]:
        """Nodes in [0, 1] and weights, to average `flux_over_r2` along a chord."""
        return end_weighted_nodes(_CHORD_NODES)

    def moment(self, k: int) -> float:
        """The flux-weighted mean of r^(2k)."""
        r, flux = self._rings(_RADIAL_NODES)
        return float(flux @ r ** (2 * k))

    def fourier_transform(self, k: RealArray) -> RealArray:
        """The Hankel transform 2π ∫ I(r) J₀(kr) r dr, which is 1 at k = 0."""
        k = k * self.reach
        inner = self._inner_transform(np.minimum(k, _LAST_WAVE_NUMBER))
        return self._limb_transform(k) + np.where(k < _LAST_WAVE_NUMBER, inner, 0)

    @cached_property
    def plain_arrays(self) -> ProfileArrays:
        """The profile in the form that the compiled quadrature takes."""
        nodes, weights = self.chord_rule()
        return ProfileArrays(
            float(self.reach),
            float(self.peak),
            float(self.edge),
            bool(self.is_uniform),
            tabulate(lambda height: self.flux_over_r2(self.reach**2 * (1 - height**2))),
            tabulate(lambda x: self.steepness(self.reach * x) + np.zeros_like(x)),
            np.array(nodes),
            np.array(weights),
        )

    def _mean_intensity(self, r: RealArray) -> RealArray:
        """The mean of `intensity` over the disc within each r."""
        nodes, weights = end_weighted_nodes(_RADIAL_NODES)
        return (self.intensity(np.multiply.outer(r, nodes)) * (2 * nodes * weights)).sum(axis=-1)

    @cached_property
    def _total(self) -> float:
        return float(np.pi * self.reach**2 * self._mean_intensity(np.array(self.reach)))

    def _brightness(self, r: RealArray) -> RealArray:
        """The intensity, for a total flux of 1."""
        return self.intensity(r) / self._total

    def _rings(self, count: int) -> tuple[RealArray, RealArray]:
        """The radii of a quadrature rule, and the flux that each stands for."""
        nodes, weights = end_weighted_nodes(count)
        r = self.reach * nodes
        return r, 2 * np.pi * r * self._brightness(r) * self.reach * weights

    @cached_property
    def _flux_table(self) -> RealArray:
        # Against the height √(1 − r²/reach²), even a limb of infinite slope is smooth.
        mean = tabulate(lambda height: self._mean_intensity(self.reach * np.sqrt(1 - height**2)))
        return np.pi * mean / self._total

    @cached_property
    def _steepest_beyond(self) -> tuple[RealArray, RealArray]:
        r = np.linspace(0, self.reach, _RINGS + 1)
        slopes = abs(np.diff(self._brightness(r)) / np.diff(r))
        steepest = np.maximum.accumulate(slopes[::-1])[::-1]
        return r, np.append(steepest[0], steepest)

    def _limb_transform(self, k: RealArray) -> RealArray:
        """That of a uniform disc as bright as the limb, against k × reach."""
        from scipy.special import j1

        k = np.maximum(k, TINY_WAVE_NUMBER)
        return 2 * np.pi * self.reach**2 * self._brightness(np.array([self.reach]))[0] * j1(k) / k

    @cached_property
    def _inner_transform(self) -> Callable[[RealArray], RealArray]:
        """That of what is left when the limb's disc is taken away."""
        from scipy.interpolate import CubicSpline
        from scipy.special import j0

        k = np.arange(0, _LAST_WAVE_NUMBER + 1, _WAVE_NUMBER_STEP)
        r, flux = self._rings(_LAST_WAVE_NUMBER)  # six nodes to each period of the last J₀
        return CubicSpline(k, j0(np.outer(k, r / self.reach)) @ flux - self._limb_transform(k))


TINY_WAVE_NUMBER = 1e-8
"""Stands in for k = 0 in J₁(k)/k, and changes that by k²/8, which is below rounding."""
