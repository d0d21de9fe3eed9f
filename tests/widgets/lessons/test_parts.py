"""Exercises, and the two panels for newcomers."""

import pickle

import numpy as np
import pytest
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.widgets.lessons.crowding import CrowdingSlider
from tests.widgets.marks import deliver, pixels, points

GOLDEN = (1 + 5**0.5) / 2
# As release dd0190c wrote it.
OLD_STEP = (
    b"ccopy_reg\n_reconstructor\np0\n(clattice_widgets.widgets.lessons.exer"
    b"cise\nStep\np1\nc__builtin__\nobject\np2\nNtp3\nRp4\n(dp5\nVpredict\np6\nVPre"
    b"dict\np7\nsVtask\np8\nVTry\np9\nsVexplain\np10\nVExplain\np11\nsVanswer\np12\n"
    b"VAnswer\np13\nsVsettings\np14\n(dp15\nVomega\np16\nI2\nssVcontrols\np17\n(ts"
    b"b."
)


def step(settings, *controls):
    return lw.Step("Predict", "Try", "Explain", "Answer", settings, controls)


def test_a_step_sets_its_own_state_whatever_came_before():
    steps = [step({"shear": 0.2}), step({"omega": 2}, lw.DensitySliders)]
    exercise = lw.Exercise([lw.CausticPanel], steps)
    assert "lw-veiled" in exercise._dom_classes
    exercise.state.update(lattice="kagome", source_view=(9, 9, 1))
    for _ in range(2):
        exercise.set_up(1)
    assert exercise.state.values() == lw.LensState(omega=2).values()
    assert "lw-veiled" not in exercise._dom_classes
    (sliders,) = exercise._cards[1].controls.children
    exercise.close()
    assert sliders.comm is None


def test_an_authors_mistakes_are_named_at_once():
    with pytest.raises(TypeError, match="'omgea' is not a setting"):
        step({"omgea": 1})
    with pytest.raises(TypeError, match="list of classes"):
        lw.Exercise([lw.CausticPanel()], [step({})])
    with pytest.raises(TypeError, match="one Step or more"):
        lw.Exercise([lw.CausticPanel], [])


@pytest.mark.parametrize(
    ("choices", "correct", "error", "cause"),
    [
        (["One", "Two"], "One", TypeError, "each choice its reply"),
        ({1: "No.", 2: "Yes."}, 2, TypeError, "both as text"),
        ({"One": "No.", "Two": "Yes."}, "two", ValueError, "'One', 'Two'.*not 'two'"),
        ({"One": "No.", "Two": "Yes."}, ["Two"], ValueError, "one of the choices"),
        ({"One": "No.", "Two": "Yes."}, None, ValueError, "one of the choices"),
        ({"One": "Yes."}, "One", ValueError, "two or more"),
        ({"One": "", "Two": "Yes."}, "Two", ValueError, "blank"),
        ({"One": "No.", "One ": "Yes."}, "One", ValueError, "spaces"),
        (None, "One", ValueError, "no choices"),
    ],
)
def test_mistakes_in_the_choices_are_named(choices, correct, error, cause):
    with pytest.raises(error, match=cause):
        lw.Step("Predict", "Try", "Explain", "Answer", choices=choices, correct=correct)


def test_a_step_that_was_pickled_before_there_were_choices_still_makes_an_exercise():
    old = pickle.loads(OLD_STEP)
    assert old == step({"omega": 2})
    exercise = lw.Exercise([], [old])
    assert exercise.state.omega == 2
    exercise.close()


def test_the_kernel_goes_to_the_place_that_the_browser_kept():
    steps = [step({"omega": 2}, lw.DensitySliders), step({"omega": 3}), step({})]
    exercise = lw.Exercise([lw.SourcePanel], steps)

    def having(name):
        return [name in card.widget._dom_classes for card in exercise._cards]

    exercise._resume(opened=[0, 1], current=1)
    assert (having("lw-opened"), having("lw-current")) == ([1, 1, 0], [0, 1, 0])
    assert exercise.state.omega == 3
    exercise.state.omega = 2.5
    exercise._resume(opened=[0, 1], current=1)  # as when JupyterLab's page is reloaded
    assert exercise.state.omega == 2.5
    exercise._resume(opened=[], current=None)
    assert not any(having("lw-opened")) and "lw-veiled" in exercise._dom_classes
    exercise.close()


def test_in_an_exercise_the_count_of_images_names_both_kinds():
    exercise = lw.Exercise([lw.StatusLine], [step({"kappa_star": 0.15, "source": 0.6})])
    exercise.set_up(0)
    assert "images: 1 positive, and a negative one by each star" in exercise._displays[0].text
    exercise.close()


def test_the_crowding_slider_sets_the_optical_depth_and_follows_it(state, make):
    control = make(CrowdingSlider)
    control.slider.value = control.slider.max
    assert state.kappa_star == approx(0.7)
    state.reset(kappa_star=0.1)
    assert control.slider.value == control.slider.min


def test_the_rays_that_reach_the_observer_pass_the_star_at_the_images(state, make):
    state.source = 1j
    panel = make(lw.RayPanel)
    start, middle, end = points(panel.rays).reshape(2, 3).T
    assert (start, end) == (approx([-1 + 2j] * 2), approx([1, 1]))
    assert middle.imag == approx([GOLDEN, 1 - GOLDEN])
    assert points(panel.images).imag == approx(2 * middle.imag)  # straight on from the observer
    start, middle, end = points(panel.other_rays).reshape(-1, 3).T.imag
    assert ((end - middle) - (middle - start)) * middle == approx(np.full(len(end), -2))


def test_the_side_view_keeps_its_source_on_the_plot(state, make):
    panel = make(lw.RayPanel)
    deliver(panel.gestures, clicked={"at": [0.2, 0.6]})
    assert state.source == 0.5j
    deliver(panel.gestures, moved={"id": "a", "sum": [3, 1000]})
    assert abs(points(panel.images).imag).max() < panel.figure.scale_y.max


def test_the_source_is_drawn_in_its_place_beside_the_places_behind_the_stars(state, make):
    state.update(kappa_star=np.pi / 16, source=1 + 0.5j, source_radius=0.4, source_view=(0, 0, 7))
    panel = make(lw.SourcePanel)
    crosses = points(panel.lenses.crosses).reshape(-1, 4).mean(axis=1)
    period = 4 * (1 - np.pi / 16)
    assert np.unique((crosses / period).round(6)).tolist() == [
        complex(x, y) for x in (-1, 0, 1) for y in (-1, 0, 1)
    ]
    places, levels = pixels(panel.picture)
    assert abs(places[levels > 0] - state.source).max() == approx(0.4, rel=0.01)
