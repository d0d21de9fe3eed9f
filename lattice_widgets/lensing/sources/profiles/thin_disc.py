"""The thin accretion disc of Shakura and Sunyaev (1973), with no inner edge, at one wavelength.

    I ∝ 1/(exp((r/R)^¾) − 1)

That is infinite at the centre and falls slowly, so no one scale of quadrature suits it. But it is
exactly an integral over Gaussians of all widths, with positive weights. Their σ has the moments

    ⟨σˢ⟩ = ⟨rˢ⟩/(2^(s/2) Γ(1 + s/2))        ⟨rˢ⟩ ∝ Rˢ Γ(a) ζ(a),  a = 4 (2 + s)/3

and for s = iω that is the Fourier transform of the weights against ln σ.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np

from ...support.arrays import RealArray
from .base import SourceProfile
from .registry import register

# The half-light radius over R, which the tests find again by integrating I.
_HALF_LIGHT = 2.4355885
# In half-light radii: the circle that holds all but 10⁻⁴ of the flux, and where pictures take the
# brightness that they count as the peak.
_REACH = 12.5
_CORE = 0.1
_WIDEST, _NARROWEST = 12.0, 1e-8  # σ, beyond which the weights are below 10⁻⁹
# Gaussians that are h apart in ln σ ripple about the disc by about exp(−π²/2h). On a fold that
# changes μ by up to this many times as much, and the step is at most the second number.
_RIPPLE = 10
_LONGEST_STEP = 0.8
# Beyond this σ the weights fall steeply, and the steps shorten. A dark source beside a caustic may
# have most of its light from there.
_STEEP = 4.0
_WINGS = 1e-3  # share of the tolerance for the flux of the widest ones, which are merged
_FREQUENCIES = np.arange(0.05, 30, 0.1)  # the transform has then fallen to 10⁻¹⁵


@register
class ThinDiscProfile(SourceProfile):
    """The source's `radius` is the half-light radius."""

    name = "thin-disc"
    label = "thin disc"
    radius_label = "r½"
    reach = _REACH

    def __init__(self, limb_darkening: float, tolerance: float) -> None:
        super().__init__(limb_darkening, tolerance)
        self.half_light_radius = 1.0

    @cached_property
    def gaussians(self) -> tuple[RealArray, RealArray]:  # type: ignore[override]
        return _gaussians(self.tolerance)

    @cached_property
    def peak(self) -> float:
        total = 8 * np.pi / 3 * _gamma_zeta(8 / 3) / _HALF_LIGHT**2
        return float(self.intensity(np.array(_CORE)) / total)

    def intensity(self, r: RealArray) -> RealArray:
        return 1 / np.expm1((_HALF_LIGHT * r) ** 0.75)

    def moment(self, k: int) -> float:
        return float(_moment(2 * k))

    def fourier_transform(self, k: RealArray) -> RealArray:
        return _transform()(k)


def _gamma_zeta(a: Any) -> Any:
    from scipy.special import gamma, zeta

    return gamma(a) * zeta(a)


def _moment(s: Any) -> Any:
    """⟨rˢ⟩."""
    return _gamma_zeta(4 * (2 + s) / 3) / _gamma_zeta(8 / 3) / _HALF_LIGHT**s


def _gaussians(tolerance: float) -> tuple[RealArray, RealArray]:
    from scipy.special import gamma, wrightomega

    step = min(np.pi**2 / 2 / math.log(_RIPPLE / tolerance), _LONGEST_STEP)
    # The steps are even in ln σ + σ/_STEEP, which Wright's ω function inverts.
    steps = np.arange(math.log(_WIDEST) + _WIDEST / _STEEP, math.log(_NARROWEST), -step)
    sigmas = _STEEP * wrightomega(steps - math.log(_STEEP)).real
    s = 1j * _FREQUENCIES
    transform = _moment(s) / (2 ** (s / 2) * gamma(1 + s / 2))
    waves = (np.exp(-np.outer(np.log(sigmas), s)) * transform).real.sum(axis=1)
    fluxes = np.maximum(waves * (2 * _FREQUENCIES[0]) * step / np.pi, 0) / (1 + sigmas / _STEEP)
    kept = np.cumsum(fluxes) > _WINGS * tolerance
    fluxes[np.argmax(kept)] += fluxes[~kept].sum()
    fluxes[-1] /= -math.expm1(-5 / 4 * step)  # with all narrower ones, whose flux goes as σ^(5/4)
    return sigmas[kept], fluxes[kept] / fluxes[kept].sum()


@cache
def _transform() -> Callable[[RealArray], RealArray]:
    """The Hankel transform, from a table against ln k that is good to 10⁻⁷."""
    sigmas, fluxes = _gaussians(1e-7)
    logs = np.linspace(-12, 14, 40_000)
    table = np.exp(-(np.outer(np.exp(logs), sigmas) ** 2) / 2) @ fluxes
    return lambda k: np.interp(np.log(np.maximum(k, 1e-300)), logs, table)
