"""Physical units and models of galaxies, against lenstronomy and plain geometry."""

import astropy.constants as const
import astropy.units as u
import numpy as np
import pytest
from astropy.cosmology import LambdaCDM, Planck18
from astropy.table import Table
from astropy.time import Time
from lenstronomy.Cosmo.lens_cosmo import LensCosmo
from lenstronomy.LensModel.lens_model import LensModel
from numpy.testing import assert_allclose
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.profiles import Gaussian, ThinDisc, UniformDisc

SYSTEM, PEER = lw.LensSystem(0.5, 2, mass=0.3), LensCosmo(0.5, 2, Planck18)
LONE = lw.Lens(lw.Lattice((1e4, 1e4j)))
MODEL = LensModel(["SIE", "SHEAR"])
GALAXY = [{"theta_E": 1.0, "e1": 0.15, "e2": -0.1}, {"gamma1": -0.04, "gamma2": 0.08}]


def einstein_angle(peer, mass):
    return np.sqrt(mass / peer.mass_in_theta_E(1.0)) * u.arcsec.to(u.rad)


RADIUS = einstein_angle(PEER, 0.3) * PEER.ds * u.Mpc


def lone_star(offset):
    return (abs(offset) ** 2 + 2) / (abs(offset) * np.sqrt(abs(offset) ** 2 + 4))


@pytest.mark.parametrize("cosmology", [Planck18, LambdaCDM(70, 0.3, 0.5)], ids=["flat", "open"])
@pytest.mark.parametrize("redshifts", [(0.04, 1.7), (1.2, 1.3), (0.6, 6)])
def test_the_einstein_radius_against_lenstronomy(cosmology, redshifts):
    peer = LensCosmo(*redshifts, cosmology)
    expected = einstein_angle(peer, 2) * peer.ds * u.Mpc.to(u.cm)
    system = lw.LensSystem(*redshifts, 2 * u.M_sun, cosmology)
    assert system.einstein_radius.to_value(u.cm) == approx(expected, rel=3e-4)


def test_the_effective_velocity_is_that_of_the_source_from_the_line_through_the_lens():
    """In a flat universe that line is straight, and a comoving place moves by v in the time
    that the observer sees."""
    observer, lens, source = 370 + 20j, -200j, 150 - 90j
    near, far = Planck18.comoving_distance([0.5, 2]).value
    expected = (source - (observer + (lens - observer) * far / near)) / (1 + 2)
    found = SYSTEM.effective_velocity(observer=observer, lens=lens * 1e3 * u.m / u.s, source=source)
    assert found.to_value(u.km / u.s) == approx(expected)


@pytest.mark.parametrize("pair", [(250, -100), (250 * u.km / u.s, -1e5 * u.m / u.s)])
def test_a_tuple_of_two_is_vx_and_vy(pair):
    assert SYSTEM.effective_velocity(source=pair).value == approx((250 - 100j) / 3)
    assert SYSTEM.star_velocity(pair) == approx(SYSTEM.star_velocity(250) * (1 - 0.4j))


def test_a_table_of_vx_and_vy_is_pointed_out():
    with pytest.warns(UserWarning, match="6 velocities on the x axis"):
        SYSTEM.effective_velocity(lens=np.ones((3, 2)))


def test_days_may_be_the_differences_of_dates():
    dates = Time(["2020-01-01", "2020-03-01"])
    assert list(SYSTEM.light_curves(LONE, dates - dates[0], 600, start=1)["time"]) == [0, 60]
    with pytest.raises(TypeError, match="are not dates"):
        SYSTEM.light_curves(LONE, dates, 600)


def test_a_moving_star_gives_the_curve_of_its_effective_velocity():
    days, star = np.linspace(-2000, 3000, 6), 250 - 100j
    moving = lw.Lens(lw.Lattice((1e4, 1e4j), velocities=[SYSTEM.star_velocity(star)]))
    by_star = SYSTEM.light_curves(moving, days, start=0.2j)
    by_source = SYSTEM.light_curves(LONE, days, SYSTEM.effective_velocity(lens=star), start=0.2j)
    assert_allclose(by_star["delta_m"], by_source["delta_m"], atol=1e-5)
    assert np.ptp(by_star["delta_m"]) > 0.5


