"""Results as plots and as tables, read back from Matplotlib and pandas."""

import pickle
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.lensing.plots import colours
from tests.browser.harness import ROOT

LONE = lw.Lens(lw.Lattice.square(kappa_star=1e-4))
SQUARE = lw.Lens(lw.Lattice.square(omega=1.35))
# The Chang–Refsdal astroid, whose cusps on the axes are at 2γ/√(1 ± γ).
SHEARED = lw.Lens(lw.Lattice.square(kappa_star=1e-4), shear=0.25)
GOLDEN = (1 + 5**0.5) / 2
RESULTS = {
    "images": lambda: lw.find_images(SQUARE, 0.1j),
    "no images": lambda: lw.find_images(SQUARE, 0.1j, extent=(1.3, 1.31, 1.3, 1.31)),
    "images at det M = 0": lambda: lw.find_images(
        lw.Lens(lw.Lattice.square(kappa_star=1)), 0.1j, extent=(-4, 4, -4, 4)
    ),
    "images of a saddle": lambda: lw.find_images(lw.Lens.star_field(0.6, 0.6, width=12, seed=1), 0),
    "curve": lambda: lw.critical_curves(SQUARE)[0],
    "curves": lambda: lw.critical_curves(SQUARE, (-4, 4, -3, 3)),
    "no curves": lambda: lw.critical_curves(lw.Lens(SQUARE.lattice, kappa_c=1)),
    "crossings": lambda: lw.caustic_crossings(SQUARE, -1 + 0.02j, 1),
    "no crossings": lambda: lw.caustic_crossings(SQUARE, 0.5j, 0.5j),
    "map": lambda: lw.magnification_map(SQUARE, (-1, 1, 0, 1), (10, 20)),
    "dark map": lambda: lw.MagnificationMap(np.zeros((2, 2)), (0, 1, 0, 1), SQUARE, "positive"),
    "picture": lambda: lw.lensed_picture(SQUARE, 0.1, 0.2, (-2, 2, -2, 2), (20, 20)),
}


@pytest.fixture
def axes():
    return Figure().add_subplot()


def artist(axes, label):
    (found,) = (each for each in (*axes.collections, *axes.lines) if each.get_label() == label)
    return found


@pytest.mark.filterwarnings("ignore:.*repeat")
@pytest.mark.parametrize("name", RESULTS)
def test_every_result_plots_itself_with_labelled_axes(name):
    plt.switch_backend("agg")
    axes = RESULTS[name]().plot()
    axes.figure.canvas.draw()
    assert axes.get_xlabel() and axes.get_ylabel()
    assert [bool(bar.get_ylabel()) for bar in axes.child_axes] == [True] * len(axes.images)
    plt.close(axes.figure)


def test_results_that_an_earlier_release_pickled_plot_too():
    saved = pickle.loads((ROOT / "tests/releases/2040bcd/results.pickle").read_bytes())
    for result in (saved["images"], saved["curves"][0], saved["picture"], *saved["maps"].values()):
        assert result.plot(Figure().add_subplot()).has_data()
    assert saved["crossings"].plot(Figure().add_subplot()).get_xlabel() == "fraction of the track"


def test_images_are_rings_and_dots_where_the_lens_equation_puts_them(axes):
    assert lw.find_images(LONE, 1j).plot(axes) is axes
    rings, dots = artist(axes, "positive parity"), artist(axes, "negative parity")
    assert rings.get_offsets().tolist() == [approx([0, GOLDEN], abs=1e-3)]
    assert dots.get_offsets().tolist() == [approx([0, 1 - GOLDEN], abs=1e-3)]
    assert (to_hex(rings.get_edgecolor()[0]), len(rings.get_facecolor())) == (colours.POSITIVE, 0)
    assert to_hex(dots.get_facecolor()[0]) == colours.NEGATIVE
    assert artist(axes, "lens").get_offsets().tolist() == [[0, 0]]
    assert axes.get_ylim()[0] < 1 - GOLDEN < GOLDEN < axes.get_ylim()[1] < 5


