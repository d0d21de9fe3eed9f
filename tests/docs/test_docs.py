import doctest
import re

import pytest

import lattice_widgets
from tests.browser.harness import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}


def each_page(holding):
    pages = [page for page, text in TEXTS.items() if holding in text]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@each_page(">>>")
def test_sessions_print_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed


@each_page("](")
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", TEXTS[page])
    assert not [target for target in targets if not (page.parent / target).exists()]


@each_page("|---|")
def test_no_paragraph_is_swallowed_by_the_table_above_it(page):
    assert not re.findall(r"^\|.*\n[^|\n].*", TEXTS[page], re.MULTILINE)


def test_every_public_name_exists_and_is_documented():
    manual = "".join(TEXTS.values())
    assert all(getattr(lattice_widgets, name) for name in lattice_widgets.__all__)
    assert not [name for name in lattice_widgets.__all__ if name not in manual]
