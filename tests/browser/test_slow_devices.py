"""The page where the widget libraries' own short waits run out, as they do on a slow phone."""

import pytest
from playwright.sync_api import expect

from lattice_widgets import Lattice, Lens
from tests.browser import harness
from tests.browser.test_dashboard import type_in, wait_for_images

# The page is too busy for the manager's timer until every model is made and two seconds are gone.
BUSY = """{
    const setTimer = window.setTimeout;
    window.setTimeout = (action, delay, ...rest) => {
        if (delay !== 100 || !new Error().stack.includes("get_model")) {
            return setTimer(action, delay, ...rest);
        }
        const wait = () => jupyterapp.widgetManager.restoredStatus ? action() : setTimer(wait, 50);
        return setTimer(wait, 2100);
    };
}"""
# Outside our template, as in JupyterLab, nothing lengthens anywidget's wait. Here it ends at once.
LATE = """{
    const timeout = AbortSignal.timeout.bind(AbortSignal);
    const short = (delay) => timeout(delay === 2000 ? 0 : delay);
    Object.defineProperty(AbortSignal, "timeout", { get: () => short, set() {} });
}"""


@pytest.fixture(scope="module")
def page(browser, app):
    page = harness.new_page(browser)
    page.add_init_script(BUSY + LATE)
    page.goto(app.url)
    yield page
    harness.leave(page)


def test_models_that_come_late_are_still_shown(page):
    expect(page.locator(".lw-status, .jp-OutputArea-output:text('not found')")).to_contain_text(
        "4 positive images"
    )


def test_scripts_that_start_late_still_hear_the_kernel(page):
    type_in(page, "half spacing", 1.5)
    wait_for_images(page, Lens(Lattice.square(omega=1.5)), 0.03 + 0.05j)
    assert page.faults  # The wait did run out.
    assert all(harness.LATE_SCRIPT in fault for fault in page.faults)
