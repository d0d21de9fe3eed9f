"""The controls and panels with lattices other than the regular three."""

import numpy as np
import pytest

from lattice_widgets import Lattice, Lens, critical_curves, find_images, shear_cdf, widgets
from lattice_widgets.lensing.statistics import mean_positive_jacobian
from lattice_widgets.widgets.model import cells
from lattice_widgets.widgets.model.lattice_specification import KINDS
from lattice_widgets.widgets.runtime import display, scheduler
from tests.widgets.marks import deliver, distances, points


def test_the_selector_offers_what_has_an_effect(state, make):
    selector = make(widgets.LatticeSelector)

    def offered():
        parts = {"disorder": selector.disorder.widget, "stars": selector.stars.widget}
        shown = {name for name, part in parts.items() if part.layout.display is None}
        return shown if selector.reseed.disabled else shown | {"seed"}

    assert offered() == {"disorder"}
    deliver(selector.disorder.slider, value=selector.disorder.stops.index(0.25))
    deliver(selector.stars.field, value=10)
    selector.reseed.click()
    assert offered() == {"disorder", "stars", "seed"}
    assert "rounded to 9" in selector.stars.field.description
    assert state.lens.lattice == Lattice.square(1.35).supercell(3).jittered(0.25, seed=2)
    deliver(selector.buttons, index=KINDS.index("random"))
    assert offered() == {"stars", "seed"}
    deliver(selector.stars.field, value=50_000)
    assert "from 1 to 10000" in selector.message
    assert selector.stars.field.value == len(state.lens.lattice.masses) == 2000
    state.lattice = Lattice((2, 3j))
    assert (selector.buttons.label, "lw-own" in selector.buttons._dom_classes) == ("Your own", True)


def test_a_lens_can_be_moved_by_typing_and_put_back(state, make):
    selector = make(widgets.LatticeSelector)
    selector.opener.value = True
    (fields,) = selector.drawer.children
    deliver(fields.index_field, value=11)
    assert (fields.x_field.value, fields.y_field.value) == (2.7, 0)
    deliver(fields.y_field, value=0.5)
    assert state.lens.lattice.positions[11] == pytest.approx(2.7 + 0.5j)
    deliver(fields.index_field, value=16)
    assert ("from 0 to 15" in fields.message, fields.index_field.value) == (True, 11)
    deliver(fields.y_field, value=2.7)
    assert ("one lens on another" in fields.message, fields.y_field.value) == (True, 0.5)
    selector.restore.click()
    assert state.lens.lattice == Lattice.square(1.35)


@pytest.mark.parametrize(
    ("settings", "meaning"),
    [
        ({"lattice": "random"}, "half mean spacing"),
        ({"lattice": "rectangular"}, "half least spacing"),
        ({"disorder": 0.1}, "before any shift"),
        ({"moves": {0: 0.1}}, "before any shift"),
    ],
)
def test_omega_is_explained_and_no_merging_value_is_claimed(state, make, settings, meaning):
    sliders = make(widgets.DensitySliders)
    state.update(**settings)
    (merge, _), (one, _) = sliders.omega._marks
    assert meaning in sliders.omega.field.description
    assert merge.layout.display == "none"
    one.click()
    assert state.lens.mean_determinant == 0


def test_a_preset_is_left_and_restored_with_the_pattern(state, make):
    menu = make(widgets.PresetMenu).menu
    menu.index = 1
    state.disorder = 0.2
    assert menu.index == 0
    menu.index = 1
    assert state.lens.lattice == Lattice.square(1.4)


def test_dragging_any_copy_of_a_lens_moves_it_and_the_caustics_follow(state, make):
    curves, caustics = make(widgets.CriticalCurvePanel), make(widgets.CausticPanel)
    view, copy = curves.view, [2.7 + 3 * 10.8, -10.8]
    for shift, done in (([0.1, 0], False), ([0.4, -0.3], False), ([0.5, -0.25], True)):
        assert curves.view == view
        deliver(curves.gestures, dragged={"id": "a", "cross": copy, "by": shift, "done": done})
    positions = Lattice.square(1.35).supercell(4).positions.copy()
    positions[11] = 3.2 - 0.25j
    assert state.lens.lattice.positions == pytest.approx(positions, abs=0.002)
    assert points(curves.cell.rings).mean() == pytest.approx(3.2 - 0.25j, abs=0.02)
    cusps = np.concatenate(
        [c.cusps for c in critical_curves(Lens(Lattice((10.8, 10.8j), positions)))]
    )
    mark = caustics.copies.lines.mark
    assert distances(cusps[caustics.view.contains(cusps)], mark.x + 1j * mark.y).max() < 0.01
    assert not curves.results.held


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"lattice": "random", "n_stars": 1, "kappa_star": 1},
        {"lattice": "random", "n_stars": 100, "mass_function": "salpeter", "kappa_star": 1e3},
        {"lattice": "random", "kappa_star": 1e-4, "kappa_c": 1},
        {"lattice": "rectangular", "aspect": 10, "shear": 0.3j, "show_counts": True},
        {"lattice": "kagome", "disorder": 1, "kappa_star": 1.01},
        {"moves": {0: 2 - 1e-9}},
        {"lattice": Lattice((170, 170j), [0, 1 + 0.5j], [1, 1e-3])},
    ],
    ids=str,
)
def test_every_panel_gives_a_picture_or_a_sentence(state, dashboard, settings):
    state.update(**settings, potential_mode="delay", show_chang_refsdal=True)
    for panel in (*dashboard.panels().values(), dashboard.status):
        assert panel.error is None or isinstance(panel.error, ValueError), panel.error
    for panel in dashboard.panels().values():
        assert panel.message or any(m.visible and len(m.x) for m in panel.figure.marks)
        assert "Computing" not in panel.message


