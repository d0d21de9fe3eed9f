import pickle
import re

import astropy.units as u
import mpmath
import numpy as np
import pytest
from astropy import constants
from numpy.testing import assert_allclose
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.lensing.maps.pixels import PixelGrid
from lattice_widgets.lensing.waves.grating import talbot_frequency

SQUARE = lw.Lattice.square(omega=1.35)
PLAIN = lw.Lens(SQUARE)
OBLIQUE = lw.Lattice((3.1, 1 + 2.6j), [0.2j, 1.3 + 0.9j], [1, 0.4])
LENSES = {
    "minimum": lw.Lens(OBLIQUE, 0.1 + 0.15j),
    "saddle": lw.Lens(OBLIQUE, 0.9j, 0.1),
    "maximum": lw.Lens(OBLIQUE, 0.1, 1.2),
}
each_lens = pytest.mark.parametrize("lens", LENSES.values(), ids=LENSES)


def over_the_cell(lens, count=400):
    return np.random.default_rng(0).random((count, 2)) @ lens.source_periods


@pytest.mark.parametrize("w", [0.1, 1, 4])
def test_one_star_has_its_closed_form(w):
    sources = np.array([0, 0.3, 1j, 1.5 + 1j])
    scale = mpmath.exp(mpmath.pi * w / 4 + 0.5j * w * mpmath.log(w / 2)) * mpmath.gamma(
        1 - 0.5j * w
    )
    exact = [complex(scale * mpmath.hyp1f1(0.5j * w, 1, 0.5j * w * abs(y) ** 2)) for y in sources]
    found = lw.amplification_factor(lw.Lens(lw.Lattice.square(omega=30)), sources, w)
    assert_allclose(found, exact, atol=0.03)


@pytest.mark.parametrize(
    "options, values",
    [
        ({}, [0.930 - 0.022j, -0.189 + 3.012j]),
        ({"shear": 1.6}, [0.173 - 0.709j, -0.598 - 0.141j]),
        ({"shear": 0.2j, "kappa_c": 1.6}, [-0.876 - 0.083j, 0.064 - 0.135j]),
    ],
)
def test_the_values_of_a_separate_program(options, values):
    found = lw.amplification_factor(lw.Lens(SQUARE, **options), 0.1 + 0.2j, [1, 5], 1e-5)
    assert_allclose(found, values, atol=0.006)


@pytest.mark.parametrize("shear, kappa_c", [(0.1, 0), (1.5j, 0), (0.1, 2)])
def test_short_waves_are_the_sum_over_the_images(shear, kappa_c):
    lens = lw.Lens(lw.Lattice((6, 1 + 5j), [0.3 - 0.2j]), shear, kappa_c)
    source = 0.9 + 1.2j
    images = lw.find_images(lens, source, min_magnification=1e-7)
    turns = np.array([{"minimum": 0, "saddle": 1, "maximum": 2}[kind] for kind in images.kinds])
    phases = 40 * lens.time_delay(images.positions, source) - np.pi / 2 * turns
    by_rays = np.sum(np.sqrt(abs(images.magnifications)) * np.exp(1j * phases))
    assert lw.amplification_factor(lens, source, 40) == approx(by_rays, abs=0.06)


@each_lens
@pytest.mark.parametrize("tolerance", [0.1, 1e-3])
def test_the_error_is_the_root_of_the_tolerance(lens, tolerance):
    found, fine = (
        lw.amplification_factor(lens, over_the_cell(lens), 4, each) for each in (tolerance, 2e-5)
    )
    assert np.mean(abs(found - fine) ** 2) < 1.1 * tolerance * lens.mean_magnification


@pytest.mark.parametrize("tolerance", [0.3, 0.03, 1e-3])
@pytest.mark.parametrize("kappa", [0.4, 2.5])
def test_no_more_light_is_left_out_than_the_tolerance(kappa, tolerance):
    lens = lw.Lens.star_field(kappa, 0.3, 0, 14, 1, mass_function="salpeter")
    pattern = lw.diffraction_map(lens, 1.5, shape=(200, 200), tolerance=tolerance)
    assert 0 < 1 - pattern.values.mean() / lens.mean_magnification < tolerance


@each_lens
def test_long_waves_see_the_smooth_lens_and_negative_ones_are_conjugate(lens):
    still, slow, forwards, backwards = lw.amplification_factor(lens, 0.3j, [0, 1e-5, 2, -2])
    assert abs(still) ** 2 == approx(lens.mean_magnification)
    assert slow == approx(still, abs=2e-3)
    assert backwards == forwards.conjugate()


