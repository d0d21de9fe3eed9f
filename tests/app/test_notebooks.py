import re

import nbclient
import nbformat
import pytest
from nbconvert import HTMLExporter

from lattice_widgets.app.server import OwnKernel
from tests.app.notebooks import LESSONS, NOTEBOOKS, WITH_WIDGETS, usually
from tests.browser.harness import ROOT

# A panel shows a failure as a sentence, and so would not fail its cell.
NO_PANEL_FAILED = """
import gc

from lattice_widgets.widgets.runtime.display import Display

for display in [each for each in gc.get_objects() if issubclass(type(each), Display)]:
    assert display.error is None, (display, display.error)
"""
WITH_CODE = [path for path in NOTEBOOKS if path.stem not in ("lessons", "teachers")]
# What a notebook prints, and the range that its prose or the literature allows.
FINDINGS = {
    "lensed-quasar": [(r"95% interval: (\S+)", 1.5, 8), (r"95% interval: \S+ to (\S+)", 8, 40)],
    "published-results": [
        (r"saddle +s = 0.85.* mag (\S+)", 0.28, 0.38),
        (r"minimum +s = 0.85.* mag (\S+)", 0, 0.005),
        (r"differs by (\S+)", 0, 0.08),
        (r"images.* slope is (\S+)", -3.03, -2.97),
        (r"R = 2.5.* formula (\S+)", 0.62, 0.71),
        (r"R =  10.* formula (\S+)", 0.88, 1.12),
    ],
}
WIDGET = "application/vnd.jupyter.widget-view+json"
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_it_is_stored_without_outputs_and_asks_for_the_offline_template(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "widgets" not in notebook.metadata
    assert notebook.metadata.kernelspec.name == "python3"
    assert notebook.metadata.voila.template == "lattice-widgets"


# The browser tests run every lesson.
@pytest.mark.parametrize("path", usually(WITH_CODE, LESSONS[0], *set(WITH_CODE) - set(LESSONS)))
def test_it_runs_without_an_error_or_a_warning_and_leaves_no_file(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(NO_PANEL_FAILED))
    client = nbclient.NotebookClient(notebook, timeout=240, store_widget_state=False)
    client.km = client.create_kernel_manager()
    client.km.kernel_spec_manager = OwnKernel()
    client.execute(cwd=tmp_path, cleanup_kc=True)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("data" in output for output in outputs)
    assert not [output.text for output in outputs if "Warning" in output.get("text", "")]
    assert not list(tmp_path.iterdir())
    printed = "".join(output.get("text", "") for output in outputs)
    for pattern, low, high in FINDINGS.get(path.stem, ()):
        found = [float(number) for number in re.findall(pattern, printed)]
        assert found and low <= min(found) <= max(found) <= high, pattern
    if path in WITH_WIDGETS + LESSONS:
        widgets = [output.data for output in outputs if WIDGET in output.get("data", ())]
        assert widgets and all("image/png" in data for data in widgets)
        page, _ = HTMLExporter().from_notebook_node(notebook)
        # Each has its picture, and the hidden copy that JupyterLab needs.
        assert page.count('src="data:image/png') >= 2 * len(widgets)


def links_in(path):
    prose = "".join(c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown")
    found = re.findall(r'href="(.*?)">(.*?)<', prose)
    return {text.strip(" ←→"): to for to, text in found} | dict(
        re.findall(r"\[(.*?)\]\((.*?)\)", prose)
    )


@pytest.mark.parametrize("index", range(len(LESSONS)))
def test_a_lesson_leads_to_its_neighbours_and_is_listed_for_students_and_teachers(index):
    names, links = [None, *(path.name for path in LESSONS), None], links_in(LESSONS[index])
    assert (links.get("Previous"), links.get("Next")) == (names[index], names[index + 2])
    assert (links["All lessons"], links["Dashboard"]) == ("lessons.ipynb", "dashboard.ipynb")
    for page in ("lessons", "teachers"):
        assert names[index + 1] in links_in(ROOT / "notebooks" / f"{page}.ipynb").values()
