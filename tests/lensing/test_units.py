import pytest
from astropy import units
from astropy.cosmology import LambdaCDM
from lenstronomy.Cosmo.lens_cosmo import LensCosmo

from lattice_widgets import physical_scales


@pytest.mark.parametrize("dark_energy", [0.7, 0.5, 0.9])
def test_against_lenstronomy(dark_energy):
    cosmology = LambdaCDM(70, 0.3, dark_energy)
    scales = physical_scales(0.3, 0.5, 2, 600, cosmology=cosmology)
    peer, angle = LensCosmo(0.5, 2, cosmology), scales.einstein_angle.to_value("arcsec")
    assert peer.mass_in_theta_E(angle) == pytest.approx(0.3, 1e-3)
    assert scales.time_delay.to_value("day") == pytest.approx(peer.time_delay_units(angle**2), 1e-3)
    radius = scales.einstein_angle.to_value("rad") * peer.ds * units.Mpc
    assert scales.einstein_radius.to_value("km") == pytest.approx(radius.to_value("km"))
    assert scales.crossing_time.to_value("s") == pytest.approx(radius.to_value("km") / 600)


def test_quantities_and_bad_input():
    given = physical_scales(1.98841e30 * units.kg, 0.5, 2, 6e5 * units.m / units.s)
    assert units.allclose(given.crossing_time, physical_scales(1, 0.5, 2, 600).crossing_time)
    with pytest.raises(ValueError, match="z_source must be above"):
        physical_scales(1, 2, 0.5, 600)
    with pytest.raises(ValueError, match="mass must be in units"):
        physical_scales(1 * units.m, 0.5, 2, 600)
