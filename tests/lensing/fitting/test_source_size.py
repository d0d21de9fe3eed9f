import pickle
from dataclasses import replace
from functools import partial

import astropy.units as u
import numpy as np
import pytest
from astropy.table import Table
from matplotlib.figure import Figure
from scipy import stats

from lattice_widgets import (
    Lattice,
    Lens,
    LensSystem,
    MagnificationMap,
    Photometry,
    fit_source_size,
    light_curve,
    sweep,
)
from lattice_widgets.lensing.fitting.image_maps import GivenMaps, LensMaps
from lattice_widgets.lensing.fitting.nearest_curves import Comparison
from lattice_widgets.lensing.fitting.posterior import Posterior
from lattice_widgets.lensing.fitting.result import best_tracks_of
from lattice_widgets.lensing.fitting.seasons import Seasons
from lattice_widgets.lensing.support.jobs import at_once
from lattice_widgets.profiles import Gaussian, PixelSource, RoundProfile, ThinDisc
from tests.lensing.fitting import mocks
from tests.lensing.fitting.mocks import SPEED, YEAR, YEARLY

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SIZES = np.geomspace(0.125, 2, 5)
WIDTH = 30


@pytest.fixture(scope="module")
def maps():
    return mocks.sharp_maps(0, width=WIDTH, pixels=480)


@pytest.fixture(scope="module")
def difference(maps):
    generator = np.random.default_rng(3)
    photometry = mocks.mock_photometry(mocks.blurred(maps, 0.5), YEARLY, SPEED, 0.02, generator)
    return photometry.difference("B", "A")


@pytest.fixture(scope="module")
def fit(difference, maps):
    return fit_source_size(difference, maps, SIZES, SPEED, seed=1)


def curve(values, time=YEARLY, error=0.02):
    magnitudes = {"A": np.zeros(len(time)), "B": values}
    return Photometry(time, magnitudes, {"A": 0, "B": error}).difference("B", "A")


def test_the_intervals_hold_the_true_size_as_often_as_they_say(maps, fit, difference):
    generator = np.random.default_rng(1)
    other_stars = mocks.sharp_maps(1, width=WIDTH, pixels=480)
    blurred = {size: mocks.blurred(other_stars, size) for size in SIZES}
    truths = np.repeat(SIZES, 40)
    differences = [
        mocks.mock_photometry(blurred[size], YEARLY, SPEED, 0.02, generator).difference("B", "A")
        for size in truths
    ]
    own, *found = mocks.posteriors([difference, *differences], maps, SIZES, SPEED, seed=1)
    assert own.comparison.probability.tolist() == fit.probability.tolist()
    inside_68, inside_95, bias, rms = mocks.scores(found, truths)
    # Three counting errors of 200 mocks. The prior alone has an rms of 0.43 dex.
    assert inside_68 == pytest.approx(0.68, abs=0.10)
    assert inside_95 == pytest.approx(0.95, abs=0.046)
    assert abs(bias) < 0.05 and rms < 0.18
    assert sum(each.outcome == "no size fits" for each in found) <= 4


def test_a_seed_repeats_it_and_the_mean_does_not_count(difference, maps, fit):
    drawn = fit_source_size(difference, maps, SIZES, SPEED)
    shifted = replace(difference, magnitudes=difference.magnitudes + 3)
    seed = int(drawn.settings["seed"])
    again = fit_source_size(shifted, [maps["A"], maps["B"]], SIZES[::-1], SPEED, seed=seed)
    assert again.probability == pytest.approx(drawn.probability)
    assert again.sizes.tolist() == SIZES.tolist()
    assert drawn.probability == pytest.approx(fit.probability, abs=0.2)
    assert fit.probability.sum() == pytest.approx(1)


