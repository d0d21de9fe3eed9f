import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import dblquad, quad

from lattice_widgets import (
    Lattice,
    Lens,
    count_positive_images,
    mean_positive_images,
    random_mean_positive_images,
    random_shear_cdf,
    random_shear_pdf,
    shear_cdf,
    shear_pdf,
)
from tests.lensing.helpers import (
    LENSES,
    MERGING,
    each_kind,
    each_lens,
    each_row,
    in_cell,
    lens_of,
    total_shear,
)


@each_row("means")
def test_against_reference(row, either_path):
    assert mean_positive_images(lens_of(row)) == pytest.approx(row["mean_positive_images"], 1e-7, 0)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sparse", "dense", "endless", "maximum"])
def test_the_shear_distribution_gives_the_same_mean(name):
    lens = LENSES[name]
    focus = abs(1 - lens.kappa_c)
    # ∫ (focus² − γ²) pdf dγ, by parts
    share = quad(lambda g: 2 * g * shear_cdf(lens, g), 0, focus, epsabs=0, epsrel=1e-7)[0]
    assert mean_positive_images(lens) == pytest.approx(share * lens.mean_magnification, 2e-7)


@each_lens
def test_against_sampling(lens):
    z = in_cell(lens, 20_000)
    counts = count_positive_images(lens, lens.mean_map(z))
    assert mean_positive_images(lens) == pytest.approx(counts.mean(), abs=4 * counts.std() / 141)
    sizes, gamma = abs(total_shear(lens, z)), np.array([0.3, 0.9, 4])
    assert_allclose(shear_cdf(lens, gamma), (sizes[:, None] < gamma).mean(axis=0), 0, 0.014)
    slope = (shear_cdf(lens, gamma + 1e-5) - shear_cdf(lens, gamma - 1e-5)) / 2e-5
    assert_allclose(shear_pdf(lens, gamma), slope, 1e-5)


@each_kind
def test_singular_points(kind):
    lens = Lens(Lattice.regular(kind, MERGING[kind]))
    assert shear_pdf(lens, 1) == np.inf
    # Beside the saddles the density grows as a logarithm, and the share stays continuous.
    rises = np.diff(shear_pdf(lens, 1 + np.array([1e-4, 1e-6, 1e-8])))
    assert rises[0] > 0 and rises[1] == pytest.approx(rises[0], 1e-3)
    assert_allclose(shear_cdf(lens, [1 - 1e-9, 1 + 1e-9]), shear_cdf(lens, 1), 1e-7)
    kappa = lens.lattice.kappa_star
    at_zero = {"square": 0.2088 / kappa, "triangular": 0, "honeycomb": np.inf}[kind]
    assert shear_pdf(lens, 0) == pytest.approx(at_zero, 1e-4)
    assert shear_cdf(lens, [0, np.inf]).tolist() == [0, 1]
    large = np.array([1e4, 1e9])
    assert_allclose(shear_pdf(lens, large), kappa / large**2, 1e-6)


def test_the_square_lattice_at_merging_is_a_chequerboard():
    assert shear_cdf(Lens(Lattice.square(MERGING["square"])), 1) == pytest.approx(0.5, 1e-9)


def test_limits_and_bad_input():
    assert mean_positive_images(Lens(Lattice.square(kappa_star=1))) == np.inf
    assert mean_positive_images(Lens(Lattice.square(1), 0.1, 1)) == 0
    assert shear_pdf(LENSES["sparse"], np.ones((2, 1))).shape == (2, 1)
    with pytest.raises(ValueError, match="gamma"):
        shear_cdf(LENSES["sparse"], -1)


def test_random_field_formulas():
    kappa, gamma = 0.6, np.array([0, 0.2, 3])
    assert_allclose(random_shear_pdf(kappa, gamma), kappa * gamma / (kappa**2 + gamma**2) ** 1.5)
    assert_allclose(random_shear_cdf(kappa, gamma), 1 - kappa / np.hypot(kappa, gamma))
    assert_allclose(random_shear_cdf(kappa, gamma, 1e-9), random_shear_cdf(kappa, gamma), 1e-8)
    expected = (np.hypot(1, kappa) - kappa) ** 2 / (1 - kappa) ** 2
    assert random_mean_positive_images(kappa) == pytest.approx(expected)

    def weighted(angle, size):
        own = abs(size * np.exp(1j * angle) - 0.3)
        return (0.8**2 - size**2) * size * kappa / (2 * np.pi * (kappa**2 + own**2) ** 1.5)

    expected = dblquad(weighted, 0, 0.8, 0, 2 * np.pi)[0] / abs(0.2**2 - 0.3**2)
    assert random_mean_positive_images(kappa, 0.3j, 0.2) == pytest.approx(expected, 1e-8)


@pytest.mark.slow
def test_an_ensemble_of_random_cells_matches_the_theory():
    kappa, shear, gamma = 0.4, 0.2, [0.3, 1]
    lenses = [Lens(Lattice.random(60, kappa, seed), shear) for seed in range(12)]
    found = np.array([[mean_positive_images(lens), *shear_cdf(lens, gamma)] for lens in lenses])
    theory = [random_mean_positive_images(kappa, shear), *random_shear_cdf(kappa, gamma, shear)]
    errors = found.std(axis=0, ddof=1) / np.sqrt(len(found))
    assert (abs(found.mean(axis=0) - theory) < 3 * errors).all() and (errors < 0.02).all()
