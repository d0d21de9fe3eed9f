"""The library agrees with the figures that the lessons' answers quote."""

import numpy as np
import pytest
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.lensing.curves import regime
from lattice_widgets.widgets.lessons.crowding import CROWDED
from tests.app.notebooks import LESSONS, steps_of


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


def test_crowded_stars_give_ten_times_the_light_in_a_patch_three_times_as_wide():
    state = lw.LensState(**steps_of(LESSONS[0])[-1].settings)
    assert state.source_view == state.picture_view
    before = lw.light_curve(state.lens, state.source, state.source_radius)
    state.kappa_star = CROWDED / 100
    after = lw.light_curve(state.lens, state.source, state.source_radius)
    assert 3 * before < after == approx(10, abs=1.5)
    assert state.lens.mean_inverse(1) == approx(3, abs=0.4)


def test_the_small_letter_is_flipped_from_left_to_right_and_not_upside_down():
    def small_image(source):
        return lw.find_images(lens(kappa_star=0.001), source).positions[1]

    middle = small_image(1.3j)
    assert (small_image(0.1 + 1.3j) - middle).real < 0 < (small_image(1.4j) - middle).imag


def test_the_dense_lattice_leaves_most_sources_no_positive_image_and_none_two():
    across = np.linspace(0.01, 1.25, 30)
    counts = lw.count_positive_images(lens(kappa_star=2), across + 1j * across[:, None] + 0.003)
    assert counts.max() == 1 and counts.mean() < 0.5


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_step_offers_choices_and_the_right_one_moves_about(path):
    steps = steps_of(path)
    assert all(len(step.choices) >= 2 for step in steps)
    assert len({list(step.choices).index(step.correct) for step in steps}) > 1
