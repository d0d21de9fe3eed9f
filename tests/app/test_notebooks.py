import nbclient
import nbformat
import pytest

from lattice_widgets.app.server import NOTEBOOK, OwnKernel
from tests.app.notebooks import NOTEBOOKS
from tests.browser.harness import ROOT

# A panel shows a failure as a sentence, and so would not fail its cell.
NO_PANEL_FAILED = """
import gc

from lattice_widgets.widgets.runtime.display import Display

for display in [each for each in gc.get_objects() if issubclass(type(each), Display)]:
    assert display.error is None, (display, display.error)
"""
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_it_is_stored_without_outputs_and_asks_for_the_offline_template(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert "widgets" not in notebook.metadata
    assert notebook.metadata.kernelspec.name == "python3"
    assert notebook.metadata.voila.template == "lattice-widgets"


@each_notebook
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


def test_the_command_serves_the_same_notebook_as_the_folder_holds():
    served = nbformat.read(NOTEBOOK, as_version=4)
    assert served == nbformat.read(ROOT / "notebooks" / "dashboard.ipynb", as_version=4)
