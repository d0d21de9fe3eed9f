import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

from lattice_widgets import (
    Lattice,
    Lens,
    caustic_crossings,
    centroid_shift,
    critical_curves,
    find_images,
    lensed_picture,
    light_curve,
    magnification_map,
)
from tests.benchmarks import accuracy
from tests.lensing.helpers import LENSES, each_lens, each_row, lens_of

SQUARE = LENSES["sparse"]
LONE_STAR = Lens(Lattice((1e5, 1e5j)))
PROFILES = {
    "uniform": lambda r: 1.0 * (r < 1),
    "limb-darkened": lambda r: (0.4 + 0.6 * np.sqrt(np.maximum(1 - r**2, 0))) * (r < 1),
    "gaussian": lambda r: np.exp(-(r**2) / 2),
}
each_profile = pytest.mark.parametrize("profile", PROFILES)


@each_row("discs")
def test_against_reference(row, either_path):
    found = light_curve(lens_of(row), complex(*row["source"]), row["radius"])
    assert found == pytest.approx(row["magnification"], 1e-3)


@each_row("images")
def test_a_point_source_against_reference(row, either_path):
    found = light_curve(lens_of(row), [[complex(*row["source"])], [0.37j]])
    assert found.shape == (2, 1) and found[0, 0] == pytest.approx(row["total_magnification"], 1e-7)


@pytest.mark.slow
@each_profile
@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
@pytest.mark.parametrize(("offset", "radius"), [(0, 0.1), (0.1, 0.1), (0.2, 0.5), (0.05, 0.02)])
def test_a_lone_star_against_quadrature(profile, tolerance, offset, radius):
    reach, shape = radius * (8 if profile == "gaussian" else 1), PROFILES[profile]

    def ring(u):
        """The source's light at a distance u from the star."""
        cosine = (u**2 + offset**2 - reach**2) / (2 * u * offset + 1e-30)
        arc = np.arccos(np.clip(cosine, -1, 1))
        return u * quad(lambda a: shape(abs(u * np.exp(1j * a) - offset) / radius), 0, arc)[0]

    def total(weight):
        corner = [abs(reach - offset)]
        return quad(lambda u: ring(u) * weight(u), 0, offset + reach, points=corner, epsrel=1e-7)[0]

    expected = total(lambda u: (u**2 + 2) / (u * np.sqrt(u**2 + 4))) / total(lambda u: 1)
    found = light_curve(
        LONE_STAR, offset * np.exp(0.4j), radius, profile=profile, tolerance=tolerance
    )
    assert found == pytest.approx(expected, tolerance)


@each_lens
def test_a_disc_is_the_mean_of_a_map(lens):
    centre, radius = 0.2 + 0.1j, 0.25
    values = magnification_map(lens, (-0.05, 0.45, -0.15, 0.35), (250, 250)).values
    x = (np.arange(1000) + 0.5) / 500 - 1
    weights = PROFILES["limb-darkened"](np.hypot(x, x[:, None])).reshape(250, 4, 250, 4).sum((1, 3))
    found = light_curve(lens, centre, radius, profile="limb-darkened")
    assert found == pytest.approx(np.average(values, weights=weights), 1e-3)


@pytest.mark.parametrize("radius", [1e-3, 0.05])
def test_a_dense_track_over_folds_and_a_cusp_has_no_spike(radius):
    cusp = critical_curves(SQUARE)[0].cusps[0]
    track = cusp * (1 + radius * (np.linspace(-4, 4, 120) * np.exp(0.4j) - 0.5) / abs(cusp))
    assert len(caustic_crossings(SQUARE, track[0], track[-1])) > 0
    fine = light_curve(SQUARE, track, radius, tolerance=5e-5)
    assert_allclose(light_curve(SQUARE, track, radius), fine, 1e-3)


@each_profile
def test_a_tiny_source_on_a_fold_against_the_inverse_square_root_law(profile):
    lens, radius = LENSES["endless"], 1e-7
    _, (fold, ahead) = critical_curves(lens)[0].at([50, 50.001])
    inwards = 1j * (ahead - fold) / abs(ahead - fold)
    outside, inside = light_curve(lens, fold + np.array([-1e-10, 1e-10]) * inwards)
    shape, reach = PROFILES[profile], 8 if profile == "gaussian" else 1
    flux = quad(lambda r: 2 * np.pi * r * shape(r), 0, reach)[0]
    half_turn = quad(lambda angle: 2 * np.sin(angle) ** -0.5, 0, np.pi / 2)[0]
    mean = half_turn * quad(lambda r: r**0.5 * shape(r), 0, reach)[0] / flux
    expected = outside + (inside - outside) * (1e-10 / radius) ** 0.5 * mean
    assert light_curve(lens, fold, radius, profile=profile) == pytest.approx(expected, 1e-3)


@each_profile
def test_tiny_and_huge_sources(profile):
    sources = np.array([0.03 + 0.05j, 0.7 + 0.4j])
    for radius in (1e-4, 1e-8, 1e-13):
        assert_allclose(
            light_curve(SQUARE, sources, radius, profile=profile), [31.631098, 1.9341022], 1e-3
        )
    for radius in (100, 1e6):
        assert_allclose(
            light_curve(SQUARE, sources, radius, profile=profile), SQUARE.mean_magnification, 1e-3
        )


