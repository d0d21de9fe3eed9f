"""The library agrees with the figures that the lessons' answers quote."""

import numpy as np
import pytest
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.lensing.curves import regime


def lens(kind="square", shear=0, **density):
    return lw.Lens(lw.Lattice.regular(kind, **density), shear)


def test_one_star():
    images = lw.find_images(lens(kappa_star=0.001), 1)
    assert images.positions == approx([1.618, -0.618], abs=5e-4)
    assert images.magnifications == approx([1.17, -0.17], abs=5e-3)


def test_counts_from_outside_the_caustic_to_its_centre():
    assert lw.count_positive_images(lens(omega=1.35), [0.3 + 0.3j, 0]).tolist() == [1, 4]


def test_the_cusp_that_the_source_steps_over():
    assert lw.count_positive_images(lens(omega=1.35), [0.35, 0.5]).tolist() == [2, 1]
    assert lw.find_images(lens(omega=1.35), 0.5).magnifications[0] == approx(22, abs=0.5)


def test_the_source_starts_with_no_positive_image_in_the_dense_lattice():
    assert lw.count_positive_images(lens(kappa_star=2), 0.02j) == 0


def test_ovals_and_stripes():
    (oval,) = lw.critical_curves(lens(kappa_star=0.01, shear=0.25))
    assert (abs(oval.points).min(), abs(oval.points).max()) == approx((0.89, 1.15), abs=6e-3)
    assert len(oval.cusps) == 4
    assert [regime(lens(kappa_star=0.35, shear=g)) for g in (0.25, 0.25j)] == ["endless", "sparse"]


@pytest.mark.parametrize(
    ("kind", "quoted"), [("square", "1.004"), ("triangular", "1.0001"), ("honeycomb", "1.04")]
)
def test_mean_counts(kind, quoted):
    assert f"{lw.mean_positive_images(lens(kind, kappa_star=0.3)):.{len(quoted) - 2}f}" == quoted


def test_the_calm_patch_of_the_honeycomb():
    honeycomb = lens("honeycomb", kappa_star=10)
    assert lw.mean_positive_images(honeycomb) > 30 * lw.random_mean_positive_images(10)
    near, far = np.sqrt(1 - honeycomb.jacobian(np.array([0.02, 0.04])))
    assert far / near == approx(2**4, rel=1e-3)


def test_past_perfect_focus_the_picture_shrinks_and_moves_against_the_drag():
    sparse, dense, denser = (lens(kappa_star=k) for k in (0.35, 1.5, 3))
    assert (
        sparse.mean_inverse(1).real > 1
        and dense.mean_inverse(1).real < denser.mean_inverse(1).real < 0
    )
