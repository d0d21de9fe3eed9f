import json
import math

import numpy as np
import pytest

from lattice_widgets import Lattice, Lens, mean_positive_images
from lattice_widgets.widgets import Dashboard, LensState
from tests.browser.harness import ROOT
from tests.widgets.marks import deliver, points


@pytest.fixture(scope="module")
def page():
    page = Dashboard(LensState(tab="statistics"))
    yield page
    page.close()


@pytest.fixture
def charts(page):
    page.state.reset(tab="statistics")
    return list(page.panels().values())


def read(chart, field, x):
    curve = points(chart.lines[field])
    return np.interp(x, curve.real, curve.imag)


@pytest.mark.slow
def test_the_mean_counts_pass_through_the_reference_values(page, charts):
    rows = json.loads((ROOT / "tests" / "reference" / "means.json").read_text())
    rows = [row for row in rows if not any(row["shear"]) and not row["kappa_c"]]
    rows = [row for row in rows if row["mean_positive_images"] > 1e-4]  # the foot of the chart
    assert len(rows) > 5
    for row in rows:
        kind, kappa_star, mean = (
            row["lattice"],
            Lattice.regular(row["lattice"], row["omega"]).kappa_star,
            row["mean_positive_images"],
        )
        assert read(charts[0], kind, kappa_star) == pytest.approx(mean, rel=0.02)
        assert read(charts[1], kind, kappa_star) == pytest.approx(
            mean * (1 - kappa_star) ** 2, rel=0.02
        )
        page.state.update(lattice=kind, kappa_star=kappa_star)
        assert points(charts[0].marker) == pytest.approx([complex(kappa_star, mean)])


def test_the_random_field_follows_its_closed_forms(charts):
    x = np.array([0.3, 0.7, 2, 3.5])
    assert read(charts[1], "random", x) == pytest.approx((np.hypot(1, x) - x) ** 2, rel=0.01)
    assert read(charts[2], "random", x) == pytest.approx(x / (1 + x**2) ** 1.5)
    assert read(charts[3], "random", x) == pytest.approx(1 - 1 / np.hypot(1, x))


def test_the_shear_densities_start_as_the_paper_says_and_peak_where_curves_merge(charts):
    assert read(charts[2], "square", 0) == pytest.approx(0.2088, abs=1e-4)
    assert read(charts[2], "triangular", 0.1) == pytest.approx(0.02326, rel=0.01)
    assert read(charts[2], "honeycomb", 0.1) == pytest.approx(0.1705 / math.sqrt(0.1), rel=0.01)
    for kind, merging in (("square", 0.457), ("triangular", 0.615), ("honeycomb", 0.308)):
        curve = points(charts[2].lines[kind])
        (peak,) = curve.real[(curve.imag == 2) & (curve.real > 1)]
        assert 1 / peak == pytest.approx(merging, abs=1e-3)


def test_a_click_goes_to_that_density_and_to_the_curve_under_it(page, charts):
    right = math.log(3 / 0.03) / math.log(10 / 0.03)
    deliver(charts[1].gestures, clicked={"at": [right, 0.9]})
    assert (page.state.lattice, page.state.kappa_star) == ("square", 3)
    deliver(charts[1].gestures, clicked={"at": [right, read(charts[1], "honeycomb", 3)]})
    assert page.state.lattice == "honeycomb"
    deliver(charts[0].gestures, clicked={"at": [0, 4 / 7]})  # where all the curves coincide
    assert (page.state.lattice, page.state.kappa_star) == ("honeycomb", 0.03)


def test_the_curves_follow_the_shear_and_the_smooth_matter(page, charts):
    page.state.update(shear=0.2j, kappa_c=0.3, kappa_star=0.25)
    lens = Lens(Lattice.triangular(kappa_star=0.25), 0.2j, 0.3)
    assert read(charts[0], "triangular", 0.25) == pytest.approx(
        mean_positive_images(lens), rel=0.01
    )
    z = np.random.default_rng(1).random((20_000, 2)) @ lens.lattice.periods
    (critical, _) = points(charts[3].critical).real
    positive = np.mean(lens.jacobian(z) > 0)
    assert read(charts[3], "triangular", critical) == pytest.approx(positive, abs=0.015)


@pytest.mark.parametrize(
    ("settings", "sentence"),
    [
        ({"kappa_star": 1}, "off this chart"),
        ({"kappa_star": 1e3}, "off this chart"),
        ({"kappa_c": 1}, "no positive images"),
    ],
)
def test_a_lens_that_cannot_be_marked_gets_a_sentence(page, charts, settings, sentence):
    page.state.update(**settings)
    assert sentence in charts[0].message
    assert not len(points(charts[0].marker))
    assert [chart.error for chart in charts] == [None] * 4
