"""The Observe tab's links, files and snippet, and its page of the manual."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lattice_widgets as lw
from tests.browser.harness import ROOT
from tests.widgets.export.test_exports import svg_texts

OWN_SETTINGS = [*lw.LensState.settings("source"), "map_view", "picture_view"]
OWN_SETTINGS += ["show_map_caustics", "show_picture_marks"]

SETTINGS = {
    "kappa_star": 0.1,
    "shear": 0.1j,
    "track_start": -0.5,
    "track_end": 0.7 + 0.3j,
    "source": 0.1 + 0.15j,
    "source_radius": 0.04,
    "source_profile": "limb-darkened",
    "limb_darkening": 0.3,
    "map_view": (0.1, 0.2, 2.0),
    "tab": "observe",
}
LENS = lw.Lens(lw.Lattice.square(kappa_star=0.1), 0.1j)
DISC = {"radius": 0.04, "profile": "limb-darkened", "limb_darkening": 0.3}


@pytest.fixture(scope="module")
def page():
    page = lw.Dashboard(lw.LensState(**SETTINGS))
    yield page
    page.close()


def download(page, name):
    return page.actions.children[0]._perform("download", name, [])


def test_a_link_carries_the_observation(page):
    state = lw.LensState()
    assert lw.open_link(state, lw.state_link(page.state)) == []
    assert {name: getattr(state, name) for name in SETTINGS} == SETTINGS


def test_the_light_curve_is_a_table_that_the_library_reproduces(page):
    table = pd.read_csv(io.BytesIO(download(page, "light-curve.csv")))
    sources = (table.x + 1j * table.y).to_numpy()
    assert (sources[0], sources[-1]) == approx((-0.5, 0.7 + 0.3j))
    assert table.distance.to_numpy() == approx(abs(sources + 0.5))
    assert table.iloc[-1][[*DISC, "shear_y"]].tolist() == [*DISC.values(), 0.1]
    expected = lw.light_curve(LENS, sources[::20], **DISC, tolerance=1e-4)
    assert table.magnification[::20].to_numpy() == approx(expected, rel=table.tolerance[0])


@pytest.mark.parametrize("name", ["magnification-map.npz", "magnification-map.fits"])
def test_the_map_loads_again_with_its_lens_and_view(name, page, tmp_path):
    (tmp_path / name).write_bytes(download(page, name))
    loaded = lw.load_map(tmp_path / name)
    assert (loaded.lens, loaded.extent) == (LENS, approx((-0.9, 1.1, -0.8, 1.2)))
    centre = -0.9 - 0.8j + (350.5 + 20.5j) * 2 / 400
    assert loaded.values[20, 350] == approx(lw.light_curve(LENS, centre), rel=0.01)


def test_figures_give_the_colour_scale_and_the_source(page, tmp_path):
    texts = {}
    for slug in ("magnification-map", "light-curve"):
        (tmp_path / "figure.svg").write_bytes(download(page, f"{slug}.svg"))
        texts[slug] = " ".join(svg_texts(tmp_path / "figure.svg"))
    assert "μ of a point source" in texts["magnification-map"]
    assert "ρ = 0.04, limb-darkened, u = 0.3" in texts["light-curve"]


@pytest.mark.slow
def test_the_snippet_gives_the_numbers_on_the_page(page, capsys):
    names, curve = {}, page.panels()["light-curve"]
    exec(lw.python_snippet(page.state), names)
    drawn = np.interp(np.linspace(0, 1, len(names["track"])), *curve.samples)
    assert names["brightness"] == approx(drawn, rel=2e-3)
    assert len(names["crossings"]) == len(curve.entries.mark.x) + len(curve.exits.mark.x) > 0
    assert names["source_map"].values == approx(curve.observation.map.best.values, rel=1e-3)
    assert names["picture"].extent == page.panels()["lensed-picture"].view.extent
    printed = re.search("of this source: (.*)", capsys.readouterr().out)[1]
    assert f"μ = {float(printed):.3g}<" in curve.key


@pytest.mark.parametrize(
    ("settings", "made"),
    [({"kappa_star": 1}, {"picture"}), ({"kappa_star": 1, "source_radius": 0}, set())],
)
def test_the_snippet_leaves_out_what_does_not_exist(settings, made):
    names = {}
    exec(lw.python_snippet(lw.LensState(tab="observe", **settings)), names)
    assert names.keys() & {"brightness", "crossings", "source_map", "picture"} == made


def test_the_manual_names_every_setting_and_its_examples_run(tmp_path, monkeypatch, capsys):
    manual = (ROOT / "docs" / "observe.md").read_text(encoding="utf-8")
    assert not [name for name in OWN_SETTINGS if f"`{name}`" not in manual]
    monkeypatch.chdir(tmp_path)
    exec("".join(re.findall("```python\n(.*?)```", manual, re.DOTALL)), {})
    assert capsys.readouterr().out == "(400, 400)\n"
    assert lw.open_link(lw.LensState(), re.search(r"`(\?tab.*?)`", manual)[1]) == []
