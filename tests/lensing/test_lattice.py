import pickle
from math import pi, sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from lattice_widgets import Lattice, Lens, critical_curves, find_images, mean_positive_images
from tests.lensing.helpers import LENSES, each_kind, in_cell, peer_lens, same_points


@pytest.mark.parametrize(
    ("make", "density", "neighbours"),
    [
        (Lattice.square, pi / 4, 4),
        (Lattice.triangular, pi / sqrt(12), 6),
        (Lattice.honeycomb, pi / sqrt(27), 3),
        (Lattice.kagome, pi * sqrt(3) / 8, 4),
        (Lattice.rectangular, pi / 8, 2),
    ],
)
def test_spacing_and_density(make, density, neighbours):
    lattice = make(omega=1.3)
    assert lattice.kappa_star == pytest.approx(density / 1.3**2)
    assert make(kappa_star=density).omega == pytest.approx(1)
    gaps = np.sort(abs(lattice.lenses_in((-9, 9, -9, 9))[0] - lattice.positions[0]))
    assert_allclose(gaps[1 : neighbours + 1], 2.6)
    assert gaps[neighbours + 1] > 3


def test_any_basis_and_any_copy_give_one_lens():
    lens = LENSES["oblique"]
    (a, b), positions, masses = lens.lattice.periods, lens.lattice.positions, lens.lattice.masses
    z = 5 * in_cell(lens, 100)
    for periods in [(b, a), (-a, b), (3 * a + 2 * b, 4 * a + 3 * b)]:
        other = Lens(Lattice(periods, positions + np.array([2 * a - b, 5 * b]), masses), lens.shear)
        assert_allclose(other.source_position(z), lens.source_position(z), 1e-11)
        assert_allclose(other.potential(z), lens.potential(z), 1e-11, 1e-11)


@each_kind
@pytest.mark.parametrize("size", [(1, 1), (2, 3)])
def test_a_supercell_is_the_same_lens(kind, size):
    lattice = Lattice.regular(kind, 1.2)
    plain, large = (Lens(each, 0.1 + 0.15j, 0.1) for each in (lattice, lattice.supercell(*size)))
    z = 3 * in_cell(plain, 50)
    assert_allclose(large.potential(z), plain.potential(z), 0, 1e-12)
    assert_allclose(large.source_position(z), plain.source_position(z), 0, 1e-12)
    one, other = find_images(plain, 0.3 + 0.1j), find_images(large, 0.3 + 0.1j)
    assert other.complete and same_points(one.positions, other.positions, 1e-11)
    assert other.total_magnification == pytest.approx(one.total_magnification, 1e-7)
    assert mean_positive_images(large) == pytest.approx(mean_positive_images(plain), 1e-9)
    cusps = [sum(len(curve.cusps) for curve in critical_curves(lens)) for lens in (plain, large)]
    assert cusps[1] == cusps[0] * size[0] * size[1]


def test_a_few_stars_in_a_huge_cell_against_lenstronomy():
    lattice = Lattice((1e5, 1e5j), [0.4, -0.5 + 0.2j, 0.1 - 0.9j], [1, 0.5, 0.01])
    lens, (model, arguments) = Lens(lattice, 0.1j), peer_lens(lattice, (-5, 5, -5, 5), 0.1j)
    z = np.random.default_rng(0).uniform(-2, 2, (50, 2)) @ [1, 1j]
    x, y = model.ray_shooting(z.real, z.imag, arguments)
    assert_allclose(lens.source_position(z), x + 1j * y, 0, 1e-8)
    images = find_images(lens, 0.05 + 0.02j, 1e-8)
    x, y = model.ray_shooting(images.positions.real, images.positions.imag, arguments)
    assert_allclose(x + 1j * y, 0.05 + 0.02j, 0, 1e-8)
    peer = model.magnification(images.positions.real, images.positions.imag, arguments)
    assert images.complete and len(images) - 2 * images.n_positive == 3 - 1
    assert_allclose(images.magnifications, peer, 1e-6)


