"""Star fields against other codes and published numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter

import lattice_widgets as lw
from lattice_widgets import Lattice, Lens

# The rms of Δm at κ = γ = 0.4, for pixels of 0.1 and Gaussians of these half-light radii. From
# Wambsganss's ray-shooting code, in two maps 100 Einstein radii wide.
HALF_LIGHT_RADII, RAY_SHOOTING, ITS_ERROR = (0, 0.3, 1, 3), (0.68, 0.56, 0.41, 0.22), 0.04


@pytest.fixture(scope="module")
def peer():
    import VBMicrolensing

    code = VBMicrolensing.VBMicrolensing()
    code.Tol, code.RelTol = 1e-5, 1e-6
    return code


def isolated(positions, masses):
    """Stars in a cell so large that their copies do nothing."""
    return Lens(Lattice((1e7, 1e7j), positions, masses))


def test_a_binary_agrees_with_vbmicrolensing(peer):
    masses = np.array([1, 0.1]) / 1.1
    lens = isolated(0.8 * np.array([-masses[1], masses[0]]), masses)
    point = peer.BinaryMag0(0.8, 0.1, 0.01, 0.01)
    disc = peer.BinaryMag2(0.8, 0.1, 0.01, 0.01, 0.01)
    assert lw.light_curve(lens, 0.01 + 0.01j) == pytest.approx(point, rel=1e-6)
    assert lw.light_curve(lens, 0.01 + 0.01j, 0.01) == pytest.approx(disc, rel=1e-3)
    track = np.linspace(-0.6 - 0.1j, 0.5 + 0.13j, 25)
    assert_allclose(
        lw.light_curve(lens, track),
        [peer.BinaryMag0(0.8, 0.1, z.real, z.imag) for z in track],
        rtol=1e-6,
    )
    discs = [peer.BinaryMag2(0.8, 0.1, z.real, z.imag, 0.02) for z in track]
    assert_allclose(lw.light_curve(lens, track, 0.02), discs, rtol=1e-3)


@pytest.mark.parametrize("far_stars", [0, 300], ids=["small cell", "star field"])
def test_four_stars_agree_with_vbmicrolensing(peer, far_stars):
    positions, masses = (
        np.array([0, 1 + 0.3j, -0.7 + 0.9j, 0.2 - 1.1j]),
        np.array([0.4, 0.3, 0.2, 0.1]),
    )
    peer.SetMethod(peer.Method.Nopoly)
    peer.SetLensGeometry(np.column_stack([positions.real, positions.imag, masses]).ravel().tolist())
    # A ring of stars bends no ray near its centre.
    ring = 3000 * np.exp(2j * np.pi * np.arange(far_stars) / max(far_stars, 1))
    lens = isolated(np.append(positions, ring), np.append(masses, np.ones(far_stars)))
    track = np.linspace(-0.8 - 0.3j, 0.9 + 0.4j, 9)
    assert_allclose(
        lw.light_curve(lens, track), [peer.MultiMag0(z.real, z.imag) for z in track], rtol=1e-6
    )


def test_extra_minima_peak_where_granot_schechter_and_wambsganss_found():
    """Their 2003 paper gives 0.306 ⟨μ⟩, towards det M = 0. 1,500 stars scatter by 0.005."""
    lens = Lens(Lattice.random(1500, 0.37, seed=2), 0.6299)
    assert (lw.mean_positive_images(lens) - 1) / lens.mean_magnification == pytest.approx(
        0.306, abs=0.015
    )


def scatter(lens):
    """The rms of Δm over a whole cell, for each half-light radius."""
    width, height = (abs(lens.mean_map(period)) for period in lens.lattice.periods)
    shape = round(10 * height), round(10 * width)
    values = lw.magnification_map(lens, (0, width, 0, height), shape, tolerance=0.3).values
    assert values.mean() == pytest.approx(lens.mean_magnification, rel=1e-6)
    blurred = (
        gaussian_filter(values, 10 * radius / 1.17741, mode="wrap") for radius in HALF_LIGHT_RADII
    )
    return [2.5 * np.log10(each).std() for each in blurred]


@pytest.mark.slow
def test_a_wide_field_scatters_as_ray_shooting_does():
    assert_allclose(
        scatter(Lens.star_field(0.4, 0.4, width=110, seed=1)), RAY_SHOOTING, atol=ITS_ERROR
    )
