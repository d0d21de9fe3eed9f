"""Sources that carry their own size, against integrals over a lone star and against rays."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq

from lattice_widgets import Lattice, Lens, caustic_crossings, lensed_picture, light_curve
from lattice_widgets.profiles import Gaussian, LimbDarkenedDisc, PixelSource, ThinDisc, UniformDisc
from tests.lensing.helpers import LENSES, shuffled

LONE = Lens(Lattice((1e4, 1e4j)))
SQUARE = LENSES["sparse"]
# With u = 0.6, this share of the light lies within x times the radius.
LIMB = 1 / brentq(lambda x: (0.4 * x**2 + 0.4 * (1 - (1 - x**2) ** 1.5)) / 0.8 - 0.5, 0, 1)
# Each one's brightness and outer edge, for a half-light radius of 1.
LAWS = {
    UniformDisc: (lambda r: 1, 2**0.5),
    LimbDarkenedDisc: (lambda r: 0.4 + 0.6 * np.sqrt(1 - (r / LIMB) ** 2), LIMB),
    Gaussian: (lambda r: 2.0 ** -(r**2), 9),
    ThinDisc: (lambda r: 1 / np.expm1((2.43559 * r) ** 0.75), 100),
}
# A lopsided source, so that a mirror image or a convolution would differ.
PIXELS, EXTENT = np.array([[3.0, 0, 1], [0, 0, 5]]), (-0.05, 0.25, -0.1, 0.06)


def lone_star(offset):
    square = abs(offset) ** 2
    return (square + 2) / np.sqrt(square * (square + 4))


def flux(kind, top, weight=lambda r: 1):
    """In t = r^¼, which takes away the singularity of a thin disc."""
    return quad(lambda t: t**7 * LAWS[kind][0](t**4) * weight(t**4), 0, top**0.25, limit=200)[0]


def by_rays(lens, source, brightness, reach, side=1200):
    """∫ I(η(z) − source) d²z over one cell of the square lattice, and over its translations."""
    period = lens.lattice.periods[0].real
    step, ticks = lens.mean_map(period).real, period * (np.arange(side) + 0.5) / side
    offset = lens.source_position(ticks + 1j * ticks[:, None]) - source
    offset -= step * np.round(offset / step)
    shifts = step * np.arange(-int(reach / step + 0.5), int(reach / step + 0.5) + 1)
    light = sum(brightness(offset + x + 1j * y).sum() for x in shifts for y in shifts)
    return light * (period / side) ** 2


def pixel_brightness(offset, scale=1):
    column = np.floor((offset.real / scale - EXTENT[0]) / 0.1).astype(int)
    row = np.floor((offset.imag / scale - EXTENT[2]) / 0.08).astype(int)
    inside = (column >= 0) & (column < 3) & (row >= 0) & (row < 2)
    return inside * PIXELS[row % 2, column % 3] / (PIXELS.sum() * 0.008 * scale**2)


@pytest.mark.parametrize("kind", LAWS)
def test_right_behind_a_lone_star(kind):
    edge = LAWS[kind][1]
    assert flux(kind, 1) / flux(kind, edge) == approx(0.5, abs=3e-5)
    expected = flux(kind, edge, lambda r: lone_star(0.05 * r)) / flux(kind, edge)
    assert light_curve(LONE, 0, profile=kind(0.05)) == approx(expected, rel=1e-3)


@pytest.mark.parametrize(("inclination", "angle"), [(0, 0), (60, 30), (60, 120), (89, 75)])
def test_an_inclined_disc_beside_a_lone_star(either_path, inclination, angle):
    """In the disc's own plane. Its centre and the star are singular, so each has its own rings."""
    source, size, (nodes, weights) = 0.3 + 0.1j, 0.1, np.polynomial.legendre.leggauss(300)
    turn, flat = np.exp(1j * np.radians(angle)), np.cos(np.radians(inclination))
    star, t = -(source / turn).real - 1j * (source / turn).imag / flat, 1.5 * (nodes[:, None] + 1)
    rings, expected = size * t**4 * np.exp(2j * np.pi * (np.arange(1000) + 0.5) / 1000), 0
    for centre, other in ((0, star), (star, 0)):
        share = 1 / (1 + abs(rings / (centre + rings - other)) ** 4)
        offset, light = centre - star + rings, LAWS[ThinDisc][0](abs(centre + rings) / size)
        parts = share * light * lone_star(offset.real + 1j * flat * offset.imag) * t**7
        expected += 1.5 * weights @ parts.mean(axis=1) / flux(ThinDisc, 100)
    found = light_curve(LONE, source, profile=ThinDisc(size, inclination, angle))
    assert found == approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("source", "size", "tolerance"),
    [(-0.186 - 0.022j, 0.1, 1e-3), (-0.276 - 0.052j, 0.252, 0.01), (0.5 + 0.3j, 0.1, 1e-3)],
)
def test_a_thin_disc_is_a_stack_of_uniform_ones(source, size, tolerance):
    """Just outside a fold, as the first two are, μ levels off as the source shrinks, and drops."""
    r = np.geomspace(3e-4, 25, 150)
    x = (2.43559 * r) ** 0.75
    weights = r**2 * x * np.exp(x) / np.expm1(x) ** 2  # −r² dI/d ln r
    discs = [light_curve(SQUARE, source, size * each) for each in r]
    expected = np.average(discs, weights=weights)
    found = light_curve(SQUARE, source, profile=ThinDisc(size), tolerance=tolerance)
    assert found == approx(expected, rel=tolerance)


