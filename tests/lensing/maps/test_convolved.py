"""Convolving a map, reading it, and drawing tracks from it."""

import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import ndimage, special, stats

from lattice_widgets import Lattice, Lens, MagnificationMap, light_curve, magnification_map
from lattice_widgets.profiles import Gaussian, LimbDarkenedDisc, PixelSource, ThinDisc, UniformDisc
from tests.lensing.helpers import LENSES

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SQUARE = LENSES["sparse"]
SIDE = abs(SQUARE.source_periods[0])
LOPSIDED = PixelSource([[3, 0, 1], [0, 0, 5]], (-0.1, 0.8, -0.3, 0.4))


@pytest.fixture(scope="module")
def saddle():
    lens = Lens.star_field(0.6, 0.5 + 0.4j, 0.6, width=10, seed=3)
    return magnification_map(lens, shape=(500, 401))


def convolved(chart, profile):
    """A thin disc's highest peaks are warned of, which is tested below."""
    with warnings.catch_warnings(action="ignore" if isinstance(profile, ThinDisc) else "error"):
        return chart.convolved(profile)


def centres(chart):
    (xmin, xmax, ymin, ymax), (rows, columns) = chart.extent, chart.values.shape
    x = xmin + (xmax - xmin) * (np.arange(columns) + 0.5) / columns
    return x + 1j * (ymin + (ymax - ymin) * (np.arange(rows)[:, None] + 0.5) / rows)


def made(formula, extent, shape):
    blank = MagnificationMap(np.zeros(shape), extent, SQUARE)
    return MagnificationMap(formula(centres(blank)), extent, SQUARE)


@pytest.mark.parametrize(
    "profile",
    [Gaussian(0.2), UniformDisc(0.2), LimbDarkenedDisc(0.6), ThinDisc(0.5, 50, 30), LOPSIDED],
    ids=lambda profile: type(profile).__name__,
)
def test_a_cell_wraps_and_agrees_with_the_light_curve(saddle, profile):
    blurred, corner = convolved(saddle, profile), complex(*saddle.extent[1::2])
    assert saddle.wraps and blurred.profiles == (profile,) and blurred.extent == saddle.extent
    assert blurred.values.mean() == approx(1 / abs(0.4**2 - 0.41), rel=1e-5)
    for source in (corner, 0.7 - 1.1j, 3 * corner + 2):
        expected = light_curve(saddle.lens, source, profile=profile, tolerance=3e-3)
        assert blurred.at(source) == approx(expected, rel=0.02)


@pytest.mark.parametrize("radius", [0.03, 0.25, 0.4, 5])
def test_a_wave_is_damped_as_the_source_s_transform_says(radius):
    """From a source of a few pixels to one of many cells."""
    k = 2 * np.pi / SIDE * (1 + 2j)
    chart = made(lambda z: 2 + np.cos((z * k.conjugate()).real), (0, SIDE, 0, SIDE), (600, 500))
    kr = abs(k) * radius
    for profile, damping in (
        (Gaussian(radius), np.exp(-(kr**2) / np.log(16))),
        (UniformDisc(radius / 2**0.5), 2 * special.j1(kr) / kr),
    ):
        assert_allclose(chart.convolved(profile).values - 2, damping * (chart.values - 2), 0, 3e-4)


def test_pixels_that_are_the_map_s_own_give_a_plain_cross_correlation():
    rng = np.random.default_rng(1)
    chart = MagnificationMap(rng.random((20, 30)), (0, SIDE, 0, SIDE), SQUARE)
    for rows, columns in ((5, 3), (45, 7)):
        weights, x, y = rng.random((rows, columns)), columns * SIDE / 60, rows * SIDE / 40
        expected = ndimage.correlate(chart.values, weights / weights.sum(), mode="wrap")
        assert_allclose(chart.convolved(PixelSource(weights, (-x, x, -y, y))).values, expected)


@pytest.mark.parametrize("profile", [Gaussian(0.2), ThinDisc(0.15, 40, 90), LOPSIDED], ids=repr)
def test_a_part_is_right_or_blank(saddle, profile):
    xmin, xmax, ymin, ymax = saddle.extent
    part = MagnificationMap(
        saddle.values[:400], (xmin, xmax, ymin, ymin + 0.8 * (ymax - ymin)), saddle.lens
    )
    blurred = convolved(part, profile)
    known = ~np.isnan(blurred.values)
    assert not part.wraps and 0.5 < known.mean() < 1
    assert known[200].all()  # It still wraps along x.
    assert_allclose(blurred.values[known], convolved(saddle, profile).values[:400][known], 3e-3)
    assert blurred.histogram(10, magnitudes=True)[0].sum() == approx(1)
    with pytest.warns(UserWarning, match="1 of the sources lie where the map is NaN"):
        assert np.isnan(blurred.at([1j * ymin, 0])).tolist() == [True, False]
    sources, values = blurred.random_tracks(500, 2, 20, seed=1)
    assert_array_equal(values, blurred.at(sources))


