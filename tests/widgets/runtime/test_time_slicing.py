from types import SimpleNamespace

import numpy as np
import pytest

from lattice_widgets.widgets.runtime import time_slicing
from lattice_widgets.widgets.runtime.time_slicing import SLICE, OutOfTime, TimeBudget, in_one_step

COST = SLICE / 10  # of one value


@pytest.fixture
def squares(monkeypatch):
    """Makes jobs that square their indices, against a clock that only they advance."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(time_slicing, "time", SimpleNamespace(thread_time=lambda: clock.now))

    def work(batch):
        indices = np.arange(500)[batch]
        clock.now += COST * len(indices)
        return indices**2

    return lambda batch: in_one_step(work, batch)


def test_every_value_is_filled_in_steps_of_about_a_slice(squares):
    values, budget = np.zeros(500, int), TimeBudget()
    times = [budget.spent for _ in budget.fill(values, squares)]
    assert values.tolist() == [index**2 for index in range(500)]
    assert SLICE / 2 < np.diff(times).max() < 2 * SLICE
    assert budget.spent == pytest.approx(500 * COST)


def test_work_stops_when_the_time_is_spent(squares):
    budget = TimeBudget(100 * COST)
    with pytest.raises(OutOfTime):
        list(budget.fill(np.zeros(500, int), squares))
    assert budget.spent < 100 * COST + 2 * SLICE
