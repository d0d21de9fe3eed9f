"""Every notebook in the repository, found by looking, so that a new one is tested too."""

from tests.browser.harness import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
WITH_WIDGETS = [
    path
    for path in NOTEBOOKS
    if any(name in path.read_text(encoding="utf-8") for name in ("LensState(", "Dashboard("))
]