def test_limits_that_were_set_are_kept(axes):
    lw.critical_curves(SQUARE, (-5, 5, -3, 3)).plot(axes)
    lw.find_images(SQUARE, 0.1).plot(axes)
    assert axes.axis() == (-5, 5, -3, 3)


def test_a_curve_and_its_caustic_take_a_style(axes):
    curves = lw.critical_curves(SHEARED)
    assert isinstance(curves, tuple) and pickle.loads(pickle.dumps(curves)).plot
    caustic = curves[0].plot(axes, plane="source", c="black", lw=3).lines[0]
    reach = sorted(np.nanmax(abs(caustic.get_xydata()), axis=0))
    assert reach == approx([0.5 / 1.25**0.5, 0.5 / 0.75**0.5], rel=1e-3)
    assert (caustic.get_color(), caustic.get_linewidth()) == ("black", 3)
    assert curves.plot(axes).lines[1].get_color() == colours.CRITICAL


def test_a_map_is_the_right_way_up_on_a_log_scale(axes):
    chart = lw.MagnificationMap(np.array([[1.0, 1], [100, 100]]), (0, 4, 0, 2), SQUARE)
    chart.plot(axes, limits=(1, 100))
    (picture,) = axes.images
    assert (picture.origin, picture.get_extent()) == ("lower", [0, 4, 0, 2])
    assert picture.norm(10) == approx(0.5)
    assert to_hex(picture.cmap(picture.norm(100.0))) == colours.FIELD[-1]


def test_crossings_go_over_a_light_curve_without_changing_its_scale(axes):
    axes.semilogy([0, 4], [1, 50])
    limits = axes.get_ylim()
    lw.caustic_crossings(SHEARED, -2 + 1e-9j, 2 + 1e-9j).plot(axes)
    (entry,), (way_out,) = (
        artist(axes, f"two images {v}").get_xdata() for v in ("appear", "vanish")
    )
    assert entry + way_out == approx(4)
    assert min(abs(way_out - 2 - 0.5 / np.sqrt([1.25, 0.75]))) < 1e-3
    assert axes.get_ylim() == limits


def test_bad_arguments_name_their_cause(axes):
    with pytest.raises(TypeError, match="one Matplotlib Axes"):
        RESULTS["images"]().plot(Figure().subplots(2))
    with pytest.raises(ValueError, match="plane"):
        RESULTS["curve"]().plot(axes, plane="sky")
    with pytest.raises(ValueError, match="0 < low < high"):
        RESULTS["map"]().plot(axes, limits=(0, 10))


def test_images_and_crossings_convert_to_pandas():
    table = lw.find_images(LONE, 1).to_pandas()
    assert table.x.tolist() == approx([GOLDEN, 1 - GOLDEN], abs=1e-3)
    assert table.magnification.tolist() == approx(1 / (1 - table.x**-4), rel=1e-3)
    assert (table.kind.tolist(), table.attrs["complete"]) == (["minimum", "saddle"], True)
    table.loc[0, "x"] = 0  # It is the user's own, and not a view of read-only arrays.
    crossings = lw.caustic_crossings(SHEARED, -2 + 0.1j, 2 + 0.1j).to_pandas()
    assert (crossings.change.tolist(), crossings.y.tolist()) == ([1, -1], approx([0.1, 0.1]))


def test_a_notebook_shows_ten_rows_and_says_what_is_left_out():
    images = lw.find_images(SQUARE, 0.03 + 0.05j)
    shown = ElementTree.fromstring(f"<div>{replace(images, reason='a < b')._repr_html_()}</div>")
    assert len(shown.findall(".//tbody/tr")) == 10
    text = "".join(shown.itertext())
    assert "NOT complete. a < b" in text and f"And {len(images) - 10} more" in text
    assert "<table" not in RESULTS["no crossings"]()._repr_html_()


def test_without_pandas_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        RESULTS["images"]().to_pandas()


def test_computing_imports_neither_matplotlib_nor_pandas():
    script = (
        "import sys, lattice_widgets as lw; lens = lw.Lens(lw.Lattice.square(1.3));"
        "lw.find_images(lens, 0.1); lw.critical_curves(lens); lw.magnification_map;"
        "print({'matplotlib', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
