"""Undo and redo."""

import pytest

import lattice_widgets as lw
from lattice_widgets.widgets.model import history as module
from lattice_widgets.widgets.model.history import history_of
from lattice_widgets.widgets.model.presets import PRESETS
from tests.widgets.marks import deliver


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(module, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    return now


@pytest.fixture
def history(state, clock):
    return history_of(state)


def test_a_drag_is_one_step_however_slow(state, history, clock):
    history.begin(held=True)
    for omega in (1.4, 1.5, 1.6):
        state.omega = omega
        clock[0] += 60
    history.release()
    state.omega = 1.7  # the last value, which was on its way
    history.undo()
    assert (state.omega, history.can_undo) == (1.35, False)
    history.redo()
    assert (state.omega, history.can_redo) == (1.7, False)


def test_changes_from_code_are_steps_of_their_own(state, history, clock):
    for shear in (0.1, 0.2):
        clock[0] += 10
        state.shear = shear
    history.undo()
    assert state.shear == 0.1


def test_a_new_change_drops_what_could_be_redone(state, history):
    state.shear = 0.1
    history.undo()
    state.kappa_c = 0.2
    history.redo()
    assert (state.shear, state.kappa_c, history.can_redo) == (0, 0.2, False)


def test_every_kind_of_change_comes_back_exactly(state, history):
    own = lw.Lattice((3, 0.5 + 4j), [0, 1 + 1j], [1, 0.5])
    changes = [
        lambda: state.update(kappa_star=0.6),
        lambda: state.update(moves={3: 0.2j}),
        lambda: state.update(lattice=own),
        lambda: state.update(disorder=0.3, seed=7, source_view=(1, 2, 3)),
        lambda: state.reset(**PRESETS[-1].values()),
        state.reset,
    ]
    seen = [(state.values(), state.lens)]
    for change in changes:
        history.begin()
        change()
        seen.append((state.values(), state.lens))
    for travel, expected in ((history.undo, seen[-2::-1]), (history.redo, seen[1:])):
        for values, lens in expected:
            travel()
            assert (state.values(), state.lens) == (values, lens)


def test_a_whole_sweep_is_one_step(state, history, make):
    sweep = make(lw.SweepButton)
    state.shear = 0.1
    history.begin()
    deliver(sweep.toggle, value=True)
    for _ in range(3):
        deliver(sweep.clock, value=sweep.clock.value + 1)
        history.begin()  # as when Stop is pressed, and a frame follows
    history.undo()
    assert (state.omega, state.shear, sweep.toggle.value) == (1.35, 0.1, False)
