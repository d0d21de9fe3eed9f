"""The figures in the lesson's replies and answers are those of its own states."""

import numpy as np
import pytest

import lattice_widgets as lw
from tests.app.notebooks import LESSONS, steps_of

STEPS = steps_of(LESSONS[4])
ANSWERS = " ".join(" ".join(f"{s.choices[s.correct]} {s.answer}".split()) for s in STEPS)


@pytest.fixture(scope="module")
def states():
    chosen = {"star": STEPS[0], "fold": STEPS[2], "quasar": STEPS[4]}
    return {name: lw.LensState(**step.settings) for name, step in chosen.items()}


def test_one_star(states):
    lens = states["star"].lens
    point, disc = lw.light_curve(lens, 0.3j), lw.light_curve(lens, 0.3j, 0.1, tolerance=1e-5)
    assert f"{point:.2f} for a point, and this small disc reaches {disc:.2f}" in ANSWERS
    small, large = (lw.light_curve(lens, 0, radius) for radius in (0.1, 0.5))
    assert f"{small:.1f} for $\\rho = 0.1$, and {large:.2f} for 0.5" in ANSWERS


def test_the_fold(states):
    state = states["fold"]
    way_in, way_out = lw.caustic_crossings(state.lens, state.track_start, state.track_end).positions
    outside, middle = lw.light_curve(state.lens, [way_in - 1e-6, (way_in + way_out) / 2])
    assert f"is only {outside:.2f}." in ANSWERS
    assert f"a total of {middle:.2f} in the middle" in ANSWERS
    peaks = [
        lw.light_curve(state.lens, way_in + radius * np.linspace(0.6, 1.2, 13), radius).max()
        for radius in (0.016, 0.004, 0.001)
    ]
    assert "peaks are {:.1f}, {:.1f} and {:.1f}".format(*peaks) in ANSWERS


def test_the_quasar(states):
    state = states["quasar"]
    assert f"= {state.lens.mean_magnification:.2f}$" in ANSWERS
    track = np.linspace(state.track_start, state.track_end, 201)
    for radius, digits in ((0.05, 0), (0.5, 0), (5, 1)):
        curve = lw.light_curve(state.lens, track, radius, tolerance=0.005)
        assert f"from {curve.min():.1f} to {curve.max():.{digits}f} for" in ANSWERS
