"""Maps that are made for a source, and the planner's maps, against quadrature at single places."""

import warnings
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx

from lattice_widgets import Lattice, Lens, light_curve, magnification_map
from lattice_widgets.lensing.maps import darkness, sharp_map
from lattice_widgets.lensing.maps.pixels import PixelGrid
from lattice_widgets.lensing.profiles.gaussian import cut_gaussian
from lattice_widgets.lensing.profiles.round import Ellipse
from lattice_widgets.lensing.sources.blurred_map import PolygonMaps
from lattice_widgets.lensing.sources.fineness import Fineness
from lattice_widgets.lensing.sources.planner import Planner
from lattice_widgets.lensing.sources.quadrature import integrated_light_curve
from lattice_widgets.lensing.sources.request import Target
from lattice_widgets.lensing.support.jobs import at_once, finish
from lattice_widgets.profiles import Gaussian, PixelSource, RoundProfile, ThinDisc, UniformDisc
from tests.lensing.helpers import LENSES, beside_caustics, shuffled

SMALL = Lens(Lattice((4, 5j), [0, 1 + 2j, 2.7 + 0.6j], [1, 0.3, 2]), 0.7j)  # a saddle
FIELD = shuffled(SMALL, 10, 10)
LOPSIDED = PixelSource([[3, 0, 1], [0, 0, 5]], (-0.1, 0.8, -0.3, 0.4))


