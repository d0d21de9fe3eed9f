"""The page while a control moves, and once it has stopped."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from lattice_widgets import Dashboard, LensState, find_images
from lattice_widgets.widgets.export.figures import figure_file
from lattice_widgets.widgets.formats.tables import curves_csv, images_csv
from lattice_widgets.widgets.model import cells, shared_results
from lattice_widgets.widgets.runtime import scheduler
from lattice_widgets.widgets.runtime.message_batcher import batcher_of
from tests.widgets.dashboard.test_dashboard import EXTREMES
from tests.widgets.marks import points


def in_a_kernel(test):
    """On a thread of its own, since the browser tests leave a loop on this one."""
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, test()).result()


@pytest.fixture(autouse=True)
def every_change_is_drawn(monkeypatch):
    monkeypatch.setattr(scheduler, "BURST", 0)


def drag(state, **settings):
    """A change that is part of a motion, however slow the machine is."""
    batcher_of(state).hears_drag = True
    state.update(**settings)
    batcher_of(state).hears_drag = False


def on_screen(page):
    """All that a browser would show. Unlike `text` and `message`, reading this confirms nothing."""
    shown = [page.status._line.value]
    for panel in page.panels().values():
        shown += [panel._notice.value, panel.gestures.notes, panel.view]
        shown += [getattr(part, "value", None) for part in panel._aside.children]
        for mark in filter(lambda mark: mark.visible, panel.figure.marks):
            shown += [mark.x.tobytes(), mark.y.tobytes()]
            shown += [mark.image.value] if hasattr(mark, "image") else []
    return shown


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("source", np.linspace(-0.5 + 0.07j, 0.4 + 0.02j, 10)),
        ("kappa_star", [0.44, 0.47, 0.6, 0.8, 0.97, 1, 1.03, 1.2]),
        ("shear", [0.05, 0.1 + 0.1j, 0.3 + 0.1j]),
    ],
)
def test_a_frame_shows_the_bright_images_and_confirms_nothing(
    state, dashboard, monkeypatch, name, values
):
    panel = dashboard.panels()["images"]
    monkeypatch.delattr(shared_results, "find_images")
    monkeypatch.delattr(cells, "critical_curves")

    async def test():
        for value in values:
            drag(state, **{name: value})
            assert [each.error for each in dashboard.panels().values()] == [None] * 4
            images = find_images(state.lens, state.source, 0.05, panel.view.extent)
            for layer, sign in ((panel.images.positive, 1), (panel.images.negative, -1)):
                bright = images.positions[:100][sign * images.magnifications[:100] > 0]
                misses = abs(bright[:, None] - points(layer)).min(axis=1, initial=np.inf)
                assert (misses < 1e-3).all()
            assert "Unconfirmed" in panel.table.value
            assert panel.gestures.notes == []
            count, total = dashboard.status._text.split(" · ")[1:3]
            assert ("≈" in count and "≈" in total) or count.startswith(("counting", "det M = 0"))

    in_a_kernel(test)


@pytest.mark.parametrize(
    "settings",
    [
        {"omega": 1.2, "source": 0.1j},
        {"kappa_star": 1.0, "potential_mode": "delay"},
        {"lattice": "kagome", "shear": 0.2, "kappa_star": 0.5},
    ],
    ids=str,
)
def test_the_page_at_rest_is_the_one_that_a_script_gets(state, dashboard, settings):
    scripted = Dashboard(LensState(**settings))

    async def test():
        for _ in scripted.panels()["potential"].refine():  # which only a live page sharpens
            pass
        expected = on_screen(scripted)
        scripted.close()
        drag(state, **settings | {"kappa_c": 0.02})
        drag(state, kappa_c=0)
        assert on_screen(dashboard) != expected
        async with asyncio.timeout(60):
            while on_screen(dashboard) != expected:
                await asyncio.sleep(0.02)

    in_a_kernel(test)


READERS = {
    "status": lambda page: page.status.text,
    "results": lambda page: page.status.results.images.positions.tolist(),
    "images.csv": lambda page: images_csv(page.state),
    "curves.csv": lambda page: curves_csv(page.state),
    "figure": lambda page: figure_file(page.panels()["images"], "svg"),
}


@pytest.mark.parametrize("reader", READERS)
def test_code_gets_confirmed_results_in_the_middle_of_a_motion(state, dashboard, reader):
    scripted = Dashboard(LensState(omega=1.2))
    expected = READERS[reader](scripted)
    scripted.close()

    async def test():
        drag(state, omega=1.2)
        assert "Unconfirmed" in dashboard.panels()["images"].table.value
        assert READERS[reader](dashboard) == expected

    in_a_kernel(test)


def test_one_change_from_a_notebook_is_confirmed_at_once(state, dashboard):
    async def test():
        state.source = 0.02 + 0.01j
        assert "· 4 positive images · μ = " in dashboard.status._text
        assert "Brightest" in dashboard.panels()["images"].table.value

    in_a_kernel(test)


def test_no_extreme_breaks_a_frame(state, dashboard):
    async def test():
        for settings in EXTREMES:
            drag(state, **LensState(**settings, potential_mode="delay").values())
            assert dashboard.status.error is None, settings
            for panel in dashboard.panels().values():
                assert panel.error is None or isinstance(panel.error, ValueError), settings
                assert all(np.isfinite(mark.x).all() for mark in panel.figure.marks)

    in_a_kernel(test)
