"""Classical lenses to set beside a lattice: the endless random star field, and a single star.

The random field's distribution of shear is eq. 22 of An 2007, here shifted by an external shear.
The single star in a shear is the Chang–Refsdal lens, which An 2007 (§5) compares with a lattice.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..lenses.lens import Lens
from ..stars.lattice import Lattice
from ..support import checks, elementwise
from ..support.arrays import ComplexArray, RealArray


def random_shear_pdf(kappa_star: float, gamma: ArrayLike, shear: complex = 0) -> RealArray:
    """The probability density of the total shear's size in an endless random star field.

    Parameters
    ----------
    kappa_star : float
        The optical depth, above 0.
    gamma : array_like of float
        Sizes of the total shear, 0 or more.
    shear : complex, optional
        The external shear.

    Returns
    -------
    ndarray of float
        In the shape of `gamma`. With no external shear it is κ⋆γ/(κ⋆² + γ²)^(3/2).
    """
    kappa = checks.positive_number("kappa_star", kappa_star)
    sizes = elementwise.shear_sizes(gamma)
    return sizes.shaped(_density(kappa, sizes.known, abs(checks.complex_number("shear", shear))))


def _density(kappa: float, sizes: Any, external: float) -> Any:
    from scipy.special import ellipe

    # The stars' shear has density κ⋆/2π(κ⋆² + |S|²)^(3/2), here integrated round a circle.
    nearest = kappa**2 + (sizes - external) ** 2
    furthest = kappa**2 + (sizes + external) ** 2
    ring = ellipe(1 - nearest / furthest) / (nearest * np.sqrt(furthest))
    return 2 / np.pi * kappa * sizes * ring


def _integral(kappa: float, shear: complex, top: float, weight: Any) -> float:
    """∫ weight(γ) pdf(γ) dγ from 0 to top, in a variable that spreads the peak out."""
    from scipy.integrate import quad

    peak = abs(shear)

    def integrand(stretched: float) -> float:
        gamma = max(peak + kappa * math.sinh(stretched), 0)
        return (
            weight(gamma) * _density(kappa, np.float64(gamma), peak) * kappa * math.cosh(stretched)
        )

    limits = math.asinh(-peak / kappa), math.asinh((top - peak) / kappa)
    return quad(integrand, *limits, epsabs=0, epsrel=1e-9, limit=200)[0]


def random_shear_cdf(kappa_star: float, gamma: ArrayLike, shear: complex = 0) -> RealArray:
    """The fraction of an endless random star field where the total shear is at most each value.

    Parameters
    ----------
    kappa_star : float
        The optical depth, above 0.
    gamma : array_like of float
        Sizes of the total shear, 0 or more.
    shear : complex, optional
        The external shear.

    Returns
    -------
    ndarray of float
        In the shape of `gamma`. With no external shear it is 1 − κ⋆/√(κ⋆² + γ²).
    """
    kappa = checks.positive_number("kappa_star", kappa_star)
    sizes = elementwise.shear_sizes(gamma)
    external = checks.complex_number("shear", shear)
    if not external:
        return sizes.shaped(-np.expm1(-np.log1p((sizes.known / kappa) ** 2) / 2))
    shares = [_integral(kappa, external, size, lambda _: 1) for size in sizes.known.tolist()]
    return sizes.shaped(shares)


def random_mean_positive_jacobian(
    kappa_star: float, shear: complex = 0, kappa_c: float = 0
) -> float:
    """⟨N₊⟩/⟨μ⟩ among random stars: (√(1 + κ⋆²) − κ⋆)² with no shear and no κc."""
    kappa = checks.positive_number("kappa_star", kappa_star)
    external = checks.complex_number("shear", shear)
    one_minus_kappa_c = abs(1 - checks.real_number("kappa_c", kappa_c, 0))
    if not (external and one_minus_kappa_c):
        return (one_minus_kappa_c**2 / (math.hypot(one_minus_kappa_c, kappa) + kappa)) ** 2
    return _integral(
        kappa, external, one_minus_kappa_c, lambda gamma: one_minus_kappa_c**2 - gamma**2
    )


def random_mean_positive_images(kappa_star: float, shear: complex = 0, kappa_c: float = 0) -> float:
    """The mean number of positive-parity images in an endless random star field.

    Parameters
    ----------
    kappa_star : float
        The optical depth, above 0.
    shear : complex, optional
        The external shear.
    kappa_c : float, optional
        The convergence of smooth matter.

    Returns
    -------
    float
        ⟨N₊⟩. It is infinite at det M = 0.
    """
    share = random_mean_positive_jacobian(kappa_star, shear, kappa_c)
    kappa = checks.positive_number("kappa_star", kappa_star)
    # ⟨μ⟩ depends on the mean field alone, so any lattice of this density gives it.
    stand_in = Lens(Lattice((1, 1j), masses=[kappa / np.pi]), shear, kappa_c)
    return share * stand_in.mean_magnification if share else 0.0


def chang_refsdal_curves(
    shear: complex, kappa_c: float = 0, n_points: int = 721
) -> list[tuple[ComplexArray, ComplexArray]]:
    """The critical curves and caustics of one unit mass at the origin, in a shear.

    Parameters
    ----------
    shear : complex
        The external shear.
    kappa_c : float, optional
        The convergence of smooth matter.
    n_points : int, optional
        The number of points for each turn of the shear's direction.

    Returns
    -------
    list of (ndarray of complex, ndarray of complex)
        Each critical curve with its caustic, in Einstein radii. There is one closed curve if
        |γ| < |1 − κc|, two if above, and none at κc = 1. At equality there are two endless
        branches, given without their points at infinity.
    """
    external = checks.complex_number("shear", shear)
    one_minus_kappa_c = 1 - checks.real_number("kappa_c", kappa_c, 0)
    n_points = checks.whole_number("n_points", n_points, 8, 1_000_000)
    if not one_minus_kappa_c:
        return []
    # 1/z² = γ̄ + |1 − κc| exp(iφ), with φ counted from where that is smallest. Near equality z runs
    # far out there, so the points cluster towards it.
    gap = abs(one_minus_kappa_c) - abs(external)
    even = np.linspace(0, 2 * np.pi, n_points)
    phase = even - (1 - abs(gap) / (abs(one_minus_kappa_c) + abs(external))) ** 2 * np.sin(even)
    phase = phase if gap else phase[1:-1]
    inverse_square = -(gap + abs(one_minus_kappa_c) * np.expm1(1j * phase))
    angle = np.unwrap(np.angle(inverse_square)) - np.angle(external)
    half = np.exp(-0.5j * angle) / np.sqrt(abs(inverse_square))
    curves = [np.concatenate([half, -half[1:]])] if gap > 0 else [half, -half]
    return [(z, one_minus_kappa_c * z - external * z.conj() - 1 / z.conj()) for z in curves]
