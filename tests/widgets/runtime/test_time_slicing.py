from types import SimpleNamespace

import numpy as np
import pytest

from lattice_widgets.lensing.support.acceleration import CompiledLoopError
from lattice_widgets.lensing.support.jobs import at_once
from lattice_widgets.widgets.runtime import time_slicing
from lattice_widgets.widgets.runtime.time_slicing import SLICE, in_slices


@pytest.mark.parametrize(("cost", "joined"), [(0.101, 10), (100, 1)], ids=["idle", "busy"])
def test_steps_are_joined_into_slices_and_end_however_slow(monkeypatch, cost, joined):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(time_slicing, "time", SimpleNamespace(thread_time=lambda: clock.now))

    def job():
        for step in range(1, 501):
            clock.now += cost * SLICE
            yield step / 500
        return "result"

    assert np.diff(list(in_slices(job))) == pytest.approx(joined / 500)
    assert at_once(in_slices(job)) == "result"


def test_a_job_starts_again_if_a_compiled_loop_fails():
    starts = []

    def job():
        starts.append(len(starts))
        yield 0.5
        if len(starts) == 1:
            raise CompiledLoopError
        return "result"

    assert at_once(in_slices(job)) == "result" and starts == [0, 1]
