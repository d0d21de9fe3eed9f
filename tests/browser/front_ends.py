"""The main path in each front end and browser. It takes some minutes, so it is run by name:

pytest tests/browser/front_ends.py
"""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from lattice_widgets import Lattice, Lens
from tests.app.notebooks import LESSONS
from tests.browser import harness
from tests.browser.test_dashboard import (
    Plot,
    drag,
    field,
    middle,
    source_of,
    wait_for_images,
    wait_for_layout,
)
from tests.browser.test_lattices import button
from tests.browser.test_notebooks import ALL_DRAWN, command

NOTEBOOK_7 = [
    *(option for option in harness.QUIET_LAB if "LabApp" not in option),
    "--JupyterNotebookApp.expose_app_in_browser=True",
]
# The command, and the address of a notebook.
FRONT_ENDS = {
    "app": (["lattice-widgets"], "learn/{}"),
    "JupyterLab": (["jupyter-lab", *harness.QUIET_LAB], "lab/tree/{}?reset"),
    "Notebook 7": (["jupyter-notebook", *NOTEBOOK_7], "notebooks/{}"),
}
KERNEL = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
# Firefox would look for updates, news and a captive portal.
QUIET_FIREFOX = {"network.proxy.type": 0, "network.dns.disabled": True}


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module", params=["Chromium", "Firefox"])
def browser(request, downloads):
    if request.param == "Chromium":
        with harness.chromium() as running:
            yield running
        return
    path = shutil.which("firefox") or shutil.which("firefox-esr")
    assert path, "no firefox or firefox-esr on the PATH"
    with sync_playwright() as playwright:
        # This channel drives an ordinary Firefox, by WebDriver BiDi.
        saving = {"browser.download.folderList": 2, "browser.download.dir": str(downloads)}
        running = playwright.firefox.launch(
            channel="moz-firefox",
            executable_path=path,
            downloads_path=downloads,
            firefox_user_prefs=QUIET_FIREFOX | saving,
        )
        yield running
        running.close()


@pytest.fixture(params=FRONT_ENDS)
def run(request, browser, tmp_path):
    """`run(name)` opens a notebook, runs it, and returns the page."""
    argv, address = FRONT_ENDS[request.param]
    folder = shutil.copytree(harness.ROOT / "notebooks", tmp_path / "notebooks")
    with harness.serving(*argv, cwd=folder) as server:
        page = harness.new_page(browser, width=1700, height=1300)

        def open_and_run(name):
            page.goto(server.url + address.format(name))
            if request.param != "app":
                page.wait_for_function(f"{KERNEL}?.status === 'idle'")
                page.faults.clear()  # Notebook 7.7 logs an error of its own as it starts.
                command(page, "notebook:run-all-cells")
            page.wait_for_function(ALL_DRAWN, arg=page.locator("body").element_handle())
            page.wait_for_selector("#lattice-splash", state="detached")
            return page

        yield open_and_run
        assert not page.faults
        page.close()


def type_in(within, label, value):
    """Key by key, since Firefox sees no change in a field that a script has filled."""
    box = field(within, label)
    box.click()
    box.press("Control+a")
    box.press_sequentially(str(value))
    box.press("Enter")


def test_the_dashboard(run, downloads):
    page = run("dashboard.ipynb")
    type_in(page, "half spacing", 1.4)
    lens = Lens(Lattice.square(omega=1.4))
    wait_for_layout(page)
    wait_for_images(page, lens, 0.03 + 0.05j)

    plot = Plot(page, "caustics")
    drag(page, plot.screen(0.03 + 0.05j), plot.screen(0.2 - 0.1j))
    harness.wait_until(lambda: abs(source_of(page) - (0.2 - 0.1j)) < 2 * plot.pixel, "the source")
    dropped = source_of(page)
    wait_for_images(page, lens, dropped)
    page.keyboard.press("ArrowUp")
    harness.wait_until(lambda: source_of(page).imag > dropped.imag, "the arrow key")
    for _ in range(2):
        page.keyboard.press("Control+z")
    expect(field(page, "source x")).to_have_value("0.03")

    x, y = middle(page.get_by_role("slider", name="ω"))
    drag(page, (x, y), (x + 30, y))
    expect(field(page, "half spacing")).to_have_value(re.compile(r"^1\.[7-9]"))
    page.mouse.move(*Plot(page, "images").inside(0.5, 0.5))
    page.keyboard.down("Control")
    page.mouse.wheel(0, -100)
    page.keyboard.up("Control")
    expect(page).to_have_url(re.compile("lens_view="))

    caustics = page.locator(".lw-panel-caustics")
    caustics.get_by_role("button", name="Explain").click()
    expect(page.locator(".lw-explanation:popover-open")).to_contain_text("swimming pool")
    caustics.get_by_role("button", name="Enlarge").click()
    harness.wait_until(lambda: Plot(page, "caustics").box["width"] > 1.2 * plot.box["width"], "it")
    button(page, "Show all").click()

    button(page, "Observe").click()
    expect(page.locator(".lw-panel-light-curve .lw-legend")).to_contain_text("source: μ = ")
    button(page, "Export").click()
    file = downloads / "lattice-light-curve.pdf"
    file.unlink(missing_ok=True)
    page.on("download", lambda download: download.save_as(file))  # Firefox saves it by itself.
    button(page, "Light curve: PDF").click()
    harness.wait_until(
        lambda: page.title() and file.exists() and file.read_bytes().startswith(b"%PDF"), "the file"
    )


def test_a_lesson(run):
    page = run(LESSONS[1].name)
    exercise = page.locator(".lw-exercise").first
    expect(exercise.locator(".lw-status")).to_be_hidden()
    exercise.get_by_role("button", name="Set up and show").click()
    expect(exercise.locator(".lw-status")).to_be_visible()
    type_in(exercise, "source x", 2)
    expect(exercise.locator(".lw-status")).to_contain_text(f"μ = {6 / (2 * 8**0.5):.3g}")
    exercise.locator("summary").click()
    expect(exercise.locator("details mjx-container").first).to_be_visible()
