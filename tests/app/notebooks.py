"""Every notebook in the repository, found by looking, so that a new one is tested too."""

import nbformat
import pytest

import lattice_widgets as lw
from tests.browser.harness import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
LESSONS = [path for path in NOTEBOOKS if path.name[0].isdigit()]
WITH_WIDGETS = [
    path
    for path in NOTEBOOKS
    if any(name in path.read_text(encoding="utf-8") for name in ("LensState(", "Dashboard("))
]


def steps_of(path):
    """A lesson's steps in order, without the cost of its widgets."""
    steps = []
    names = {"lw": lw, "collect": lambda panels, given: steps.extend(given)}
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source.replace("lw.Exercise(", "collect("), names)
    return steps


def usually(paths, *chosen):
    """The notebooks as parameters, of which only the chosen are run without --exhaustive."""
    return [
        pytest.param(path, id=path.stem, marks=() if path in chosen else pytest.mark.exhaustive)
        for path in paths
    ]
