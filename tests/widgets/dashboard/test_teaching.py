"""What helps a newcomer and a lecturer: explanations, framing, a steady sweep, and drawings."""

import numpy as np
import pytest
from ipywidgets import HTML
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.widgets.dashboard.navigation import site_links
from lattice_widgets.widgets.runtime.component import _parts
from tests.widgets.marks import deliver, distances, pixels, points

KINDS = [
    name for name in lw.__all__
    if name.endswith(("Panel", "Picker", "Slider", "Sliders", "Selector", "Player", "Line", "Menu"))
    and name not in ("Panel", "LensPlanePanel", "SourcePlanePanel")
]  # fmt: skip


@pytest.mark.parametrize("name", KINDS)
def test_each_panel_and_control_has_an_explanation_with_an_equation(name, make):
    markup = "".join(
        part.value for part in _parts(make(getattr(lw, name))) if isinstance(part, HTML)
    )
    assert markup.count('class="lw-explain"') == markup.count('class="lw-equation"') > 0


def test_an_explanation_stays_text(make):
    class Own(lw.CausticPanel):
        explanation = equation = "<img src=x>"

    assert "<img" not in make(Own)._heading.value


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"lattice": "triangular", "omega": 1.25},
        {"lattice": "honeycomb", "omega": 1.45, "source": 2.07},
    ],
    ids=str,
)
def test_the_first_view_frames_the_caustic(state, make, settings):
    state.update(**settings)
    view = make(lw.CausticPanel).view
    in_view = lw.critical_curves(state.lens, view.extent, plane="source")
    (caustic,) = (curve.caustic for curve in in_view if view.contains(curve.caustic).all())
    assert max(np.ptp(caustic.real), np.ptp(caustic.imag)) > view.width / 2


def test_a_reset_frames_the_caustic_again(state, make):
    panel = make(lw.CausticPanel)
    first = panel.view
    state.source = 0.9
    assert panel.view.contains(0.9)
    state.reset()
    assert (panel.view, panel.figure.scale_x.max) == (first, first.width / 2)


def test_a_caustic_too_small_to_see_gets_a_cross(state, make):
    state.update(kappa_star=0.001, source_view=(0, 0, 5))
    panel = make(lw.CausticPanel)
    assert points(panel.lenses.crosses).mean() == approx(0)
    state.shear = 0.25
    assert not len(points(panel.lenses.crosses))


@pytest.mark.parametrize("kind", ["square", "honeycomb"])
def test_a_sweep_holds_the_axes_and_the_lenses_still(state, make, kind):
    state.lattice = kind
    curves, caustics, sweep = map(make, (lw.CriticalCurvePanel, lw.CausticPanel, lw.SweepButton))
    deliver(sweep.toggle, value=True)
    frames, axis = set(), curves.figure.axes[0]
    for step in (0, 50, 100, 139):
        deliver(sweep.clock, value=step)
        width = curves.view.width
        lenses = np.sort(points(curves.lenses.crosses).reshape(-1, 4).mean(axis=1).real) / width
        ticks = zip((axis.tick_values / width).round(6), axis.tick_labels.values(), strict=True)
        frames.add((*lenses.round(5), *ticks, axis.label, caustics.view))
    assert len(frames) == 1 and axis.label == "x (2ω)"
    deliver(sweep.toggle, value=False)
    assert axis.label == "x (2ω)"
    state.kappa_star = 0.3
    assert axis.label == "x (θᴇ)"


def test_arrow_keys_add_up_even_if_messages_are_merged(state, make):
    panel = make(lw.CausticPanel)
    for total in ([1, 0], [4, -2]):
        deliver(panel.gestures, moved={"id": "a", "sum": total})
    assert state.source == 0.07 + 0.03j
    deliver(make(lw.LightCurvePanel).gestures, moved={"id": "b", "sum": [-500, 0]})
    assert state.source == state.track_start


def test_contours_of_the_delay_pass_through_the_saddles(state, make):
    state.update(kappa_star=1e-3, source=1, potential_mode="delay", lens_view=(0, 0, 8))
    mark = make(lw.PotentialPanel).saddle_contours.mark
    path, saddle = mark.x + 1j * mark.y, (1 - 5**0.5) / 2
    on_it = path[~np.isnan(path)]
    delays = abs(on_it - 1) ** 2 / 2 - np.log(abs(on_it))
    assert delays == approx((saddle - 1) ** 2 / 2 - np.log(-saddle), abs=0.03)
    assert distances([saddle], path)[0] < 0.06


def test_a_drawing_is_made_large_enough_to_see_and_has_no_markers_on_it(state, make):
    panel = make(lw.LensedPicturePanel)
    assert panel.figure.marks[-1] is panel.picture.mark
    deliver(panel.choice, index=1)
    assert (state.source_drawing, state.source_radius) == ("galaxy", 0.4)
    assert not len(points(panel.images.positive)) + len(points(panel.images.negative))
    places, levels = pixels(panel.picture)
    assert abs(state.lens.source_position(places[levels > 128]) - state.source).max() < 0.4
    state.update(source_drawing="letter", source_radius=0.01)
    assert (panel.choice.value, state.source_radius) == ("letter", 0.01)


def test_learn_shows_only_where_it_leads_somewhere(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCRIPT_NAME", "/user/a/voila/render/notebooks/dashboard.ipynb")
    assert "Learn" not in site_links().value
    (tmp_path / "lessons.ipynb").touch()
    assert 'href="lessons.ipynb"' in site_links().value
    monkeypatch.setenv("SCRIPT_NAME", "/")
    assert "Learn" not in site_links().value
