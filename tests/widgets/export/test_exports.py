"""Tables, figures and the Python snippet."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode
from xml.etree import ElementTree

import bqplot
import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from matplotlib.figure import Figure
from PIL import Image, ImageColor
from pypdf import PdfReader

import lattice_widgets as lw
from lattice_widgets import Lattice, Lens, LensState, critical_curves, find_images
from lattice_widgets.widgets.export.figures import save_figure
from lattice_widgets.widgets.export.snippet import python_snippet
from lattice_widgets.widgets.formats.tables import save_curves, save_images
from lattice_widgets.widgets.plotting import colours
from lattice_widgets.widgets.plotting.paper.marks import draw_figure
from tests.browser.harness import ROOT

SETTINGS = {"lattice": "honeycomb", "omega": 1.45, "shear": 0.03 - 0.02j, "kappa_c": 0.1}
LENS = Lens(Lattice.honeycomb(omega=1.45), shear=0.03 - 0.02j, kappa_c=0.1)
SOURCE = 1 / 3 - 0.2j
READERS = [pd.read_csv, Table.read]


@pytest.fixture
def state():
    return LensState(**SETTINGS, source=SOURCE)


def points(table, prefix=""):
    return np.array(table[f"{prefix}x"]) + 1j * np.array(table[f"{prefix}y"])


def svg_texts(path):
    texts = ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
    return ["".join(text.itertext()).strip() for text in texts]


@pytest.mark.parametrize("read", READERS, ids=["pandas", "astropy"])
def test_images_read_back_to_the_last_bit_with_their_lens(read, state, tmp_path):
    save_images(state, tmp_path / "images.csv")
    table, images = read(tmp_path / "images.csv"), find_images(LENS, SOURCE)
    assert np.array_equal(points(table), images.positions)
    assert np.array_equal(table["magnification"], images.magnifications)
    assert np.array_equal(table["time_delay"], images.time_delays)
    assert list(table["kind"]) == list(images.kinds)
    assert table["total_magnification"][0] == images.total_magnification
    assert (table["lattice"][0], table["omega"][0], table["kappa_c"][0]) == ("honeycomb", 1.45, 0.1)
    assert (points(table, "shear_")[-1], points(table, "source_")[-1]) == (0.03 - 0.02j, SOURCE)


@pytest.mark.parametrize("read", READERS, ids=["pandas", "astropy"])
def test_curves_read_back_to_the_last_bit(read, state, tmp_path):
    save_curves(state, tmp_path / "curves.csv")
    table, curves = read(tmp_path / "curves.csv"), critical_curves(LENS)
    assert np.bincount(table["curve"]).tolist() == [len(curve.points) for curve in curves]
    assert np.array_equal(points(table), np.concatenate([curve.points for curve in curves]))
    cusps = points(table, "caustic_")[np.array(table["cusp"]).astype(str) == "True"]
    assert set(cusps) == {cusp for curve in curves for cusp in curve.cusps}
    assert points(table, "period_a_")[0] == LENS.lattice.periods[0]


OWN = Lattice((3, 0.5 + 4j), [0, 1 + 1j], [1, 0.5])
NEW_KINDS = [
    {"lattice": "rectangular", "aspect": 1.3, "omega": 1.2},
    {"lattice": "kagome", "disorder": 0.3, "n_stars": 6, "seed": 4, "kappa_star": 0.2},
    {"lattice": "random", "n_stars": 5, "seed": 2, "mass_function": "salpeter", "omega": 0.9},
    {"lattice": "triangular", "n_stars": 4, "moves": ((1, 0.2 + 0.1j), (2, -0.3j))},
    {"lattice": OWN},
]


@pytest.mark.parametrize("settings", NEW_KINDS, ids=lambda settings: str(settings["lattice"]))
def test_tables_and_the_snippet_give_any_lattice_again(settings, tmp_path):
    state, copy, names = LensState(**settings), LensState(), {}
    exec(python_snippet(state), names)
    assert names["lens"] == state.lens
    save_images(state, tmp_path / "images.csv")
    first = pd.read_csv(tmp_path / "images.csv", dtype=str).iloc[0]
    pairs = {name: first[name] for name in state.settings("lens") if name in first}
    assert lw.open_link(copy, urlencode(pairs)) == []
    for part in ("periods", "positions", "masses"):
        expected = getattr(state.lens.lattice, part)
        assert getattr(copy.lens.lattice, part) == pytest.approx(expected, rel=1e-13)
    assert len(Table.read(tmp_path / "images.csv")) == len(names["images"].positions)


def test_a_list_of_images_in_a_window_says_so(tmp_path):
    save_images(LensState(kappa_star=1, lens_view=(1, 0, 6)), tmp_path / "images.csv")
    table = pd.read_csv(tmp_path / "images.csv")
    assert table.filter(like="window").iloc[0].tolist() == [-2, 4, -3, 3]
    assert table.x.between(-2, 4).all()
    assert "total_magnification" not in table


def test_a_refused_export_leaves_an_old_file_alone(tmp_path):
    path = tmp_path / "images.csv"
    path.write_text("kept")
    with pytest.raises(ValueError, match="too many"):
        save_images(LensState(kappa_star=1, lens_view=(0, 0, 1e5)), path)
    assert path.read_text() == "kept"


def test_the_snippet_runs_alone_without_widgets_and_prints_the_numbers(state):
    script = python_snippet(state) + "import sys; assert 'ipywidgets' not in sys.modules"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert f"total magnification: {find_images(LENS, SOURCE).total_magnification}\n" in printed


@pytest.mark.parametrize("kind", [kind for kind in LensState.lattice.choices if kind != "custom"])
@pytest.mark.parametrize("settings", [{"shear": -0.1j, "kappa_c": 1.5}, {"kappa_star": 1}], ids=str)
def test_the_snippet_finds_the_images_on_the_page(kind, settings):
    panel, names = lw.ImagePanel(LensState(lattice=kind, **settings)), {}
    exec(python_snippet(panel.state), names)
    assert names["lens"].source_position(0.3 + 0.1j) == panel.lens.source_position(0.3 + 0.1j)
    if "images" in names:
        assert np.array_equal(names["images"].positions, panel.results.images.positions)
    else:
        assert "too many" in panel.message


@pytest.mark.slow
@pytest.mark.parametrize("tab", LensState.tab.choices)
def test_every_panel_saves_as_svg_with_its_title_key_and_lens(tab, tmp_path):
    dashboard = lw.Dashboard(LensState(tab=tab, show_counts=True, show_chang_refsdal=True))
    for slug, panel in dashboard.panels().items():
        save_figure(panel, tmp_path / f"{slug}.svg")
        texts = svg_texts(tmp_path / f"{slug}.svg")
        assert panel.title in texts
        subject = "FBQ 0951+2635" if tab == "fit" else "square lattice, ω = 1.35"
        assert subject in " ".join(texts)
        legend = (tmp_path / f"{slug}.svg").read_text().partition('id="legend_1"')[2]
        assert legend.partition('id="axes_')[0].count("<text") >= panel.key.count("lw-entry")
    dashboard.close()


def test_a_png_has_the_source_where_it_belongs(tmp_path):
    panel = lw.CausticPanel(LensState(source=1 + 0.5j, source_view=(0, 0, 4)))
    save_figure(panel, tmp_path / "caustics.PNG")
    pixels = np.asarray(Image.open(tmp_path / "caustics.PNG").convert("RGB"))
    dark = pixels.max(axis=2) < 100
    left, right = np.flatnonzero(dark.sum(axis=0) > 900)[[0, -1]]
    top, bottom = np.flatnonzero(dark[:, :right].sum(axis=1) > 900)[[0, -1]]
    rows, columns = np.nonzero((pixels[:bottom] == ImageColor.getrgb(colours.SOURCE)).all(axis=2))
    assert right - left == pytest.approx(bottom - top, abs=2)
    assert (columns.mean() - left) / (right - left) == pytest.approx(3 / 4, abs=0.005)
    assert (bottom - rows.mean()) / (bottom - top) == pytest.approx(2.5 / 4, abs=0.005)


def test_a_picture_keeps_its_way_up():
    panel = lw.CriticalCurvePanel(LensState(lens_view=(0.2, 0.9, 2.2), omega=3))
    axes = Figure().add_subplot()
    draw_figure(panel.figure, axes)
    (picture,) = axes.images
    assert picture.get_extent() == pytest.approx([-0.9, 1.3, -0.2, 2])
    assert picture.origin == "upper"
    # The lens at the origin, near the bottom, is inside its ring of negative parity.
    column = picture.get_array()[:, picture.get_array().shape[1] // 2, :3]
    assert tuple(column[-1]) == ImageColor.getrgb(colours.NEGATIVE)
    assert tuple(column[0]) == ImageColor.getrgb(colours.POSITIVE)


def test_a_hidden_panel_is_brought_up_to_date_and_carries_its_remark(tmp_path):
    panel = lw.CausticPanel()
    panel.active = False
    panel.state.kappa_c = 1
    save_figure(panel, tmp_path / "caustics.svg")
    assert "At κc = 1 there are no caustics." in svg_texts(tmp_path / "caustics.svg")
    assert not panel.active


def test_what_cannot_be_drawn_is_refused_and_not_left_out(tmp_path):
    panel = lw.CausticPanel()
    with pytest.raises(ValueError, match=r"must end in \.svg, \.png or \.pdf"):
        save_figure(panel, tmp_path / "caustics.doc")
    with pytest.raises(TypeError, match="panel must be a panel"):
        save_figure(panel.state, tmp_path / "caustics.svg")
    panel.figure.marks = [*panel.figure.marks, bqplot.Pie(sizes=[1, 2])]
    with pytest.raises(ValueError, match="A Pie mark can't be exported"):
        save_figure(panel, tmp_path / "caustics.svg")
    assert not list(tmp_path.iterdir())


def test_the_examples_in_the_docs_run(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "sharing.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(re.findall("```python\n(.*?)```", page, re.DOTALL)), names)
    assert (names["notices"], names["copy"].lattice) == ([], "triangular")
    Path("example.json").write_text(re.findall("```json\n(.*?)```", page, re.DOTALL)[0])
    assert lw.load_state("example.json").shear == 0.1 + 0.05j


@pytest.mark.parametrize(("width", "millimetres"), [("column", 84), ("page", 174), (60, 60)])
def test_a_pdf_has_the_width_asked_for_and_truetype_text(width, millimetres, tmp_path):
    panel = lw.PotentialPanel(LensState(**SETTINGS))
    save_figure(panel, tmp_path / "figure.pdf", width=width, title=False, caption=False)
    (page,) = PdfReader(tmp_path / "figure.pdf").pages
    assert page.mediabox.width / 72 * 25.4 == pytest.approx(millimetres, abs=0.01)
    assert "/Type3" not in {font["/Subtype"] for font in map(dict, _fonts(page))}
    text = page.extract_text()
    assert "ψ" in text and "Potential" not in text and "honeycomb" not in text


def _fonts(page):
    return [font.get_object() for font in page["/Resources"]["/Font"].values()]


@pytest.mark.parametrize("kind", [lw.PotentialPanel, lw.CountRatioPanel, lw.LightCurvePanel])
def test_nothing_reaches_the_edge_of_a_column(kind, tmp_path):
    save_figure(kind(LensState(shear=0.1, source_radius=0)), tmp_path / "a.png", width="column")
    pixels = np.asarray(Image.open(tmp_path / "a.png").convert("L"))
    assert pixels.shape[1] == 992 and pixels[:, [0, -1]].min() == pixels[[0, -1]].min() == 255


def test_a_remark_is_kept_without_the_caption(tmp_path):
    save_figure(lw.CausticPanel(LensState(kappa_c=1)), tmp_path / "a.svg", caption=False)
    texts = svg_texts(tmp_path / "a.svg")
    assert "At κc = 1 there are no caustics." in texts
    assert not any("square lattice" in text for text in texts)


@pytest.mark.parametrize(("width", "cause"), [("wide", "column"), (3.3, "millimetres")])
def test_a_bad_width_is_refused(width, cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        save_figure(lw.CausticPanel(), tmp_path / "a.pdf", width=width)


@pytest.mark.parametrize(
    ("kind", "result"),
    [
        (lw.ImagePanel, lw.Images),
        (lw.MagnificationMapPanel, lw.MagnificationMap),
        (lw.LensedPicturePanel, lw.LensedPicture),
        (lw.LightCurvePanel, lw.Crossings),
    ],
)
def test_a_panel_leaves_a_result_to_its_own_plot(kind, result, monkeypatch):
    drawn_on, axes = [], Figure().add_subplot()
    monkeypatch.setattr(result, "plot", lambda self, ax, **_: drawn_on.append(ax))
    assert kind(LensState(source_radius=0.05)).plot(axes) is axes
    assert drawn_on == [axes]


def test_every_colour_bar_says_what_it_measures():
    panels = {
        "ψ": lw.PotentialPanel(),
        "delay Δt": lw.PotentialPanel(LensState(potential_mode="delay")),
        "positive images": lw.CausticPanel(LensState(show_counts=True)),
    }
    for label, panel in panels.items():
        (bar,) = panel.plot(Figure().add_subplot()).child_axes
        assert bar.get_ylabel() == label
