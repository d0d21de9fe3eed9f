"""Any damaged link or state file gives a usable state, or a sentence that says why not."""

import json
import random

import pytest

import lattice_widgets as lw
from tests.widgets.formats.samples import random_state

SCRAPS = [
    *'0123456789.,;:&=?#%+-eEij[]{}" \\\n\x00\ud800²٣∞',
    *("%00", "%ff", "nan", "1e999", "1e-999", "9" * 5000, "null", "true", "[" * 2000, "<b>"),
]
ODD_VALUES = [
    *(None, True, "", "text", -1, 0, 1e-320, 1e308, 10**400, float("nan"), float("inf")),
    *([], [[]], [0, 0], [[0, 0]], [1, 2, 3], [None] * 3, [[0, [1, 2]]], ["a", "b"], {}),
    {"re": 1e308, "im": 1e308},
    {"re": "1", "im": None},
    {"periods": [1, 1], "positions": [0], "masses": [1]},
    {"periods": None, "positions": {}, "masses": "heavy"},
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 4)):
        at, span = rng.randrange(len(text) + 1), rng.choice([0, 1, 1, 3, 20, 10_000])
        text = text[:at] + rng.choice([*SCRAPS, "", "", text[at : at + 30] * 2]) + text[at + span :]
    return text


def assert_usable(state):
    again = lw.LensState()
    assert lw.open_link(again, lw.state_link(state)) == []
    assert again.lens == state.lens


def assert_loads_or_is_refused(path):
    state = lw.LensState(kappa_c=0.7)
    try:
        lw.load_state(path, state)
    except ValueError as refusal:
        assert str(refusal).startswith("“lens.json” was not loaded: ")
        assert len(str(refusal)) < 600
        assert state.values() == lw.LensState(kappa_c=0.7).values()
    else:
        assert_usable(state)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_link(seed):
    rng, link = random.Random(seed), lw.state_link(random_state(seed))
    for _ in range(40):
        state = lw.LensState()
        for notice in lw.open_link(state, damaged(link, rng)):
            assert notice.endswith((".", "?")) and len(notice.encode()) < 600
        assert_usable(state)


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_file(seed, tmp_path):
    rng, path = random.Random(seed), tmp_path / "lens.json"
    lw.save_state(random_state(seed), path)
    text = path.read_text()
    for _ in range(80):
        path.write_bytes(damaged(text, rng).encode(errors="surrogatepass"))
        assert_loads_or_is_refused(path)


@pytest.mark.parametrize("name", [*lw.LensState.settings(), "version", "settings"])
def test_any_value_in_any_place(name, tmp_path):
    for value in ODD_VALUES:
        document = {"format": "lattice-widgets state", "version": 1, "settings": {}}
        (document if name in document else document["settings"])[name] = value
        (tmp_path / "lens.json").write_text(json.dumps(document))
        assert_loads_or_is_refused(tmp_path / "lens.json")
