"""The rules of the library's layout that import-linter cannot see."""

import ast
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import lattice_widgets
from lattice_widgets import Lattice, Lens, critical_curves, find_images, moved

PACKAGE = Path(lattice_widgets.__file__).parent
LENSING = PACKAGE / "lensing"


def nodes(path, kind):
    return [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, kind)]


def reaches(path, private):
    """Uses of these members on anything but `self`."""
    return [
        f"{path.name}:{node.lineno} {ast.unparse(node)}"
        for node in nodes(path, ast.Attribute)
        if node.attr in private and ast.unparse(node.value) != "self"
    ]


@pytest.mark.parametrize("part", ["lens", "lattice"])
def test_no_other_module_reaches_into_private_members(part):
    lens = Lens(Lattice.random(3, seed=1), 0.1)
    assert find_images(lens, 0.1).complete and critical_curves(lens)  # these fill its caches
    used, home = (lens if part == "lens" else lens.lattice), next(LENSING.glob(f"*/{part}.py"))
    private = {name for name in dir(used) if re.match("_[a-z]", name)}
    assert reaches(home, private)
    others = set(PACKAGE.rglob("*.py")) - {home}
    assert not [reach for path in others for reach in reaches(path, private)]


def test_no_module_of_the_physics_is_imported_by_a_string():
    for path in LENSING.rglob("*.py"):
        assert not re.search(r"import_module|__import__", path.read_text("utf-8")), path


def test_each_compiled_loop_sits_beside_its_twin_and_does_not_import_it():
    loops = sorted(LENSING.rglob("*_numba.py"))
    assert len(loops) == 6
    for path in loops:
        twin = path.stem.removesuffix("_numba")
        assert path.with_stem(twin).exists()
        imported = {(node.module or "").split(".")[-1] for node in nodes(path, ast.ImportFrom)}
        assert not imported & {twin, "lens", "lattice", "equation", "acceleration"}, path


@pytest.mark.parametrize(
    ("old", "name"),
    [
        ("lensing.weierstrass", "wp"),
        ("lensing.precise", "_unpickled_image"),
        ("lensing.contours.arcs", "Arcs"),
        ("lensing.statistics", "shear_cdf"),
        ("lensing.light_curves", "centroid_shift"),
    ],
)
def test_paths_that_pickles_name_still_import(old, name):
    assert getattr(import_module(f"lattice_widgets.{old}"), name).__name__ == name


def test_every_old_path_leads_somewhere_and_no_other_does():
    for old, new in moved.MOVED.items():
        assert import_module(f"lattice_widgets.{old}") and import_module(f"lattice_widgets.{new}")
    with pytest.raises(ModuleNotFoundError):
        import_module("lattice_widgets.lensing.contours.nothing")


def test_importing_the_package_loads_no_physics():
    script = "import sys, lattice_widgets; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