def rms_error(blurred, lens, count=6):
    index = np.random.default_rng(1).integers(blurred.values.size, size=count)
    centres = PixelGrid.of(blurred.extent, blurred.values.shape).centres(index)
    exact = [
        light_curve(lens, each, profile=blurred.profiles[0], tolerance=2e-3) for each in centres
    ]
    return np.sqrt(np.mean((blurred.values.flat[index] / exact - 1) ** 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    "profile", [Gaussian(0.3), UniformDisc(0.3), ThinDisc(0.3, 50, 20), LOPSIDED], ids=repr
)
def test_any_profile_keeps_to_the_tolerance_on_pixels_larger_than_itself(either_path, profile):
    blurred = magnification_map(SMALL, (-9, 11, 3, 8), (12, 20), profile=profile)
    assert blurred.profiles == (profile,) and blurred.error < 0.01
    assert rms_error(blurred, SMALL) < 0.01


@pytest.mark.parametrize(("extent", "tolerance"), [((-15, 15, -9, 9), 0.03), ((1, 2, 3, 4), 0.003)])
def test_a_star_field_is_the_same_as_its_small_cell(extent, tolerance):
    """The wide map is of counted rays, and the narrow one of polygons."""
    blurred = magnification_map(FIELD, extent, (50, 60), profile=Gaussian(0.2), tolerance=tolerance)
    assert rms_error(blurred, SMALL, 24) < 1.5 * blurred.error < 1.5 * tolerance


def test_a_whole_cell_has_the_mean_magnification_and_wraps():
    lens = Lens.star_field(0.49, 0.49, 0, 6, 1)
    blurred = magnification_map(lens, shape=(64, 64), profile=Gaussian(0.3))
    assert blurred.wraps and blurred.values.mean() == approx(50, rel=1e-6)


def test_a_source_far_below_a_pixel_is_the_sharp_map_and_says_so():
    lens = LENSES["sparse"]
    with pytest.warns(UserWarning, match="too small for a map this wide"):
        blurred = magnification_map(lens, (0, 1, 0, 1), (40, 40), profile=Gaussian(1e-6))
    assert_allclose(blurred.values, magnification_map(lens, (0, 1, 0, 1), (40, 40)).values, 0.03)
    assert blurred.error > 0.01
    assert not magnification_map(lens, shape=(9, 9), profile=Gaussian(0)).profiles


def test_the_two_parities_add_up():
    with warnings.catch_warnings(action="ignore"):
        both, positive, negative = (
            magnification_map(SMALL, (0, 2, 0, 1), (50, 100), profile=Gaussian(0.2), parity=parity)
            for parity in (None, "positive", "negative")
        )
    assert_allclose(positive.values + negative.values, both.values, 0.03)


@pytest.mark.parametrize(
    ("profile", "cause"),
    [("gaussian", "must be a source"), (Gaussian, "needs a size"), (Gaussian([1, 2]), "one half")],
)
def test_bad_profiles(profile, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        magnification_map(SMALL, (0, 1, 0, 1), (9, 9), profile=profile)


@pytest.mark.slow
def test_a_thin_disc_along_a_track_in_a_star_field(either_path):
    track = np.linspace(0, 6 + 2j, 200)
    disc = ThinDisc(0.3, 30)
    expected = [light_curve(SMALL, each, profile=disc, tolerance=2e-3) for each in track[::25]]
    assert_allclose(light_curve(FIELD, track, profile=disc, tolerance=0.01)[::25], expected, 0.01)


def test_another_source_reuses_the_planner_s_maps():
    track = np.linspace(0, 6 + 2j, 200)
    planner = Planner(FIELD)
    at_once(planner.light_curve(track, Gaussian(0.2), 0.01).start())
    fresh, again = (
        each.light_curve(track[9:], Gaussian(0.19), 0.01) for each in (Planner(FIELD), planner)
    )
    assert again.cost < fresh.cost / 10
    expected = [light_curve(SMALL, each, profile=Gaussian(0.19)) for each in track[9::25]]
    assert_allclose(at_once(again.start())[::25], expected, 0.01)


def test_a_strip_is_not_reused_in_its_margin_where_its_mesh_is_coarse():
    track = np.linspace(0, 6 + 2j, 200)
    wide, narrow = (Target(Gaussian(radius), 0.1) for radius in (0.4, 0.1))
    maps = PolygonMaps(FIELD, [wide, narrow], Fineness.of(FIELD, [wide, narrow]))
    for level in (0, 1):
        at_once(maps.attempt(level, track, np.inf).draw())
    assert maps.reused_for([narrow], track) and not maps.reused_for([narrow], track + 1j)


def test_a_finer_strip_has_room_for_a_wider_source_than_the_first_was_drawn_for():
    first, wider = (Target(UniformDisc(radius), 0.01) for radius in (0.2, 0.4))
    maps = PolygonMaps(SMALL, [wider], Fineness.of(SMALL, [first]))
    assert abs(maps.grid(np.linspace(0, 1, 9) + 0j, 1 / 4).sides[1]) > 2 * wider.source.lit_radius


class Ring(RoundProfile):
    def intensity(self, r):
        return np.exp(-(((r - 0.85) / 0.05) ** 2))


def test_a_ring_whose_light_all_lies_off_the_track():
    track = np.linspace(0, 6 + 2j, 150)
    exact = at_once(integrated_light_curve(SMALL, track[::15], Ring(0.6), 2e-3))
    assert_allclose(light_curve(FIELD, track, profile=Ring(0.6), tolerance=0.01)[::15], exact, 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    "sources",
    [
        [Gaussian(0.4), Gaussian(0.05)],
        [cut_gaussian(Ellipse(0.4, 0.05, np.exp(1.9j)), 0.01)],
    ],
    ids=["two widths", "edge on"],
)
def test_a_strip_meets_the_tolerance_before_it_is_checked(either_path, sources):
    """Its mesh coarsens away from the track, where a disc that is edge on still has fine detail."""
    track = np.linspace(0, 6 + 2j, 15)
    targets = [Target(source, 0.01) for source in sources]
    maps = PolygonMaps(FIELD, targets, Fineness.of(FIELD, targets))
    rows = finish(maps.attempt(1, track, np.inf).draw, "", False)(track, False)[..., 0]
    for row, source in zip(rows, sources, strict=True):
        exact = finish(partial(integrated_light_curve, SMALL, track, source, 1e-3), "", False)
        assert_allclose(row, exact, 0.01)


def test_the_faint_images_keep_their_light_on_coarser_pixels():
    targets = [Target(Gaussian(0.1), 0.01)]
    maps = PolygonMaps(SMALL, targets, Fineness.of(SMALL, targets), whole_cell=True)
    values = at_once(maps._pixels(maps.grid(np.zeros(1)), 1, np.inf)[1]())
    assert values.mean() == approx(SMALL.mean_magnification, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("misled", [False, True])
def test_a_sharp_map_is_right_in_its_darkest_pixels_whatever_the_rays_say(misled, monkeypatch):
    def far_too_bright(lens, grid, *_):
        yield 0
        return np.full((grid.rows, grid.columns), 100.0)

    monkeypatch.setattr(sharp_map, "_PATCHES_WORTH_RAYS", 0)
    if misled:
        monkeypatch.setattr(darkness, "preview", far_too_bright)
    view = (-3, 3, -3, 3), (120, 120)
    exact = magnification_map(SMALL, *view, tolerance=2e-3)
    clear = ~beside_caustics(exact)
    assert_allclose(magnification_map(FIELD, *view).values[clear], exact.values[clear], 0.01)


@pytest.mark.slow
def test_the_darkness_that_a_mesh_is_made_for_allows_for_narrow_valleys():
    lens = Lens.star_field(0.52, 0.52, 0.9, width=26, seed=1)
    sharp = magnification_map(lens, shape=(400, 400), tolerance=0.2)
    grid = PixelGrid.of(sharp.extent, (400, 400))
    estimate = at_once(darkness.estimate_darkness(lens, grid))
    beyond = lens.source_periods[0]
    assumed = estimate.near(grid.centres(np.arange(400**2)) + beyond, np.zeros(400**2))
    assert (sharp.values.ravel() > 0.7 * assumed).all() and estimate.suits(sharp.values)
    assert np.median(assumed) > sharp.values.min()  # or it would save nothing