def test_random_stars():
    lattice = Lattice.random(4000, 0.4, seed=1, mass_slope=2.35, mass_range=(0.1, 10))
    assert pi * lattice.masses.sum() / lattice.area == pytest.approx(0.4)
    salpeter = stats.truncpareto(1.35, 100, scale=0.1)
    assert stats.kstest(lattice.masses, salpeter.cdf).pvalue > 0.01
    assert stats.kstest(lattice.positions.imag / sqrt(lattice.area) + 0.5, "uniform").pvalue > 0.01
    assert Lattice.random(5, seed=1) == Lattice.random(5, seed=1) != Lattice.random(5, seed=2)


def test_jitter_runs_from_order_to_a_random_field():
    ordered = Lattice.square(1).supercell(40)
    assert ordered.jittered(0, seed=1) == ordered
    melted = ordered.jittered(1, seed=1)
    counts = [
        len(melted.lenses_in((x, x + 4, y, y + 4))[0])
        for x in range(0, 80, 4)
        for y in range(0, 80, 4)
    ]
    assert np.var(counts) / np.mean(counts) == pytest.approx(1, abs=0.2)  # as Poisson's


@pytest.mark.parametrize(
    "lattice",
    [
        Lattice.honeycomb(1.3),
        Lattice.rectangular(1, aspect=0.4),
        Lattice.random(7, mass_slope=1),
        Lattice.kagome(1).supercell(2).jittered(0.1),
    ],
    ids=["regular", "rectangular", "random", "jittered"],
)
def test_immutable_pickles_and_reprs(lattice):
    copy = pickle.loads(pickle.dumps(lattice))
    assert (copy, hash(copy), repr(copy)) == (lattice, hash(lattice), repr(lattice))
    assert eval(repr(lattice)) == lattice
    with pytest.raises(AttributeError):
        copy.omega = 2
    with pytest.raises(ValueError, match="read-only"):
        copy.positions[0] = 1


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Lattice.square(), "exactly one"),
        (lambda: Lattice.square(1, kappa_star=1), "exactly one"),
        (lambda: Lattice.square(-1), "omega must be between"),
        (lambda: Lattice.square("1"), "omega must be one real"),
        (lambda: Lattice.square(True), "omega must be one real"),
        (lambda: Lattice.square(kappa_star=np.nan), "kappa_star must be finite"),
        (lambda: Lattice.square(kappa_star=1e4), "kappa_star must be between"),
        (lambda: Lattice.regular("cubic", 1), "'honeycomb'"),
        (lambda: Lattice((1, 2)), "parallel"),
        (lambda: Lattice((1, 1e4j)), "limit is 1000"),
        (lambda: Lattice((1, 1j, 2)), "periods must be two"),
        (lambda: Lattice((1, 1j), [0.1, 3.1 + 1j]), "coincide"),
        (lambda: Lattice((1, 1j), [0.5, -0.5]), "coincide"),
        (lambda: Lattice((1, 1j), [0, 0.5], [1]), "one mass for each"),
        (lambda: Lattice((1, 1j), [0], [0]), "masses must all be above 0"),
        (lambda: Lattice((1, 1j), [0], [1j]), "masses must be real"),
        (lambda: Lattice((1, 1j), []), "1 to 1,000,000"),
        (lambda: Lattice((1, 1j), [[0, 0.5]]), "flat list"),
        (lambda: Lattice.random(10**9), "n_stars must be between"),
        (lambda: Lattice.random(2.5), "n_stars must be a whole"),
        (lambda: Lattice.random(2, seed=-1), "seed"),
        (lambda: Lattice.random(2, mass_slope=2, mass_range=(1, 0.1)), "mass_range"),
        (lambda: Lattice.square(1).supercell(1001), "1 to 1,000,000"),
        (lambda: Lattice.square(1).jittered(2), "disorder"),
        (lambda: Lattice.square(1).lenses_in((0, 1e9, 0, 1e9)), "extent holds"),
    ],
)
def test_bad_input_names_its_cause(make, words):
    with pytest.raises((ValueError, TypeError), match=words):
        make()
