"""The Observe tab's panels, read back from their marks."""

import asyncio
import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.lensing.maps.counted_rays import preview
from lattice_widgets.lensing.maps.pixels import PixelGrid
from lattice_widgets.lensing.plots.log_scale import round_range, round_ticks
from lattice_widgets.lensing.profiles.names import PROFILES
from lattice_widgets.lensing.support.jobs import at_once
from lattice_widgets.widgets.runtime import time_slicing
from tests.widgets.marks import distances, pixels, points

PANELS = (lw.MagnificationMapPanel, lw.LensedPicturePanel, lw.LightCurvePanel)
LONE_STAR = {"kappa_star": 1e-4, "track_start": -2 + 0.3j, "track_end": 2 + 0.3j, "source": 0.3j}


def lone_star(u):
    return (u**2 + 2) / (u * np.sqrt(u**2 + 4))


def map_of(panel):
    """Each pixel's place and magnification, as the colour bar gives it, unless off its ends."""
    places, levels = pixels(panel.map)
    low, high = panel.range
    inside = (levels > 0) & (levels < 255)
    return places[inside], low * (high / low) ** (levels[inside] / 255)


def in_a_kernel(test):
    """Run with an event loop that never gets a turn, so that only `advance` sharpens."""

    async def run():
        test()

    # In a thread, since the browser tests leave a loop marked as running in this one.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, run()).result()


def finish(panel):
    while panel.advance():
        pass


@pytest.mark.parametrize("view", [None, (0.7, -0.4, 0.5)])
def test_the_map_of_a_lone_star_reads_right_from_its_colour_bar(view, state, make):
    state.update(**LONE_STAR, map_view=view)
    panel = make(lw.MagnificationMapPanel)
    places, values = map_of(panel)
    assert len(values) > 0.9 * 400**2
    np.testing.assert_allclose(values, lone_star(abs(places)), rtol=0.015)
    assert panel.message == ""


def test_the_caustics_of_every_cell_lie_on_the_map_until_switched_off(state, make):
    state.map_view = (0.7, 0.7, 2.4)
    panel = make(lw.MagnificationMapPanel)
    cell = 2.7 * (1 - state.kappa_star)
    cusps = lw.critical_curves(state.lens)[0].cusps
    cusps = np.add.outer(cusps - cusps.mean(), cell * np.array([0, 1, 1j, 1 + 1j])).ravel()
    mark = panel.caustics.lines.mark
    assert distances(cusps[panel.view.contains(cusps)], mark.x + 1j * mark.y).max() < 0.005
    state.show_map_caustics = False
    assert not len(mark.x)


def test_the_curve_of_a_lone_star_and_the_point_on_it(state, make):
    state.update(**LONE_STAR, source_radius=0)
    panel = make(lw.LightCurvePanel)
    curve = points(panel.curve)
    assert (curve.real[0], curve.real[-1]) == (0, 4)
    assert curve.imag == approx(lone_star(abs(curve.real - 2 + 0.3j)), rel=1e-3)
    assert points(panel.source) == approx([2 + 1j * lone_star(0.3)], rel=1e-3)
    assert "μ = 3.44" in panel.key


@pytest.mark.parametrize(
    ("profile", "expected"),
    # μ = 2/u near the star, averaged over each profile of radius 0.01.
    [
        ("uniform", 200),
        ("limb-darkened", 200 * 3 * np.pi / 8),
        ("gaussian", (np.pi / 2) ** 0.5 * 100),
    ],
)
def test_the_peak_follows_the_profile(profile, expected, state, make):
    state.update(kappa_star=1e-4, track_start=0, track_end=1, source=0, source_radius=0.01)
    state.update(source_profile=profile, limb_darkening=1)
    assert points(make(lw.LightCurvePanel).curve)[0].imag == approx(expected, rel=3e-3)


def test_crossings_are_marked_where_the_count_of_images_changes(state, make):
    state.source_radius = 0
    panel = make(lw.LightCurvePanel)
    way = (state.track_end - state.track_start) / abs(state.track_end - state.track_start)
    for layer, change in ((panel.entries, 1), (panel.exits, -1)):
        places = state.track_start + way * points(layer).real
        before, after = (
            lw.count_positive_images(state.lens, places + way * d) for d in (-1e-6, 1e-6)
        )
        assert (after - before).tolist() == [change] * 3
    curve = points(panel.curve)
    for place in points(panel.entries).real:
        assert curve.imag[abs(curve.real - place) < 1e-4].max() >= panel.figure.scale_y.max


@pytest.mark.slow
def test_near_det_m_zero_the_curve_agrees_with_single_sources(state, make):
    state.kappa_star = 0.87
    fractions, values = make(lw.LightCurvePanel).samples
    sources = state.track_start + fractions[::200] * (state.track_end - state.track_start)
    assert values[::200] == approx(lw.light_curve(state.lens, sources, 0.03), rel=0.01)


