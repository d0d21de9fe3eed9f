"""`Lens.star_field`, and the warnings of a field that is too small."""

import pickle
import re
import warnings
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import kstest

import lattice_widgets as lw
from lattice_widgets import Lattice, Lens
from tests.lensing.helpers import same_points, square

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    ("kappa", "gamma", "stars"), [(0.4, 0.4, 398), (0.475, 0.425, 995), (0.495, 0.495, 9848)]
)
def test_a_matched_cell_takes_the_stars_behind_its_square(kappa, gamma, stars):
    """κ⋆ W² ⟨μ⟩/π, for W = 25."""
    assert len(Lens.star_field(kappa, gamma, width=25, seed=1).lattice.masses) == stars


@pytest.mark.parametrize("mass_function", ["equal", "salpeter", "kroupa"])
@pytest.mark.parametrize(
    ("kappa", "gamma", "share"),
    [(0.4, 0.4, 0), (0.6, 0.6j, 0.8), (1.5, 0.1 - 0.2j, 0.3), (1, 0.3, 0.99), (0.2, 0, 0)],
    ids=["minimum", "saddle", "maximum", "κ = 1", "no shear"],
)
def test_the_source_plane_repeats_in_squares(kappa, gamma, share, mass_function):
    lens = Lens.star_field(kappa, gamma, share, 40, 7, mass_function=mass_function)
    stars = lens.lattice
    assert np.pi * stars.masses.sum() / stars.area == pytest.approx((1 - share) * kappa, rel=1e-12)
    assert (lens.kappa_c, lens.shear) == (share * kappa, gamma)
    first, second = lens.source_periods
    assert abs(first) >= 40 * (1 - 1e-12) and second == pytest.approx(1j * first)
    assert min(abs(first.real), abs(first.imag)) < 1e-9
    assert eval(repr(stars), {"Lens": Lens}) == stars


def test_source_periods_repeat_the_light_and_are_the_shortest():
    lens = Lens(Lattice((3, 10 + 3j), [0, 1 + 1j]), 0.2)
    first, second = lens.source_periods
    assert_allclose(
        lw.light_curve(lens, 0.3j + np.array([first, second])), lw.light_curve(lens, 0.3j)
    )
    assert abs(first) <= abs(second) <= min(abs(second - first), abs(second + first))
    with pytest.raises(ValueError, match="det M"):
        _ = Lens(Lattice.square(kappa_star=1)).source_periods


def test_the_stars_are_uniform_and_have_no_pattern():
    stars = Lens.star_field(0.4, 0.3j, width=200, seed=2).lattice
    a, b = stars.periods
    x, y = np.linalg.solve(
        [[a.real, b.real], [a.imag, b.imag]], [stars.positions.real, stars.positions.imag]
    )
    assert min(kstest(each + 0.5, "uniform").pvalue for each in (x, y)) > 0.01
    counts = np.histogram2d(x, y, 40)[0]
    assert counts.var() / counts.mean() == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize(
    ("name", "limits", "density"),
    [
        ("salpeter", None, lambda m: m**-2.35 * (0.1 <= m <= 1)),
        ("kroupa", None, lambda m: (m >= 0.08) * min(m**-1.3, 0.5 * m**-2.3)),
        (
            "kroupa",
            (0.01, 2),
            lambda m: (0.01 <= m <= 2) * min(m**-0.3 / 0.08, m**-1.3, 0.5 * m**-2.3),
        ),
    ],
)
def test_the_masses_follow_their_function(name, limits, density):
    masses = Lens.star_field(
        0.4, width=120, seed=3, mass_function=name, mass_range=limits
    ).lattice.masses
    edges = [0.01, 0.04, 0.08, 0.1, 0.2, 0.5, 1, 2, 10, 100]
    expected = np.array([quad(density, *pair)[0] for pair in pairwise(edges)])
    expected *= len(masses) / expected.sum()
    assert (abs(np.histogram(masses, edges)[0] - expected) <= 4 * np.sqrt(expected)).all()


