"""The page over a slow network, and over one that fails."""

import re

import pytest
from playwright.sync_api import expect

from lattice_widgets import Lattice, Lens
from tests.app.proxy import Proxy
from tests.browser import harness
from tests.browser.test_app import own_kernel
from tests.browser.test_dashboard import field, middle, type_in, wait_for_images

WATCH_SLIDER = """() => {
    const underWay = new Set();
    window.mostUnderWay = 0;
    jupyterapp.widgetManager.kernel.anyMessage.connect((_, { msg, direction }) => {
        if (direction === "send" && msg.content.data?.state?.value) underWay.add(msg.header.msg_id);
        if (msg.content.execution_state === "idle") underWay.delete(msg.parent_header.msg_id);
        mostUnderWay = Math.max(mostUnderWay, underWay.size);
    });
}"""


@pytest.fixture(scope="module")
def proxy(app):
    with Proxy(app.url) as running:
        yield running


@pytest.fixture(scope="module")
def page(browser, proxy):
    page = harness.new_page(browser)
    page.goto(proxy.url)
    harness.wait_for_plots(page)
    yield page
    harness.leave(page)


def answers(page, omega):
    type_in(page, "half spacing", omega)
    expect(page).to_have_url(re.compile(f"omega={omega}$"))


def test_a_first_visit_is_under_two_megabytes_and_the_next_a_tenth_of_that(page, proxy):
    first = proxy.downloaded
    page.goto(f"{proxy.url}?omega=1.4")
    harness.wait_for_plots(page)
    assert first < 2e6 and proxy.downloaded - first < 2e5


def test_a_drag_does_not_wait_for_each_answer_and_its_last_value_wins(page, proxy):
    """This guards the private calls of ipywidgets in pipeline.js."""
    proxy.round_trip = 1.0
    page.evaluate(WATCH_SLIDER)
    handle = page.get_by_role("slider", name="ω")
    x, y = middle(handle)
    page.mouse.move(x, y)
    page.mouse.down()
    page.wait_for_timeout(2500)  # for the link to be measured
    for step in range(1, 31):
        page.mouse.move(x + step, y)
        page.wait_for_timeout(30)
    page.mouse.up()
    omega = round(0.3 + 0.01 * float(handle.get_attribute("aria-valuenow")), 2)
    assert omega > 1.8  # It has followed the pointer, ahead of the kernel.
    proxy.round_trip = 0
    expect(field(page, "half spacing")).to_have_value(f"{omega:g}")
    wait_for_images(page, Lens(Lattice.square(omega=omega)), 0.03 + 0.05j)
    assert 1 < page.evaluate("mostUnderWay") <= 6


def test_after_a_sleep_it_reconnects_to_the_same_kernel(page, proxy):
    answers(page, 1.5)
    page.evaluate("window.sameVisit = true")
    banner = page.locator("#lattice-disconnected")
    proxy.cut()
    expect(banner).to_be_visible()
    proxy.mend()
    expect(banner).to_be_hidden()
    answers(page, 1.55)
    assert page.evaluate("window.sameVisit")


def test_after_a_change_of_network_it_notices_the_silence(page, proxy):
    proxy.go_silent()
    page.evaluate("""() => new Promise(done => {
        jupyterapp.widgetManager.kernel.connectionStatusChanged.connect((_, now) => now ===
        "connected" && done()); dispatchEvent(new Event("online"));
    })""")
    answers(page, 1.6)


def test_after_a_long_sleep_it_reloads_its_link(app, page, proxy):
    answers(page, 1.65)
    kernel, identifier = own_kernel(app, page), page.evaluate("jupyterapp.widgetManager.kernel.id")
    proxy.cut()
    token = next(each["value"] for each in page.context.cookies() if each["name"] == "_xsrf")
    # As the server does by itself after a minute and a half.
    page.request.post(f"{app.url}voila/api/shutdown/{identifier}", form={"_xsrf": token})
    harness.wait_until(lambda: not harness.is_alive(kernel), "the kernel to end")
    with page.expect_event("load"):
        proxy.mend()
    harness.wait_for_plots(page)
    expect(field(page, "half spacing")).to_have_value("1.65")
