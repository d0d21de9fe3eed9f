from fractions import Fraction
from math import pi, sqrt

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import hyp2f1

from lattice_widgets import Lattice, Lens
from lattice_widgets.weierstrass import inverse_wp, sigma, wp, wp_prime, zeta
from tests.lensing.helpers import OMEGA_0, OMEGA_2, modulo, total_shear

SIXTH = np.exp(1j * pi / 3)
LEMNISCATIC, EQUIHARMONIC = (OMEGA_0, 1j * OMEGA_0), (OMEGA_2, SIXTH * OMEGA_2)
CELLS = [(1.35, 1.35j), (0.7, 0.7 * SIXTH), (0.9 + 0.3j, -0.2 + 1.7j), (1.1, 7.3 + 0.6j), (0.1, 3j)]
each_cell = pytest.mark.parametrize("half_periods", CELLS)


def by_theta(z, half_periods):
    """℘, ℘′, ζ and σ from mpmath's θ₁ (DLMF 23.6), after a reduction in 400 digits."""
    with mpmath.workdps(400):
        a, b, z = map(mpmath.mpc, (*half_periods, z))
        n = mpmath.nint((z / a).imag / (2 * b / a).imag)
        m = mpmath.nint(((z - 2 * n * b) / (2 * a)).real)
        home = z - 2 * m * a - 2 * n * b
    with mpmath.workdps(60):
        nome, scale = mpmath.expjpi(b / a), mpmath.pi / (2 * a)
        first, third = (mpmath.jtheta(1, 0, nome, k) for k in (1, 3))
        eta = -(scale**2) * a * third / (3 * first)
        gain = 2 * m * eta + 2 * n * (eta * b - mpmath.pi * 0.5j) / a
        theta, *slopes = (mpmath.jtheta(1, scale * home, nome, k) for k in range(4))
        r1, r2, r3 = (slope / theta for slope in slopes)
        exponent = eta * home**2 / (2 * a) + gain * (z + home) / 2
        return (
            complex(-eta / a - scale**2 * (r2 - r1**2)),
            complex(-(scale**3) * (r3 - 3 * r1 * r2 + 2 * r1**3)),
            complex(eta * home / a + scale * r1 + gain),
            complex((-1) ** int(m + n + m * n) * mpmath.exp(exponent) * theta / (scale * first))
            if abs(exponent) < 600
            else None,
        )


@each_cell
@pytest.mark.parametrize("distance", [1e-9, 1, 4, 1e3, 1e7, 1e12, 1e100])
def test_against_mpmath(half_periods, distance):
    rng = np.random.default_rng(1)
    for z in distance * rng.uniform(-1, 1, (3, 2)) @ [1, 1j]:
        *expected, exact_sigma = by_theta(z, half_periods)
        for function, value, power in zip((wp, wp_prime, zeta), expected, (2, 3, 1), strict=True):
            typical = min(map(abs, half_periods)) ** -power
            assert abs(function(z, half_periods) - value) < 1e-13 * max(abs(value), typical)
        if exact_sigma:
            conditioning = max(1, abs(z * expected[2]) / 20)
            assert sigma(z, half_periods) == pytest.approx(exact_sigma, 1e-13 * conditioning, 0)


@pytest.mark.parametrize(
    ("half_periods", "z", "value", "slope"),
    [
        (LEMNISCATIC, OMEGA_0, 1 / 2, pi / (4 * OMEGA_0)),
        (LEMNISCATIC, (1 + 1j) * OMEGA_0, 0, pi / (4 * OMEGA_0) * (1 - 1j)),
        (LEMNISCATIC, 1j * OMEGA_0, -1 / 2, -1j * pi / (4 * OMEGA_0)),
        *(
            (EQUIHARMONIC, OMEGA_2 * turn, 2 ** (-2 / 3) / turn**2, pi / sqrt(12) / OMEGA_2 / turn)
            for turn in (1 / SIXTH, 1, SIXTH)
        ),
        (EQUIHARMONIC, sqrt(3) * 1j * OMEGA_2, 2 ** (-2 / 3), -1j * pi / (2 * OMEGA_2)),
        (EQUIHARMONIC, 2 * OMEGA_2 * (SIXTH / 3) ** 0.5, 0, pi / (3 * OMEGA_2 * SIXTH**0.5)),
    ],
)
def test_special_values_of_the_appendix(half_periods, z, value, slope):
    assert_allclose([wp(z, half_periods), zeta(z, half_periods)], [value, slope], 0, 1e-14)


