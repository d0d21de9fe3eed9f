import codecs
import json

import pytest

from lattice_widgets import LensState
from lattice_widgets.widgets.formats.state_files import load_state, save_state
from tests.widgets.formats.samples import EXTENSIONS, ExtendedState, random_state

# Files of version 1 must load for ever, so this one is not made by the code under test.
VERSION_1 = """{
  "format": "lattice-widgets state",
  "version": 1,
  "settings": {
    "lattice": "honeycomb",
    "omega": 1.3,
    "shear": {"re": 0.1, "im": -0.05},
    "lens_view": [1.0, 2.0, 8.0],
    "source_view": null,
    "show_counts": true
  }
}
"""
MEANING = {
    "lattice": "honeycomb",
    "omega": 1.3,
    "shear": 0.1 - 0.05j,
    "lens_view": (1, 2, 8),
    "show_counts": True,
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "lens.json"


def edited(old, new):
    assert old in VERSION_1
    return VERSION_1.replace(old, new).encode()


@pytest.mark.parametrize("seed", range(8))
def test_any_state_comes_back_from_its_file(seed, path):
    state = random_state(seed)
    save_state(state, str(path))
    assert json.loads(path.read_text())["version"] == 1
    assert load_state(path).values() == state.values()


@pytest.mark.parametrize("values", EXTENSIONS)
def test_new_settings_are_carried(values, path):
    save_state(ExtendedState(**values), path)
    restored = load_state(path, ExtendedState())
    assert {name: getattr(restored, name) for name in values} == values


@pytest.mark.parametrize(
    "content",
    [
        VERSION_1.encode(),
        VERSION_1.encode("utf-8-sig"),
        codecs.BOM_UTF8 + VERSION_1.encode("utf-8-sig"),
        VERSION_1.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + VERSION_1.encode("utf-16-be"),
        VERSION_1.encode("utf-16-le"),
        edited("\n", "\r\n") + b"\x1a",
        edited("  ", "\xa0\xa0"),
        edited("1.3", '"1,3"'),
        edited("honeycomb", "Hexagonal"),
        edited('"version": 1', '"version": "1"'),
        edited('{"re": 0.1, "im": -0.05}', "[0.1, -0.05]"),
    ],
    ids=range(12),
)
def test_a_file_loads_however_an_editor_saved_it(content, path):
    path.write_bytes(content)
    state = LensState(kappa_c=0.7)
    assert load_state(path, state) is state
    assert state.values() == LensState(**MEANING).values()


REFUSALS = [
    (b"", "it is empty"),
    (VERSION_1[:90].encode(), "not valid JSON at line 5"),
    (b"\x89PNG\r\n\x1a\n", "not text"),
    (b"[1, 2]", "not a saved state"),
    (b'{"cells": [], "nbformat": 4}', "not a saved state"),
    (b"[" * 100_000, "nested too deeply"),
    (VERSION_1.encode() + b" " * 5_000_000, "over 5 MB"),
    (edited('"version": 1', '"version": 2'), "2, is newer"),
    (edited('"version": 1', '"version": true'), "needs a format version"),
    (edited('"settings"', '"other"'), 'no "settings"'),
    (edited('"omega"', '"omgea"'), "“omgea” is not a setting"),
    (edited("1.3", "-1.3"), "omega"),
    (edited("1.3", "NaN"), "omega must be finite"),
    (edited("1.3", "null"), "omega must be one real number"),
    (edited("1.3", '1.3, "omega": 1.4'), "“omega” two values"),
    (edited("1.3", '1.3, "kappa_star": 2'), "give only one"),
    (edited("-0.05", "1" + "0" * 400), "shear must be"),
    (edited('{"re": 0.1, "im": -0.05}', '"0,1"'), "could be a pair"),
    (edited("true", '""'), "show_counts is empty"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_a_bad_file_is_explained_and_changes_nothing(content, cause, path):
    path.write_bytes(content)
    state, changes = LensState(kappa_c=0.7), []
    state.observe(changes.append)
    with pytest.raises(ValueError, match=f"“lens.json” was not loaded: .*{cause}"):
        load_state(path, state)
    assert not changes
    assert state.values() == LensState(kappa_c=0.7).values()


def test_swapped_arguments_are_refused_before_a_file_is_touched(path):
    with pytest.raises(TypeError, match=r"state must be a LensState, .* not .*Path"):
        save_state(path, LensState())
    path.write_text("kept")
    with pytest.raises(TypeError, match="state must be a LensState"):
        save_state({"omega": 1}, path)
    assert path.read_text() == "kept"
