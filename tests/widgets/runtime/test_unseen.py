"""What no page shows costs nothing. `_view_count` is set here as a browser would set it."""

import asyncio
import gc
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

import lattice_widgets as lw
from lattice_widgets.widgets.dashboard import page
from tests.widgets.marks import deliver, open_widgets


@pytest.fixture
def drawings(monkeypatch):
    """The caustic panel of each drawing."""
    drawn, draw = [], lw.CausticPanel.draw
    monkeypatch.setattr(lw.CausticPanel, "draw", lambda panel: (drawn.append(panel), draw(panel)))
    return drawn


def test_ten_dashboards_cost_what_one_does(state, make, drawings):
    make(lw.Dashboard)
    gc.collect()
    count = len(open_widgets())
    for _ in range(9):
        make(lw.Dashboard)
    assert len(open_widgets()) - count <= 9 * 2  # each one's own box, and its layout
    drawings.clear()
    state.omega = 1.2
    assert len(drawings) == 1


def test_a_panel_that_left_the_page_rests_and_catches_up(state, make, drawings):
    old, new = make(lw.CausticPanel), make(lw.CausticPanel)
    for panel, views in ((old, 1), (old, 0), (new, 1)):
        deliver(panel, _view_count=views)
    drawings.clear()
    state.source = 0.2
    assert drawings == [new]
    deliver(old, _view_count=1)
    assert old.source.mark.x[0] == 0.2


def test_a_control_that_left_the_page_catches_up(state, make):
    picker = make(lw.SourcePicker)
    deliver(picker, _view_count=1)
    deliver(picker, _view_count=0)
    state.source = 2
    assert picker.x_field.value == 0.03
    deliver(picker, _view_count=1)
    assert picker.x_field.value == 2


def test_code_never_reads_a_resting_display_out_of_date(state, make):
    status, panel = make(lw.StatusLine), make(lw.CausticPanel)
    deliver(make(lw.SourcePicker), _view_count=1)
    state.kappa_c = 1
    assert status.text.startswith("no critical curves")
    assert panel.message == "At κc = 1 there are no caustics."


def test_a_dashboard_that_left_gives_up_its_widgets_and_can_come_back(monkeypatch):
    monkeypatch.setattr(page, "GRACE", 0)

    async def leave_and_return():
        before = open_widgets()
        page = lw.Dashboard()
        deliver(page, _view_count=1)
        deliver(page, _view_count=0)
        while page.children:
            await asyncio.sleep(0.01)
        # Its own box stays, with what the state lends to any panel: the axes' scales and the
        # styles.
        kept = Counter(type(each).__name__ for each in open_widgets() - before)
        assert kept <= Counter(Dashboard=1, SharedScale=4, Stylesheet=1, MessageBatcher=1, Layout=3)
        page.state.omega = 0.7
        deliver(page, _view_count=1)
        assert page.status.text.startswith("dense")
        page.close()

    # On a thread of its own, since the browser tests leave a loop on this one.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, asyncio.wait_for(leave_and_return(), 60)).result()
