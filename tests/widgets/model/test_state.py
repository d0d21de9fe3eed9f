import copy
import math

import numpy as np
import pytest
import traitlets
from astropy import units

from lattice_widgets.widgets.model.state import LensState
from lattice_widgets.widgets.model.view import View

KAPPA_STAR_AT_UNIT_OMEGA = {
    "square": math.pi / 4,
    "triangular": math.pi / (2 * math.sqrt(3)),
    "honeycomb": math.pi / (3 * math.sqrt(3)),
}


@pytest.mark.parametrize(("kind", "constant"), KAPPA_STAR_AT_UNIT_OMEGA.items())
def test_omega_and_kappa_star_follow_each_other(kind, constant):
    state = LensState(lattice=kind, omega=1.3)
    assert state.kappa_star == pytest.approx(constant / 1.3**2, rel=1e-14)
    assert state.lens.lattice.omega == 1.3
    state.kappa_star = 0.6
    assert state.omega == pytest.approx(math.sqrt(constant / 0.6), rel=1e-14)
    assert state.lens.lattice.kappa_star == 0.6


def test_a_change_of_lattice_keeps_the_optical_depth():
    state = LensState(kappa_star=1)
    state.lattice = "honeycomb"
    assert state.kappa_star == 1
    assert state.omega == pytest.approx(math.sqrt(KAPPA_STAR_AT_UNIT_OMEGA["honeycomb"]))
    assert state.lens.lattice.kind == "honeycomb"


def test_an_omega_given_with_a_new_lattice_is_kept_even_if_unchanged():
    state = LensState(omega=1.35)
    state.update(lattice="triangular", omega=1.35)
    assert state.omega == 1.35


@pytest.mark.parametrize("kind", KAPPA_STAR_AT_UNIT_OMEGA)
@pytest.mark.parametrize("kappa_star", [1e-4, 1e3])
def test_the_ends_of_the_range_can_be_given_as_omega(kind, kappa_star):
    omega = LensState(lattice=kind, kappa_star=kappa_star).omega
    assert LensState(lattice=kind, omega=omega).kappa_star == pytest.approx(kappa_star)


def test_observers_never_see_half_a_change():
    state, seen = LensState(), []
    state.observe(
        lambda change: seen.append((change.name, state.omega, state.shear, state.lens.shear)),
        names=list(state.settings()),
    )
    state.update(kappa_star=math.pi / 4, shear=0.2j)
    assert seen == [(name, 1, 0.2j, 0.2j) for name in ("omega", "kappa_star", "shear")]


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("lattice", "cubic", ValueError),
        ("lattice", 3, TypeError),
        ("omega", 0, ValueError),
        ("omega", 1e9, ValueError),
        ("omega", "1.3", TypeError),
        ("omega", 10**400, ValueError),
        ("kappa_star", 2e3, ValueError),
        ("kappa_star", math.nan, ValueError),
        ("kappa_star", True, TypeError),
        ("kappa_c", -0.1, ValueError),
        ("kappa_c", 1j, TypeError),
        ("shear", complex(math.inf, 0), ValueError),
        ("shear", 1e308 + 1e308j, ValueError),
        ("source", None, TypeError),
        ("source", np.zeros(3), TypeError),
        ("source", np.ma.masked, ValueError),
        ("source", 1 * units.arcsec, TypeError),
        ("lens_view", (0, 0, 0), ValueError),
        ("lens_view", (0, 1, 0, 1), ValueError),
        ("source_view", (1e6, 0, 1e-9), ValueError),
        ("source_view", "wide", TypeError),
        ("show_counts", "yes", TypeError),
        ("colour", "red", TypeError),
    ],
)
def test_one_bad_value_is_named_and_stops_the_whole_update(name, value, error):
    state = LensState()
    before, lens, told = state.values(), state.lens, []
    state.observe(told.append)
    with pytest.raises(error, match=name):
        state.update(**{"potential_mode": "delay", "kappa_c": 0.5, name: value})
    assert (state.values(), told) == (before, [])
    assert state.lens is lens


def test_omega_and_kappa_star_together_must_agree():
    assert LensState(omega=1, kappa_star=math.pi / 4).omega == 1
    with pytest.raises(ValueError, match="only one"):
        LensState(omega=1, kappa_star=0.5)


def test_the_lens_is_rebuilt_only_when_it_changes():
    state = LensState()
    lens = state.lens
    state.update(source=1j, lens_view=(0, 0, 3), omega=state.omega)
    assert state.lens is lens
    assert state.lens_view == View(0, 0, 3)


@pytest.mark.parametrize("density", [{"omega": 1.3}, {"kappa_star": 0.6}])
def test_values_hold_what_was_typed_and_rebuild_the_state(density):
    state = LensState(lattice="honeycomb", shear=0.1j, source_view=[1, 2, 3], **density)
    values = state.values()
    assert {name: values[name] for name in values.keys() & {"omega", "kappa_star"}} == density
    again = LensState(**values)
    assert (again.omega, again.kappa_star, again.lens) == (
        state.omega,
        state.kappa_star,
        state.lens,
    )


def test_values_come_back_to_the_last_bit():
    for omega in np.random.default_rng(0).uniform(0.5, 3, 100):
        state = LensState(lattice="honeycomb", omega=omega)
        assert LensState(**state.values()).lens == state.lens


def test_reset_returns_every_setting_but_those_given():
    state = LensState(lattice="honeycomb", kappa_star=2, show_counts=True, lens_view=(0, 0, 1))
    state.reset(tab="statistics")
    assert state.values() == LensState(tab="statistics").values()


def test_every_trait_is_a_setting_in_a_group():
    groups = ("lens", "source", "view", "display", "layout", "fit", "waves")
    names = [name for group in groups for name in LensState.settings(group)]
    assert sorted(names) == sorted(LensState.class_trait_names())


def test_links_and_held_notifications_from_traitlets_work():
    first, second = LensState(), LensState()
    traitlets.link((first, "kappa_star"), (second, "kappa_star"))
    with first.hold_trait_notifications():
        first.omega = 1
        first.shear = 0.1
    assert second.omega == pytest.approx(1)


def test_a_copy_is_independent():
    state = LensState(kappa_c=0.2)
    twin = copy.copy(state)
    twin.kappa_c = 0.4
    assert (state.lens.kappa_c, twin.lens.kappa_c) == (0.2, 0.4)


def test_values_are_read_as_the_library_reads_them():
    state = LensState(source=np.array([0.1, 0.2]), shear=(0.3, 0), kappa_c=20 * units.percent)
    assert (state.source, state.shear, state.kappa_c) == (0.1 + 0.2j, 0.3, 0.2)
