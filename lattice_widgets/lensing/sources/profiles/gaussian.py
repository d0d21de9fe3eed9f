"""A Gaussian source, the usual stand-in for a quasar's accretion disc."""

import math

import numpy as np

from ...support.arrays import TINY, RealArray, gauss_nodes
from .base import SourceProfile
from .registry import register

# The flux beyond r is exp(−r²/2). It is cut where even this magnification of the rest would stay
# within the tolerance: a judgement of what a cusp can do.
_MAGNIFICATION_OF_THE_WINGS = 1000
# The longest chord is 2 × reach, so this is nearly two Gauss nodes to a σ: a judgement.
_CHORD_NODES_PER_REACH = 3.6


@register
class GaussianProfile(SourceProfile):
    """I ∝ exp(−r²/2), so that the source's `radius` is σ."""

    name = "gaussian"
    label = "Gaussian"
    radius_label = "σ"

    def __init__(self, limb_darkening: float, tolerance: float) -> None:
        super().__init__(limb_darkening, tolerance)
        self.reach = math.sqrt(2 * math.log(_MAGNIFICATION_OF_THE_WINGS / tolerance))
        self.half_light_radius = math.sqrt(2 * math.log(2))
        self.peak = 1 / (2 * np.pi)
        self.edge = self.peak * math.exp(-(self.reach**2) / 2)

    def intensity(self, r: RealArray) -> RealArray:
        return np.exp(-(r**2) / 2)

    def steepness(self, r: RealArray) -> RealArray:
        return self.peak * (1 + r) * np.exp(-(r**2) / 2)

    def flux_over_r2(self, r2: RealArray) -> RealArray:
        r2 = r2 + TINY
        return np.expm1(-r2 / 2) / (r2 * math.expm1(-(self.reach**2) / 2))

    def chord_rule(self) -> tuple[RealArray, RealArray]:
        return gauss_nodes(round(_CHORD_NODES_PER_REACH * self.reach))

    def moment(self, k: int) -> float:
        return 2**k * math.factorial(k)

    def fourier_transform(self, k: RealArray) -> RealArray:
        return np.exp(-(k**2) / 2)