def test_a_source_behind_a_lone_star_is_a_ring_of_the_right_area(state, make):
    state.update(kappa_star=1e-4, source=0, source_radius=0.4, picture_view=(0, 0, 4))
    places, levels = pixels(make(lw.LensedPicturePanel).picture)
    assert levels.mean() / 255 * 16 == approx(np.pi * 0.4 * np.hypot(0.4, 2), rel=5e-3)
    lit = abs(places[levels > 128])
    assert (lit.min(), lit.max()) == approx(np.hypot(0.2, 1) + np.array([-0.2, 0.2]), abs=0.01)


def test_the_picture_holds_still_and_keeps_the_bright_images_all_along_the_track(state, make):
    panel, views = make(lw.LensedPicturePanel), set()
    for source in np.linspace(state.track_start, state.track_end, 4):
        state.source = source
        views.add(panel.view)
        images = lw.find_images(state.lens, source)
        positive = images.positions[images.magnifications > 0]
        assert points(panel.images.positive) == approx(positive)
    assert len(views) == 1


def test_both_colours_of_a_thin_disc_follow_a_drag(state, make):
    def test():
        state.update(source_profile="thin-disc", source_radius=0.06)
        panel = make(lw.LightCurvePanel)
        assert "Coarse" in panel.message
        middle = (state.track_start + state.track_end) / 2
        for line, radius in ((panel.curve, 0.06), (panel.red_curve, 0.151)):
            exact = lw.light_curve(state.lens, middle, radius, profile="thin-disc", tolerance=0.01)
            assert line.mark.y[len(line.mark.y) // 2] == approx(exact, rel=0.15)

    in_a_kernel(test)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{}, {"kappa_star": 0.8}, {"lattice": "random", "n_stars": 25}], ids=str
)
def test_each_panel_is_coarse_at_once_and_says_so_until_it_is_sharp(settings, state, make):
    def test():
        state.update(**settings, source_radius=0.1)
        chart, picture, curve = panels = [make(kind) for kind in PANELS]
        assert all("Coarse" in panel.message for panel in panels)
        assert (len(pixels(chart.map)[1]), len(pixels(picture.picture)[1])) == (96, 100)
        coarse = curve.samples
        assert "≈" in curve.key
        for panel in panels:
            finish(panel)
        assert not any("Coarse" in panel.message for panel in panels)
        assert (len(pixels(chart.map)[1]), len(pixels(picture.picture)[1])) == (400, 400)
        assert coarse.values == approx(np.interp(coarse.fractions, *curve.samples), rel=0.15)
        assert len(picture.images.negative.mark.x)

    in_a_kernel(test)


def test_the_picture_traces_a_star_field_s_curves_only_at_rest(state, make):
    def test():
        state.update(lattice="random", n_stars=300, picture_view=(0, 0, 15))
        picture = make(lw.LensedPicturePanel)
        assert not len(picture.curves.copies.lines.mark.x)
        finish(picture)
        assert len(picture.curves.copies.lines.mark.x)

    in_a_kernel(test)


def test_play_does_not_keep_a_star_field_coarse(state, make):
    def test():
        state.update(lattice="random", n_stars=25, kappa_star=0.05, source_radius=0)
        chart, player = make(lw.MagnificationMapPanel), make(lw.TrackPlayer)
        player.toggle.value = True
        for step in range(200):
            player.clock.value = step
            chart.refresh()
            if not chart.message:
                break
        assert (chart.message, chart.results.ready) == ("", True)

    in_a_kernel(test)


def test_a_change_while_sharpening_leaves_nothing_stale(state, make):
    def test():
        chart, curve = make(lw.MagnificationMapPanel), make(lw.LightCurvePanel)
        assert chart.advance() and curve.advance()
        state.update(**LONE_STAR, source_radius=0)
        for panel in (chart, curve):
            panel.refresh()
            finish(panel)
        fresh = lw.MagnificationMapPanel(lw.LensState(**state.values()))
        finish(fresh)
        assert (chart.map.mark.image.value, chart.key) == (fresh.map.mark.image.value, fresh.key)
        fresh.close()
        assert curve.samples.values.max() == approx(lone_star(0.3), rel=1e-3)

    in_a_kernel(test)


def test_a_result_that_stays_coarse_is_exported_with_its_accuracy(
    state, make, monkeypatch, tmp_path
):
    monkeypatch.setattr("lattice_widgets.widgets.tabs.observe.progressive_map.PATIENT", 100)
    monkeypatch.setattr("lattice_widgets.widgets.tabs.observe.progressive_curve.PATIENT", 0)
    for kind, name in ((lw.MagnificationMapPanel, "map.npz"), (lw.LightCurvePanel, "curve.csv")):
        panel = make(kind)
        assert panel.message.startswith("Coarse. ")
        panel.save_values(tmp_path / name)
    rough = lw.load_map(tmp_path / "map.npz")
    sharp = lw.magnification_map(state.lens, rough.extent, rough.values.shape)
    assert 0.2 < np.std(rough.values / sharp.values) / rough.error < 2
    table = pandas.read_csv(tmp_path / "curve.csv")
    assert table.magnification.to_numpy() == approx(panel.samples.values)
    assert table.tolerance.isna().all() and "rough" in table.accuracy[0]


