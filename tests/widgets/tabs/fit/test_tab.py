"""The Fit tab, with no browser. The parts of one test share a state, and so a fit."""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import lattice_widgets as lw
from lattice_widgets.widgets.export.figures import figure_file
from lattice_widgets.widgets.formats.state_files import MAX_BYTES, read_state_file, state_file
from lattice_widgets.widgets.model.history import history_of
from lattice_widgets.widgets.model.traits import MOST_MEASUREMENTS
from lattice_widgets.widgets.tabs.fit.controls import DataPicker, ImageFields
from lattice_widgets.widgets.tabs.fit.upload import MOST_BYTES

PUBLISHED = Path(__file__).parents[3] / "reference" / "q0951_ODLC1.dat"
ODD = "<img src=x onerror=alert(1)>$x^$"
FORMULA = "=1+1"


def own_file(names=("A", "B", "C"), band=""):
    lines = ["MJD,image,mag,err" + ",band" * bool(band)]
    for day in range(0, 2000, 40):
        for index, name in enumerate(names):
            magnitude = "" if (day, index) == (80, 1) else 18 + index * (1 + day / 9000)
            lines += [f"{55000 + day},{name},{magnitude},0.01,{each}" for each in band or [""]]
    return "\n".join(lines).encode()


def upload(picker, content, name="curves.csv", size=None):
    message = {"name": name, "size": size or len(content)}
    picker.upload._handle_custom_msg(message, [memoryview(content)] if content else [])


def table_of(panel, name):
    (make,) = (files[name] for files in panel.downloads().values() if name in files)
    return list(csv.DictReader(io.StringIO(make().decode())))


def test_the_tab_shows_the_real_quasar_and_its_python_gives_the_same_fit(state, dashboard):
    state.update(tab="fit", delay=16)
    panels = dashboard.panels()
    assert len(panels) == 5 and not any(panel.error or panel.message for panel in panels.values())
    time, published, _ = np.loadtxt(PUBLISHED).T
    strokes = panels["difference"].epochs.mark
    drawn = -(strokes.y[0::3] + strokes.y[1::3]) / 2
    assert drawn - drawn.mean() == pytest.approx(published, abs=6e-4)
    assert strokes.x[0::3] == pytest.approx((time - 54554.16) / 365.25)
    assert panels["track-in-the-image"].picture.mark.visible

    posterior = panels["size-of-the-quasar"]
    names = {}
    exec(lw.python_snippet(state), names)
    assert posterior.points.mark.y == pytest.approx(names["fit"].probability, abs=0.005)
    rows = table_of(posterior, "fit.csv")
    assert [float(row["probability"]) for row in rows] == posterior.points.mark.y.tolist()
    assert (rows[0]["outcome"], rows[0]["delay"]) == ("not constrained", "16.0")
    for panel in panels.values():
        assert b"Shalyapin" in figure_file(panel, "svg")


def test_the_right_delay_cancels_the_flicker_and_needs_no_fit(state, make):
    state.image_gamma = 0.19  # on the critical curve, so that there is no fit
    panel = make(lw.DifferencePanel)
    scatters = []
    for delay in (-400, 13.5, 400):
        state.delay = delay
        scatters.append(float(panel.legend_items[0].label.split()[-1]))
    assert 2 * scatters[1] < min(scatters[0], scatters[2])
    assert "critical curve" in make(lw.FitVerdict).text and panel.error is None


