"""Exercises, and the two panels for newcomers."""

import numpy as np
import pytest
from pytest import approx

import lattice_widgets as lw
from tests.widgets.marks import deliver, pixels, points

GOLDEN = (1 + 5**0.5) / 2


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
    (sliders,) = exercise._cards[1].children[3].children
    exercise.close()
    assert sliders.comm is None


def test_an_authors_mistakes_are_named_at_once():
    with pytest.raises(TypeError, match="'omgea' is not a setting"):
        step({"omgea": 1})
    with pytest.raises(TypeError, match="list of classes"):
        lw.Exercise([lw.CausticPanel()], [step({})])
    with pytest.raises(TypeError, match="one Step or more"):
        lw.Exercise([lw.CausticPanel], [])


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
