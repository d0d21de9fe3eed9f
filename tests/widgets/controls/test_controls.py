import math

import pytest

from lattice_widgets.widgets import (
    ConvergenceSlider,
    DensitySliders,
    LatticeSelector,
    LensState,
    ShearPicker,
    SourcePicker,
    SweepButton,
    View,
)
from lattice_widgets.widgets.dashboard.navigation import Toolbar
from tests.widgets.marks import deliver


def test_the_density_sliders_and_fields_are_tied(state, make):
    sliders = make(DensitySliders)
    omega, kappa_star = sliders.omega, sliders.kappa_star
    deliver(omega.slider, value=omega.stops.index(1.0))
    assert (state.omega, omega.field.value, kappa_star.field.value) == (1, 1, 0.785)
    assert kappa_star.stops[kappa_star.slider.value] == pytest.approx(math.pi / 4, rel=0.02)
    deliver(kappa_star.slider, value=kappa_star.stops.index(1.0))
    assert (state.kappa_star, omega.field.value) == (1, 0.886)


@pytest.mark.parametrize(("typed", "end"), [(1e-4, 0), (1e3, 300), (0.123456789012, 109)])
def test_a_typed_value_is_kept_whatever_the_slider_can_show(state, make, typed, end):
    control = make(DensitySliders).kappa_star
    deliver(control.field, value=typed)
    assert (state.kappa_star, control.field.value, control.slider.value) == (typed, typed, end)


@pytest.mark.parametrize(
    ("kind", "omega"),
    [("square", 1.311028777), ("triangular", 1.214325324), ("honeycomb", 1.402182105)],
)
def test_the_merge_mark_sits_at_its_value_and_goes_there(state, make, kind, omega):
    sliders = make(DensitySliders)
    deliver(make(LatticeSelector).buttons, index=LensState.lattice.choices.index(kind))
    mark, _ = sliders.omega._marks[0]
    assert float(mark.layout.left[:-1]) == pytest.approx(100 * (omega - 0.3) / 3, abs=0.01)
    mark.click()
    assert state.omega == pytest.approx(omega, abs=1e-9)
    deliver(make(ConvergenceSlider).kappa_c.slider, value=75)
    mark.click()
    assert state.omega == pytest.approx(2 * omega)
    state.kappa_c = 1
    assert mark.layout.display == "none"


@pytest.mark.parametrize("typed", [0, -2, 1e300])
def test_a_refused_value_is_explained_until_the_next_good_one(state, make, typed):
    sliders = make(DensitySliders)
    deliver(sliders.omega.field, value=typed)
    assert "omega" in sliders.message
    assert state.omega == sliders.omega.field.value == 1.35
    deliver(sliders.omega.field, value=1.2)
    assert not sliders.message


def test_the_shear_turns_by_twice_the_angle(state, make):
    picker = make(ShearPicker)
    deliver(picker.angle_field, value=45)  # before there is any shear to turn
    deliver(picker.size_field, value=0.2)
    assert (state.shear, picker.pad.value) == (0.2j, [0, 0.2])
    deliver(picker.angle_field, value=-90)
    assert state.shear == -0.2
    deliver(picker.pad, value=[0.3, -0.3])
    assert (picker.size_field.value, picker.angle_field.value) == (0.424, 157.5)
    deliver(picker.size_field, value=-1)
    assert "|γ|" in picker.message
    assert state.shear == 0.3 - 0.3j


def test_typing_one_coordinate_leaves_the_other_exact(state, make):
    state.source = complex(0, 1 / 3)
    deliver(make(SourcePicker).x_field, value=2)
    assert state.source == complex(2, 1 / 3)


def test_view_fields_start_from_the_automatic_view_and_reset_gives_it_back(state, make):
    toolbar = make(Toolbar)
    toolbar.opener.value = True
    (fields,) = toolbar.drawer.children
    x, _, width = fields.fields["lens_view"]
    deliver(x, value=4)
    assert state.lens_view == View(4, 0, width.value)
    deliver(width, value=0)
    assert "width" in fields.message
    state.update(shear=0.1, tab="statistics")
    toolbar.reset.click()
    assert state.values() == LensState(tab="statistics").values()


def test_the_sweep_starts_where_the_lens_is_and_yields_to_the_user(state, make):
    sweep, start = make(SweepButton), state.kappa_star
    deliver(sweep.toggle, value=True)
    deliver(sweep.clock, value=sweep.clock.value + 1)
    assert sweep.clock.playing
    assert start < state.kappa_star < 1.06 * start
    state.omega = 2
    deliver(sweep.clock, value=sweep.clock.value + 1)
    assert (sweep.toggle.value, sweep.clock.playing, state.omega) == (False, False, 2)


def test_a_component_needs_a_state_or_nothing():
    with pytest.raises(TypeError, match="state must be a LensState"):
        ShearPicker("square")
    picker = ShearPicker()
    assert picker.state.shear == 0
    picker.close()
