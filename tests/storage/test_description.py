"""Every export describes a lens in the same words, on the page and in the library."""

import pickle

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from pytest import approx

import lattice_widgets as lw
from lattice_widgets import Lattice, Lens
from lattice_widgets.widgets.formats.tables import described_lens, lens_table

KEYWORDS = {"lattice": "LATTICE", "omega": "OMEGA", "seed": "SEED", "n_stars": "NSTARS"}
KEYWORDS |= {"disorder": "DISORDER", "time": "STARTIME", "velocity_dispersion": "VELDISP"}
KEYWORDS |= {"cell": "CELL", "aspect": "ASPECT", "mass_function": "MASSFUNC", "moves": "MOVES"}
KEYWORDS |= {"velocity_seed": "VELSEED", "kappa_star": "KAPPASTR"}
OWN = Lattice((3, 4j), [0, 1 + 1j])
FIELD = Lattice.random(9, np.pi / 16, seed=1)  # with a mean spacing of 4
MELTED = Lattice.square(1.3).supercell(3).jittered(0.2, seed=5)
RANDOM = {"lattice": "random", "omega": 2}


def map_of(lens):
    return lw.MagnificationMap(np.ones((2, 2)), (0, 1, 0, 1), lens)


def first_row(path):
    return dict(Table.read(path)[0])


def curve_row(lens, folder, **notes):
    lw.save_light_curve(lens, [0, 1], [1, 2], folder / "curve.csv", **notes)
    return first_row(folder / "curve.csv")


def assert_maps_agree_with(row, lens, folder):
    for name in ("map.fits", "map.npz"):
        lw.save_map(map_of(lens), folder / name)
        loaded = pickle.loads(pickle.dumps(lw.load_map(folder / name))).lens
        assert loaded == lens and curve_row(loaded, folder) == curve_row(lens, folder)
    with fits.open(folder / "map.fits") as parts, np.load(folder / "map.npz") as arrays:
        parts.verify("exception")
        for name, keyword in KEYWORDS.items():
            assert parts[0].header.get(keyword) == arrays.get(name) == row.get(name), name
        return parts[0].header["LWFORMAT"]


@pytest.mark.parametrize(
    ("lattice", "expected", "version"),
    [
        (Lattice.square(1.3), {"lattice": "square", "omega": 1.3}, 1),
        (OWN, {"lattice": "custom", "omega": 0.5**0.5}, 1),
        (OWN.moving(0.1, 2), {"lattice": "custom", "velocity_dispersion": 0.1, "seed": 2}, 2),
        (Lattice.rectangular(1.3, aspect=3), {"lattice": "rectangular", "aspect": 3}, 3),
        (FIELD, RANDOM | {"seed": 1, "n_stars": 9, "mass_function": "equal"}, 3),
        (FIELD.moving(0.1, 2).at(3).at(1), RANDOM | {"seed": 1, "velocity_seed": 2, "time": 4}, 3),
        (FIELD.moving(0.1, 2).moving(0.2, 3), RANDOM | {"velocity_dispersion": None}, 3),
        (Lattice.random(9, seed=[1] * 40), {"seed": str([1] * 40)}, 3),
        (Lattice.random(9, seed=np.random.default_rng(1)), {"lattice": "random", "seed": None}, 3),
        (Lattice.random(9, seed=1, mass_slope=1.5), {"mass_slope": 1.5, "mass_min": 0.1}, 3),
        (Lens.star_field(np.pi / 16, 0.3, 0, 9, 7).lattice, RANDOM | {"seed": 7, "width": 9}, 3),
        (MELTED, {"lattice": "square", "omega": 1.3, "disorder": 0.2, "seed": 5}, 3),
        (MELTED.jittered(0.1, 6), {"lattice": "custom", "disorder": None}, 1),
    ],
)
@pytest.mark.filterwarnings("error")
def test_the_librarys_files_agree(lattice, expected, version, tmp_path):
    lens = Lens(lattice, 0.3)
    row = curve_row(lens, tmp_path)
    assert {name: row.get(name) for name in expected} == approx(expected)
    assert assert_maps_agree_with(row, lens, tmp_path) == version


@pytest.mark.parametrize(
    "settings",
    [
        {"lattice": "honeycomb", "omega": 1.2},
        {"lattice": "random", "omega": 1.477, "seed": 1},
        {"lattice": "random", "cell": "matched", "shear": 0.3, "mass_function": "salpeter"},
        {"lattice": "kagome", "disorder": 0.3, "seed": 4, "kappa_star": 0.2},
        {"lattice": "square", "velocity_dispersion": 0.2, "time": 1.5},
        {"lattice": "square", "moves": {index: (1 + 1j) / (7 + index) for index in range(16)}},
        {"lattice": "custom", "custom_lattice": OWN, "disorder": 0.1},
    ],
    ids=lambda settings: "-".join(settings),
)
def test_the_pages_files_agree(settings, tmp_path):
    state = lw.LensState(**settings)
    (tmp_path / "page.csv").write_bytes(lens_table(state, ["x"], [[0]], {}))
    row = first_row(tmp_path / "page.csv")
    for name in settings.keys() & KEYWORDS.keys() - {"moves"}:
        assert row[name] == settings[name]
    assert described_lens(state) == state.lens
    assert_maps_agree_with(row, described_lens(state), tmp_path)
    if not state.moves:
        library = curve_row(state.lens, tmp_path)
        for name in ("lattice", "omega", "seed", "disorder", "mass_function", "cell", "time"):
            assert library.get(name) == approx(row.get(name))


def test_the_map_on_the_page_is_saved_with_the_pages_settings(tmp_path):
    state = lw.LensState(lattice="random", omega=1.477, n_stars=4, moves={1: 0.1}, tab="observe")
    lw.MagnificationMapPanel(state).save_values(tmp_path / "map.fits")
    header = fits.getheader(tmp_path / "map.fits")
    assert [header[key] for key in ("LATTICE", "OMEGA", "SEED")] == ["random", 1.477, 1]


@pytest.mark.parametrize("name", ["map.fits", "map.npz"])
def test_a_loaded_random_field_still_warns_of_repeats_and_names_its_seed(name, tmp_path):
    lw.save_map(map_of(Lens(FIELD)), tmp_path / name)
    lens = lw.load_map(tmp_path / name).lens
    assert "seed=1" in repr(lens)
    with pytest.warns(UserWarning, match="repeat"):
        lw.light_curve(lens, [0.1, 30.1])


def test_a_note_keeps_its_name_when_the_lattice_has_such_a_setting(tmp_path):
    lattice = FIELD.moving(0.1, 1).at(3)
    row = curve_row(Lens(lattice), tmp_path, time=[7, 8], seed=99, omega=lattice.omega, n_stars=9)
    assert (row["time"], row["seed"], row["omega"]) == (7, 99, lattice.omega)
    assert (row["lens_time"], row["lens_seed"], row["lens_omega"]) == approx((3, 1, 2))
    assert "lens_n_stars" not in row