def test_physical_units_give_the_same_as_einstein_radii(difference, maps, fit):
    system = LensSystem(0.5, 2, mass=0.3)
    radius = system.einstein_radius
    sizes = (SIZES * radius / (299_792.458 * u.km / u.s)).to(u.day)
    speed = (SPEED * radius / u.day).to(u.km / u.s)
    for given in (speed, stats.uniform(speed.value, 1e-9)):
        found = fit_source_size(difference, maps, sizes, given, seed=1, system=system)
        assert found.probability == pytest.approx(fit.probability, abs=0.01)
    assert found.sizes.unit == found.median.unit == u.day and "light-days" in found.verdict
    assert found.interval(0.68).value == pytest.approx(
        np.array(fit.interval(0.68)) * sizes[0].value / SIZES[0], rel=0.02
    )


def test_the_best_tracks_give_the_curve_and_the_chi_squared_that_they_claim(difference, maps):
    fit = fit_source_size(difference, maps, SIZES, SPEED, seed=1, angles={"A": 10, "B": 70})
    best = best_tracks_of(fit)
    pair = best.pairs[0]
    blurred = mocks.blurred(maps, best.size)
    b, a = (np.linspace(*ends, len(YEARLY)) for ends in pair.ends)
    model = -2.5 * np.log10(blurred["B"].at(b) / blurred["A"].at(a))
    residuals = difference.magnitudes - model
    assert pair.chi_squared == pytest.approx(np.var(residuals) * 12 / (0.02**2 + 0.01**2), rel=0.2)
    assert pair.chi_squared < 25
    assert pair.magnitudes[[0, -1]] == pytest.approx((model + residuals.mean())[[0, -1]], abs=0.01)
    assert abs(b[-1] - b[0]) == pytest.approx(SPEED * 11 * YEAR)
    # One direction on the sky is 60° further round in the axes of A.
    assert np.angle((a[-1] - a[0]) / (b[-1] - b[0]), deg=True) == pytest.approx(60)


def test_the_verdicts_on_curves_that_are_flat_wild_or_noisy(maps):
    run = partial(fit_source_size, images=maps, sizes=SIZES, speed=SPEED, seed=1)
    assert run(curve(np.zeros(12))).outcome == "lower limit"
    noise = np.random.default_rng(0).standard_normal(12)
    assert run(curve(3 * noise, error=3)).outcome == "not constrained"
    wild = run(curve(2.0 * (-1) ** np.arange(12)))
    assert wild.verdict.startswith("No size fits") and "vary more" in wild.verdict
    with pytest.warns(UserWarning, match="means nothing"):
        wild.interval()


def posterior(*probability):
    return Posterior(2.0 ** np.arange(5), "cm", Comparison(np.array(probability), 0.5, 0.5))


def test_intervals_and_limits_of_known_posteriors():
    peak = posterior(0, 0.16, 0.68, 0.16, 0)
    assert peak.interval(0.68) == pytest.approx((2**1.5, 2**2.5))
    assert peak.interval(0.34) == pytest.approx((2**1.75, 2**2.25))
    assert peak.interval(1) == pytest.approx((2**0.5, 2**3.5))
    assert "is 4 cm, and between 2.8 and 5.7" in peak.verdict
    falling = posterior(0.7, 0.25, 0.05, 0, 0)
    assert falling.interval(0.95) == pytest.approx((1, 2**1.5))
    assert "an upper limit: the half-light radius is below 2.8 cm" in falling.verdict
    assert "a lower limit: the half-light radius is above 5.7" in (
        posterior(0, 0, 0.05, 0.25, 0.7).verdict
    )
    assert "not constrained" in posterior(0.1, 0.2, 0.3, 0.3, 0.1).verdict


