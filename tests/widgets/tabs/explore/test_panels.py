"""Set the state, and read the marks."""

import itertools
import json
import math
import time

import numpy as np
import pytest

from lattice_widgets import find_images
from lattice_widgets.widgets import (
    CausticPanel,
    CriticalCurvePanel,
    ImagePanel,
    LensPlanePanel,
    Picture,
    PotentialPanel,
    StatusLine,
    View,
    grid,
)
from tests.browser.harness import ROOT
from tests.widgets.marks import deliver, distances, pixels, points


def path_of(layer):
    return layer.mark.x + 1j * layer.mark.y.astype(float)


@pytest.mark.parametrize("mode", ["potential", "periodic", "delay"])
def test_the_potential_panel_colours_and_contours_the_chosen_surface(state, make, mode):
    state.update(shear=0.1 + 0.2j, source=0.4j, potential_mode=mode, lens_view=(1, 0.5, 5))
    panel, lens = make(PotentialPanel), state.lens
    surface = {
        "potential": lens.potential,
        "periodic": lens.periodic_potential,
        "delay": lambda z: lens.time_delay(z, 0.4j),
    }[mode]
    z, levels = pixels(panel.field)
    inner = (levels > 0) & (levels < 255)
    colour = np.polyfit(surface(z[inner]), levels[inner], 1)
    assert colour[0] > 0
    assert abs(np.polyval(colour, surface(z[inner])) - levels[inner]).max() < 0.6
    # Twelve contours divide the colours into thirteen equal bands.
    bands = np.polyval(colour, surface(points(panel.contours))) * 13 / 255
    assert np.percentile(abs(bands - np.rint(bands)), 90) < 0.05
    assert bool(len(points(panel.images.positive))) == (mode == "delay")


def test_each_lens_in_view_has_a_cross(state, make):
    state.update(omega=1, lens_view=(1, 1, 3))
    ends = points(make(ImagePanel).lenses.crosses).reshape(-1, 4)
    assert set(ends.mean(axis=1).round(9)) == {0, 2, 2j, 2 + 2j}


@pytest.mark.parametrize(
    "settings",
    [{}, {"kappa_star": 0.02}, {"lattice": "honeycomb", "shear": 0.3j}, {"kappa_c": 1.7}],
)
def test_the_shading_is_the_parity_everywhere_but_under_the_line(state, make, settings):
    state.update(**settings)
    panel = make(CriticalCurvePanel)
    z, levels = pixels(panel.parity)
    wrong = z[(state.lens.jacobian(z) > 0) != (levels > 127)]
    path = path_of(panel.curves.copies.lines)
    assert len(wrong) < 0.01 * z.size
    assert distances(wrong, path).max(initial=0) < 1.5 * panel.view.width / 360


def test_a_sparse_square_lattice_shows_eight_cusps_on_its_caustic(state, make):
    state.update(omega=1.4, source_view=(0, 0, 1.5))
    panel = make(CausticPanel)
    cusps = points(panel.cusps)
    assert sorted(np.rint(np.angle(cusps, deg=True)) % 360) == list(range(0, 360, 45))
    assert distances(cusps, path_of(panel.copies.lines)).max() < 2e-3


def test_the_source_follows_its_handle_and_a_click(state, make):
    state.source_view = (1, 0, 2)
    panel = make(CausticPanel)
    with panel.source.mark.hold_trait_notifications():
        panel.source.mark.x, panel.source.mark.y = [0.5], [-0.25]
    assert state.source == 0.5 - 0.25j
    deliver(panel.gestures, clicked={"at": [0.75, 0.25]})
    assert state.source == 1.5 - 0.5j
    assert points(panel.source).tolist() == [1.5 - 0.5j]


def test_a_source_put_out_of_reach_stays_where_it_was(state, make):
    state.source_view = (0, 0, 1e7)
    panel = make(CausticPanel)
    deliver(panel.gestures, clicked={"at": [1, 1]})
    assert state.source == 0.03 + 0.05j
    assert "source must be at most" in panel.message


def test_images_table_and_status_agree_with_the_reference(state, make):
    rows = json.loads((ROOT / "tests" / "reference" / "images.json").read_text())
    panel, status = make(ImagePanel), make(StatusLine)
    for row in rows[::4]:
        state.reset(
            lattice=row["lattice"],
            omega=row["omega"],
            shear=complex(*row["shear"]),
            kappa_c=row["kappa_c"],
            source=complex(*row["source"]),
        )
        x, y, magnification = np.array(row["bright"]).T
        expected, brightest = x + 1j * y, abs(magnification).max()
        assert panel.view.contains(expected[abs(magnification) > 0.5 * brightest]).all()
        for layer, sign in ((panel.images.positive, 1), (panel.images.negative, -1)):
            wanted = expected[(sign * magnification > 0) & panel.view.contains(expected)]
            misses = abs(wanted[:, None] - points(layer)).min(axis=1, initial=np.inf)
            assert (misses < 1e-6).all()
            assert (np.diff(layer.mark.size) <= 0).all()
        assert f"{brightest:.3g}" in panel.table.value
        assert f"{np.sum(magnification > 0)} positive image" in status.text
        assert f"μ = {row['total_magnification']:.3g} " in status.text


def test_the_automatic_views_hold_the_source_and_its_brightest_image(state, make):
    images, caustics = make(ImagePanel), make(CausticPanel)
    generator = np.random.default_rng(4)
    for _ in range(40):
        state.update(
            lattice=str(generator.choice(["square", "triangular", "honeycomb"])),
            kappa_star=10 ** generator.uniform(-3, 2),
            kappa_c=generator.choice([0, 0, 0.5, 1.6]),
            shear=complex(*generator.normal(0, 0.2, 2)),
            source=complex(*generator.normal(0, 30, 2)),
        )
        assert caustics.view.contains(state.source)
        if state.lens.mean_magnification < 30:
            assert images.view.contains(
                find_images(state.lens, state.source, 0.1 / 1e7).positions[0]
            )


