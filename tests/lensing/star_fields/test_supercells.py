"""A shuffled supercell is the same lens as its small cell, which other methods solve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lattice_widgets as lw
from lattice_widgets import Lattice, Lens
from tests.lensing.helpers import MERGING, beside_caustics, same_points, shuffled, square

STARS = Lattice(
    (8.1 + 0.4j, 2 + 7.3j),
    [0.3 + 1j, 4.1 + 0.2j, 4.3 + 0.35j, 7 + 3j, 2.2 + 4.9j, 6 + 6.1j, 3.3 + 2.7j],
    [1, 0.5, 2, 1, 1, 3, 0.1],
)
SMALL = {
    "minimum": Lens(STARS, 0.3),
    "saddle": Lens(STARS, 0.8j, 0.1),
    "maximum": Lens(STARS, 0.1 - 0.1j, 1.6),
}
SHAPES = {"gridded sum": (2, 2), "700": (10, 10), "long": (1, 60)}
SOURCES = np.random.default_rng(3).uniform(-60, 60, (8, 2)) @ [1, 1j]


@pytest.fixture(scope="module", params=SMALL)
def small(request):
    return SMALL[request.param]


@pytest.fixture(scope="module")
def large(small):
    return shuffled(small, 10, 10)


def assert_same_images(found, expected):
    assert found.complete and expected.complete
    assert same_points(found.positions, expected.positions, 1e-8)
    assert found.n_positive == expected.n_positive
    assert found.total_magnification == pytest.approx(expected.total_magnification, rel=1e-6)


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_the_field_and_the_images_are_the_same(small, shape):
    large, z = shuffled(small, *shape), 3 * SOURCES
    assert_allclose(large.source_position(z), small.source_position(z), atol=1e-11)
    assert_allclose(large.total_shear(z), small.total_shear(z), atol=1e-11)
    assert_allclose(large.potential(z), small.potential(z), atol=1e-8)
    for source in SOURCES[:3]:
        assert_same_images(lw.find_images(large, source), lw.find_images(small, source))


def test_light_curves_centroids_and_counts_are_the_same(small, large):
    assert_allclose(lw.light_curve(large, SOURCES), lw.light_curve(small, SOURCES), rtol=1e-6)
    assert_allclose(lw.centroid_shift(large, SOURCES), lw.centroid_shift(small, SOURCES), atol=1e-5)
    for count in (200, 800):  # box by box, and from all the caustics
        sources = np.linspace(-9 - 3j, 11 + 8j, count)
        assert_array_equal(
            lw.count_positive_images(large, sources), lw.count_positive_images(small, sources)
        )


@pytest.mark.parametrize(
    ("radius", "profile"), [(0.02, "uniform"), (0.15, "gaussian"), (1.5, "limb-darkened")]
)
def test_finite_sources_are_the_same_by_either_method(either_path, radius, profile):
    small, track = SMALL["saddle"], np.linspace(0, 12 * radius * np.exp(0.4j), 240)
    large, options = shuffled(small, 7, 7), {"radius": radius, "profile": profile}
    exact = lw.light_curve(small, track[::80], tolerance=1e-4, **options)
    assert_allclose(lw.light_curve(large, track, **options)[::80], exact, rtol=1e-3)
    assert_allclose(lw.light_curve(large, track[::80], **options), exact, rtol=1e-3)


@pytest.mark.parametrize("parity", [None, "positive"])
def test_maps_are_the_same(either_path, parity):
    small, view = SMALL["minimum"], (square(20 - 7j, 1.5), (40, 40))
    fine = lw.magnification_map(small, *view, parity=parity, tolerance=1e-3)
    found, clear = (
        lw.magnification_map(shuffled(small, 7, 7), *view, parity=parity),
        ~beside_caustics(fine),
    )
    assert clear.sum() > 500
    assert_allclose(found.values[clear], fine.values[clear], rtol=0.01)


@pytest.mark.parametrize("plane", ["lens", "source"])
def test_a_window_holds_the_same_curves(small, large, plane):
    window = square(31 - 44j, 4)

    def within(lens):
        """The length of the curves in the window, and their cusps or turning points there."""
        length, cusps = 0, []
        for curve in lw.critical_curves(lens, window, plane=plane):
            points, caustic = curve.at(
                np.linspace(0, len(curve.points) - 1, 20 * len(curve.points))
            )
            assert abs(lens.jacobian(points[::50])).max() < 1e-8
            assert_allclose(lens.source_position(points[::50]), caustic[::50], atol=1e-9)
            line = caustic if plane == "source" else points
            length += abs(np.diff(line))[
                lw.View(31, -44, 8).contains((line[1:] + line[:-1]) / 2)
            ].sum()
            cusps += list(curve.cusps[lw.View(31, -44, 8).contains(curve.cusps)])
        return length, np.array(cusps)

    (length, cusps), (expected, expected_cusps) = within(large), within(small)
    assert expected > 1 and length == pytest.approx(expected, rel=3e-3)
    assert plane == "lens" or same_points(cusps, expected_cusps, 1e-8)


def test_a_track_crosses_the_same_caustics(small, large):
    found, expected = (lw.caustic_crossings(lens, -40 + 3j, 25 + 31j) for lens in (large, small))
    assert len(expected) > 10
    assert_allclose(found.fractions, expected.fractions, atol=1e-9)
    assert_allclose(found.critical_points, expected.critical_points, atol=1e-7)
    assert_array_equal(found.changes, expected.changes)


@pytest.mark.parametrize("shear", [0.3, 1 - STARS.kappa_star], ids=["minimum", "det M = 0"])
def test_a_window_holds_the_same_images(shear):
    small, window = Lens(STARS, shear), square(2 - 1j, 11)
    found, expected = (
        lw.find_images(lens, 0.4j, 0, window) for lens in (shuffled(small, 7, 7), small)
    )
    assert found.complete and expected.n_positive
    assert same_points(found.positions, expected.positions, 1e-9)


@pytest.mark.parametrize("source", [0, 0.1, 0.1 + 0.1j, 1.35 * (1 - np.pi / 4 / 1.35**2)])
def test_images_on_lines_of_symmetry_are_confirmed(source):
    small = Lens(Lattice.square(1.35))
    large = Lens(
        small.lattice.supercell(104)
    )  # too many stars for a second opinion from the caustics
    assert_same_images(lw.find_images(large, source, 1.1e-4), lw.find_images(small, source, 1.1e-4))


@pytest.mark.parametrize("distance", [1e-4, 1e-6, 1e-8, -1e-8])
def test_a_source_beside_a_fold_keeps_its_digits(distance):
    small = Lens(Lattice((2.5, 2.5j)), 0.125)  # whose supercell has no rounding
    crossing = lw.caustic_crossings(small, 0.05 + 0.02j, 0.6 + 0.5j).positions[0]
    source = crossing - distance * (0.55 + 0.48j)
    assert_same_images(
        lw.find_images(Lens(small.lattice.supercell(104), 0.125), source),
        lw.find_images(small, source),
    )


def test_a_source_on_a_fold_is_not_called_complete():
    small = Lens(Lattice((2.5, 2.5j)), 0.125)
    large, source = (
        Lens(small.lattice.supercell(104), 0.125),
        lw.caustic_crossings(small, 0.05 + 0.02j, 0.6 + 0.5j).positions[0],
    )
    assert "on a caustic" in lw.find_images(large, source).reason
    sides = lw.count_positive_images(small, source + np.array([-1e-6, 1e-6]) * (0.55 + 0.48j))
    assert lw.count_positive_images(large, source) in sides


@pytest.mark.slow
def test_a_hundred_thousand_stars_are_the_same_lens():
    small = SMALL["saddle"]
    large = shuffled(small, 120, 120)
    for source in 7 * SOURCES:
        assert_same_images(lw.find_images(large, source), lw.find_images(small, source))
    view = square(300 + 100j, 1), (30, 30)
    fine = lw.magnification_map(small, *view, tolerance=1e-3)
    clear = ~beside_caustics(fine)
    assert_allclose(lw.magnification_map(large, *view).values[clear], fine.values[clear], rtol=0.01)
    assert_allclose(
        lw.light_curve(large, SOURCES[:2], 0.1),
        lw.light_curve(small, SOURCES[:2], 0.1, tolerance=1e-4),
        rtol=1e-3,
    )
    with pytest.raises(ValueError, match="Pass an extent"):
        lw.critical_curves(large)


@pytest.mark.slow
@pytest.mark.exhaustive
def test_curves_that_touch_are_traced_in_a_supercell():
    small = Lens(Lattice.square(MERGING["square"]))
    found, expected = (
        lw.caustic_crossings(lens, 0.01j, 1 + 0.3j) for lens in (shuffled(small, 17, 17), small)
    )
    assert len(expected) == 3
    assert_allclose(found.fractions, expected.fractions, atol=1e-8)


def test_a_window_of_tens_of_thousands_of_stars_is_searched_in_strips():
    small, window = Lens(STARS, 1 - STARS.kappa_star), square(0j, 220)
    found, expected = (
        lw.find_images(lens, 0.4j, 0.01, window) for lens in (shuffled(small, 7, 7), small)
    )
    assert found.complete and expected.complete
    assert same_points(found.positions, expected.positions, 1e-7)
