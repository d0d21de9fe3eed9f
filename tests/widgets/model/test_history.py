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


def test_undo_and_redo_bring_back_a_presets_name_and_sentence(state, history, make):
    menu = make(lw.PresetMenu)
    dense, images = (preset for preset in PRESETS if preset.name.startswith("Triangular, ω = 1.15"))
    for act in (
        lambda: deliver(menu.menu, index=1 + PRESETS.index(dense)),
        lambda: deliver(menu.menu, index=1 + PRESETS.index(images)),  # of the same lens
        lambda: state.update(omega=2),
    ):
        history.begin()
        act()
    assert (menu.menu.label, menu.note.value) == ("Presets…", "")
    for travel, preset in ((history.undo, images), (history.undo, dense), (history.redo, images)):
        travel()
        assert menu.menu.label == preset.name
        assert preset.note in menu.note.value
    state.reset()
    assert menu.note.value == ""
    history.undo()
    assert menu.menu.label == images.name


def test_presets_and_undo_leave_the_enlarged_panels(state, history):
    state.update(enlarged="images", hide_controls=True)
    assert not history.can_undo
    history.choose(PRESETS[0])
    assert (state.omega, state.enlarged, state.hide_controls) == (1.4, ("images",), True)
    state.enlarged = ["caustics"]
    history.undo()
    assert (state.omega, state.enlarged, state.hide_controls) == (1.35, ("caustics",), True)
