"""The lattice that a state's settings give."""

import math

import numpy as np
import pytest

from lattice_widgets import Lattice, LensState
from lattice_widgets.widgets.model.traits import MOST_STARS

OWN = Lattice((3, 1 + 4j), [0, 1 + 1j], [1, 0.5])
KINDS = ("square", "triangular", "honeycomb", "rectangular", "kagome", "random")
VARIETY = [
    {"lattice": "triangular", "omega": 1.2},
    {"lattice": "rectangular", "aspect": 0.4, "kappa_star": 0.3},
    {"lattice": "kagome", "disorder": 0.2, "n_stars": 30, "seed": 5},
    {"lattice": "square", "moves": {3: 0.2 - 0.1j, 0: -1j}},
    {"lattice": "random", "omega": 0.9, "mass_function": "salpeter", "moves": {2: 0.1}},
    {"lattice": OWN},
    {"lattice": OWN, "omega": 0.5, "disorder": 0.1, "n_stars": 8},
]


@pytest.mark.parametrize(
    ("settings", "lattice"),
    [
        ({"lattice": "kagome", "omega": 1.1}, Lattice.kagome(1.1)),
        ({"lattice": "rectangular", "omega": 1, "aspect": 3}, Lattice.rectangular(1, aspect=3)),
        ({"lattice": "random", "kappa_star": 0.3, "seed": 4}, Lattice.random(16, 0.3, seed=4)),
        ({"disorder": 0.3, "n_stars": 9}, Lattice.square(1.35).supercell(3).jittered(0.3, seed=1)),
        ({"n_stars": 50, "seed": 9, "mass_function": "salpeter"}, Lattice.square(1.35)),
    ],
    ids=str,
)
def test_settings_mean_what_they_do_in_the_library(settings, lattice):
    assert LensState(**settings).lens.lattice == lattice


@pytest.mark.parametrize("settings", VARIETY, ids=str)
def test_the_code_gives_the_same_lattice_to_the_last_bit(settings):
    state, names = LensState(**settings), {"Lattice": Lattice}
    exec("\n".join(state.specification.code()), names)
    assert names["lattice"] == state.lens.lattice


@pytest.mark.parametrize("kind", KINDS)
def test_no_change_of_pattern_changes_the_optical_depth(kind):
    state = LensState(omega=1)
    for change in (
        {"lattice": kind},
        {"disorder": 0.4},
        {"mass_function": "salpeter"},
        {"n_stars": 7},
        {"seed": 3},
        {"aspect": 5},
        {"moves": {0: 0.3}},
    ):
        state.update(**change)
        lattice = state.lens.lattice
        assert state.kappa_star == pytest.approx(math.pi / 4, rel=1e-14)
        assert lattice.masses.sum() / lattice.area == pytest.approx(1 / 4, rel=1e-14)
        assert LensState(**state.values()).lens == state.lens


def test_omega_of_a_random_field_is_half_the_mean_spacing():
    state = LensState(lattice="random", n_stars=25, mass_function="salpeter", omega=0.7)
    assert state.lens.lattice.periods[0] == pytest.approx(5 * 1.4)


@pytest.mark.parametrize("settings", VARIETY, ids=str)
def test_a_change_of_density_only_rescales_the_pattern(settings):
    state = LensState(**settings)
    before = state.lens.lattice.positions
    state.kappa_star *= 4
    assert state.lens.lattice.positions == pytest.approx(before / 2, abs=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS[:-1])
def test_a_supercell_has_about_the_stars_asked_for_and_never_over_the_limit(kind):
    for asked in range(3, MOST_STARS + 1):
        counts = {
            len(LensState(lattice=kind, n_stars=asked, disorder=0.1, omega=w).lens.lattice.masses)
            for w in (1, 0.37)
        }
        (count,) = counts
        assert count <= MOST_STARS
        assert abs(count - asked) <= 1.5 * math.sqrt(asked)


def test_a_move_shifts_one_lens_of_a_supercell_by_so_many_omegas():
    state = LensState(omega=2, n_stars=9, moves={4: 0.25j})
    grid = [complex(x, y) for y in (-4, 0, 4) for x in (-4, 0, 4)]
    assert state.lens.lattice.positions.tolist() == [*grid[:4], 0.5j, *grid[5:]]
    state.moves = {4: 0}
    assert (state.moves, state.lens.lattice.kind) == ((), "square")


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        *(({name: 0.2}, True) for name in ("kappa_star", "shear", "disorder")),
        *(({name: 9}, False) for name in ("n_stars", "seed")),
        ({"lattice": "kagome"}, False),
    ],
)
def test_moves_last_as_long_as_their_lenses(change, kept):
    state = LensState(moves={1: 0.1})
    state.update(**change)
    assert state.moves == ((1, 0.1),) * kept


def test_a_lattice_of_ones_own_goes_on_screen_as_it_is():
    state = LensState(disorder=0.5, moves={0: 1}, shear=0.1)
    state.lattice = OWN
    assert (state.lattice, state.lens.lattice, state.shear) == ("custom", OWN, 0.1)
    assert (state.kappa_star, state.omega) == pytest.approx((math.pi / 8, math.sqrt(0.5)))
    state.moves = {1: 0.5}
    assert state.lens.lattice.periods == OWN.periods
    state.lattice = "square"
    state.lattice = "custom"
    assert state.lens.lattice == OWN
    for other in (Lattice.random(5, 0.3, seed=2), Lattice.honeycomb(kappa_star=0.6)):
        state.lattice = other
        assert state.lens.lattice == other
    assert state.lattice == "honeycomb"
    assert LensState(custom_lattice=OWN).lens.lattice == OWN


@pytest.mark.parametrize(
    ("values", "error", "words"),
    [
        ({"lattice": "custom"}, ValueError, "custom_lattice"),
        ({"lattice": Lattice.random(101, seed=1)}, ValueError, "at most 100 lenses"),
        ({"lattice": Lattice((1e4, 1e4j))}, ValueError, "kappa_star from 0.0001"),
        ({"lattice": "random", "omega": 0}, ValueError, "omega must be between"),
        ({"lattice": OWN, "omega": 1e-200}, ValueError, "omega must be between"),
        ({"custom_lattice": "square"}, TypeError, "custom_lattice must be a Lattice"),
        ({"n_stars": 10_001}, ValueError, "n_stars must be a whole number from 1 to 10000"),
        ({"n_stars": 2.5}, ValueError, "n_stars"),
        ({"seed": -1}, ValueError, "seed"),
        ({"seed": None}, TypeError, "seed"),
        ({"disorder": 1.5}, ValueError, "disorder"),
        ({"moves": {16: 1}}, ValueError, "the cell has 0 to 15"),
        ({"moves": {0: 2}}, ValueError, "one lens on another"),
        ({"moves": {0: np.nan}}, ValueError, "shift in moves"),
        ({"moves": [(0, 1), (0, 2)]}, ValueError, "each lens once"),
        ({"moves": [0.1, 0.2]}, TypeError, "moves must be"),
    ],
)
def test_a_refusal_says_what_would_work_and_changes_nothing(values, error, words):
    state = LensState()
    with pytest.raises(error, match=words):
        state.update(**values)
    assert (state.values(), state.lens) == (LensState().values(), LensState().lens)