@pytest.mark.slow
@pytest.mark.exhaustive(but_for="gaussian")
@each_profile
def test_the_two_methods_agree_where_both_work(profile):
    track, radius = np.linspace(0, 1 + 0.3j, 200), 0.15 if profile == "gaussian" else 0.8
    few = light_curve(SQUARE, track[::50], radius, profile=profile, tolerance=1e-4)
    assert_allclose(light_curve(SQUARE, track, radius, profile=profile)[::50], few, 1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kappa_star", "radius"),
    [(0.9, 0.025), pytest.param(0.95, 0.0115, marks=pytest.mark.exhaustive)],
)
def test_the_two_methods_agree_among_crowded_caustics(kappa_star, radius):
    lens = Lens(Lattice.square(kappa_star=kappa_star))
    track = np.linspace(0, (1 - kappa_star) * (3 + 1j), 40)
    few = light_curve(lens, track[::8], radius, tolerance=1e-4)
    assert_allclose(light_curve(lens, track, radius)[::8], few, 1e-3)


def test_a_source_too_large_to_keep_in_memory_gives_the_same(monkeypatch):
    kept = light_curve(SQUARE, [0.1, 0.5j], 3, tolerance=1e-4)
    monkeypatch.setattr("lattice_widgets.lensing.sources.quadrature._MOST_KEPT", 0)
    assert_allclose(light_curve(SQUARE, [0.1, 0.5j], 3, tolerance=1e-4), kept, 1e-12)


def test_a_huge_source_that_no_map_settles_is_refused(monkeypatch):
    monkeypatch.setattr("lattice_widgets.lensing.sources.blurred_map._MOST_PIXELS", 1)
    with pytest.raises(ValueError, match=r"radius=500 covers about 3\.3e\+05 lenses"):
        light_curve(SQUARE, 0.1, 500)


def test_on_a_caustic():
    fold = critical_curves(SQUARE)[0].caustic[40]
    assert light_curve(SQUARE, fold) == np.inf and np.isnan(centroid_shift(SQUARE, fold))
    with pytest.raises(ValueError, match="too small"):
        light_curve(SQUARE, fold, 1e-13)


def test_centroid():
    u = np.array([0.3, 1.4j, -2 + 1j])
    assert_allclose(centroid_shift(LONE_STAR, u), u / (abs(u) ** 2 + 2), 1e-7)
    lens = LENSES["oblique"]
    images = find_images(lens, 0.3 + 0.2j, 1e-8)
    listed = np.average(
        images.positions - lens.mean_inverse(0.3 + 0.2j), weights=abs(images.magnifications)
    )
    assert centroid_shift(lens, 0.3 + 0.2j) == pytest.approx(listed, abs=1e-4)


@each_profile
def test_the_lensed_picture_against_rays(profile):
    lens, extent = LENSES["sheared"], (-3, 3, -2, 2)
    picture = lensed_picture(lens, 0.3, 0.2, extent, (40, 60), profile=profile).values
    z = (np.arange(960) + 0.5) / 160 - 3 + 1j * ((np.arange(640)[:, None] + 0.5) / 160 - 2)
    rays = PROFILES[profile](abs(lens.source_position(z) - 0.3) / 0.2)
    assert_allclose(picture, rays.reshape(40, 16, 60, 16).mean(axis=(1, 3)), 0, 0.03)
    assert picture.mean() == pytest.approx(rays.mean(), 0.01)


@pytest.mark.parametrize("radius", [1e-3, 1e-8])
def test_a_picture_keeps_the_light_of_images_smaller_than_a_pixel(radius):
    picture = lensed_picture(LONE_STAR, 1, radius, (-3, 3, -3, 3), (61, 61)).values
    assert picture.mean() * 36 / (np.pi * radius**2) == pytest.approx(3 / 5**0.5, 0.03)


@pytest.mark.parametrize(
    ("lens", "options", "words"),
    [
        (Lens(Lattice.square(kappa_star=1)), {}, "det M"),
        (Lens(Lattice.square(kappa_star=1 - 1e-5)), {}, "so near 0"),
        (Lens(Lattice.square(kappa_star=1 - 1e-5)), {"radius": 1e-9}, "so near 0"),
        (SQUARE, {"radius": -1}, "radius"),
        (SQUARE, {"profile": "ring"}, "'gaussian'"),
        (SQUARE, {"tolerance": 0}, "tolerance"),
        (SQUARE, {"limb_darkening": 2}, "limb_darkening"),
    ],
)
def test_refusals(lens, options, words):
    with pytest.raises(ValueError, match=words):
        light_curve(lens, [0.1], **options)


def test_a_source_over_very_many_cells_has_the_mean_magnification():
    assert light_curve(Lens(Lattice.square(kappa_star=1 - 1e-5)), 0.1, 0.1) == pytest.approx(1e10)


def test_no_sources():
    assert light_curve(SQUARE, [], 0.1).shape == centroid_shift(SQUARE, []).shape == (0,)


def test_maps_that_agree_by_chance_at_a_few_places_are_not_believed():
    assert accuracy.disc_error(51) < 1e-3
