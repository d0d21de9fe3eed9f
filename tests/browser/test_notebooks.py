"""The notebooks under plain `voila` and in JupyterLab."""

import re
import shutil

import nbformat
import pytest
from playwright.sync_api import expect

from lattice_widgets import Lattice, Lens
from tests.app.notebooks import LESSONS, WITH_WIDGETS, usually
from tests.browser import harness
from tests.browser.test_dashboard import Plot, drag, wait_for_images, wait_for_layout

# test_lessons.py goes through every lesson. Here one stands for them all.
NOTEBOOKS = [*WITH_WIDGETS, LESSONS[1]]
DASHBOARD = next(path for path in NOTEBOOKS if path.stem == "dashboard")
ALL_DRAWN = f"""root => {{
    const panels = [...root.querySelectorAll(".lw-panel")];
    // A fit is not begun until its exercise is unveiled.
    const awaitsItsTurn = (panel) => panel.closest(".lw-veiled") && panel.querySelector(".tick")
        && panel.textContent.includes("Computing…");
    return panels.length > 0 && !root.innerText.includes("Loading widget")
        && panels.every((panel) => panel.querySelector("{harness.DRAWN}") || awaitsItsTurn(panel));
}}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A copy, since JupyterLab saves what it runs."""
    return shutil.copytree(harness.ROOT / "notebooks", tmp_path_factory.mktemp("served") / "copy")


@pytest.fixture(scope="module")
def voila(folder):
    with harness.serving("voila", "--Voila.ip=127.0.0.1", cwd=folder) as server:
        yield server


@pytest.fixture(scope="module")
def lab(folder, module_visit):
    with harness.serving("jupyter-lab", *harness.QUIET_LAB, cwd=folder) as server:
        # So tall that JupyterLab renders every cell.
        address = f"{server.url}lab/tree/dashboard.ipynb"
        page = module_visit("omega=1.2", url=address, wait_for=None, height=5000)
        page.wait_for_function("window.jupyterapp?.restored.then(() => true)")
        yield page
        harness.leave(page)
        # A busy JupyterLab logs this, which test_slow_devices.py shows to be harmless.
        page.faults[:] = [fault for fault in page.faults if harness.LATE_SCRIPT not in fault]


def check_drawn(page, root, path):
    page.wait_for_function(ALL_DRAWN, arg=root.element_handle())
    assert root.locator("[data-mime-type*='error'], [data-mime-type*='stderr']").count() == 0
    assert "could not be drawn" not in root.inner_text()
    prose = "".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown")
    if "$" in prose:
        expect(root.locator(".jp-RenderedMarkdown", has_text="$")).to_have_count(0)


def command(page, name, **arguments):
    page.evaluate(
        "async (given) => { await jupyterapp.commands.execute(...given) }", [name, arguments]
    )


def open_in_lab(lab, name):
    """The notebook's part of the page, once its kernel is ready."""
    command(lab, "docmanager:open", path=name)
    lab.wait_for_function(
        """name => {
            const { context, sessionContext } = jupyterapp.shell.currentWidget ?? {};
            return context?.path === name && sessionContext.session?.kernel?.status === "idle";
        }""",
        arg=name,
    )
    return lab.locator(f"#{lab.evaluate('jupyterapp.shell.currentWidget.id')}")


@pytest.mark.parametrize("path", usually(NOTEBOOKS, DASHBOARD, LESSONS[1]))
def test_under_voila_it_draws_offline_and_leaves_no_kernel(path, voila, visit):
    page = visit(url=f"{voila.url}voila/render/{path.name}")
    check_drawn(page, page.locator("#rendered_cells"), path)
    shows_code = nbformat.read(path, 4).metadata.voila.get("show_code", False)
    assert ("import " in page.inner_text("#rendered_cells")) == shows_code
    harness.leave(page)
    harness.wait_until(lambda: not voila.kernels(), "the kernel to end")


