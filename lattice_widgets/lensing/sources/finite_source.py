"""A source of finite size, and rules that average a smooth function over it."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import ComplexArray, RealArray
from .profiles.base import SourceProfile
from .profiles.registry import make_profile


class FiniteSource(NamedTuple):
    """A profile, and the length in Einstein radii that is its unit."""

    radius: float
    profile: SourceProfile

    @property
    def outer_radius(self) -> float:
        """The distance from the centre beyond which nothing shines."""
        return self.radius * self.profile.reach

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
        return self.radius * points.ravel(), np.repeat(weights / spokes, spokes)


def finite_source(
    radius: float, profile: str, limb_darkening: float, tolerance: float
) -> FiniteSource:
    """The source for the arguments of `light_curve`."""
    return FiniteSource(radius, make_profile(profile, limb_darkening, tolerance))
