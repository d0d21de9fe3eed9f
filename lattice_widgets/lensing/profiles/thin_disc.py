"""The thin accretion disc of Shakura and Sunyaev (1973), with no inner edge, at one wavelength.

    I ∝ 1/(exp((r/R)^¾) − 1)

That is infinite at the centre and falls slowly, so no one scale of quadrature suits it. But it is
exactly an integral over Gaussians of all widths, with positive weights. Their σ has the moments

    ⟨σˢ⟩ = ⟨rˢ⟩/(2^(s/2) Γ(1 + s/2))        ⟨rˢ⟩ ∝ Rˢ Γ(a) ζ(a),  a = 4 (2 + s)/3

and for s = iω that is the Fourier transform of the weights against ln σ.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from ..support import checks, quantities
from ..support.arrays import RealArray
from .gaussian import cut_gaussian
from .radial_tables import RadialTables, tabulate_profile
from .round import Ellipse, RoundProfile

MOST_INCLINATION = 89  # degrees. The work grows as the disc gets thinner.
# The half-light radius over R, which the tests find again by integrating I.
_HALF_LIGHT = 2.4355885
# Lengths from here on are in half-light radii. This circle holds all but 10⁻⁴ of the flux.
_OUTER_RADIUS = 12.5
# The range of σ, beyond which the weights are below 10⁻⁹.
_WIDEST = 12.0
_NARROWEST = 1e-8
# Gaussians that are h apart in ln σ ripple about the disc by about exp(−π²/2h). On a fold that
# changes μ by up to this many times as much.
_RIPPLE = 10
_LONGEST_STEP = 0.8
# Beyond this σ the weights fall steeply, and the steps shorten. A dark source beside a caustic may
# have most of its light from there.
_STEEP = 4.0
_WINGS = 1e-3  # share of the tolerance for the flux of the widest ones, which are merged
_FREQUENCIES = np.arange(0.05, 30, 0.1)  # the transform has then fallen to 10⁻¹⁵


@dataclass(frozen=True, eq=False)
class ThinDisc(RoundProfile):
    """A thin accretion disc at one wavelength: I ∝ 1/(exp((r/R)^¾) − 1), with r½ = 2.44 R.

    Parameters
    ----------
    half_light_radius : float or array_like of float
        The radius in the disc's own plane that holds half the light.
    inclination : float or astropy.units.Quantity, optional
        From 0 degrees, which is face on, to 89. The disc looks cos i as wide as it is long.
    position_angle : float or astropy.units.Quantity, optional
        That of the long axis, in degrees anticlockwise from the x axis.
    wavelength : float or astropy.units.Quantity, optional
        The rest-frame wavelength at which the disc has this size, in ångströms.

    Examples
    --------
    >>> from lattice_widgets.profiles import ThinDisc
    >>> disc = ThinDisc(0.1, inclination=60, wavelength=2500)
    >>> round(disc.at_wavelength(5000).half_light_radius, 3)
    0.252
    """

    inclination: float = 0.0
    position_angle: float = 0.0
    wavelength: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        inclination = quantities.number("inclination", self.inclination, "deg")
        vars(self).update(
            inclination=checks.real_number("inclination", inclination, 0, MOST_INCLINATION),
            position_angle=quantities.number("position_angle", self.position_angle, "deg"),
            wavelength=None if self.wavelength is None else quantities.wavelength(self.wavelength),
        )

    def at_wavelength(self, wavelength: Any) -> ThinDisc:
        """The same disc at another wavelength. Its size goes as λ^(4/3).

        Parameters
        ----------
        wavelength : float or astropy.units.Quantity
            In the rest frame, in ångströms.

        Returns
        -------
        ThinDisc
            With that `wavelength`.
        """
        if self.wavelength is None:
            raise ValueError(
                "This disc does not say at which wavelength it has its size. Make it with one, as "
                "in ThinDisc(0.1, wavelength=2500)."
            )
        wavelength = quantities.wavelength(wavelength)
        radius = self.half_light_radius * (wavelength / self.wavelength) ** (4 / 3)
        return replace(self, half_light_radius=radius, wavelength=wavelength)

    def intensity(self, r: RealArray) -> RealArray:
        r = checks.real_array("r", r)
        with np.errstate(divide="ignore"):
            return 1 / np.expm1((_HALF_LIGHT * _OUTER_RADIUS * r) ** 0.75)

    @cached_property
    def radial_tables(self) -> RadialTables:
        """In half-light radii. The quadrature reads those of its `components` instead."""
        return _tables()

    @property
    def scale_ellipse(self) -> Ellipse:
        return super().scale_ellipse._replace(
            axis_ratio=math.cos(math.radians(self.inclination)),
            long_axis=cmath.rect(1, math.radians(self.position_angle)),
        )

    def components(self, tolerance: float) -> list[tuple[float, Any]]:
        tolerance = checks.positive_number("tolerance", tolerance)
        ellipse = self.scale_ellipse
        return [
            (flux, cut_gaussian(ellipse._replace(radius=sigma * ellipse.radius), tolerance))
            for sigma, flux in np.column_stack(_gaussians(tolerance)).tolist()
        ]

    def _hankel_transform(self, k: RealArray) -> RealArray:
        return _transform()(k)


@cache
def _tables() -> RadialTables:
    tables = tabulate_profile(ThinDisc(1).intensity, _OUTER_RADIUS)
    return tables._replace(half_light_radius=1.0, edge=0.0)


def _gamma_zeta(a: Any) -> Any:
    from scipy.special import gamma, zeta

    return gamma(a) * zeta(a)


def _moment(s: Any) -> Any:
    """⟨rˢ⟩."""
    return _gamma_zeta(4 * (2 + s) / 3) / _gamma_zeta(8 / 3) / _HALF_LIGHT**s


@lru_cache(maxsize=8)
def _gaussians(tolerance: float) -> tuple[RealArray, RealArray]:
    """Each σ, falling, and its flux."""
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
    squares = np.exp(2 * logs)
    table = np.zeros(len(logs))
    for sigma, flux in zip(sigmas, fluxes, strict=True):
        lit = np.searchsorted(logs, math.log(10 / sigma))  # beyond, the Gaussian is below 10⁻²¹
        table[:lit] += flux * np.exp(-(sigma**2) / 2 * squares[:lit])
    return lambda k: np.interp(np.log(np.maximum(k, 1e-300)), logs, table)
