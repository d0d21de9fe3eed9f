"""The page agrees with what the lesson on a quasar's size says of it."""

import numpy as np
import pytest

import lattice_widgets as lw
from lattice_widgets.lensing.support.jobs import at_once
from lattice_widgets.widgets.tabs.fit.analysis import analysis_of
from tests.app.notebooks import LESSONS, steps_of

pytestmark = pytest.mark.exhaustive
STEPS = steps_of(LESSONS[5])


def fit_after(state, **changes):
    state.update(**changes)
    return at_once(analysis_of(state).fit_steps())


def test_the_mocks():
    state = lw.LensState(**STEPS[1].settings)
    analysis = analysis_of(state)
    small = fit_after(state)
    assert small.outcome == "upper limit" and small.sizes[0].value == pytest.approx(1.9, abs=0.05)
    swings = np.ptp(analysis.difference(analysis.photometry).magnitudes)
    fit_after(state, mock_size=40)
    assert swings > 3 * np.ptp(analysis.difference(analysis.photometry).magnitudes)
    fits = [fit_after(state, mock_size=12, mock_seed=seed) for seed in range(1, 6)]
    first, second, third, *last = (fit.sizes[fit.probability.argmax()].value for fit in fits)
    assert fits[0].median.value == pytest.approx(12, rel=0.25) and 7 < first < 20
    assert second > 15 and third > 40 and max(last) < 12.5


def test_the_real_quasar():
    state = lw.LensState(**STEPS[3].settings)
    assert fit_after(state).outcome == "not constrained"
    assert fit_after(state, delay=400).outcome == "no size fits"
    slow = fit_after(state, delay=13.5, galaxy_speed=60)
    assert slow.outcome == "upper limit" and slow.interval(0.95)[1].value == pytest.approx(7, abs=1)
    heavy = fit_after(state, fit_mass=1.2)
    assert heavy.sizes.value == pytest.approx(2 * slow.sizes.value)
    assert slow.median < heavy.median < 2 * slow.median
    assert fit_after(state, fit_mass=0.3, galaxy_speed=1000).probability.argmax() >= 7
