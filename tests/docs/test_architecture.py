"""Follows "Adding things" in architecture.md, in a copy of the package."""

import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import lattice_widgets as lw
from tests.browser.harness import ROOT

NEW_FILE = re.compile(r"[Ww]rite `(.*?)`.*?```python\n(.*?)```", re.DOTALL)
NEW_LINE = re.compile(r"In `(.*?)`,\s+after\s+`(.*?)`,\s+add\s+`(.*?)`")
TRY_THEM = """
import json
import lattice_widgets as lw

state = lw.LensState()
dashboard = lw.Dashboard(state)
explore = dashboard.panels()
lw.save_figure(explore["total-shear"], "shear.svg")
notices = lw.open_link(state, "?tab=curves&source_profile=cone")
print(json.dumps({
    "explore": list(explore),
    "curves": list(dashboard.panels()),
    "errors": [str(panel.error) for panel in dashboard.panels().values() if panel.error] + notices,
    "cone": lw.light_curve(state.lens, 0.1 + 0.05j, 0.2, profile=state.source_profile),
}))
"""


def follow_the_recipes(package):
    recipes = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert len(NEW_FILE.findall(recipes)) == 3
    for new_file, code in NEW_FILE.findall(recipes):
        (package / new_file).parent.mkdir(exist_ok=True)
        (package / new_file).write_text(code, encoding="utf-8")
    for old_file, anchor, line in NEW_LINE.findall(recipes):
        before = (package / old_file).read_text(encoding="utf-8")
        after, count = re.subn(f"(?m)^( *){re.escape(anchor)}$", rf"\g<0>\n\g<1>{line}", before)
        assert count == 1
        (package / old_file).write_text(after, encoding="utf-8")


def cone_from_uniform_discs():
    """A cone is a stack of discs of every radius, each weighted by its area."""
    lens, (nodes, weights) = lw.LensState().lens, np.polynomial.legendre.leggauss(60)
    r = (nodes + 1) / 2
    discs = [lw.light_curve(lens, 0.1 + 0.05j, 0.2 * each) for each in r]
    return np.average(discs, weights=weights * r**2)


@pytest.mark.slow
def test_a_profile_a_panel_and_a_tab_each_take_one_new_file(tmp_path):
    package = shutil.copytree(ROOT / "lattice_widgets", tmp_path / "lattice_widgets")
    follow_the_recipes(package)
    done = subprocess.run(
        [sys.executable, "-c", TRY_THEM],
        cwd=tmp_path,
        env=os.environ | {"LATTICE_WIDGETS_FAST": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {
        "explore": ["potential", "critical-curves", "caustics", "images", "total-shear"],
        "curves": ["critical-curves", "caustics"],
        "errors": [],
        "cone": pytest.approx(cone_from_uniform_discs(), 2e-3),
    }
    assert "Total shear" in (tmp_path / "shear.svg").read_text(encoding="utf-8")