def test_a_disc_grows_with_wavelength():
    disc = ThinDisc(2e15 * u.cm, 0.5 * u.rad, wavelength=250 * u.nm).at_wavelength(20_000)
    assert disc.half_light_radius.to_value(u.cm) == approx(2e15 * 16)
    assert (disc.wavelength, disc.inclination) == approx((20_000, 28.6479), rel=1e-5)


@pytest.mark.parametrize(("scale", "count"), [(1, 1), (1, 40), (12, 3)])
def test_pixels_across_caustics_against_rays(either_path, scale, count):
    """One at a time, along a strip, and over several cells."""
    track = 0.02 + 0.05j + 0.002 * np.arange(count)
    found = light_curve(SQUARE, track, profile=PixelSource(PIXELS, np.multiply(EXTENT, scale)))
    expected = by_rays(SQUARE, track[-1], lambda d: pixel_brightness(d, scale), 0.3 * scale)
    assert found[-1] == approx(expected, rel=2e-3)


def test_a_large_source_of_pixels_from_a_convolved_cell():
    source = PixelSource(PIXELS, np.multiply(EXTENT, 9))
    expected = by_rays(SQUARE, 0.3j, lambda d: pixel_brightness(d, 9), 2.7, 700)
    assert light_curve(SQUARE, np.linspace(0.3j, 3, 500), profile=source)[0] == approx(
        expected, rel=2e-3
    )


@pytest.mark.parametrize("profile", [ThinDisc(0.05, 70, 40), PixelSource(PIXELS, EXTENT)])
def test_a_sheared_star_field_is_the_same_as_its_small_cell(profile):
    small, sources = Lens(Lattice((4, 5j), [0, 1 + 2j, 2.7 + 0.6j], [1, 0.3, 2]), 0.3j), [0.2, 1j]
    large = light_curve(shuffled(small, 10, 10), sources, profile=profile, tolerance=3e-3)
    assert_allclose(large, light_curve(small, sources, profile=profile, tolerance=3e-3), 3e-3)


def test_a_supernova_grows_behind_a_star():
    radii = np.array([[1e-3, 0.1], [0.5, 0.1]])
    expected = np.sqrt(1 + 4 / radii**2)
    assert_allclose(light_curve(LONE, 0, radii), expected, 1e-3)
    assert_allclose(
        light_curve(LONE, [0j, 0j], profile=UniformDisc(radii / 2**0.5)), expected, 1e-3
    )
    assert light_curve(LONE, 0.5, profile=ThinDisc([0, 1e-5])) == approx(lone_star(0.5), rel=1e-3)
    masked = light_curve(LONE, 0, np.ma.masked_less([0.1, -1], 0))
    assert masked.mask.tolist() == [False, True] and masked[0] == approx(expected[0, 1], rel=1e-3)


