"""Stars with velocities, against snapshots built by hand and against a moving source."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from scipy import stats

from lattice_widgets import Lattice, Lens, light_curve
from lattice_widgets.profiles import Gaussian

SMALL = Lattice((4, 1 + 5j), [0, 1 + 1j, 2.5j], [1, 0.3, 2], velocities=[0.2, -1j, 3 + 1j])
FIELD = {"kappa": 0.6, "gamma": 0.5 + 0.3j, "smooth_fraction": 0.3, "width": 22, "seed": 5}
TIMES, SOURCES = np.array([0.7, -2, 0.7, 0, 31]), np.array([0.1, 0.3j, 1, -0.2, 0.4 + 0.4j])


def lenses():
    return [Lens(SMALL, 0.2j, 0.1), Lens.star_field(**FIELD, velocity_dispersion=0.5)]


@pytest.mark.parametrize("lens", lenses(), ids=["small", "field"])
@pytest.mark.parametrize(("profile", "error"), [("uniform", 2e-6), (Gaussian(0.05), 2e-3)])
def test_a_curve_is_made_of_snapshots(either_path, lens, profile, error):
    stars = lens.lattice
    expected = [
        light_curve(
            Lens(
                Lattice(stars.periods, stars.positions + time * stars.velocities, stars.masses),
                lens.shear,
                lens.kappa_c,
            ),
            source,
            profile=profile,
        )
        for time, source in zip(TIMES, SOURCES, strict=True)
    ]
    assert_allclose(light_curve(lens, SOURCES, profile=profile, times=TIMES), expected, error)


@pytest.mark.parametrize("lens", lenses(), ids=["small", "field"])
def test_a_common_drift_is_a_moving_source(lens):
    stars, drift = lens.lattice, 0.3 - 0.2j
    drifting = Lens(
        Lattice(stars.periods, stars.positions, stars.masses, drift), lens.shear, lens.kappa_c
    )
    kappa = lens.kappa_c + stars.kappa_star
    pattern = (1 - kappa) * drift - lens.shear * np.conj(drift)
    expected = [light_curve(lens, 0.1 - pattern * time) for time in TIMES]
    assert_allclose(light_curve(drifting, 0.1, times=TIMES), expected, 2e-6)


def test_a_dispersion_is_gaussian_in_each_part_and_leaves_the_stars_of_the_seed():
    still, moving = (Lens.star_field(0.4, 0.4, seed=1, velocity_dispersion=each) for each in (0, 2))
    assert_array_equal(still.lattice.positions, moving.lattice.positions)
    assert not still.lattice.velocities.any() and still != moving and still.at(5) is still
    for stars in (moving.lattice, Lattice.random(6000, seed=1).moving(2, seed=1)):
        parts = [stars.velocities.real, stars.velocities.imag]
        assert min(stats.kstest(part, "norm", (0, 2)).pvalue for part in parts) > 0.01
        parts += [stars.positions.real, stars.positions.imag, abs(stars.velocities)]
        assert abs(np.corrcoef(parts) - np.eye(5)).max() < 0.05
    assert eval(repr(moving.lattice)) == moving.lattice


def test_velocities_survive_every_change_of_a_lattice():
    assert_allclose(SMALL.at(1).at(2).positions, SMALL.positions + 3 * SMALL.velocities)
    assert SMALL.at(9).kappa_star == SMALL.kappa_star
    assert_array_equal(SMALL.jittered(0.3, 1).velocities, SMALL.velocities)
    assert pickle.loads(pickle.dumps(SMALL)) == SMALL
    assert light_curve(Lens(SMALL.supercell(2)), 0.1, times=3) == approx(
        light_curve(Lens(SMALL), 0.1, times=3), rel=2e-6
    )


def test_masked_times_are_skipped_and_stars_at_rest_ignore_time():
    found = light_curve(Lens(SMALL), 0.1, times=np.ma.masked_invalid([1, np.nan]))
    assert found.mask.tolist() == [False, True]
    square = Lens(Lattice.square(1.35))
    assert light_curve(square, 0.03 + 0.05j, times=[0, 9]) == approx([31.631098] * 2)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Lattice((4, 4j), [0, 1], velocities=[1, 2, 3]), "one complex number"),
        (lambda: Lattice((4, 4j), velocities=[1] * u.km / u.s), "star_velocity"),
        (lambda: Lattice((4, 4j), [0, 1], velocities=[1, 0]).at(1), "At time=1, positions"),
        (lambda: SMALL.at(1e12), "lost its place"),
        (lambda: SMALL.moving(-1), "velocity_dispersion"),
        (lambda: light_curve(Lens(SMALL), [0j, 1], times=[1, 2, 3]), r"times \(3,\)"),
        (lambda: light_curve(Lens(SMALL), 0, times=3 * u.day), "LensSystem"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()


def test_a_tuple_of_two_is_a_drift_unless_there_are_two_stars():
    assert_array_equal(Lattice((4, 5j), [0, 1, 2j], velocities=(1, 2)).velocities, [1 + 2j] * 3)
    with pytest.warns(UserWarning, match="2 velocities on the x axis"):
        assert_array_equal(Lattice((4, 5j), [0, 1], velocities=(1, 2)).velocities, [1, 2])


def test_a_drift_of_a_million_cells_is_still_a_moving_source():
    drift, time = 0.6 + 0.8j, 1e6 * 5 - 0.3
    still = Lens(Lattice(SMALL.periods, SMALL.positions, SMALL.masses), 0.2j, 0.1)
    moving = Lens(Lattice(SMALL.periods, SMALL.positions, SMALL.masses, drift), 0.2j, 0.1)
    expected = light_curve(still, 0.1 - still.mean_map(drift * time))
    assert light_curve(moving, 0.1, times=time) == approx(expected, 2e-6)
    with pytest.raises(ValueError, match="has crossed over"):
        moving.at(2 * time)
