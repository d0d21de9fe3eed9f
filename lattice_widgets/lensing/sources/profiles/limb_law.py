"""The linear limb-darkening law in closed form, of which the uniform disc is the case u = 0."""

import math

import numpy as np

from ...support.arrays import RealArray, end_weighted_nodes
from .base import TINY_WAVE_NUMBER, SourceProfile

# A judgement. The nodes crowd at the limb, where the integrand's slope is infinite.
_CHORD_NODES = 10


class LinearLimbLaw(SourceProfile):
    """I ∝ 1 − u + u √(1 − r²): a flat disc plus a hemisphere, with u the `limb_darkening`."""

    def __init__(self, limb_darkening: float, tolerance: float) -> None:
        super().__init__(limb_darkening, tolerance)
        self.is_uniform = limb_darkening == 0
        self.peak = 1 / (np.pi * (1 - limb_darkening / 3))
        # The half of the darkening that lies nearest the limb is so steep that it counts as a step.
        self.edge = self.peak * (1 - limb_darkening / 2)

    def intensity(self, r: RealArray) -> RealArray:
        return 1 - self.limb_darkening + self.limb_darkening * np.sqrt(1 - r**2)

    def steepness(self, r: RealArray) -> float:
        return self.peak * self.limb_darkening

    def flux_over_r2(self, r2: RealArray) -> RealArray:
        u = self.limb_darkening
        height = np.sqrt(np.maximum(1 - r2, 0))
        hemisphere = 2 / 3 * (height + 1 / (1 + height))  # 2(1 − height³)/3r², with no cancellation
        return np.pi * self.peak * (1 - u + u * hemisphere)

    def chord_rule(self) -> tuple[RealArray, RealArray]:
        return end_weighted_nodes(_CHORD_NODES)

    def moment(self, k: int) -> float:
        u = self.limb_darkening
        hemisphere = math.gamma(k + 1) * math.gamma(1.5) / math.gamma(k + 2.5)
        return np.pi * self.peak * ((1 - u) / (k + 1) + u * hemisphere)

    def fourier_transform(self, k: RealArray) -> RealArray:
        from scipy.special import j1, spherical_jn

        u = self.limb_darkening
        k = np.maximum(k, TINY_WAVE_NUMBER)
        return 2 * np.pi * self.peak * ((1 - u) * j1(k) + u * spherical_jn(1, k)) / k
