"""Random as a field of thousands of stars, on every tab."""

import asyncio
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lattice_widgets as lw
from lattice_widgets import Lattice, Lens, LensState, widgets
from lattice_widgets.lensing.support.acceleration import compiled_threads
from lattice_widgets.lensing.support.jobs import at_once
from lattice_widgets.widgets.controls.density import StarFieldSliders
from lattice_widgets.widgets.model.lattice_specification import KINDS
from lattice_widgets.widgets.model.presets import PRESETS
from lattice_widgets.widgets.runtime import time_slicing
from tests.lensing.helpers import same_points, square
from tests.releases.record import printed_by
from tests.widgets.marks import deliver

FIELD = {"lattice": "random", "cell": "matched", "n_stars": 400, "kappa_star": 0.4, "shear": 0.4}


def points(layer):
    z = np.ravel(layer.mark.x) + 1j * np.ravel(layer.mark.y)
    return z[np.isfinite(z)]


def test_random_opens_a_matched_field_and_a_lattice_takes_the_page_back(state, make):
    selector = make(widgets.LatticeSelector)
    state.update(kappa_star=0.4, shear=0.4)
    deliver(selector.buttons, index=KINDS.index("random"))
    first, second = state.lens.source_periods
    assert len(state.lens.lattice.masses) == 2000 and state.tab == "observe"
    assert abs(first) == pytest.approx(abs(second)) and abs(first) > 50
    assert 15 < abs(state.track_end - state.track_start) < 20
    deliver(selector.buttons, index=KINDS.index("square"))
    assert state.values() == LensState(kappa_star=0.4, shear=0.4, tab="observe").values()


def test_the_stars_in_view_stay_put_while_the_shear_goes_through_det_m_zero(state):
    state.update(**FIELD | {"n_stars": 2000})
    before = state.lens.lattice.lenses_in(square(0j, 6))[0]
    for shear in (0, 0.1j, 0.39, 0.59, 0.6, 0.61, -0.9 + 0.3j):
        state.shear = shear
        assert same_points(state.lens.lattice.lenses_in(square(0j, 6))[0], before, 1e-12)
        assert len(state.lens.lattice.masses) == 2000
    assert len(before) > 10


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"kappa_star": 1, "shear": 0},
        {"kappa_star": 0.5, "kappa_c": 0.5, "shear": 0},
        {"kappa_star": 1, "kappa_c": 0.5, "shear": 0.5},
        {"kappa_star": 1e-4, "kappa_c": 1e3, "shear": 1e3},
        {"kappa_star": 1e3, "shear": 0.3j, "mass_function": "salpeter", "n_stars": 1},
    ],
    ids=str,
)
def test_any_lens_has_a_field_that_its_link_and_its_python_give_again(settings):
    state, opened, names = LensState(**FIELD | settings), LensState(), {"Lens": Lens}
    assert state.lens.lattice.kappa_star == pytest.approx(state.kappa_star, rel=1e-12)
    assert lw.open_link(opened, lw.state_link(state)) == [] and opened.lens == state.lens
    exec("\n".join(state.specification.code()), names)
    assert names["lattice"] == state.lens.lattice


def test_kappa_and_s_set_the_two_convergences(state, make):
    state.update(**FIELD)
    sliders = make(StarFieldSliders)
    deliver(sliders.smooth_fraction.field, value=0.8)
    deliver(sliders.kappa.slider, value=sliders.kappa.stops.index(0.6))
    assert (state.kappa_star, state.kappa_c) == (0.12, 0.48)
    deliver(sliders.smooth_fraction.field, value=1)
    assert "below 1" in sliders.message and sliders.smooth_fraction.field.value == 0.8


def test_the_presets_are_a_minimum_and_two_saddles():
    lenses = [LensState(**each.values()).lens for each in PRESETS if "Star field" in each.name]
    assert [round(lens.mean_determinant, 9) for lens in lenses] == [0.2, -0.2, -0.2]
    assert [round(lens.kappa_c / lens.shear.real, 9) for lens in lenses] == [0, 0, 0.8]


