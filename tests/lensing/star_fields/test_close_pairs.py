"""Two stars very close together, which any large field has."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lattice_widgets as lw
from lattice_widgets import Lattice, Lens
from tests.lensing.helpers import beside_caustics, same_points, square

FIELD = Lens.star_field(0.4, 0.4, width=22, seed=5).lattice
PLACE = FIELD.positions[np.argmin(abs(FIELD.positions))]
SOURCES = np.array([0.3 + 0.1j, -2 + 1j, 5j])


def split(offsets, shares, others=FIELD):
    """The field with its middle star split into parts, about the same centre of mass."""
    offsets = np.array(offsets) - np.dot(offsets, shares)
    kept = others.positions != PLACE
    positions, masses = (
        np.append(others.positions[kept], PLACE + offsets),
        np.append(others.masses[kept], shares),
    )
    return Lens(Lattice(others.periods, positions, masses), 0.4)


@pytest.mark.parametrize(
    ("offsets", "shares"),
    [
        ([0, 1e-4j], [0.5, 0.5]),
        ([0, 1e-8], [0.5, 0.5]),
        ([0, 1e-5], [0.999, 0.001]),
        ([0, 1e-5, 3e-5j], [0.2, 0.3, 0.5]),
    ],
    ids=["1e-4", "1e-8", "planet", "triple"],
)
def test_a_tight_group_acts_as_one_star(offsets, shares):
    lens, single = split(offsets, shares), Lens(FIELD, 0.4)
    found, expected = lw.find_images(lens, SOURCES[0]), lw.find_images(single, SOURCES[0])
    assert found.complete and found.lens is lens
    assert same_points(found.positions, expected.positions, 1e-5)
    assert_allclose(lw.light_curve(lens, SOURCES), lw.light_curve(single, SOURCES), rtol=1e-6)
    assert_allclose(
        lw.light_curve(lens, SOURCES, 0.1), lw.light_curve(single, SOURCES, 0.1), rtol=2e-3
    )
    assert (
        lw.count_positive_images(lens, SOURCES) == lw.count_positive_images(single, SOURCES)
    ).all()


def test_maps_and_crossings_pass_a_tight_pair():
    lens, single, view = split([0, 1e-6], [0.5, 0.5]), Lens(FIELD, 0.4), (square(0j, 1), (24, 24))
    expected = lw.magnification_map(single, *view, tolerance=2e-3)
    clear = ~beside_caustics(expected)
    assert_allclose(
        lw.magnification_map(lens, *view).values[clear], expected.values[clear], rtol=0.01
    )
    found, expected = (lw.caustic_crossings(each, -5, 5 + 1j) for each in (lens, single))
    assert_allclose(found.fractions, expected.fractions, atol=1e-8)


def test_curves_too_small_to_trace_are_named_and_cost_no_others():
    window = square(PLACE, 1)
    with pytest.warns(UserWarning, match="only 1e-06 apart"):
        curves = lw.critical_curves(split([0, 1e-6], [0.5, 0.5]), window)
    assert len(curves) == len(lw.critical_curves(Lens(FIELD, 0.4), window))


def test_the_image_between_a_pair_is_found_when_its_tiny_caustic_is_hit():
    lens = split([0, 3e-3], [0.5, 0.5])
    tiny = [curve for curve in lw.critical_curves(lens, square(PLACE, 0.01)) if curve.whole]
    assert [len(curve.cusps) for curve in tiny] == [3, 3]
    planted = tiny[0].points[:-1].mean()
    assert lens.jacobian(planted) > 0
    images = lw.find_images(lens, lens.source_position(planted))
    assert (
        images.complete and abs(images.positions[images.magnifications > 0] - planted).min() < 1e-10
    )


def test_a_tight_pair_in_a_small_cell_acts_as_one_star():
    pair, single = Lens(Lattice((3, 3j), [-5e-7, 5e-7])), Lens(Lattice((3, 3j), [0], [2]))
    found, expected = lw.find_images(pair, 0.1 + 0.03j), lw.find_images(single, 0.1 + 0.03j)
    assert found.complete and same_points(found.positions, expected.positions, 1e-8)
    assert found.total_magnification == pytest.approx(expected.total_magnification, rel=1e-6)


def test_a_refusal_in_a_large_field_blames_det_m_and_not_its_closest_pair():
    with pytest.raises(lw.TooManyImages, match=r"det M = .* is so near 0"):
        lw.find_images(Lens(Lattice.random(3000, 0.4, 1), 0.59999), 0.1)
