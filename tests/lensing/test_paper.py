"""The claims of An (2007), MNRAS, arXiv astro-ph/0612192."""

from math import gamma, pi

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lattice_widgets import (
    Lattice,
    Lens,
    count_positive_images,
    critical_curves,
    find_images,
    mean_positive_images,
    regime_thresholds,
    shear_pdf,
)
from tests.lensing.helpers import MERGING, each_kind


def regular(kind, **spacing):
    return Lens(Lattice.regular(kind, **spacing))


def count_range(lens):
    """Over a cell's points of symmetry, a grid, and the tips of the cusps."""
    steps = np.arange(60) / 60
    a, b = lens.lattice.periods
    cusps = critical_curves(lens)[0].cusps
    tips = cusps + 1e-5 * (cusps.mean() - cusps)
    counts = count_positive_images(
        lens, np.append(lens.mean_map(np.add.outer(steps * a, steps * b)), tips)
    )
    return counts.min(), counts.max()


@pytest.mark.parametrize(
    ("kind", "omegas"),
    [
        ("square", [1.039088764, 0.803473408, 0.776437346, 0.747715211]),
        ("triangular", [0.791122162]),
        ("honeycomb", [0.621527641]),
    ],
)
def test_thresholds(kind, omegas):
    found = [lattice.omega for lattice in regime_thresholds(kind).values()]
    assert_allclose(found, [MERGING[kind], *omegas], 0, 1e-9)


@pytest.mark.parametrize(
    ("kind", "name", "holds"),
    [
        ("square", "over four positive images begin", lambda least, most: most > 4),
        ("square", "over four positive images end", lambda least, most: most <= 4),
        ("square", "sources with no positive image begin", lambda least, most: least == 0),
        *((kind, "caustics stop overlapping", lambda least, most: most == 1) for kind in MERGING),
    ],
)
def test_the_counts_change_at_each_threshold(kind, name, holds):
    kappa_star = regime_thresholds(kind)[name].kappa_star
    ranges = [count_range(regular(kind, kappa_star=kappa_star * side)) for side in (0.999, 1.001)]
    assert [holds(*counts) for counts in ranges] == [False, True]


def test_the_misprinted_density():
    lattice = regime_thresholds("square")["sources with no positive image begin"]
    assert lattice.kappa_star == pytest.approx(1.302798, abs=1e-6)
    assert count_range(regular("square", kappa_star=1.1))[0] > 0  # past the printed 1.039


@pytest.mark.parametrize(("kind", "most"), [("square", 4), ("triangular", 6), ("honeycomb", 3)])
@pytest.mark.parametrize("spacing", [1.03, 1.5])
def test_largest_counts_on_sparse_lattices(kind, most, spacing):
    assert count_range(regular(kind, omega=MERGING[kind] * spacing)) == (1, most)


@pytest.mark.parametrize(
    ("kind", "coefficient", "power"),
    [
        ("square", 2**6 * pi**4 / gamma(1 / 4) ** 8, 0),
        ("triangular", 2**11 * pi**9 / (3**1.5 * gamma(1 / 3) ** 18), 1),
        ("honeycomb", 2**4 * pi**4.5 / (3**0.75 * gamma(1 / 3) ** 9), -0.5),
    ],
)
def test_small_shear_and_the_fall_off_that_follows(kind, coefficient, power):
    small = np.array([1e-14, 1e-8, 1e-4])
    expected = coefficient / pi * (small / pi) ** power
    assert_allclose(shear_pdf(regular(kind, kappa_star=pi), small), expected, 1e-6)
    for kappa in (300, 1000):
        limit = (
            2 * coefficient / ((power + 1) * (power + 3) * (kappa - 1) ** 2 * kappa ** (power + 1))
        )
        assert mean_positive_images(regular(kind, kappa_star=kappa)) == pytest.approx(
            limit, 1e-5, 0
        )


@each_kind
@pytest.mark.parametrize("kappa", [1e-4, 1e-2])
def test_low_density(kind, kappa):
    assert 0 <= mean_positive_images(regular(kind, kappa_star=kappa)) - 1 + 1e-13 < kappa**2


@pytest.mark.parametrize(("kind", "order"), [("square", 3), ("triangular", 5), ("honeycomb", 2)])
def test_far_images(kind, order):
    lens, source = regular(kind, omega=1.3), 0.2 + 0.1j
    images = find_images(lens, source, 1e-7)
    stars = lens.lattice.lenses_in((10, 20, -20, 20))[0]
    pull = (1 - lens.lattice.kappa_star) * stars - source
    size = abs(pull)
    expected = stars + (1 - size**-2) / pull.conj()
    index = abs(images.positions - expected[:, None]).argmin(axis=1)
    assert (abs(images.positions[index] - expected) < 3 * size ** -min(order + 2.0, 5)).all()
    error = images.magnifications[index] + size**-4 - 4 * size**-6
    assert (abs(error) < 20 * size ** -min(order + 5.0, 8)).all()