def test_a_blanked_pixel_spoils_only_its_neighbours():
    values = np.ones((100, 100))
    values[50, 50] = np.nan
    chart = MagnificationMap(values, (0, SIDE, 0, SIDE), SQUARE).convolved(UniformDisc(0.05))
    assert 60 < np.isnan(chart.values).sum() < 100 and np.nanmin(chart.values) == approx(1, 2e-4)


@pytest.mark.parametrize(
    "profile", [Gaussian(0.03), UniformDisc(1e-7), ThinDisc(0.5, 89)], ids=repr
)
def test_an_unresolved_source_is_pointed_out(saddle, profile):
    with pytest.warns(UserWarning, match="do not resolve"):
        assert saddle.convolved(profile).values.mean() == approx(saddle.values.mean())


@pytest.mark.parametrize("position_angle", [0, 30, 45, 90])
def test_so_is_a_long_disc_that_is_narrower_than_a_pixel(position_angle):
    chart = MagnificationMap(np.ones((1000, 1000)), (0, 10 * SIDE, 0, 10 * SIDE), SQUARE)
    pixel = SIDE / 100
    with pytest.warns(UserWarning, match="do not resolve"):
        chart.convolved(ThinDisc(40 * pixel, 89, position_angle))
    with warnings.catch_warnings(action="error"):
        chart.convolved(ThinDisc(40 * pixel, 80, position_angle))


@pytest.mark.parametrize("profile", [Gaussian(0.1), UniformDisc(0.2), LOPSIDED], ids=repr)
def test_a_resolved_source_is_not_warned_of_and_has_a_small_error(saddle, profile):
    assert 0.001 < saddle.convolved(profile).error < 0.01


def test_the_warning_of_a_thin_disc_s_low_peaks_says_how_low():
    lens = Lens.star_field(0.59, 0.61, 0.8, 50, 1)
    disc = ThinDisc(0.3, 30)
    peak = 4.4975 + 1.8995j
    pixel = abs(lens.source_periods[0]) / 1000
    sharp = magnification_map(lens, pixel * np.array([0, 180, -50, 130]), (180, 180))
    exact = light_curve(lens, peak, profile=disc)
    for read in (
        lambda: sharp.convolved(disc).at(peak),
        lambda: light_curve(sharp, peak, profile=disc),
    ):
        with pytest.warns(UserWarning, match="do not resolve") as caught:
            shortfall = 1 - read() / exact
        stated = int(re.search(r"about (\d+)%", str(caught[0].message))[1]) / 100
        assert 0.05 < shortfall < stated < 3 * shortfall


@pytest.mark.parametrize("profile", [Gaussian(0.1), UniformDisc(0.1), LOPSIDED], ids=repr)
def test_rounding_lights_no_dark_pixel(saddle, profile):
    """A saddle has wide valleys with no image of positive parity."""
    sharp = magnification_map(saddle.lens, shape=(200, 200), parity="positive")
    with warnings.catch_warnings(action="ignore"):
        blurred = sharp.convolved(profile)
    unreached = ndimage.maximum_filter(sharp.values, 37, mode="wrap") == 0
    assert unreached.any() and not blurred.values[unreached].any()
    assert blurred.histogram()[1][0] > 1e-7
    assert blurred.values.mean() == approx(sharp.values.mean(), rel=1e-6)


