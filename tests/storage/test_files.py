from pathlib import Path

import numpy as np
import pandas
import pytest
from astropy.io import fits
from astropy.table import Table
from astropy.wcs import WCS

from lattice_widgets import (
    Lattice,
    Lens,
    light_curve,
    load_map,
    magnification_map,
    save_light_curve,
    save_map,
)
from lattice_widgets.profiles import ThinDisc
from tests.lensing.helpers import LENSES

EXTENT = (-1 / 3, 0.9, -1.2345678901234567e-5, 0.7)
each_format = pytest.mark.parametrize("suffix", [".fits", ".npz"])


@each_format
@pytest.mark.parametrize("name", ["sheared", "random"])
def test_a_map_comes_back_whole(tmp_path, suffix, name):
    saved = magnification_map(LENSES[name], EXTENT, (5, 7), parity="negative", tolerance=0.3)
    save_map(saved, tmp_path / f"map{suffix}")
    loaded = load_map(tmp_path / f"map{suffix}")
    assert (loaded.lens, loaded.extent, loaded.parity) == (saved.lens, EXTENT, "negative")
    assert (loaded.values == saved.values).all()


@each_format
def test_format_1_still_opens(suffix):
    loaded = load_map(Path(__file__).with_name(f"map-format-1{suffix}"))
    assert loaded.lens == Lens(Lattice((3, 4j), [0, 1 + 1j], [1, 0.5]), 0.1j, 0.25)
    assert loaded.extent == (0, 3, -1, 1) and loaded.values.tolist() == [[1, 2, 3], [4, 5, 6]]


def test_fits_has_a_linear_wcs_and_the_lens(tmp_path):
    save_map(magnification_map(LENSES["sheared"], (0, 2, -1, 0), (2, 8)), tmp_path / "map.fits")
    with fits.open(tmp_path / "map.fits") as parts:
        parts.verify("exception")
        header = parts[0].header
    centres = WCS(header).wcs_pix2world([[0, 0], [7, 1]], 0)
    assert centres.tolist() == [[0.125, -0.75], [1.875, -0.25]]
    assert [header[key] for key in ("LATTICE", "OMEGA", "GAMMA2")] == ["honeycomb", 1.1, 0.15]


@each_format
@pytest.mark.parametrize("content", [b"", b"not a map"])
def test_a_broken_file_is_named(tmp_path, suffix, content):
    (tmp_path / f"map{suffix}").write_bytes(content)
    with pytest.raises(ValueError, match=f"map{suffix}' was not loaded"):
        load_map(tmp_path / f"map{suffix}")


def test_newer_foreign_and_unknown_files(tmp_path):
    np.savez(tmp_path / "new.npz", version=4)
    np.savez(tmp_path / "foreign.npz", values=[1])
    for name, words in [("new.npz", "newer"), ("foreign.npz", "not a map"), ("map.png", "ending")]:
        with pytest.raises(ValueError, match=words):
            load_map(tmp_path / name)


def test_a_light_curve_reads_back_exactly(tmp_path):
    lens, track, path = LENSES["sheared"], np.linspace(0, 0.3 + 0.4j, 4), tmp_path / "curve.csv"
    values = light_curve(lens, track)
    save_light_curve(lens, track, values, path, radius=0.0)
    for table in (pandas.read_csv(path, float_precision="round_trip"), Table.read(path)):
        assert list(table["magnification"]) == list(values) and list(table["y"]) == list(track.imag)
        assert (table["shear_y"][0], table["radius"][0]) == (0.15, 0)
        assert table["distance"][3] == pytest.approx(0.5)
    with pytest.raises(ValueError, match="one for each"):
        save_light_curve(lens, track, values[:2], path)


def test_a_growing_source_has_its_radius_in_each_row(tmp_path):
    radii, path = np.linspace(0.01, 0.3, 2000), tmp_path / "curve.csv"
    lens, source = Lens(Lattice.square(1.35)), ThinDisc(radii, inclination=30)
    save_light_curve(lens, np.zeros(2000, complex), np.ones(2000), path, profile=source)
    table = Table.read(path)
    assert set(table["profile"]) == {"ThinDisc"} and set(table["profile_inclination"]) == {30}
    assert list(table["profile_half_light_radius"]) == list(radii)