def test_the_explore_tab_draws_true_curves_and_images(state, make):
    state.update(
        **FIELD, source=0.3j, source_view=(0, 0, 8), lens_view=(0, 0, 14), show_counts=True
    )
    page, lens = make(widgets.Dashboard), state.lens
    panels = page.panels()
    assert not [panel.error for panel in panels.values() if panel.error]
    critical = points(panels["critical-curves"].curves.copies.lines)
    assert len(critical) > 300 and np.median(abs(lens.jacobian(critical))) < 1e-4
    caustic = points(panels["caustics"].copies.lines)
    every = np.concatenate(
        [each.caustic for each in lw.critical_curves(lens, square(0j, 4), plane="source")]
    )
    wanted = every[lw.View(0, 0, 8).contains(every)][::20]
    assert abs(np.subtract.outer(wanted, caustic)).min(axis=1).max() < 1
    assert panels["caustics"].counts.counts.min() >= 1
    total = lw.find_images(lens, 0.3j).total_magnification
    assert re.match(rf"minimum · .* μ = {total:.3g} · ⟨μ⟩ = 5", page.status.text)
    assert not panels["critical-curves"].gestures.draggable
    assert f"{total:.6f}"[:-1] in printed_by(lw.python_snippet(state))
    state.update(source_view=(0, 0, 300), lens_view=(0, 0, 300), show_counts=False)
    assert all("zoom in" in panels[name].message for name in ("caustics", "critical-curves"))


def test_the_caustics_mark_where_a_random_field_repeats(state, make):
    state.update(lattice="random", n_stars=10, kappa_star=0.4, shear=0.4, source_view=(0, 0, 5))
    panel, side = make(widgets.CausticPanel), np.sqrt(10 * np.pi / 0.4)
    ends = points(panel.repeats.lines).reshape(-1, 2)
    upright = ends[abs(ends[:, 0].real - ends[:, 1].real) < 1e-6, 0].real
    assert same_points(upright[abs(upright) < 2.5], 0.2 * side * np.array([-0.5, 0.5]), 1e-5)
    assert "repeats every 1.8" in panel.key
    state.lattice = "square"
    assert not len(points(panel.repeats.lines)) and "repeats" not in panel.key


@pytest.mark.parametrize(
    "link",
    [
        "lattice=random&stars=100",
        "lattice=random&cell=matched&stars=400",
        "lattice=random&stars=300&track_end=-0.8,-0.2",
    ],
)
def test_the_light_curve_is_never_blank_and_ends_sharp(state, make, link):
    assert lw.open_link(state, f"?tab=observe&kappa_star=0.4&shear=0.4,0&{link}") == []

    async def first_drawing():
        return make(lw.LightCurvePanel)

    with ThreadPoolExecutor(1) as thread:
        panel = thread.submit(asyncio.run, first_drawing()).result()
    assert "Coarse" in panel.message and 1 < np.median(panel.samples.values) < 30
    panel.complete()
    fractions, values = (each[::100] for each in panel.samples)
    exact = lw.light_curve(state.lens, panel.observation.track.at(fractions), state.source_radius)
    assert values == pytest.approx(exact, rel=0.01) and "Coarse" not in panel.message
    assert " μ = " in make(widgets.StatusLine).text


def test_an_old_link_still_gives_its_square_cell(state):
    lw.open_link(state, "?lattice=random&stars=100&kappa_star=0.4&shear=0.4,0")
    assert state.lens == Lens(Lattice.random(100, 0.4, seed=1), 0.4)


@pytest.mark.parametrize(("ready", "heavy"), [(True, True), (True, False), (False, True)])
def test_a_heavy_job_uses_the_compiled_loops_only_if_they_are_ready(monkeypatch, ready, heavy):
    monkeypatch.setenv("LATTICE_WIDGETS_FAST", "1")
    monkeypatch.setattr(time_slicing, "_loops_are_ready", lambda: ready)

    def job():
        yield 0.0
        return compiled_threads()

    steps = time_slicing.in_slices(job, heavy=heavy)
    assert (at_once(steps) is not None) == (ready and heavy)


def test_the_critical_curves_of_hundreds_of_stars_are_drawn_but_not_over_a_picture(state, make):
    state.update(**FIELD, lens_view=(0, 0, 60), picture_view=(0, 0, 60))
    critical = points(make(widgets.CriticalCurvePanel).curves.copies.lines)
    assert len(critical) > 3000 and np.median(abs(state.lens.jacobian(critical))) < 1e-4
    picture = make(lw.LensedPicturePanel)
    assert not len(points(picture.curves.copies.lines)) and "Zoom in to see" in picture.message
    state.picture_view = (0, 0, 15)
    assert len(points(picture.curves.copies.lines)) and not picture.message