# The dashboard goes first: a link is for the first dashboard of a visit.
@pytest.mark.parametrize(
    "path", usually(sorted(NOTEBOOKS, key=lambda path: path != DASHBOARD), DASHBOARD, LESSONS[1])
)
def test_in_jupyterlab_it_draws(path, lab):
    notebook = open_in_lab(lab, path.name)
    command(lab, "notebook:run-all-cells")
    check_drawn(lab, notebook, path)
    if path.stem == "dashboard":
        omega = notebook.get_by_role("spinbutton", name="ω")
        expect(omega).to_have_value("1.2")
        omega.fill("1.5")
        omega.press("Enter")
        lab.wait_for_url(re.compile("omega=1.5"))
        use_the_dashboard(lab, notebook)
    elif path in LESSONS:
        notebook.get_by_role("radio", name="Two, at x = 1 and").click()
        notebook.get_by_role("button", name="Set up and show").first.click()
        notebook.get_by_role("button", name="Check my prediction").click()
        expect(notebook.locator(".lw-reply:visible")).to_contain_text("Not so")
        notebook.get_by_role("textbox", name="Your explanation").press_sequentially("a b\nx")
        expect(notebook.locator(".lw-summary li").first).to_contain_text("a b x")
        expect(notebook.locator(".lw-status").first).to_contain_text("μ = 1.34")
        expect(notebook.locator(".lw-panel-images").first).to_be_visible()
        assert "is a picture" not in notebook.inner_text()


def test_running_a_cell_again_leaves_one_dashboard_at_work(lab, folder):
    """This guards `_view_count`, by which ipywidgets tells what a page shows."""
    cells = [
        "from ipywidgets.widgets.widget import _instances\nimport lattice_widgets as lw\n"
        "state, panels = lw.LensState(), []",
        "lw.Dashboard(state)",
        "panels.append(lw.CausticPanel(state))\npanels[-1]",
        "state.source += 0.25\n"
        "print('widgets', len(_instances), 'at work', sum(panel.on_show for panel in panels))",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(each) for each in cells])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / "again.ipynb")
    root = open_in_lab(lab, "again.ipynb")

    def run(index):
        lab.evaluate("at => { jupyterapp.shell.currentWidget.content.activeCellIndex = at }", index)
        command(lab, "notebook:run-cell")

    def census():
        run(3)
        words = root.locator(".jp-OutputArea-output", has_text="at work").inner_text().split()
        return int(words[1]), int(words[-1])

    def show(index):
        run(index)
        lab.wait_for_function(ALL_DRAWN, arg=root.element_handle())

    run(0)
    show(1)
    first, _ = census()
    for _ in range(3):
        show(1)
    assert census()[0] <= first + 3 * 2
    for _ in range(3):
        show(2)
    harness.wait_until(lambda: census()[1] == 1, "the earlier panels to rest")
    run(3)
    source = root.get_by_role("spinbutton", name="source x")
    assert float(source.input_value()) > 0.7


def test_after_a_restart_and_when_reopened_a_notebook_shows_a_picture(lab, folder):
    code = "import ipywidgets, lattice_widgets as lw\nipywidgets.HBox([lw.CausticPanel()])"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / "saved.ipynb")
    root = open_in_lab(lab, "saved.ipynb")
    command(lab, "notebook:run-all-cells")
    expect(root.locator(".lw-panel")).to_be_visible()
    expect(root.locator(".lw-still img")).to_be_hidden()
    command(lab, "docmanager:save")
    lab.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(root.locator(".lw-still img")).to_be_visible()
    shutil.copy(folder / "saved.ipynb", folder / "reopened.ipynb")
    root = open_in_lab(lab, "reopened.ipynb")
    expect(root).to_contain_text("model not found")
    expect(root.locator(".lw-still img")).to_be_visible()
    assert "model not found" not in root.inner_text()
    lab.faults[:] = [fault for fault in lab.faults if "model not found" not in fault]


def use_the_dashboard(page, notebook):
    """Drag a lens and open the Observe tab, where JupyterLab has its own ideas about events."""
    wait_for_layout(page)
    wait_for_images(page, Lens(Lattice.square(omega=1.5)), 0.03 + 0.05j)
    plot = Plot(page, "critical-curves")
    drag(page, plot.screen(0j), plot.screen(0.5 + 0.3j), steps=2)
    page.wait_for_url(re.compile("moves="))
    notebook.get_by_role("button", name="Reset").click()
    notebook.get_by_role("button", name="Observe").click()
    expect(notebook.locator(".lw-panel-light-curve .lw-legend")).to_contain_text("source: μ = ")