@pytest.mark.parametrize(
    "profile", [Gaussian(0.1), ThinDisc(0.05, 60, 30), PixelSource(PIXELS, EXTENT)], ids=repr
)
def test_a_picture_holds_the_light_of_the_curve(profile):
    picture = lensed_picture(LONE, 0.3, extent=(-2, 2, -2, 2), shape=(80, 80), profile=profile)
    assert 0 <= picture.values.min() < picture.values.max() <= 1
    expected = light_curve(LONE, 0.3, profile=profile)
    assert picture.peak * picture.values.mean() * 16 == approx(expected, rel=0.01)


def test_a_picture_of_pixels_far_from_the_star_is_the_right_way_up():
    image = (100 + np.sqrt(100**2 + 4)) / 2
    extent, source = np.add(EXTENT, [image, image, 0, 0]), PixelSource(PIXELS, EXTENT)
    assert_allclose(lensed_picture(LONE, 100, source, extent, (2, 3)).values, PIXELS / 5, atol=0.01)


def test_profiles_are_values():
    values = PIXELS.copy()
    for profile in (
        ThinDisc(1 * u.day, 10, 5, 3000),
        Gaussian([1, 2]),
        PixelSource(values, EXTENT),
    ):
        values[0, 0] += 1  # The caller's array is copied.
        again = pickle.loads(pickle.dumps(profile))
        assert again == profile and hash(again) == hash(profile)
    assert Gaussian(1) != UniformDisc(1) and Gaussian(1) != Gaussian(1 * u.cm)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Gaussian(-1), "half_light_radius must be between"),
        (lambda: Gaussian([1, np.nan]), "finite"),
        (lambda: Gaussian(1 * u.kg), "units like cm"),
        (lambda: ThinDisc(1, 90), "inclination"),
        (lambda: ThinDisc(1).at_wavelength(5000), "at which wavelength"),
        (lambda: PixelSource([[0, 0]], EXTENT), "no light"),
        (lambda: PixelSource([[1, -1]], EXTENT), "clip"),
        (lambda: PixelSource([1, 1], EXTENT), "rows and columns"),
        (lambda: light_curve(LONE, 0, 0.1, profile=Gaussian(0.1)), "leave radius out"),
        (lambda: light_curve(LONE, 0, profile=Gaussian), "needs a size"),
        (lambda: light_curve(LONE, 0, profile=Gaussian(1 * u.cm)), "LensSystem"),
        (lambda: light_curve(LONE, [0j, 1, 2], [1, 2]), r"sources \(3,\) and radius \(2,\)"),
        (
            lambda: lensed_picture(LONE, 0, Gaussian([1, 2]), EXTENT, (4, 4)),
            "one half_light_radius",
        ),
        (lambda: lensed_picture(LONE, 0, profile=Gaussian(1)), "extent and a shape"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()


def test_a_dark_disc_that_has_its_light_from_its_wings():
    """With κc > 1 a source outside the caustics is nearly dark, and a fold lies 4 r½ away."""
    lens, size = Lens(Lattice.square(kappa_star=0.02), 0.2, 2.2), 0.002
    fold = caustic_crossings(lens, 0, 4).positions[0]
    source, r = fold - 4 * size, np.geomspace(3e-3, 30, 300)
    x = (2.43559 * r) ** 0.75
    discs = light_curve(lens, source, size * r, tolerance=3e-4)
    expected = np.average(discs, weights=r**2 * x * np.exp(x) / np.expm1(x) ** 2)
    assert discs.max() > 20 * discs[0]
    assert light_curve(lens, source, profile=ThinDisc(size)) == approx(expected, rel=1e-3)
