"""The manual as a site, and the figures and tutorial in it."""

import re
import subprocess
import sys

import pytest

from tests.browser.harness import ROOT
from tests.releases.samples import public_modules

DOCS = ROOT / "docs"
pytestmark = pytest.mark.slow


def run(*arguments):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_site_builds_with_every_public_name_and_needs_no_network(tmp_path):
    run("-m", "sphinx", "-W", "--keep-going", "-q", DOCS, tmp_path)
    pages = "".join(page.read_text(encoding="utf-8") for page in tmp_path.glob("*.html"))
    anchors = set(re.findall(r'id="(?:module-)?lattice_widgets\.(?:widgets\.)?([\w.]+)"', pages))
    for prefix, module in public_modules().items():
        assert {prefix.removeprefix("widgets.") + name for name in module.__all__} <= anchors
    assert not re.findall(r'<(?:script|img|link)[^>]*(?:src|href)="(?:https?:)?//', pages)


def test_the_tutorial_prints_what_it_shows_and_every_figure_can_be_drawn(tmp_path):
    printed = run("-X", "utf8", DOCS / "figures" / "make.py", tmp_path)
    tutorial = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    assert printed == "".join(re.findall("```text\n(.*?)```", tutorial, re.DOTALL))
    kept = {path.name for path in (DOCS / "figures").glob("*.png")}
    assert {path.name for path in tmp_path.iterdir()} == kept - {"dashboard.png"}