def test_a_slow_machine_gets_the_same_result_and_is_shown_its_progress(state, make, monkeypatch):
    def test():
        state.update(lattice="random", n_stars=25, source_radius=0.1)
        expected = make(lw.LightCurvePanel)
        finish(expected)
        minutes = itertools.count(step=60.0)
        for clock in ("thread_time", "perf_counter"):
            monkeypatch.setattr(time_slicing.time, clock, lambda: next(minutes))
        slow = lw.LightCurvePanel(lw.LensState(**state.values()))
        messages = set()
        while slow.advance():
            messages.add(slow.message)
        slow.close()
        assert slow.message == expected.message == "" and any("%" in each for each in messages)
        assert slow.samples.values.tolist() == expected.samples.values.tolist()

    in_a_kernel(test)


def test_folded_rays_follow_the_true_map_of_an_oblique_cell():
    lens = lw.Lens(lw.Lattice.honeycomb(kappa_star=0.6), shear=0.1 + 0.15j)
    exact = lw.magnification_map(lens, (2, 4, -1, 1), (48, 48), tolerance=0.1).values
    ratios = at_once(preview(lens, PixelGrid.of((2, 4, -1, 1), (48, 48)), 50_000)) / exact
    assert np.median(abs(ratios - 1)) < 0.06


# The settings, and what the map, the picture and the curve then say. "" is a clean picture.
EDGES = [
    ({"kappa_star": 1}, "det M = 0", "", "det M = 0"),
    ({"kappa_star": 0.75, "shear": 0.25}, "det M = 0", "", "det M = 0"),
    ({"kappa_star": 0.999}, "Coarse. So near", "", "too many to mark"),
    ({"kappa_star": 0.999, "source_radius": 0}, "Coarse. So near", "point", "Coarse. So near"),
    ({"kappa_star": 1 - 1e-9, "source_radius": 0}, "So near", "point", "So near"),
    ({"kappa_c": 1}, "no caustics", "", ""),
    ({"kappa_c": 1000}, "", "", ""),
    ({"source_radius": 1e-300}, "", "too small", ""),
    ({"source_radius": 1000}, "too dense", "", ""),
    ({"track_start": 0, "track_end": 0}, "", "", "no length"),
    ({"track_end": 1e6, "source_radius": 0}, "too dense", "point source", "between the points"),
    ({"source": 5j}, "", "", "off the track"),
    ({"map_view": (0.2, 0, 1e-9), "picture_view": (1, 0, 1e-9)}, "", "", ""),
    ({"map_view": (0, 0, 1e7), "picture_view": (0, 0, 1e7)}, "too dense", "too many", ""),
    ({"map_view": (1e11, 0, 10), "picture_view": (1e11, 0, 10)}, "Rounding", "too far", ""),
]


@pytest.fixture(scope="module")
def panels():
    state = lw.LensState()
    made = [kind(state) for kind in PANELS]
    yield made
    for panel in made:
        panel.close()


@pytest.mark.slow
@pytest.mark.parametrize("edge", EDGES, ids=lambda edge: str(edge[0]))
def test_every_edge_gives_a_picture_or_a_sentence(edge, panels):
    settings, *sentences = edge
    chart, picture, curve = panels
    chart.state.reset(**{"kappa_star": 0.05} | settings)
    drawn = chart.map.mark.visible, picture.picture.mark.visible, len(curve.curve.mark.x)
    for panel, sentence, shown in zip(panels, sentences, drawn, strict=True):
        assert isinstance(panel.error, ValueError | None)
        assert sentence in panel.message if sentence else (shown and not panel.message)
        assert not (panel.error and shown)
    # The way out of any of these stays on the map.
    assert points(chart.end) == [chart.state.track_end]


@pytest.mark.parametrize("ends", [(1.7, 23), (93, 107), (1, 1), (0, 4), (1e-7, 3e-6), (2, 1e5)])
def test_scales_take_in_their_values_and_have_ticks_that_fit(ends):
    low, high = round_range(*ends)
    assert 0 < low <= max(ends[0], 1e-5) and high >= ends[1] and high >= 1.2 * low
    ticks = round_ticks(low, high, 4)
    assert 2 <= len(ticks) <= 4 and low <= ticks[0] and ticks[-1] <= high


def test_the_page_offers_every_profile():
    assert lw.LensState.source_profile.choices == tuple(PROFILES)


@pytest.mark.slow
def test_the_tab_is_not_even_imported_until_it_is_opened():
    script = """
import sys
import lattice_widgets as lw

def loaded():
    wanted = ("observe.", "lensing.maps", "sources.light_curves", "sources.pictures")
    return [name for name in sys.modules if any(part in name for part in wanted)]

page = lw.Dashboard()
lw.python_snippet(page.state)
assert loaded() == [], loaded()
page.state.tab = "observe"
assert len(page.panels()) == 3 and "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
