"""Moving the track and the source, by the controls and on the panels."""

import gc

import pytest
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.widgets.dashboard.navigation import Toolbar
from lattice_widgets.widgets.tabs.observe.controls import STEPS
from tests.widgets.marks import deliver, open_widgets, points


@pytest.fixture
def state():
    return lw.LensState(kappa_star=0.01, track_start=0, track_end=2, source=0.5, source_radius=0)


def test_a_typed_end_takes_the_source_along_only_if_it_is_on_the_track(state, make):
    fields = make(lw.TrackPicker).fields
    fields["track_end", "y"].value = 4
    assert (state.track_end, state.source) == (2 + 4j, 0.5 + 1j)
    state.source = 7j
    fields["track_start", "x"].value = -1
    assert (state.track_start, state.source) == (-1, 7j)


def test_refused_numbers_are_explained_and_change_nothing(state, make):
    ends, size, before = make(lw.TrackPicker), make(lw.SourceSizePicker), state.values()
    ends.fields["track_end", "x"].value = 1e9
    size.radius.field.value = -1
    assert "track_end must be at most" in ends.message
    assert "source_radius must be between 0" in size.message
    assert (ends.fields["track_end", "x"].value, size.radius.field.value) == (2, 0)
    assert state.values() == before


def test_the_size_runs_from_a_point_and_darkening_needs_its_profile(state, make):
    size = make(lw.SourceSizePicker)
    assert (size.radius.slider.value, size.darkening.disabled) == (0, True)
    size.radius.slider.value = size.radius.slider.max
    size.profile.label = "limb-darkened"
    size.darkening.value = 0.25
    assert (state.source_radius, state.limb_darkening, size.darkening.disabled) == (10, 0.25, False)


def test_the_map_holds_still_under_a_dragged_end_and_frames_it_afterwards(state, make):
    panel = make(lw.MagnificationMapPanel)
    view = panel.view
    panel.end.mark._handle_custom_msgs(None, {"event": "drag_start"})
    panel.end.mark.y = [8.000001]
    assert (state.track_end, state.source, panel.view) == (2 + 8j, 0.5 + 2j, view)
    panel.end.mark._handle_custom_msgs(None, {"event": "drag_end", "point": {"x": 2, "y": 8}})
    assert panel.view.contains([0, 2 + 8j]).all()


def test_a_dragged_or_clicked_source_lands_on_the_track(state, make):
    chart, curve = make(lw.MagnificationMapPanel), make(lw.LightCurvePanel)
    chart.source.mark._handle_custom_msgs(None, {"event": "drag_start"})
    chart.source.mark._handle_custom_msgs(None, {"event": "drag_end", "point": {"x": 1.2, "y": 1}})
    assert (state.source, *points(chart.source)) == (1.2, 1.2)
    deliver(curve.gestures, clicked={"at": [0.75, 0.1]})
    assert (state.source, points(curve.source)[0].real) == (1.5, 1.5)


def test_play_goes_on_from_the_source_and_moves_every_panel_in_step(state, make):
    player, curve, picture = map(make, (lw.TrackPlayer, lw.LightCurvePanel, lw.LensedPicturePanel))
    player.toggle.value = True
    assert (player.clock.playing, player.clock.value, state.source) == (True, STEPS / 4, 0.5)
    deliver(player.clock, value=STEPS // 2)
    assert (state.source, player.slider.value, player.toggle.value) == (1, STEPS / 2, True)
    assert points(curve.source)[0].real == 1
    assert state.lens.source_position(points(picture.images.positive)) == approx([1])


@pytest.mark.parametrize(
    ("change", "goes_on"),
    [({"source": 1j}, False), ({"tab": "statistics"}, False), ({"kappa_star": 0.2}, True)],
)
def test_play_stops_when_the_source_is_taken_or_the_tab_left(change, goes_on, state, make):
    player = make(lw.TrackPlayer)
    player.toggle.value = True
    state.update(**change)
    deliver(player.clock, value=STEPS)
    assert (player.clock.playing, state.source == 2) == (goes_on, goes_on)


def test_play_follows_an_end_that_is_moved(state, make):
    player, ends = make(lw.TrackPlayer), make(lw.TrackPicker)
    player.toggle.value = True
    ends.fields["track_end", "x"].value = 4
    deliver(player.clock, value=STEPS // 2)
    assert state.source == 2


def test_the_views_can_be_typed(state, make):
    toolbar = make(Toolbar)
    toolbar.opener.value = True
    state.tab = "observe"
    toolbar.drawer.children[0].fields["map_view"][2].value = 7
    assert (state.map_view.x, state.map_view.width) == (approx(1, abs=0.1), 7)


@pytest.mark.slow
def test_a_closed_tab_leaves_no_widget():
    gc.collect()
    before = open_widgets()
    lw.Dashboard(lw.LensState(tab="observe", kappa_star=0.01)).close()
    gc.collect()
    gc.collect()
    assert not [type(each) for each in open_widgets() - before]
