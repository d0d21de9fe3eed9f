import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.lowest import ROOT, lowest_pins


def imported_libraries():
    for path in (ROOT / "lattice_widgets").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


@pytest.mark.slow
def test_every_library_that_is_imported_is_declared_with_a_lowest_version():
    declared = {canonicalize_name(Requirement(pin).name) for pin in lowest_pins()}
    outside = set(imported_libraries()) - sys.stdlib_module_names - {"lattice_widgets"}
    providers = packages_distributions()
    assert len(outside) > 10
    assert not [
        name for name in outside if declared.isdisjoint(map(canonicalize_name, providers[name]))
    ]


def test_libraries_whose_private_calls_are_used_have_an_upper_bound():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    bounded = {Requirement(each).name for each in project["dependencies"] if "<" in each}
    assert {"anywidget", "bqplot", "ipywidgets", "traitlets", "voila"} <= bounded
