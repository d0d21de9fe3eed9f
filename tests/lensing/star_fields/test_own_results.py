"""Star fields against our own earlier results and other methods. These show change, not truth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lattice_widgets as lw
from lattice_widgets import Lattice, Lens
from tests.benchmarks.completeness import judge, random_field
from tests.lensing.helpers import square
from tests.lensing.star_fields.test_outside_values import ITS_ERROR, scatter


def test_the_commonest_field_keeps_our_earlier_values():
    lens = Lens(Lattice.random(3000, 0.4, seed=1), 0.4)
    images = lw.find_images(lens, 0.1 + 0.2j)
    assert (images.complete, len(images), images.n_positive) == (True, 193, 1)
    assert images.total_magnification == pytest.approx(1.98511054, rel=1e-6)
    assert lw.light_curve(lens, 0.1 + 0.2j, 0.1) == pytest.approx(3.3781, rel=1e-3)


@pytest.mark.slow
def test_a_small_square_cell_keeps_the_scatter_that_the_manual_quotes():
    """Our own measurement, which falls short of ray shooting for a large source."""
    rows = [scatter(Lens(Lattice.random(100, 0.4, seed), 0.4)) for seed in range(8)]
    assert_allclose(np.mean(rows, axis=0), (0.61, 0.48, 0.29, 0.10), atol=ITS_ERROR)


@pytest.mark.parametrize("seed", range(12))
def test_planted_images_are_found_in_any_field(seed):
    rng = np.random.default_rng(seed)
    assert judge(random_field(rng, most_stars=1000), rng) == "complete"


def test_a_map_among_clustered_stars_agrees_with_our_light_curve():
    """The faint images of the stars round a source shine there, and not all over an empty cell."""
    stars = Lattice.random(250, 0.3, seed=3)
    lens = Lens(Lattice((2000, 2000j), stars.positions), -0.2)
    source_map = lw.magnification_map(lens, square(0j, 1), (40, 40))
    sources = np.add.outer(1j * np.arange(-0.975, 1, 0.4), np.arange(-0.975, 1, 0.4))
    assert abs(np.median(source_map.values[::8, ::8] / lw.light_curve(lens, sources) - 1)) < 1e-3