def test_a_supernova_on_a_map_against_the_lens(saddle):
    """Over the map's corner too, and on a part of it that has no lens, as another code's."""
    radii = np.linspace(0.15, 1, 6)
    corner = complex(*saddle.extent[1::2])
    xmin, xmax, ymin, ymax = saddle.extent
    part = MagnificationMap(
        saddle.values[:400], (xmin, xmax, ymin, ymin + 0.8 * (ymax - ymin)), None
    )
    with warnings.catch_warnings(action="ignore"):
        for given, source in ((saddle, corner), (saddle, 3 * corner - 1), (part, 0.7 - 1.1j)):
            expected = light_curve(saddle.lens, source, radii, tolerance=3e-3)
            assert_allclose(light_curve(given, source, radii), expected, 0.02)
    track = np.linspace(-9 - 1j, 9 + 2j, 50)
    expected = saddle.convolved(Gaussian(0.2)).at(track[:9])
    assert_allclose(light_curve(saddle, track[:9], profile=Gaussian(0.2)), expected, 1e-9)
    assert_allclose(light_curve(saddle, track[:9]), saddle.at(track[:9]))
    with pytest.warns(UserWarning, match="1 of the sources lie where the map is NaN"):
        assert np.isnan(light_curve(part, -4j, [0.5, 3])).tolist() == [False, True]
    with pytest.warns(UserWarning, match="do not resolve"):
        light_curve(part, 0, [0.001, 0.5])
    with pytest.raises(ValueError, match="outside the map"):
        light_curve(part, 20, 0.5)
    with pytest.raises(ValueError, match="convolved already"):
        light_curve(saddle.convolved(Gaussian(0.2)), 0, 0.5)


def test_a_source_too_large_for_the_field_or_the_map(saddle):
    with pytest.warns(UserWarning, match="too large for the cell"):
        saddle.convolved(Gaussian(2))
    with pytest.raises(ValueError, match="nowhere fits"):
        made(abs, (0, 1, 0, 1), (50, 50)).convolved(UniformDisc(0.4))
    with pytest.raises(TypeError, match="must be a source from"):
        saddle.convolved("gaussian")
    with pytest.raises(ValueError, match="one half_light_radius"):
        saddle.convolved(Gaussian([0.1, 0.2]))


def test_reading_is_bilinear_and_keeps_shape_and_mask():
    def saddle_surface(z):
        return 3 + z.real * z.imag + 2 * z.real

    chart, points = (
        made(saddle_surface, (0, 1, -1, 1), (7, 9)),
        np.array([[0.3 + 0.1j, 0.9 - 0.7j]]),
    )
    assert_allclose(chart.at(points), saddle_surface(points))
    assert chart.at(1 + 1j) == chart.values[-1, -1]
    assert chart.at(np.ma.masked_equal([0.5, 99], 99)).mask.tolist() == [False, True]
    with pytest.raises(ValueError, match="outside the map's extent"):
        chart.at([0.5, 1.01])


def test_magnitudes_are_from_the_lens_s_mean_and_negative_when_bright():
    values = np.array([[100, 1, 1, 0]]) * SQUARE.mean_magnification
    chart = MagnificationMap(values, (0, 4, 0, 1), SQUARE)
    assert_allclose(chart.magnitudes, [[-5, 0, 0, np.inf]], atol=1e-12)
    assert chart.at(0.5 + 0.5j, magnitudes=True) == approx(-5)
    assert chart.histogram([-6, -1, 1], magnitudes=True)[0].tolist() == [0.25, 0.5]


@pytest.mark.parametrize("extent", [(0, SIDE, 0, SIDE), (1, 4, -1, 1)])
def test_tracks_are_straight_even_and_fair(extent):
    chart = made(lambda z: 1 + abs(z), extent, (40, 50))
    sources, values = chart.random_tracks(3000, 1.5, 7, seed=2)
    assert values.shape == (3000, 7)
    assert_array_equal(sources, chart.random_tracks(3000, 1.5, 7, seed=2)[0])
    steps = np.diff(sources)
    assert_allclose(steps, np.repeat(0.25 * steps[:, :1] / abs(steps[:, :1]), 6, axis=1))
    assert stats.kstest(np.angle(steps[:, 0]), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01
    if chart.wraps:
        assert values.mean() == approx(chart.values.mean(), rel=0.01)
    else:
        assert_allclose(values, 1 + abs(sources), atol=0.04)
        assert_allclose(np.diff(chart.random_tracks(9, 3, 2, angle=180)[0]), -3, atol=1e-12)
        with pytest.raises(ValueError, match="does not fit"):
            chart.random_tracks(1, 2.5)


def test_the_default_extent_is_a_rectangle_that_repeats():
    lens = Lens(Lattice.triangular(1.3))
    chart, side = magnification_map(lens, shape=(60, 40)), 2.6 * (1 - lens.lattice.kappa_star)
    assert chart.wraps and np.diff(chart.extent)[::2] == approx([side, 3**0.5 * side])
    with pytest.raises(ValueError, match="slanting"):
        magnification_map(LENSES["oblique"], shape=(9, 9))