def test_seasons_are_averaged_whole_and_a_short_campaign_in_parts():
    time = mocks.seasonal_epochs(12, np.random.default_rng(0))
    seasons = Seasons.of(curve(time // YEAR, time), 0.01, None)
    assert seasons.magnitudes == pytest.approx(np.arange(12))
    assert seasons.errors == pytest.approx(np.full(12, np.hypot(0.02 / 5, 0.01)))
    times, averaging = seasons.sampling(3)
    assert times @ averaging == pytest.approx(seasons.time)
    for days, fewest, most in ((200, 12, 24), (36_500, 40, 80)):
        daily = np.arange(float(days))
        assert fewest <= len(Seasons.of(curve(daily * 0, daily), 0.01, None).time) <= most


@pytest.mark.parametrize("time", [[0, 400.0], [0, 1, 2, 900, 901, 4000.0]])
def test_a_few_uneven_epochs_say_little(maps, time):
    found = fit_source_size(curve(0.1 * np.sin(time), np.array(time)), maps, SIZES, SPEED, seed=1)
    assert found.outcome in ("not constrained", "lower limit")


@pytest.mark.parametrize("source", [Gaussian(0.15), ThinDisc(0.5, 60, 30), Gaussian(1.5)])
def test_the_maps_for_a_size_agree_with_the_exact_curve(maps, source):
    lens = maps["A"].lens
    track = np.linspace(-3, 3, 30) * np.exp(0.4j)
    exact = light_curve(lens, track, profile=source, tolerance=3e-3, progress=False)
    from_lens = LensMaps(lens, source, 10**7, 10**8)
    at_once(from_lens.prepare())
    bordered = replace(maps["A"], lens=None)
    for each in (from_lens, GivenMaps(maps["A"], source), GivenMaps(bordered, source)):
        assert each.resolved_size <= source.half_light_radius * (1 + 1e-9)
        assert np.std(each.blurred(source).read(track) / exact) < 0.015


def test_the_map_of_a_lens_has_no_noise_that_would_pass_for_microlensing(maps):
    lens = maps["B"].lens
    track = np.linspace(-3, 3, 60) * np.exp(0.4j)
    exact = light_curve(lens, track, profile=Gaussian(0.1), tolerance=1e-3, progress=False)
    from_lens = LensMaps(lens, Gaussian(0.1), 10**7, 10**8)
    at_once(from_lens.prepare())
    assert np.std(from_lens.blurred(Gaussian(0.1)).read(track) / exact) < 0.005


def test_errors_that_are_quoted_too_small_are_raised_to_the_scatter():
    generator = np.random.default_rng(0)
    time = mocks.seasonal_epochs(12, generator)
    noisy = curve(np.sin(time / 300) + generator.normal(0, 0.06, len(time)), time)
    assert Seasons.of(noisy, 0.01, None).error_scale == pytest.approx(3, rel=0.2)


def test_lenses_and_maps_of_other_codes_give_much_the_same(difference, maps, fit):
    lenses = {name: each.lens for name, each in maps.items()}
    found = fit_source_size(difference, lenses | {"C": None}, SIZES, SPEED, seed=1, progress=False)
    assert found.median == pytest.approx(fit.median, rel=0.1)
    bare = {name: MagnificationMap(m.values, m.extent, None) for name, m in maps.items()}
    found = fit_source_size(difference, bare, SIZES, SPEED, seed=1)
    assert found.median == pytest.approx(fit.median, rel=0.2)
    with pytest.raises(ValueError, match=r"source of 5 Einstein radii .* nowhere fits"):
        fit_source_size(difference, bare, [0.5, 5], SPEED)
    with pytest.raises(ValueError, match="Most tracks do not fit"):
        fit_source_size(difference, bare, SIZES, 20 * SPEED)
    with pytest.warns(UserWarning, match="tracks did not fit"):
        fit_source_size(difference, bare, [0.5, 1], (SPEED, 12 * SPEED), seed=1)


class Cone(RoundProfile):
    def intensity(self, r):
        return 1 - r


@pytest.mark.parametrize("profile", [Cone, partial(ThinDisc, inclination=30)])
def test_the_size_hardly_depends_on_the_profile(difference, maps, fit, profile):
    """As Mortonson, Schechter and Wambsganss (2005, ApJ 628, 594) found."""
    with pytest.warns(UserWarning, match="does not resolve"):
        found = fit_source_size(difference, maps, SIZES, SPEED, profile, seed=1)
    assert abs(np.log10(found.median / fit.median)) < 0.2


@pytest.mark.parametrize(
    "sizes, speed, note",
    [
        ([1e-6, 0.5], SPEED, "does not resolve sizes below 0.09"),
        ([0.5, 1000], SPEED, "sizes above 2 Einstein radii vary too little"),
        ([0.5, 1], 20 * SPEED, "may run over a repeat"),
    ],
)
def test_what_the_maps_cannot_show_is_said(difference, maps, sizes, speed, note):
    with pytest.warns(UserWarning, match=note):
        found = fit_source_size(difference, maps, sizes, speed, seed=1)
    assert note in str(found)


def test_an_inclined_disc_needs_finer_pixels_than_its_radius_suggests(difference, maps):
    with pytest.warns(UserWarning, match="does not resolve"):
        fit_source_size(difference, maps, [0.3, 0.6], SPEED, ThinDisc(1, inclination=60), seed=1)


def test_a_lattice_with_a_slanting_cell_and_a_source_far_larger(difference):
    lens = Lens(Lattice.triangular(omega=1.5), shear=0.1 + 0.2j)
    found = fit_source_size(difference, [lens, lens], [0.3, 100], SPEED, seed=1, progress=False)
    assert found.probability[1] == 0 and found.settings["angles"] == "0, 0"


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"images": {"A": None, "C": None}}, "nothing for 'B'"),
        ({"images": {"A": 1, "B": 1}}, "Image B must be a Lens"),
        ({"images": [1, 2, 3]}, "a dict with 'A' and 'B'"),
        ({"sizes": [0, 1]}, "above 0"),
        ({"sizes": [1, 2] * u.day}, "need system="),
        ({"speed": 600}, "km/s needs system="),
        ({"speed": 600 * u.km / u.s}, "needs system="),
        ({"speed": (2e-4, 1e-4)}, r"range \(low, high\)"),
        ({"profile": PixelSource}, "half-light radius"),
        ({"difference": curve([0.0], YEARLY[:1])}, "two epochs or more"),
    ],
)
def test_bad_arguments_are_named(difference, maps, change, cause):
    arguments = {"difference": difference, "images": maps, "sizes": SIZES, "speed": SPEED}
    with pytest.raises((TypeError, ValueError), match=cause):
        fit_source_size(**arguments | change)


