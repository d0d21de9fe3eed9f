"""A user's own profile works everywhere, from its intensity alone."""

import math
import pickle
import warnings
from dataclasses import dataclass
from functools import cache

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import j0

import lattice_widgets as lw
from lattice_widgets.profiles import Gaussian, LimbDarkenedDisc, RoundProfile, UniformDisc

LENS = lw.Lens(lw.Lattice.square(1.35))
LONE = lw.Lens(lw.Lattice((1e5, 1e5j)))


class Cone(RoundProfile):
    def intensity(self, r):
        return 1 - r


@dataclass(frozen=True)
class Ring(RoundProfile):
    """Dark within, with a step at each edge."""

    inner: float = 0.6

    def intensity(self, r):
        return r > self.inner


class Exponential(RoundProfile):
    """Far smaller than its outer edge, and written for one radius at a time."""

    def __init__(self, half_light_radius, scales=20):
        super().__init__(half_light_radius)
        self.scales = scales

    def intensity(self, r):
        return math.exp(-self.scales * r)


class Cusp(RoundProfile):
    def intensity(self, r):
        return r**-0.5


each_kind = pytest.mark.parametrize("kind", [Cone, Ring, Exponential, Cusp])


def mean_of(weight, profile, top=1):
    """Over the light within r = top, with the weight a function of r."""

    def integral(weight, top):
        def ring(t):
            return t**3 * profile.intensity(t**2) * weight(t**2)

        return quad(ring, 0, top**0.5, points=[min(0.6, top) ** 0.5], limit=200)[0]

    return integral(weight, top) / integral(lambda _: 1, 1)


def outer_radius(profile):
    return profile.half_light_radius / brentq(
        lambda r: mean_of(np.ones_like, profile, r) - 0.5, 0, 1
    )


@cache
def as_stack_of_discs(lens, source, profile, count=120):
    """Uniform discs are checked against rays elsewhere. Each annulus is the difference of two."""
    edges = np.unique([*np.linspace(0, 1, count + 1) ** 2, 0.6])
    fluxes = np.diff([mean_of(np.ones_like, profile, edge) for edge in edges])
    light = edges**2 * lw.light_curve(lens, source, edges * outer_radius(profile), tolerance=5e-5)
    return np.sum(fluxes * np.diff(light) / np.diff(edges**2))


@pytest.mark.parametrize(
    ("kind", "size"), [(Cone, 1e-3), (Cone, 0.05), (Ring, 1e-3), (Exponential, 0.05), (Cusp, 0.05)]
)
def test_a_lone_star_against_the_integral_of_its_magnification(either_path, kind, size):
    radius = outer_radius(profile := kind(size))
    expected = mean_of(
        lambda r: (2 + (r * radius) ** 2) / (r * radius * np.hypot(r * radius, 2)), profile
    )
    assert lw.light_curve(LONE, 0, profile=profile) == approx(expected, 1e-3)


@pytest.mark.slow
@each_kind
def test_across_caustics_alone_and_along_a_track(either_path, kind):
    """The first is integrated, and the rest are read from a map."""
    profile = kind(half_light_radius=0.1)
    track = 0.1 + 0.05j + np.linspace(0, 1 + 0.3j, 3000)
    expected = as_stack_of_discs(LENS, track[0], profile)
    assert lw.light_curve(LENS, track[0], profile=profile) == approx(expected, 1e-3)
    assert lw.light_curve(LENS, track, profile=profile, tolerance=3e-3)[0] == approx(expected, 3e-3)


@pytest.mark.slow
@each_kind
def test_maps_and_their_files(kind, tmp_path):
    profile = kind(0.2)
    sharp = lw.magnification_map(LENS, shape=(300, 300))
    blurred = lw.magnification_map(LENS, shape=(300, 300), profile=profile, tolerance=3e-3)
    expected = lw.light_curve(LENS, 0.1 + 0.05j, profile=profile)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        assert sharp.convolved(profile).at(0.1 + 0.05j) == approx(expected, 0.01)
    assert blurred.at(0.1 + 0.05j) == approx(expected, 3 * 3e-3)  # one pixel, and not the rms
    for name in ("map.fits", "map.npz"):
        lw.save_map(blurred, tmp_path / name)
        loaded = lw.load_map(tmp_path / name)
        assert loaded.error == approx(blurred.error) and kind.__name__ in repr(loaded)
        assert lw.light_curve(LENS, 0.1 + 0.05j, profile=loaded.profiles[0]) == approx(
            expected, 2e-3
        )


