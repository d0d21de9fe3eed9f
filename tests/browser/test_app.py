"""The page around the dashboard: its start, its themes, and the life of its kernel."""

import re

from playwright.sync_api import expect

from tests.browser.harness import is_alive, wait_for_plots, wait_until


def own_kernel(app, page):
    identifier = page.locator("#jupyter-config-data").evaluate("e => JSON.parse(e.text).kernelId")
    return wait_until(lambda: app.kernel(identifier), "the kernel")


def ended(page, kernel):
    # Playwright must be kept turning for the page to get on with leaving.
    return wait_until(lambda: page.wait_for_timeout(50) or not is_alive(kernel), "its end", 30)


def test_a_phone_gets_a_splash_and_then_a_page_of_its_own_width(visit):
    page = visit("theme=DARK&template=other", wait_for=None, width=390, height=844, is_mobile=True)
    splash = page.locator("#lattice-splash")
    splash.wait_for()
    assert "Lattice lensing" in splash.inner_text()
    expect(splash).to_have_css("background-color", "rgb(17, 17, 17)")
    wait_for_plots(page)
    assert page.evaluate("[innerWidth, document.documentElement.scrollWidth]") == [390, 390]
    assert page.title() == "Lattice lensing"


def test_reloading_and_closing_end_the_kernel(app, visit):
    page = visit("theme=no-such-theme")
    first = own_kernel(app, page)
    page.reload()
    assert ended(page, first)
    wait_for_plots(page)
    second, other = own_kernel(app, page), visit(url="about:blank", wait_for=None)
    page.close()  # With no beforeunload, as on a phone.
    assert ended(other, second)


def test_leaving_before_the_plots_appear_ends_the_kernel(app, visit):
    page = visit(wait_for=None)
    kernel = own_kernel(app, page)
    page.goto("about:blank")
    assert ended(page, kernel)


def test_a_page_outlives_a_dropped_connection_and_says_when_its_kernel_is_lost(app, visit):
    page = visit("lattice=honeycomb")
    page.evaluate("window.sameVisit = true")
    # Reconnect in the older protocol, as JupyterLab's client does after a failed attempt.
    page.evaluate("jupyterapp.widgetManager.kernel._createSocket(false)")
    page.wait_for_function("jupyterapp.widgetManager.kernel.connectionStatus === 'connected'")
    assert page.evaluate("jupyterapp.widgetManager.kernel._ws.protocol") == ""
    caustic = page.locator(".lw-panel-caustics .curve path[d]").first
    before = caustic.get_attribute("d")
    page.get_by_role("button", name="Triangular").click()
    expect(caustic).not_to_have_attribute("d", before)
    page.wait_for_url(re.compile("lattice=triangular"))
    banner = page.locator("#lattice-disconnected")
    assert banner.is_hidden() and page.evaluate("window.sameVisit")
    own_kernel(app, page).kill()
    banner.get_by_role("button", name="Reload").click()
    page.wait_for_selector("#lattice-disconnected[hidden]", state="attached")
    assert "lattice=triangular" in page.url