def test_a_convolved_map_is_refused(difference, maps):
    with pytest.raises(ValueError, match="convolved already"):
        fit_source_size(difference, mocks.blurred(maps, 0.5), SIZES, SPEED)


@pytest.mark.parametrize("suffix", ["csv", "ecsv", "fits"])
def test_the_table_keeps_the_result_and_the_settings(fit, tmp_path, suffix):
    fit.to_table().write(tmp_path / f"fit.{suffix}")
    table = Table.read(tmp_path / f"fit.{suffix}")
    assert table["size"].tolist() == SIZES.tolist()
    assert table["probability"].tolist() == fit.probability.tolist()
    row = table[0]
    assert (int(row["seed"]), row["profile"], row["verdict"]) == (1, "Gaussian", fit.verdict)
    assert (row["image_kappa"], row["reference_gamma"]) == pytest.approx((0.69, 0.40))


def test_the_plot_shows_the_data_the_tracks_and_the_posterior(fit, difference):
    curves, sizes = pickle.loads(pickle.dumps(fit)).plot(Figure().subplots(1, 2))
    assert curves.lines[0].get_ydata().tolist() == difference.magnitudes.tolist()
    assert sum(len(line.get_xdata()) > 100 for line in curves.lines) == 5
    assert sizes.lines[0].get_ydata().tolist() == fit.probability.tolist()


@pytest.mark.slow
def test_a_sweep_on_dask_gives_what_a_loop_does(difference, maps, fit):
    from distributed import Client

    at_speed = partial(fit_source_size, difference, maps, SIZES, seed=1)
    with Client(n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        same, faster = sweep(at_speed, [SPEED, 2 * SPEED], client.get_executor())
    assert same.probability.tolist() == fit.probability.tolist()
    assert faster.median > 1.2 * same.median


def test_a_vast_or_ragged_list_is_refused_by_name_and_unread(difference, maps):
    with pytest.raises(TypeError, match="angles must be"):
        fit_source_size(difference, maps, SIZES, SPEED, angles=range(10**12))
    for time in (range(10**12), [[1, 2], [3]]):
        with pytest.raises((TypeError, ValueError), match=r"^time m"):
            Photometry(time, {"A": [1, 2]}, {"A": 0.1})
