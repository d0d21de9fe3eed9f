"""The whole page without a browser: what it costs, and that nothing can break it."""

import asyncio
import gc
import time
import weakref
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from ipywidgets import Widget

from lattice_widgets import widgets
from lattice_widgets.widgets import Dashboard, LensState, StatusLine
from lattice_widgets.widgets.model import cells, shared_results
from lattice_widgets.widgets.plotting.overlays import MAX_IMAGES
from lattice_widgets.widgets.plotting.tracing import MAX_VERTICES
from lattice_widgets.widgets.runtime import scheduler
from lattice_widgets.widgets.runtime.component import Component
from lattice_widgets.widgets.runtime.display import Display
from tests.widgets.marks import open_widgets, points

EXTREMES = [
    *({"kappa_star": 1 + step} for step in (0, 1e-15, -1e-9, 1e-4, -0.01, 0.05)),
    {"kappa_star": 1e-4},
    {"kappa_star": 1e3, "lattice": "honeycomb"},
    {"kappa_star": 0.6, "shear": 0.4j},
    {"kappa_star": 0.6, "shear": 0.4001, "lattice": "triangular"},
    {"kappa_c": 1},
    {"kappa_c": 1 + 1e-9},
    {"kappa_c": 1, "kappa_star": 0.5, "shear": 0.5},
    {"kappa_c": 1e3, "shear": 1e3},
    {"shear": 1, "source": 0},
    {"source": 1e6, "kappa_star": 1e-4, "shear": 1j},
    {"lens_view": (0, 0, 1e-9), "source_view": (0, 0, 1e-9), "source": 0},
    {"lens_view": (0.7, 0.3, 1e-9), "source_view": (0.7, 0.3, 1e-9)},
    {"lens_view": (0, 0, 150), "source_view": (0, 0, 80), "kappa_star": 0.8},
    {"lens_view": (0, 0, 1e7), "source_view": (0, 0, 1e7), "kappa_star": 1},
    {"lens_view": (1e12, -1e12, 10), "source_view": (1e12, 0, 10)},
]


@pytest.fixture(scope="module")
def page():
    page = Dashboard()
    yield page
    page.close()


@pytest.mark.parametrize("settings", EXTREMES, ids=str)
@pytest.mark.parametrize("mode", ["periodic", "delay"])
def test_every_extreme_gives_a_picture_or_a_sentence(page, settings, mode):
    page.state.reset(**settings, potential_mode=mode, show_chang_refsdal=True)
    assert "⟨μ⟩" in page.status.text
    for panel in page.panels().values():
        assert panel.error is None or isinstance(panel.error, ValueError), panel.error
        assert not panel.message or panel.message.endswith(".")
        drawn = False
        for mark in panel.figure.marks:
            kind = type(mark).__name__
            drawn |= mark.visible and len(mark.x) > 0
            assert np.isfinite(mark.x).all()
            assert len(mark.x) == len(mark.y) <= (MAX_IMAGES if kind == "Scatter" else MAX_VERTICES)
        close_up = panel.view.width < 1e-6  # where there may truly be nothing
        assert drawn or panel.message or close_up


@pytest.mark.parametrize(
    ("settings", "slug", "sentence", "status"),
    [
        ({"kappa_star": 1}, "caustics", "det M = 0", "⟨μ⟩ = ∞"),
        ({"kappa_star": 0.9999}, "caustics", "too dense", "too many images"),
        ({"kappa_star": 1, "show_counts": True}, "caustics", "too many positive", "det M = 0"),
        ({"kappa_star": 1, "lens_view": (0, 0, 1e3)}, "images", "zoom in", "det M = 0"),
        ({"kappa_star": 0.96}, "images", "brightest 300", "89 positive images"),
        ({"kappa_c": 1}, "critical-curves", "no critical curves", "0 positive images"),
    ],
)
def test_what_is_left_out_is_said(page, settings, slug, sentence, status):
    page.state.reset(**settings)
    assert sentence in page.panels()[slug].message
    assert status in page.status.text
    page.state.reset()
    assert [panel.message for panel in page.panels().values()] == [""] * 4


def test_a_list_that_is_not_confirmed_says_so(page):
    page.state.reset()
    page.state.source = complex(page.status.results.curves[0].caustic[40])
    assert "on a caustic" in page.panels()["images"].message
    assert "not confirmed" in page.status.text


def test_no_image_outlives_the_lens_it_belonged_to(page):
    page.state.reset()
    page.state.update(kappa_star=1, lens_view=(0, 0, 1e3))
    panel = page.panels()["images"]
    assert (len(points(panel.images.negative)), panel.table.value) == (0, "")


