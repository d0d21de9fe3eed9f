"""Notes and masks in a light curve's table."""

import csv

import numpy as np
import pandas
import pytest
from astropy import units
from astropy.table import Column, Table
from astropy.time import Time

import lattice_widgets as lw

LENS = lw.Lens(lw.Lattice.square(1.35), 0.1j)


@pytest.fixture
def saved(tmp_path):
    def columns(sources=(0j, 3j, 4 + 3j), magnifications=(1, 2, 3), **notes):
        lw.save_light_curve(LENS, sources, magnifications, tmp_path / "curve.csv", **notes)
        with (tmp_path / "curve.csv").open(newline="", encoding="utf-8") as file:
            return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}

    return columns


@pytest.mark.parametrize("hold", [list, tuple, iter, np.array, Column, pandas.Series])
def test_an_array_is_a_column(saved, hold):
    table = saved(time=hold([-1.5, 0.1, 2.0]), band=hold(["g", "r", "-"]), z=hold([1j, 2j, 3 + 0j]))
    assert table["time"] == ["-1.5", "0.1", "2.0"] and table["band"] == ["g", "r", "'-"]
    assert (table["z_x"], table["z_y"]) == (["0.0", "0.0", "3.0"], ["1.0", "2.0", "0.0"])


def test_units_and_times_are_kept(saved):
    dates = ["2020-01-01", "2020-01-02", "2020-01-03"]
    table = saved(
        t=[1, 2, 3] * units.day,
        gap=[1 * units.km, 500 * units.m, 2 * units.km],
        speed=600 * units.km / units.s,
        mjd=Time([58000.5, 58001.5, 58002.5], format="mjd"),
        date=np.array(dates, "datetime64[D]"),
    )
    assert (table["t"], table["t_unit"]) == (["1.0", "2.0", "3.0"], ["d"] * 3)
    assert (table["gap"], table["gap_unit"]) == (["1.0", "0.5", "2.0"], ["km"] * 3)
    assert table["speed"] == ["600.0 km / s"] * 3
    assert table["mjd"] == ["58000.5", "58001.5", "58002.5"] and table["date"] == dates


@pytest.mark.parametrize("note", [[1], [1, 2], np.ones((3, 2)), range(10**12), [[1], [2, 3], [4]]])
def test_another_length_is_refused(saved, note):
    with pytest.raises(ValueError, match="time"):
        saved(time=note)


@pytest.mark.parametrize("name", ["omega", "shear", "shear_x", "period_a", "lattice", "x"])
@pytest.mark.parametrize("note", [9, 9j, [7, 8, 9]])
def test_a_note_never_replaces_a_column(saved, name, note):
    with pytest.raises(ValueError, match=f"{name} is already a column"):
        saved(**{name: note})


def test_a_note_may_repeat_the_lens_but_not_another_note(saved):
    assert saved(omega=1.35, shear=0.1j, lattice="square") == saved()
    with pytest.raises(ValueError, match="w_x is already a column"):
        saved(w=1j, w_x=2)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1"])
def test_a_formula_stays_text(saved, text):
    table = saved(mixed=[text, -2, -0.5], offset=-3, **{text: text})
    assert table[f"'{text}"] == [f"'{text}"] * 3 and table["offset"] == ["-3"] * 3
    assert table["mixed"] == [f"'{text}", "-2", "-0.5"]


def test_a_line_break_does_not_start_a_row(saved):
    assert saved(note="one\r=1")["note"] == ["one\n=1"] * 3


def test_what_is_masked_is_left_empty_and_reads_back_masked(saved, tmp_path):
    track = np.ma.masked_equal([0, -999, 4 + 3j], -999)
    table = saved(track, np.ma.masked_equal([1, -999, 3], -999), time=[1, 2, np.ma.masked])
    assert table["x"] == ["0.0", "", "4.0"] and table["distance"] == ["0.0", "", "5.0"]
    assert table["magnification"] == ["1.0", "", "3.0"] and table["time"] == ["1", "2", ""]
    read = Table.read(tmp_path / "curve.csv")
    assert lw.light_curve(LENS, read["x"] + 1j * read["y"]).mask.tolist() == [False, True, False]