@each_lens
def test_a_supercell_is_the_same_lens(lens):
    a, b = OBLIQUE.periods
    positions = np.append(OBLIQUE.positions, OBLIQUE.positions + a)
    double = lw.Lattice((2 * a, b), positions, np.tile(OBLIQUE.masses, 2))
    found, expected = (
        lw.amplification_factor(each, [0.1j, 7 - 4j], 2, 1e-5)
        for each in (lw.Lens(double, lens.shear, lens.kappa_c), lens)
    )
    assert_allclose(found, expected, atol=0.01)


@each_lens
def test_a_pixel_is_the_mean_of_its_sources(lens):
    extent = (0.3, 0.9, -2.2, -1.9)
    pattern = lw.diffraction_map(lens, 6, extent, (3, 4))
    sources = PixelGrid.of(extent, (90, 120)).centres(np.arange(90 * 120))
    light = abs(lw.amplification_factor(lens, sources, 6)) ** 2
    assert_allclose(pattern.values, light.reshape(3, 30, 4, 30).mean(axis=(1, 3)), 3e-3)


@pytest.mark.parametrize(
    "lens",
    [
        PLAIN,
        lw.Lens(lw.Lattice.honeycomb(kappa_star=0.3)),
        lw.Lens(SQUARE, 1.5, 0.5 - SQUARE.kappa_star),
    ],
)
@pytest.mark.parametrize("divisor", [1, 2, 3])
def test_the_stars_vanish_at_the_talbot_frequencies(lens, divisor):
    def contrast(w):
        return lw.diffraction_map(lens, w, (0, 2, 0, 2), (40, 40), tolerance=1e-5).values.std()

    frequency = talbot_frequency(lens) / divisor
    assert contrast(frequency) < 0.03 * contrast(1.1 * frequency)


def test_which_lenses_have_talbot_frequencies():
    assert talbot_frequency(PLAIN) == approx(2 * np.pi / (2.7**2 * (1 - SQUARE.kappa_star)))
    assert talbot_frequency(lw.Lens(SQUARE, 0.1)) is None


def test_a_request_that_is_too_large_names_three_that_would_do(monkeypatch):
    monkeypatch.setattr("lattice_widgets.lensing.waves.grating.MOST_POINTS", 300_000)
    field = lw.Lens.star_field(0.4, 0.4, 0, 20, 1)
    with pytest.raises(lw.TooManyImages) as refusal:
        lw.amplification_factor(field, 0, [1, 4])
    frequency, width, tolerance = map(
        float, re.findall(r"(?:to |=)([\d.]+\d|\d)", str(refusal.value))
    )
    narrower = lw.Lens.star_field(0.4, 0.4, 0, width, 1)
    for lens, *rest in ((field, frequency), (narrower, 4), (field, 4, tolerance)):
        assert np.isfinite(lw.amplification_factor(lens, 0, *rest))


def test_shapes_masks_and_refusals():
    assert lw.amplification_factor(PLAIN, [[0j], [1j]], [1, 2, 3]).shape == (2, 3)
    assert lw.amplification_factor(PLAIN, [], 1).shape == (0,)
    masked = lw.amplification_factor(PLAIN, 1j, np.ma.masked_invalid([1, np.nan]))
    assert masked.tolist() == [lw.amplification_factor(PLAIN, 1j, 1), None]
    with pytest.raises(TypeError, match="dimensionless_frequency"):
        lw.amplification_factor(PLAIN, 0, 100 * u.Hz)
    with pytest.raises(lw.TooManyImages, match="det M"):
        lw.diffraction_map(lw.Lens(lw.Lattice.square(kappa_star=1)), 1)


def test_hertz():
    system = lw.LensSystem(0.5, 2, mass=30)
    expected = (8 * np.pi * constants.G * 30 * u.Msun * 1.5 * u.kHz / constants.c**3).to_value("")
    assert system.dimensionless_frequency(1 * u.kHz) == approx(expected)
    assert system.hertz(expected).to_value("Hz") == approx(1000)


@pytest.mark.parametrize("name", ["map.fits", "map.npz"])
def test_a_map_keeps_its_frequency(name, tmp_path):
    pattern = lw.diffraction_map(PLAIN, 3.5, shape=(64, 64)).convolved(lw.profiles.Gaussian(0.2))
    lw.save_map(pickle.loads(pickle.dumps(pattern)), tmp_path / name)
    loaded = lw.load_map(tmp_path / name)
    assert loaded.frequency == 3.5 and np.array_equal(loaded.values, pattern.values)