@pytest.fixture
def calls(monkeypatch):
    """Counts the page's calls of the physics."""
    counts = Counter()

    def counted(real, *arguments):
        counts[real.__name__] += 1
        return real(*arguments)

    for module, name in ((shared_results, "find_images"), (cells, "critical_curves")):
        monkeypatch.setattr(module, name, partial(counted, getattr(module, name)))
    return counts


def test_one_change_computes_each_result_once(state, dashboard, calls):
    state.update(lattice="triangular", omega=1.3, shear=0.1, source=0.2, potential_mode="delay")
    assert calls == {"find_images": 1, "critical_curves": 1}
    state.lens_view = (0, 0, 5)
    assert calls == {"find_images": 1, "critical_curves": 1}


def test_moving_the_source_sends_only_what_depends_on_it(state, dashboard, monkeypatch):
    state.update(show_counts=True, show_chang_refsdal=True)
    panels, sent = dashboard.panels(), set()
    monkeypatch.setattr(Widget, "_send", lambda widget, *_, **__: sent.add(widget))
    state.source = 0.2 - 0.1j
    marks = {mark for panel in panels.values() for mark in panel.figure.marks}
    images = panels["images"].images
    assert sent & marks == {
        panels["caustics"].source.mark,
        images.positive.mark,
        images.negative.mark,
    }


def test_hidden_tabs_cost_nothing_and_catch_up_when_shown(state, dashboard, monkeypatch):
    assert list(dashboard._frame._pages) == ["explore"]
    explore = dashboard.panels()
    state.tab = "statistics"
    drawn = []
    for panel in explore.values():
        monkeypatch.setattr(panel, "draw", lambda panel=panel: drawn.append(panel))
    state.omega = 2
    assert drawn == []
    state.tab = "explore"
    assert drawn == list(explore.values())


class Recorder(Display):
    def assemble(self):
        self.drawn, self.refined = [], []

    def draw(self):
        self.drawn.append(self.state.source)

    def refine(self):
        source = self.state.source
        yield
        self.refined.append(source)


def test_a_burst_draws_its_last_value_and_refines_only_that(state, make, monkeypatch):
    recorder = make(Recorder)
    recorder.drawn.clear()
    recorder.refined.clear()
    now = time.monotonic() + 1
    # A clock that stands still makes the burst one however busy the machine is.
    monkeypatch.setattr(scheduler, "time", type("Clock", (), {"monotonic": lambda: now}))

    async def burst():
        for step in range(200):
            state.source = step
        assert recorder.drawn == [0]
        async with asyncio.timeout(60):
            while not recorder.refined:
                await asyncio.sleep(0.01)

    # On a thread of its own, since the browser tests leave a loop on this one.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, burst()).result()
    assert (recorder.drawn, recorder.refined) == ([0, 199], [199])


def test_a_loop_that_has_been_set_aside_is_not_waited_for(state, make, monkeypatch):
    recorder, loop = make(Recorder), asyncio.new_event_loop()
    monkeypatch.setattr(asyncio, "get_running_loop", lambda: loop)
    state.source = 1
    state.source = 2
    loop.close()
    assert recorder.drawn[-2:] == recorder.refined[-2:] == [1, 2]


@pytest.mark.slow
def test_changes_leave_no_widgets_or_objects_behind(state, dashboard):
    def wander(seed):
        generator = np.random.default_rng(seed)
        for _ in range(60):
            state.update(
                kappa_star=generator.uniform(0.1, 0.7),
                source=generator.normal(),
                potential_mode=str(generator.choice(["potential", "delay"])),
            )
        state.reset()
        gc.collect()
        return len(open_widgets()), len(gc.get_objects())

    before, after = wander(1), wander(2)
    assert after[0] == before[0]
    assert after[1] - before[1] < 60


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind",
    [
        kind
        for kind in map(vars(widgets).get, widgets.__all__)
        if isinstance(kind, type) and issubclass(kind, Component)
        if not kind.__module__.endswith(("plotting.panel", "mean_counts", "shear_distribution"))
    ],
)
def test_each_component_works_alone_and_closes_without_trace(kind):
    gc.collect()
    count, state = len(open_widgets()), LensState()
    component = kind(state)
    state.update(lattice="honeycomb", shear=0.1)
    assert getattr(component, "error", None) is None
    component.close()
    state.omega = 2
    alive = weakref.ref(state)
    del state, component
    gc.collect()
    assert alive() is None
    assert len(open_widgets()) == count


def test_closing_one_component_spares_the_others_on_its_state(state, make):
    status = make(StatusLine)
    Dashboard(state).close()
    state.omega = 0.7
    assert status.text.startswith("dense")
    assert status.children[-1].comm is not None