def test_a_seed_keeps_its_stars_round_the_origin_for_any_shear_and_width():
    fields = [
        Lens.star_field(0.4, gamma, 0, width, seed=1)
        for gamma, width in [(0.4, 60), (0.1j, 60), (0.8, 200)]
    ]
    first, *others = (lens.lattice.lenses_in(square(0j, 12))[0] for lens in fields)
    assert len(first) > 50 and all(same_points(each, first, 1e-12) for each in others)


def test_a_seed_always_gives_the_same_stars():
    stars = Lens.star_field(0.4, 0.4, 0.2, 10, seed=1, mass_function="kroupa").lattice
    assert (len(stars.masses), stars.positions[0], stars.masses[0]) == pytest.approx(
        (84, -0.474023443 - 2.504197336j, 0.126963212)
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"kappa": 0.5, "gamma": 0.5}, "critical curve"),
        (
            {"kappa": 0.4, "gamma": 0.4, "width": 2000},
            r"2.5e\+06 stars.* widest field here is about 1.24e\+03",
        ),
        ({"kappa": 0.4, "width": 1e300}, "widest field"),
        ({"kappa": 0.4, "smooth_fraction": 1}, "leave the stars a convergence of 0"),
        ({"kappa": 0.4, "smooth_fraction": 80}, "smooth_fraction must be between 0 and 1"),
        ({"kappa": 0.4, "width": 0}, "width must be above 0"),
        ({"kappa": np.nan}, "kappa must be finite"),
        ({"kappa": 0.4, "mass_function": "chabrier"}, "'kroupa'"),
        ({"kappa": 0.4, "mass_function": "kroupa", "mass_range": (1, 0.1)}, "mass_range"),
    ],
)
def test_a_refusal_names_its_cause(arguments, words):
    with pytest.raises(ValueError, match=words):
        Lens.star_field(**arguments)


def test_a_mass_range_without_masses_warns():
    with pytest.warns(UserWarning, match="mass_range has no effect"):
        Lens.star_field(0.4, width=5, mass_range=(0.1, 1))


NARROW = Lens(Lattice.random(20, 0.4, seed=1), 0.4)  # 12.5 by 2.5 in the source plane
REQUESTS = {
    "map": lambda lens: lw.magnification_map(lens, (0, 3, 0, 1), (4, 8), tolerance=1),
    "track": lambda lens: lw.light_curve(lens, [0, 3 + 0.1j]),
    "centroid": lambda lens: lw.centroid_shift(lens, [0j, 3]),
    "source": lambda lens: lw.light_curve(lens, 0, 0.5, profile="gaussian", tolerance=0.1),
}


@pytest.mark.parametrize("ask", REQUESTS.values(), ids=REQUESTS)
def test_a_small_cell_warns_and_names_a_width_that_does_not(ask):
    with pytest.warns(UserWarning, match=r"every 2\.51 Einstein radii") as caught:
        ask(pickle.loads(pickle.dumps(NARROW)))
    assert len(caught) == 1 and caught[0].filename == __file__
    width = float(re.search(r"width=([\d.]+) ", str(caught[0].message))[1])
    ask(Lens.star_field(0.4, 0.4, width=width, seed=1))


def test_a_lattice_or_a_request_that_fits_does_not_warn():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lw.light_curve(NARROW, [0j, 11j], 0.1, tolerance=0.1)
        for ask in REQUESTS.values():
            ask(Lens(Lattice.square(1), 0.1))
    assert not caught


@pytest.mark.parametrize("ending", ["fits", "npz"])
def test_the_map_of_a_large_field_is_saved_with_its_stars(tmp_path, ending):
    lens = Lens.star_field(0.6, 0.6j, 0.5, 160, seed=1)
    chart = lw.MagnificationMap(np.ones((2, 3)), (0, 3, 0, 2), lens)
    lw.save_map(chart, tmp_path / f"map.{ending}")
    assert len(lens.lattice.masses) > 10_000
    assert lw.load_map(tmp_path / f"map.{ending}").lens == lens