@pytest.mark.parametrize(
    ("half_periods", "power", "base", "ratios"),
    [
        (LEMNISCATIC, 4, 20, "1/3 2/13 5/34 2/15 5/39 18/145"),
        (EQUIHARMONIC, 6, 28, "1/13 1/19 3/65 4/93 1505/36556 2586/64715"),
    ],
)
def test_laurent_table_of_the_appendix(half_periods, power, base, ratios):
    radius = 1.7 * abs(half_periods[0])
    z = radius * np.exp(2j * pi * np.arange(512) / 512)
    k = np.arange(1, 8)
    found = np.fft.fft(z**2 * wp(z, half_periods))[power * k] / 512 * (base / radius**power) ** k
    assert_allclose(found, np.cumprod([1, *(float(Fraction(r)) for r in ratios.split())]), 1e-10)


def test_hypergeometric_inverses_of_the_appendix():
    large, small = 1.3 + 0.6j, 0.2 + 0.1j
    zero = 2 * OMEGA_2 * (SIXTH / 3) ** 0.5
    for half_periods, w, z in [
        (LEMNISCATIC, large, large**-0.5 * hyp2f1(0.5, 0.25, 1.25, 0.25 / large**2)),
        (
            LEMNISCATIC,
            small,
            (1 + 1j) * OMEGA_0 + 2j * small**0.5 * hyp2f1(0.5, 0.25, 1.25, 4 * small**2),
        ),
        (EQUIHARMONIC, large, large**-0.5 * hyp2f1(0.5, 1 / 6, 7 / 6, 0.25 / large**3)),
        (EQUIHARMONIC, small, zero - 1j * small * hyp2f1(0.5, 1 / 3, 4 / 3, 4 * small**3)),
    ]:
        both = inverse_wp(w, half_periods) * np.array([1, -1])
        assert abs(modulo(both - z, np.multiply(half_periods, 2))).min() < 1e-13
    honeycomb, h = Lens(Lattice.honeycomb(OMEGA_2)), 0.1
    z = (27 * h) ** 0.25 * hyp2f1(0.5, 1 / 6, 7 / 6, -(h**1.5) * sqrt(27) / 4)
    assert total_shear(honeycomb, z) == pytest.approx(-h, abs=1e-9)


@each_cell
def test_inverse_undoes_wp_also_on_the_cuts(half_periods):
    a, b = half_periods
    roots = wp([a, b, a + b], half_periods)
    size = abs(roots).max()
    random = np.random.default_rng(2).normal(size=(200, 2)) @ [1, 1j]
    w = np.concatenate([random * size, roots, roots - size, roots - 1e-9, [0, -1e12, 1e30j]])
    assert_allclose(wp(inverse_wp(w, half_periods), half_periods), w, 1e-13, 1e-13 * size)
    assert inverse_wp(np.inf, half_periods) == 0


def test_poles_shapes_and_bad_input():
    z = np.array([[0, 2.7], [3 * 2.7j, 1]])
    for function in (wp, wp_prime, zeta):
        assert np.isinf(function(z, CELLS[0])).tolist() == [[True, True], [True, False]]
    assert sigma(z, CELLS[0]).ravel()[:3].tolist() == [0, 0, 0]
    assert np.isinf(sigma(1e3 + 0.5, CELLS[0])) and np.isnan(wp(np.nan, CELLS[0]))
    assert wp(0.3, (1j, 1)) == pytest.approx(wp(0.3, (1, 1j)), 1e-14)
    with pytest.raises(ValueError, match=r"half_periods.*parallel"):
        wp(1, (1, 2))
    with pytest.raises(TypeError, match="z must be"):
        zeta("1", CELLS[0])
