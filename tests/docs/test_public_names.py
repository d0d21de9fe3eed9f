"""Editors and `help()` know every public name."""

import doctest
import inspect
import re
import subprocess
import sys
from functools import cached_property

import pytest
from numpydoc.docscrape import NumpyDocString

import lattice_widgets as lw
from tests.browser.harness import ROOT
from tests.releases.samples import public_modules


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("lattice_widgets")


def public_things():
    """Each public function and class, and each method and property that we wrote, by name."""
    found = {}
    for prefix, module in public_modules().items():
        for name in module.__all__:
            thing = getattr(module, name)
            if not inspect.ismodule(thing):
                found.setdefault(thing, prefix + name)
            for member in dir(thing) if inspect.isclass(thing) else ():
                value = inspect.getattr_static(thing, member)
                if isinstance(value, property | cached_property | classmethod):
                    function = getattr(value, "fget", None) or getattr(value, "func", value)
                else:
                    function = value if inspect.isfunction(value) else None
                if is_ours(function) and not member.startswith("_"):
                    found.setdefault(getattr(thing, member), f"{prefix}{name}.{member}")
    return {name: thing for thing, name in found.items()}


THINGS = public_things()
each_thing = pytest.mark.parametrize("name", THINGS)


def described(docstring, *sections):
    entries = (entry for section in sections for entry in docstring[section])
    return [
        name.strip(" *")
        for entry in entries
        for name in entry.name.split(",")
        if entry.desc and (entry.type or entry.name.startswith("*"))
    ]


def function_of(thing):
    return getattr(thing, "fget", None) or getattr(thing, "func", thing)


@each_thing
def test_the_docstring_describes_each_parameter_and_the_result(name):
    thing = THINGS[name]
    docstring = NumpyDocString(inspect.getdoc(thing) or "")
    assert docstring["Summary"]
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return
    signature = inspect.signature(thing.__init__ if inspect.isclass(thing) else thing)
    if inspect.isclass(thing) and issubclass(thing, tuple):
        signature = inspect.signature(thing)
    wanted = [each for each in signature.parameters if each != "self" and each[0] != "_"]
    # A result is not made by the user, so its fields are attributes.
    assert (described(docstring, "Parameters") or described(docstring, "Attributes")) == wanted
    if not inspect.isclass(thing) and signature.return_annotation not in (None, "None"):
        assert docstring["Returns"]


@each_thing
def test_nothing_returns_any(name):
    if not inspect.isclass(THINGS[name]):
        returned = function_of(THINGS[name]).__annotations__["return"]
        assert str(returned) not in ("Any", "typing.Any")


@pytest.mark.parametrize(
    "name", [name for name, thing in THINGS.items() if ">>>" in (thing.__doc__ or "")]
)
def test_the_examples_print_what_they_show(name):
    example = doctest.DocTestParser().get_doctest(THINGS[name].__doc__, {}, name, None, None)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_completion_offers_every_name():
    assert dir(lw) == sorted(lw.__all__) and len(lw.__all__) > 64


@pytest.mark.slow
def test_mypy_knows_the_type_of_every_name(tmp_path):
    script = tmp_path / "script.py"
    lines = [f"reveal_type(lw.{name})" for name in lw.__all__]
    mistake = "lw.find_images(lw.Lens(lw.Lattice.square(1.3)), 0.1).magnification"
    script.write_text("\n".join(["import lattice_widgets as lw", *lines, mistake]))
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", str(script)]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    types = re.findall('Revealed type is "(.*)"', printed)
    assert len(types) == len(lines) and "Any" not in types
    assert re.findall("error: (.*?);", printed) == ['"Images" has no attribute "magnification"']