@pytest.fixture
def rest(monkeypatch, state):
    """Runs the page as in a kernel. Calling the result lets the controls rest."""
    monkeypatch.setattr(display, "running_loop", lambda: True)
    monkeypatch.setattr(scheduler, "BURST", 0)
    monkeypatch.setattr(scheduler.Scheduler, "_schedule", lambda *_: True)

    def wait(steps=10**6):
        while steps and scheduler.scheduler_of(state)._advance():
            steps -= 1

    return wait


def test_a_large_cell_is_sketched_at_once_and_drawn_at_rest(state, dashboard, rest, monkeypatch):
    potential, curves, caustics, images = dashboard.panels().values()
    traced = []
    monkeypatch.setattr(
        cells, "critical_curves", lambda lens: traced.append(lens) or critical_curves(lens)
    )
    state.update(lattice="random", n_stars=40, potential_mode="delay")
    rest(steps=1)
    state.seed = 2
    traced.clear()
    assert all("Computing…" in panel.message for panel in dashboard.panels().values())
    assert dashboard.status.text == "computing… · ⟨μ⟩ = 3.09"
    stars = state.lens.lattice.lenses_in(curves.view.extent)[0]
    assert abs(stars[:, None] - points(curves.lenses.crosses)).min(axis=1).max() < 0.3
    assert caustics.copies.lines.mark.opacities[0] < 0.3
    assert not len(points(images.images.negative)) + len(points(curves.curves.copies.lines))
    assert not len(points(potential.images.negative))

    rest()
    assert traced == [state.lens]
    assert not any("Computing" in panel.message for panel in dashboard.panels().values())
    assert caustics.copies.lines.mark.opacities == [1]
    assert abs(state.lens.jacobian(points(curves.curves.copies.lines))).max() < 0.01
    state.source = 0.5  # the curves are there now, so this needs no rest
    found = find_images(state.lens, 0.5)
    assert f"μ = {found.total_magnification:.3g}" in dashboard.status.text
    assert abs(points(images.images.positive) - found.positions[0]).min() < 1e-6


def test_a_small_cell_is_drawn_at_once(state, dashboard, rest):
    state.update(lattice="honeycomb", disorder=0.1)
    assert "positive image" in dashboard.status.text
    assert not any("Computing" in panel.message for panel in dashboard.panels().values())


@pytest.mark.slow
def test_the_charts_show_the_lattice_on_screen(state, make):
    state.update(lattice="random", n_stars=5, mass_function="salpeter", shear=0.1j, kappa_c=0.2)
    ratio, cumulative = make(widgets.CountRatioPanel), make(widgets.ShearCumulativePanel)
    for point in points(ratio.own)[::9]:
        lattice = Lattice.random(5, point.real, seed=1, mass_slope=2.35)
        assert point.imag == pytest.approx(
            mean_positive_jacobian(Lens(lattice, 0.1j, 0.2)), rel=0.02
        )
    curve = points(cumulative.own)[5::25]
    assert curve.imag == pytest.approx(
        shear_cdf(state.lens, curve.real * state.kappa_star), abs=1e-3
    )
    steps = points(make(widgets.ShearDistributionPanel).own)
    assert np.trapezoid(steps.imag, steps.real) == pytest.approx(points(cumulative.own)[-1].imag)

    def click(line):
        height = np.interp(1.0, line.mark.x, line.mark.y) / ratio.figure.scale_y.max
        deliver(ratio.gestures, clicked={"at": [np.log(1 / 0.03) / np.log(10 / 0.03), height]})

    state.disorder = 0.3
    click(ratio.own)
    assert (state.lattice, state.kappa_star) == ("random", 1)
    click(ratio.lines["triangular"])
    assert state.lens.lattice == Lattice.triangular(kappa_star=1)
    assert (len(points(ratio.own)), "this lattice" in ratio.key) == (0, False)