@pytest.mark.parametrize("kind", [Cone, Ring])
def test_a_picture_against_the_brightness_behind_each_pixel(either_path, kind):
    profile = kind(0.25)
    picture = lw.lensed_picture(LENS, 0.1, profile, (-2, 2, -2, 2), (40, 40))
    ticks = (np.arange(800) + 0.5) / 200 - 2
    r = abs(LENS.source_position(ticks + 1j * ticks[:, None]) - 0.1) / outer_radius(profile)
    expected = np.where(r < 1, profile.intensity(r), 0).reshape(40, 20, 40, 20).mean(axis=(1, 3))
    assert_allclose(picture.values, expected, 0, 0.03)


@each_kind
def test_lengths_arrays_and_pickles(kind):
    system = lw.LensSystem(0.5, 2)
    profile = kind([0.1, 0.2] * system.einstein_radius)
    again = pickle.loads(pickle.dumps(profile))
    table = system.light_curves(LENS, [0, 0], profile=again, start=0.3)
    expected = [lw.light_curve(LENS, 0.3, profile=kind(size)) for size in (0.1, 0.2)]
    assert_allclose(table["magnification"], expected, 1e-6)
    used = kind(0.1)
    lw.light_curve(LENS, 0.3, profile=used)
    assert pickle.loads(pickle.dumps(used)) == used == kind(0.1) != kind(0.2)


def test_a_changed_attribute_leaves_nothing_stale():
    profile = Exponential(0.1)
    lw.light_curve(LENS, 0.1, profile=profile)
    profile.scales = 0
    assert profile != Exponential(0.1)
    assert lw.light_curve(LENS, 0.1, profile=profile) == approx(
        lw.light_curve(LENS, 0.1, 0.1 * 2**0.5)
    )


@pytest.mark.parametrize("kind", [UniformDisc, LimbDarkenedDisc, Cone, Ring, Exponential, Cusp])
def test_the_fourier_transform_against_the_integral_of_the_intensity(kind):
    radius = outer_radius(profile := kind(1))
    waves = np.array([0, 0.73, 4.1j, 25.07]) / radius
    expected = [mean_of(lambda r, k=k: j0(abs(k) * radius * r), profile) for k in waves]
    assert_allclose(profile.fourier_transform(waves), expected, 0, 5e-4 if kind is Ring else 1e-5)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        (lambda r: 0.5 - r, "0 or more"),
        (lambda r: np.sqrt(0.5 - r), "is nan at r = 0.5"),
        (lambda r: r**-2.5, "all the light"),
        (lambda r: 0 * r, "no light"),
        (lambda r: [1, 2], "one value for each"),
        (lambda r: None, "real numbers"),
        (lambda r: 1j * r, "real numbers"),
    ],
)
def test_a_bad_intensity_names_its_cause(formula, cause):
    kind = type("Own", (RoundProfile,), {"intensity": staticmethod(formula)})
    with pytest.raises((TypeError, ValueError), match=f"Own.intensity.*{cause}"):
        lw.light_curve(LENS, 0, profile=kind(0.1))


def test_an_intensity_must_be_given_and_must_be_used():
    with pytest.raises(TypeError, match="intensity"):
        type("Own", (RoundProfile,), {})(0.1)
    with pytest.raises(TypeError, match="must subclass RoundProfile"):
        type("Own", (Gaussian,), {"intensity": Cone.intensity})


def test_magnitudes_and_masks_as_pixels():
    lens = lw.Lens.star_field(0.4, 0.4, 0.8, 20, 1)
    x = np.linspace(-3, 3, 32)
    light = np.exp(-np.add.outer(x * x, x * x) / 2)
    magnitudes = 20 - 2.5 * np.log10(light)
    extent = -0.5, 0.5, -0.5, 0.5
    source = lw.profiles.PixelSource(magnitudes * u.ABmag, extent)
    assert lw.light_curve(lens, 0.5j, profile=source) == approx(6.666, abs=0.007)
    for values in (
        magnitudes * u.STmag,
        magnitudes * u.mag,
        1000 * magnitudes * u.mmag,
        magnitudes * u.mag / u.arcsec**2,
        magnitudes * u.mag(u.AB / u.arcsec**2),
        (magnitudes + 2000) * u.mag,
        np.log10(light) * u.dex(u.Jy),
        10 * np.log10(light) * u.dB,
        list(magnitudes * u.ABmag),
        light * u.mJy,
    ):
        found = lw.profiles.PixelSource(values, extent).values
        assert_allclose(found / found.max(), light / light.max(), 1e-9)
    assert lw.profiles.PixelSource([[20, np.inf]] * u.mag, extent).values.tolist() == [[1, 0]]
    assert lw.profiles.PixelSource(light > 0.5, extent) == lw.profiles.PixelSource(
        1.0 * (light > 0.5), extent
    )
