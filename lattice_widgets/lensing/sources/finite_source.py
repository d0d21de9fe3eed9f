"""A source of finite size as the algorithms take it, and rules that average over it."""

from typing import NamedTuple, Protocol

import numpy as np

from ..support.arrays import ComplexArray, RealArray
from .profiles.base import SourceProfile
from .profiles.registry import make_profile

_SHARP_LIMB = 0.01  # of the peak: a judgement


class Convolvable(Protocol):
    """What it takes to convolve a map with a source."""

    @property
    def finest(self) -> float:
        """The length that the map's pixels must resolve."""

    @property
    def outer_radius(self) -> float:
        """The distance from the centre beyond which nothing shines."""

    @property
    def is_sharp(self) -> bool:
        """Whether its brightness has a step."""

    def fourier_transform(self, waves: ComplexArray) -> RealArray | ComplexArray:
        """∫ I(d) exp(i k·d) d²d for a unit flux, with wave vectors as complex numbers."""


class FiniteSource(NamedTuple):
    """A profile, and the length in Einstein radii that is its unit.

    An inclined one is an ellipse, which is `axis_ratio` as wide as it is long. It must have no
    sharp limb, since the error model of `quadrature` knows only round ones.
    """

    radius: float
    profile: SourceProfile
    axis_ratio: float = 1.0
    long_axis: complex = 1 + 0j

    @property
    def finest(self) -> float:
        return self.radius * self.axis_ratio

    @property
    def outer_radius(self) -> float:
        return self.radius * self.profile.reach

    @property
    def peak(self) -> float:
        """The greatest surface brightness, for a unit flux."""
        return self.profile.peak / (self.radius * self.finest)

    @property
    def half_light_radius(self) -> float:
        return self.radius * self.profile.half_light_radius

    @property
    def is_sharp(self) -> bool:
        return self.profile.edge > _SHARP_LIMB * self.profile.peak

    @property
    def spread(self) -> float:
        """⟨|d|²⟩ over the light, for offsets d from the centre."""
        return self.profile.moment(1) * self.radius**2 * (1 + self.axis_ratio**2) / 2

    @property
    def quadrupole(self) -> complex:
        """⟨d²⟩, which is 0 for a round source."""
        flatness = (1 - self.axis_ratio**2) / (1 + self.axis_ratio**2)
        return self.spread * flatness * self.long_axis**2

    def scaled_across(self, z: ComplexArray, factor: float) -> ComplexArray:
        """Offsets, with their part across the long axis multiplied by a factor."""
        if factor == 1:
            return z
        return (1 + factor) / 2 * z + (1 - factor) / 2 * self.long_axis**2 * z.conj()

    def fourier_transform(self, waves: ComplexArray) -> RealArray:
        lengths = np.abs(self.scaled_across(waves, self.axis_ratio))
        return self.profile.fourier_transform(lengths * self.radius)

    def gaussians(self, tolerance: float, faintest: float) -> list[tuple[float, "FiniteSource"]]:
        """The fluxes and sources that a sum of Gaussians is made of; or else just this source.

        The narrowest, which together have the flux `faintest`, are taken as one.
        """
        if self.profile.gaussians is None:
            return [(1.0, self)]
        sigmas, fluxes = self.profile.gaussians
        gaussian = make_profile("gaussian", 0, tolerance)
        last = np.count_nonzero(np.cumsum(fluxes[::-1]) > faintest) - 1
        return [
            (float(flux), self._replace(radius=float(sigma * self.radius), profile=gaussian))
            for sigma, flux in zip(sigmas, [*fluxes[:last], fluxes[last:].sum()], strict=False)
        ]

    def cubature(self, rings: int, spokes: int) -> tuple[ComplexArray, RealArray]:
        """Offsets from the centre, and weights, for the flux-weighted mean of a smooth function.

        The rings are the nodes of Gauss's rule in r², found from the profile's moments: the roots
        of the polynomial that is orthogonal to all lower powers. Each ring has even spokes.
        """
        moments = np.array([self.profile.moment(k) for k in range(2 * rings)])
        hankel = moments[np.add.outer(np.arange(rings), np.arange(rings))]
        r2 = np.roots([1, *np.linalg.solve(hankel, -moments[rings:])[::-1]]).real
        weights = np.linalg.solve(np.vander(r2, increasing=True).T, moments[:rings])
        staggered = np.arange(spokes) + 0.5 * np.arange(rings)[:, None]
        points = np.sqrt(r2)[:, None] * np.exp(2j * np.pi * staggered / spokes)
        offsets = self.scaled_across(self.radius * points.ravel(), self.axis_ratio)
        return offsets, np.repeat(weights / spokes, spokes)


def finite_source(
    radius: float, profile: str, limb_darkening: float, tolerance: float
) -> FiniteSource:
    """The source for the arguments of `light_curve`."""
    return FiniteSource(radius, make_profile(profile, limb_darkening, tolerance))