def test_a_point_source_in_days_and_magnitudes(tmp_path):
    years = np.array([-5, 0, 2]) * u.yr
    table = SYSTEM.light_curves(LONE, years, 600, start=0.3j)
    x = (600 * u.km / u.s * years / RADIUS).to_value("")
    assert_allclose(table["time"].quantity.to_value(u.yr), years.value)
    assert_allclose(table["delta_m"], -2.5 * np.log10(lone_star(x + 0.3j)), atol=3e-4)
    table.write(tmp_path / "curve.ecsv")
    again = Table.read(tmp_path / "curve.ecsv")
    assert again.meta == table.meta and again["delta_m"].unit == u.mag
    assert (again == table).all()


def test_sizes_in_light_days_and_bands_in_the_observer_s_frame():
    size = (2 * u.day * const.c / RADIUS).to_value("")
    assert SYSTEM.einstein_radii(2 * u.day) == approx(size, rel=3e-4)
    disc = ThinDisc(2 * u.day, wavelength=2500)
    table = SYSTEM.light_curves(
        LONE, [0], 0, disc, wavelengths={"i": 7500, "K": 6 * u.um}, start=0.2
    )
    for band, growth in (("i", 1), ("K", 16)):
        expected = lw.light_curve(LONE, 0.2, profile=ThinDisc(size * growth))
        assert table[f"magnification_{band}"][0] == approx(expected, rel=1e-3)
    listed = SYSTEM.light_curves(LONE, [0], 0, disc, wavelengths=[750] * u.nm, start=0.2)
    assert listed["delta_m_7500"] == approx(table["delta_m_i"])


def test_a_supernova():
    days = np.array([5, 40, 100]) * u.day
    shell = 1e4 * u.km / u.s * days / (1 + 2)
    table = SYSTEM.light_curves(LONE, days, profile=UniformDisc(shell / 2**0.5))
    assert_allclose(
        table["magnification"], np.sqrt(1 + 4 * (RADIUS / shell).to_value("") ** 2), 1e-3
    )


def test_a_map_gives_the_curves_of_its_lens():
    lens, bands = (
        lw.Lens(lw.Lattice.square(1.35), 0.1),
        {"u": Gaussian(2e15 * u.cm), "z": Gaussian(0.2)},
    )
    chart, days = lw.magnification_map(lens, shape=(300, 300)), np.linspace(0, 9000, 8)
    by_map, exact = (SYSTEM.light_curves(each, days, 500 + 200j, bands) for each in (chart, lens))
    for name in ("delta_m_u", "delta_m_z"):
        assert_allclose(by_map[name], exact[name], atol=0.01)


def test_kappa_and_gamma_give_the_model_s_own_mapping():
    x, y, step = np.array([0.9, -0.4, 0.1]), np.array([0.8, 0.5, -1.3]), 1e-6
    for here, *macro in zip(
        x + 1j * y, *lw.convergence_and_shear(MODEL, GALAXY, x, y), strict=True
    ):
        lens = lw.Lens.star_field(*macro, smooth_fraction=0.5, width=5, seed=1)
        for way in (1, 1j):
            ends = here + step * way * np.array([-1, 1])
            across, up = np.diff(MODEL.ray_shooting(ends.real, ends.imag, GALAXY))[:, 0]
            assert lens.mean_map(complex(way)) == approx(complex(across, up) / (2 * step), abs=1e-4)


def test_a_pure_shear_keeps_both_signs():
    shear = [{"gamma1": -0.1, "gamma2": 0.3}]
    assert lw.convergence_and_shear(LensModel(["SHEAR"]), shear, 1, 0) == approx((0, -0.1 + 0.3j))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: lw.LensSystem(2, 0.5), "above z_lens"),
        (lambda: SYSTEM.einstein_radii(1e15), "needs a unit"),
        (lambda: SYSTEM.light_curves(LONE, [1] * u.km), "days must be in units like d"),
        (lambda: SYSTEM.light_curves(LONE, [1], 0, Gaussian(1), wavelengths=[5000]), "ThinDisc"),
        (lambda: SYSTEM.light_curves(LONE.lattice, [1]), "lens must be a Lens"),
        (lambda: lw.convergence_and_shear(GALAXY, GALAXY, 1, 1), "LensModel"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()