def test_an_upload_is_shown_saved_and_undone_but_is_in_no_link(state, make):
    picker, images, bar = make(DataPicker), make(ImageFields), make(lw.ShareBar)
    history = history_of(state)
    upload(picker, own_file())
    assert state.photometry == lw.load_photometry(io.BytesIO(own_file()))
    assert [name for name, _ in images.menus["image"].options] == ["A", "B", "C"]
    images.menus["image"].value = 2

    saved = lw.LensState()
    assert b"NaN" not in state_file(state)
    read_state_file(saved, state_file(state), "state.json")
    assert saved.values() == state.values()

    link = bar._perform("link", "http://127.0.0.1:8866/", [])
    assert "cannot carry" in bar.notices[0] and "55000" not in link
    visitor = lw.LensState()
    assert lw.open_link(visitor, link) == []
    parts = lw.PhotometryPanel(visitor), DataPicker(visitor)
    assert "link cannot carry" in parts[0].message
    upload(parts[1], own_file())
    assert visitor.values() == state.values() and not parts[0].message
    for part in parts:
        part.close()

    state.reset()
    assert state.fit_data == "example" and state.photometry == saved.photometry
    history.undo()
    assert state.photometry is None
    history.redo()
    assert state.photometry == saved.photometry


def test_names_stay_text(state, make):
    picker, panel = make(DataPicker), make(lw.PhotometryPanel)
    upload(picker, own_file((ODD, FORMULA)), name="<b>x</b>.csv")
    assert "<img" not in panel.key and "&lt;img" in panel.key
    assert "<b>" not in picker._note.value and "&lt;b&gt;" in picker._note.value
    assert b"&lt;img src=x onerror=alert(1)&gt;$x^$" in figure_file(panel, "svg")
    assert {row["image"] for row in table_of(panel, "photometry.csv")} == {ODD, f"'{FORMULA}"}
    exported = panel.downloads()["Photometry"]["photometry.csv"]()
    assert lw.load_photometry(io.BytesIO(exported)) == state.photometry
    assert repr(ODD) in lw.python_snippet(state)


def test_a_file_that_cannot_be_used_says_why_and_changes_nothing(state, make):
    picker = make(DataPicker)
    for content, size, cause in (
        (b"", MOST_BYTES + 7_000_000, "has 12.0 MB, and the page takes 5 MB"),
        (b"", 0, "is empty"),
        (str(PUBLISHED).encode(), 0, "no rows of numbers"),
        (own_file("A"), 0, "one image"),
        (own_file(band="gr"), 0, "several bands"),
    ):
        upload(picker, content, size=size)
        assert cause in picker.message and state.values() == lw.LensState().values()
    picker.band.value = "r"
    assert not picker.message and state.photometry.images == ("A", "B", "C")

    upload(
        picker, b"1998-01-01 814.5 1.3 17.1 0.01 18.2 0.02\n1998-01-03 816.5 1.2 17 0.01 18 0.02"
    )
    picker.columns.value = picker.message.partition("as in ")[2].rstrip(".")
    assert state.photometry.time.tolist() == [814.5, 816.5]
    upload(picker, own_file().replace(b"image", b"which"))
    picker.columns.value = picker.message.partition("as in ")[2].rstrip(".")
    assert state.photometry.images == ("A", "B", "C")


def test_choosing_the_other_image_swaps_the_two(state, make):
    make(ImageFields).menus["image"].value = 0
    assert (state.fit_reference, state.delay, state.image_kappa) == (1, -13.5, 0.28)


def test_the_largest_photometry_fits_in_a_saved_state():
    def photometry(epochs):
        time, a, b, error = np.random.default_rng(0).random((4, epochs)) / 1e5
        return lw.Photometry(time, {"A": -a, "B": -b}, {"A": error, "B": error})

    content = state_file(lw.LensState(photometry=photometry(MOST_MEASUREMENTS // 2)))
    assert len(content) < MAX_BYTES and json.loads(content)["settings"]["fit_data"] == "own"
    with pytest.raises(ValueError, match="the page takes 60,000"):
        lw.LensState(photometry=photometry(MOST_MEASUREMENTS // 2 + 1))


@pytest.mark.slow
def test_the_tab_costs_nothing_until_it_is_opened():
    script = "import sys, lattice_widgets as lw; lw.Dashboard(); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "tabs.explore" in modules
    assert not [
        part for part in ("tabs.fit", "source_size", "storage.photometry") if part in modules
    ]
