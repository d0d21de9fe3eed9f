"""Links and saved states of star fields, moved lenses and lattices of one's own."""

from pathlib import Path

import numpy as np
import pytest

from lattice_widgets import Lattice, LensState, load_state, open_link, state_link

# Neither this file nor the numbers below may ever be changed to suit the code.
SAMPLE = Path(__file__).with_name("state-format-1.json")
MEANING = {
    "lattice": "random",
    "kappa_star": 0.35,
    "kappa_c": 0.1,
    "shear": 0.1 - 0.05j,
    "aspect": 1.5,
    "disorder": 0.25,
    "n_stars": 3,
    "seed": 7,
    "mass_function": "salpeter",
    "moves": ((1, 0.25 - 0.5j),),
    "custom_lattice": Lattice((3, 1 + 4j), [0, 1 + 1j], [1, 0.5]),
    "source": 0.2 + 0.1j,
    "lens_view": (1, 2, 8),
    "source_view": (0, 0.5, 3),
    "tab": "statistics",
    "potential_mode": "delay",
    "show_counts": True,
    "show_chang_refsdal": True,
    "track_start": -1 + 0.5j,
    "track_end": 1 - 0.25j,
    "source_radius": 0.05,
    "source_profile": "limb-darkened",
    "limb_darkening": 0.4,
    "map_view": (0, 0, 4),
    "picture_view": (0.5, 0, 6),
    "show_map_caustics": False,
    "show_picture_marks": False,
}
# The first outputs of PCG64 for seed 7, over 2⁶⁴.
DRAWS = np.array([
    0.62509547, 0.8972138, 0.77568569, 0.22520719, 0.30016628, 0.87355345,
    0.0052653, 0.82122842, 0.79706943,
])  # fmt: skip
PLACES = (DRAWS[0:8:2] - 0.5) + 1j * (DRAWS[1:8:2] - 0.5)


def test_the_sample_file_loads_with_the_same_stars_for_ever():
    state = load_state(SAMPLE, LensState(lattice="kagome", disorder=1, moves={5: 1}))
    assert {name: getattr(state, name) for name in MEANING} == MEANING
    masses = (0.1**-1.35 + DRAWS[6:] * (1 - 0.1**-1.35)) ** (-1 / 1.35)
    side = np.sqrt(np.pi * masses.sum() / 0.35)
    shifts = np.array([0, 0.25 - 0.5j, 0]) * side / np.sqrt(3) / 2
    assert state.lens.lattice.masses == pytest.approx(masses, abs=1e-7)
    assert state.lens.lattice.positions == pytest.approx(side * PLACES[:3] + shifts, abs=1e-6)


def test_a_link_to_a_melted_lattice_gives_the_same_stars_for_ever():
    state = LensState()
    open_link(state, "lattice=square&omega=1&disorder=0.25&n_stars=4&seed=7")
    expected = np.array([-2 - 2j, -2j, -2, 0]) + 0.25 * 4 * PLACES
    assert state.lens.lattice.positions == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("settings", "query"),
    [
        ({"lattice": "random"}, "lattice=random&omega=1.0&n_stars=16&seed=1&mass_function=equal"),
        (
            {"moves": {5: -0.4, 3: 0.2j}},
            "lattice=square&omega=1.0&n_stars=16&moves=3:0.0,0.2;5:-0.4,0.0",
        ),
    ],
)
def test_a_link_leaves_nothing_that_places_a_star_to_the_defaults(settings, query):
    assert state_link(LensState(omega=1, **settings)) == f"?{query}"


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        ("lattice=Kagomé&Jitter=0,3", {"lattice": "kagome", "disorder": 0.3}),
        ("disorder=25%&stars=9.0", {"disorder": 0.25, "n_stars": 9}),
        ("disorder=25 %25&N Stars= 9", {"disorder": 0.25, "n_stars": 9}),
        ("lattice=rectangle&aspect ratio=1,5", {"lattice": "rectangular", "aspect": 1.5}),
        ("lattice=Star Field&IMF=Salpeter&seed=042", {"mass_function": "salpeter", "seed": 42}),
        ("moves=3: 0.2, -0.1; 5 : 0.1+0.3i;", {"moves": ((3, 0.2 - 0.1j), (5, 0.1 + 0.3j))}),
        ("moves=3%3A(0.2,0.1)", {"moves": ((3, 0.2 + 0.1j),)}),
        ("moves=none", {"moves": ()}),
    ],
)
def test_links_as_people_type_them(link, expected):
    state = LensState()
    assert open_link(state, link) == []
    assert {name: getattr(state, name) for name in expected} == expected


@pytest.mark.parametrize("more", ["", "&lattice=custom", "&lattice=custom&moves=50:1"])
def test_a_cell_can_be_typed_and_keeps_its_size(more):
    state = LensState()
    notices = open_link(state, f"custom_lattice=3,0; 0,4; 0,0; 1,1,0.5{more}")
    assert state.lens.lattice == Lattice((3, 4j), [0, 1 + 1j], [1, 0.5])
    assert len(notices) == ("moves" in more)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ("n_stars=50000", "from 1 to 10000"),
        ("seed=1.5", "whole number"),
        ("moves=0.2,0.1", "such as 3:0.2,0.1"),
        ("moves=40:0.1", "0 to 15"),
        ("custom_lattice=1,0;2,0;0,0", "parallel"),
        ("custom_lattice=1,0;0,1", "each lens"),
    ],
)
def test_a_bad_value_is_named_and_the_rest_is_used(bad, words):
    state = LensState()
    (notice,) = open_link(state, f"lattice=random&kappa_star=0.3&{bad}")
    assert bad.partition("=")[0] in notice
    assert words in notice
    assert state.lens.lattice == Lattice.random(16, 0.3, seed=1)
