"""Discs with a limb: the linear limb-darkening law, of which the uniform disc is the case u = 0."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np

from ..support import checks
from ..support.arrays import RealArray, end_weighted_nodes
from .radial_tables import (
    TINY_WAVE_NUMBER,
    RadialTables,
    disc_transform,
    tabulate,
    tabulate_profile,
)
from .round import RoundProfile

# A judgement. The nodes crowd at the limb, where the integrand's slope is infinite.
_CHORD_NODES = 10


class _LinearLaw(RoundProfile):
    """I ∝ 1 − u + u √(1 − r²): a flat disc plus a hemisphere."""

    limb_darkening: float

    def intensity(self, r: RealArray) -> RealArray:
        r = checks.real_array("r", r)
        return 1 - self.limb_darkening + self.limb_darkening * np.sqrt(1 - r**2)

    @cached_property
    def radial_tables(self) -> RadialTables:
        """Those of the linear law."""
        return _tables(self.limb_darkening)

    def _hankel_transform(self, k: RealArray) -> RealArray:
        from scipy.special import spherical_jn

        u = self.limb_darkening
        k = np.maximum(k, TINY_WAVE_NUMBER)
        hemisphere = 2 * u * spherical_jn(1, k) / k if u else 0
        return ((1 - u) * disc_transform(k) + hemisphere) / (1 - u / 3)


@dataclass(frozen=True, eq=False)
class UniformDisc(_LinearLaw):
    """A disc of even brightness, whose radius is √2 half-light radii.

    Parameters
    ----------
    half_light_radius : float or array_like of float
        The radius that holds half the light. An array gives one for each point of a light curve.
    """

    limb_darkening: ClassVar[float] = 0.0  # type: ignore[misc]


@dataclass(frozen=True, eq=False)
class LimbDarkenedDisc(_LinearLaw):
    """A disc with I ∝ 1 − u + u √(1 − r²/R²), as a star is.

    Parameters
    ----------
    half_light_radius : float or array_like of float
        The radius that holds half the light. An array gives one for each point of a light curve.
    limb_darkening : float, optional
        The coefficient u, from 0 to 1.
    """

    limb_darkening: float = 0.6

    def __post_init__(self) -> None:
        super().__post_init__()
        darkening = checks.real_number("limb_darkening", self.limb_darkening, 0, 1)
        vars(self).update(limb_darkening=darkening)


@lru_cache(maxsize=16)
def _tables(u: float) -> RadialTables:
    tables = tabulate_profile(LimbDarkenedDisc(1, u).intensity, outer_radius=1)
    nodes, weights = end_weighted_nodes(_CHORD_NODES)
    # The steep half of the darkening already counts as a step at the limb.
    steepness = tabulate(lambda r: np.full_like(r, tables.peak * u))
    return tables._replace(steepness_table=steepness, chord_nodes=nodes, chord_weights=weights)