@pytest.mark.parametrize("settings", [{"kappa_star": 50}, {"lattice": "honeycomb", "omega": 9}])
def test_the_automatic_views_hold_a_lens_and_a_caustic(state, make, settings):
    state.update(**settings)
    images, caustics = make(ImagePanel), make(CausticPanel)
    assert images.view.contains(points(images.lenses.crosses)).any()
    assert caustics.view.contains(points(caustics.copies.lines)).any()


def test_a_view_that_the_user_took_stays_until_it_is_given_back(state, make):
    first, second = make(PotentialPanel), make(ImagePanel)
    deliver(first.gestures, asked={"view": [20, -3, 4], "id": "a"})
    state.source = 9
    assert state.lens_view == second.view == View(20, -3, 4)
    scales = second.figure.scale_x, second.figure.scale_y
    assert [(scale.min, scale.max) for scale in scales] == [(18, 22), (-5, -1)]
    assert second.view.contains(points(second.curves.copies.lines), 0.3).all()
    deliver(first.gestures, asked={"view": None, "id": "b"})
    assert second.view.contains(9 / (1 - state.kappa_star))


def test_limits_set_on_the_scales_become_the_view(state, make):
    figure = make(CausticPanel).figure
    figure.scale_x.min, figure.scale_x.max, figure.scale_y.min, figure.scale_y.max = 1, 4, 2, 5
    assert state.source_view == View(2.5, 3.5, 3)


@pytest.mark.parametrize(
    ("view", "label", "ticks"),
    [
        ((0, 0, 10), "x (θᴇ)", "−4 −2 0 2 4"),
        ((0.43, 0, 1e-3), "x − 0.43 (10⁻⁴ θᴇ)", "−4 −2 0 2 4"),
        ((-1200, 0, 3), "x + 1200 (θᴇ)", "−1 0 1"),
        ((0, 0, 4e-8), "x (10⁻⁸ θᴇ)", "−2 −1 0 1 2"),
    ],
)
def test_tick_labels_stay_short_at_any_zoom(state, make, view, label, ticks):
    state.lens_view = view
    axis = make(CriticalCurvePanel).figure.axes[0]
    assert (axis.label, " ".join(axis.tick_labels.values())) == (label, ticks)
    assert list(map(float, axis.tick_labels)) == axis.tick_values.tolist()


@pytest.mark.parametrize(("omega", "expected"), [(1.4, {1, 2, 3, 4}), (0.7, {0, 1})])
def test_count_shading_shows_the_papers_counts(state, make, omega, expected):
    state.update(omega=omega, show_counts=True)
    panel = make(CausticPanel)
    sources, levels = pixels(panel.counts.picture)
    assert set(panel.counts.counts.ravel()) == expected
    for level, count in zip(np.unique(levels), sorted(expected), strict=True):
        assert find_images(state.lens, sources[levels == level][0]).n_positive == count
    state.show_counts = False
    assert not panel.counts.picture.mark.visible


def test_the_lone_lens_has_the_chang_refsdal_axes(state, make):
    state.update(kappa_star=0.1, shear=0.25, show_chang_refsdal=True)
    curve, caustic = (
        points(make(kind).lone_lens.path) for kind in (CriticalCurvePanel, CausticPanel)
    )
    ends = 1 / math.sqrt(1.25), 1 / math.sqrt(0.75)
    assert (curve.real.max(), curve.imag.max()) == pytest.approx(ends, abs=0.01)
    assert (caustic.real.max(), caustic.imag.max()) == pytest.approx(
        np.multiply(ends, 0.5), abs=0.01
    )


class MagnificationPanel(LensPlanePanel):
    title = "Magnification <b>"
    depends_on = ("lens",)

    def build(self):
        self.picture = self.add(Picture())

    def draw(self):
        if self.lens.kappa_c:
            raise KeyError("<script>")
        self.picture.show(self.view, abs(self.lens.magnification(grid(self.view, 50))), 0, 10)


def test_a_new_panel_follows_the_state_and_survives_its_own_fault(state, make):
    panel, other = make(MagnificationPanel), make(ImagePanel)
    state.update(kappa_c=0.3)
    assert isinstance(panel.error, KeyError)
    assert "could not be drawn" in panel.message
    assert not panel.picture.mark.visible
    assert not other.message
    markup = "".join(str(widget.get_state()) for widget in (panel._notice, panel.children[0]))
    assert "<script>" not in markup
    assert "<b>" not in markup
    state.update(kappa_c=0, lens_view=(3, 0, 2))
    z, levels = pixels(panel.picture)
    assert levels == pytest.approx(
        np.minimum(abs(state.lens.magnification(z)), 10) * 25.5, abs=0.51
    )
    assert (panel.error, panel.message) == (None, "")


def test_count_shading_ends_sharp_on_a_slow_machine(state, make, monkeypatch):
    ticks = itertools.count()
    for clock in ("thread_time", "perf_counter"):
        monkeypatch.setattr(time, clock, lambda: 10.0 * next(ticks))
    state.update(kappa_star=0.9, show_counts=True)
    panel = make(CausticPanel)
    assert panel.counts.counts.shape == (360, 360) and not panel.message
    state.source_view = (0, 0, 1e-8)
    assert panel.counts.counts is None and "Zoom out to see the counts" in panel.message
