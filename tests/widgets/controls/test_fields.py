"""Every field reads a number as a link does, or refuses it aloud."""

import pytest

import lattice_widgets as lw
from lattice_widgets.widgets.controls.base import Control
from lattice_widgets.widgets.controls.field import NumberField
from lattice_widgets.widgets.runtime.component import _parts
from tests.widgets.marks import deliver


def controls_in(widget):
    """The controls that a widget holds, at any depth."""
    if isinstance(widget, Control):
        yield widget
    for child in getattr(widget, "children", ()):
        yield from controls_in(child)


def every_field(state, make):
    """Each field of the dashboard with its control, those in drawers included."""
    state.update(lattice="rectangular", disorder=0.1, n_stars=2, tab="observe")
    dashboard = make(lw.Dashboard)
    for control in list(controls_in(dashboard)):
        if hasattr(control, "opener"):
            control.opener.value = True
    return [
        (control, part)
        for control in controls_in(dashboard)
        for part in _parts(control)
        if isinstance(part, NumberField)
    ]


@pytest.mark.slow
def test_no_field_takes_what_is_not_a_number(state, make):
    fields = every_field(state, make)
    assert len(fields) > 20
    before = state.values()
    for control, field in fields:
        for typed in ("", "1.2.3", "0,6,1", "1 000", "1/2", "0x10", "10²", "nan", "<b>6</b>"):
            shown = field.value
            deliver(field, value=typed)
            assert control.message.startswith(f"“{typed}” is not a"), field.description
            assert field.value == shown
        assert "<b>6" not in control._complaint.value
    assert state.values() == before


@pytest.mark.parametrize("typed", ["0,6", "0.6", " .6 ", "6e-1", "+0,60", "６Ｅ−１", "0.6."])
def test_a_field_and_a_link_read_alike(state, make, typed):
    deliver(make(lw.DensitySliders).kappa_star.field, value=typed)
    linked = lw.LensState()
    assert lw.open_link(linked, f"kappa_star={typed}") == []
    assert state.kappa_star == linked.kappa_star == 0.6


def test_shares_angles_and_whole_numbers(state, make):
    selector, picker = make(lw.LatticeSelector), make(lw.ShearPicker)
    deliver(selector.disorder.field, value="30 %")
    deliver(picker.size_field, value="0,2")
    deliver(picker.angle_field, value="45°")
    assert (state.disorder, state.shear) == (0.3, 0.2j)
    for typed in ("2,5", "1,000"):
        deliver(selector.stars.field, value=typed)
        assert "whole number" in selector.message
    assert state.n_stars == 16


@pytest.mark.parametrize("way", ["reset", "preset", "link"])
@pytest.mark.parametrize("size", ["0", "0.2"])
def test_a_fresh_start_forgets_the_angle(state, make, way, size):
    picker = make(lw.ShearPicker)
    deliver(picker.angle_field, value="30")
    deliver(picker.size_field, value=size)
    if way == "preset":
        deliver(make(lw.PresetMenu).menu, index=1)
    else:
        state.reset() if way == "reset" else lw.open_link(state, "omega=2")
    assert picker.angle_field.value == 0
    deliver(picker.size_field, value="0.1")
    assert state.shear == 0.1


@pytest.mark.parametrize(
    ("settings", "shown"),
    [({"omega": 1.35}, 0.431), ({"omega": 0.8863}, 0.9998), ({"kappa_star": 0.43125}, 0.43125)],
)
def test_a_derived_number_is_short_and_never_passes_for_a_whole_one(state, make, settings, shown):
    state.update(**settings)
    field = make(lw.DensitySliders).kappa_star.field
    assert field.value == shown
    deliver(field, value=f"{shown} ")
    assert state.kappa_star == shown
