import ast
import graphlib
from importlib.util import resolve_name

from tests.browser.harness import ROOT

MAY_USE = {
    "lensing": {"extras"},
    "storage": {"extras", "lensing"},
    "widgets": {"extras", "lensing", "storage"},
    "app": set(),
}


def imports():
    """For each module, the package's modules that it names anywhere."""
    found = {}
    for path in (ROOT / "lattice_widgets").rglob("*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts
        named = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                named |= {base, *(f"{base}.{alias.name}" for alias in node.names)}
        found[".".join(parts)] = named
    return {module: named & set(found) for module, named in found.items()}


def test_imports_run_one_way():
    graph = imports()
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(graph) > 50
    for module, named in graph.items():
        layer = module.split(".")[1]
        if layer in MAY_USE:
            assert {name.split(".")[1] for name in named} <= MAY_USE[layer] | {layer}, module
