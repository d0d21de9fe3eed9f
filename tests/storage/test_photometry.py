"""Each layout of photometry gives the numbers that were written into it."""

import gzip
import io
from importlib.resources import files

import numpy as np
import pytest
from astropy.table import MaskedColumn, Table
from astropy.time import Time

from lattice_widgets import Photometry, load_photometry
from lattice_widgets.storage.photometry.loading import MOST_BYTES

# 50689 is the MJD of 1997-08-29.
ROWS = [
    ["50689.0", "17.555", "0.006", "18.831", "0.011"],
    ["50696.0", "17.512", "0.007", "18.797", "0.012"],
    ["50719.0", "17.556", "0.005", "18.825", "0.013"],
    ["50748.0", "17.549", "0.004", "18.857", "0.010"],
]
DATES = ["1997-08-29", "1997-09-05", "1997-09-28", "1997-10-27"]
NAMES = ["MJD", "mA", "e_mA", "mB", "e_mB"]
VALUES = np.array(ROWS, float)


def photometry_of(values):
    time, a, a_error, b, b_error = values.T
    return Photometry(time, {"A": a, "B": b}, {"A": a_error, "B": b_error})


CLEAN = photometry_of(VALUES)


def text(rows=ROWS, names=NAMES, separator=","):
    return "".join(separator.join(row) + "\n" for row in ([names] if names else []) + rows)


def load(content, **options):
    file = io.StringIO(content) if isinstance(content, str) else io.BytesIO(content)
    return load_photometry(file, **options)


def dated(dates):
    return text([[d, *row[1:]] for d, row in zip(dates, ROWS, strict=True)], ["Date", *NAMES[1:]])


RDB_NAMES = ["mhjd", "mag_A", "magerr_A", "mag_B", "magerr_B", "telescope", "airmass"]
RDB_ROWS = [[*row, "Euler C2", "1.4"] for row in ROWS]
LONG = [
    [row[0], image, band, str(float(row[i]) + offset), row[i + 1]]
    for row in ROWS
    for image, i in (("B", 3), ("a", 1))
    for band, offset in (("R", 0), ("r", 0.3))
]
SAME = {
    "no header": text(names=None, separator=" "),
    "no header, under a title of five words": "Light curves of FBQ 0951+2635\n"
    + text(names=None, separator=" "),
    "header in a comment": "# from 2008 to 2023\n# " + text(separator="  "),
    "units in the header": text(
        names=["MJD (d)", "A (mag)", "err (mag)", "B (mag)", "err (mag)"], separator=" "
    ),
    "semicolons and decimal commas": text(separator=";").replace(".", ","),
    "blanks and decimal commas": text(separator=" ").replace(".", ","),
    "quoted decimal commas": text([[f'"{c}"'.replace(".", ",") for c in row] for row in ROWS]),
    "thousands": text([[f'"50,{row[0][2:]}"', *row[1:]] for row in ROWS]),
    "title, blank rows and footer": "Table 2, 1997,,,,\n,,,,\n"
    + text().replace("\n", "\r\n\r\n")
    + "Exported on Monday\n",
    "each line in one cell": "".join(f'"{" ".join(row)}",\n' for row in ROWS),
    "no header, and a remark": text([[*row, "Euler"] for row in ROWS], None, " "),
    "a row of totals": text([*ROWS, ["Total", "70.2", "0.02", "75.3", "0.05"]]),
    "capitals": text().upper(),
    "small letters": text().lower(),
    "columns reversed": text([row[::-1] for row in ROWS], NAMES[::-1]),
    "unsorted and repeated": text([ROWS[2], ROWS[0], ROWS[3], ROWS[0], ROWS[1]]),
    "two files joined": text(ROWS[:2]) + text(ROWS[2:]),
    "rdb with a rule": text([["===="] * 7, *RDB_ROWS], RDB_NAMES, "\t"),
    "rdb with tabs only": text([[""] * 7, *RDB_ROWS], RDB_NAMES, "\t"),
    "rdb with data at once": text(RDB_ROWS, RDB_NAMES, "\t"),
    "VizieR's units": text([["d", *["mag"] * 4], ["---"] * 5, *ROWS], separator="|"),
    "dates": dated(DATES).replace("Date,mA,e_mA,mB,e_mB", "Obs.Date,magA,e_magA,magB,e_magB"),
    "dates with the day first": dated(["29/08/1997", "5/9/1997", "28/09/1997", "27/10/1997"]),
    "dates with the month first": dated(["8/29/97", "9/5/97", "9/28/97", "10/27/97"]),
    "dates with no marks": dated([date.replace("-", "") for date in DATES]),
    "a date beside the MJD": text(
        [["2001-01-01", *row] for row in ROWS], ["Date", "MJD", "A", "A_err", "B", "B_err"]
    ),
    "UTF-16": text(separator="\t").encode("utf-16"),
    "Windows": ("# Observación\n" + text()).encode("cp1252"),
    "gzip": gzip.compress(text().encode()),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", SAME)
def test_a_file_as_people_save_it_gives_the_same_as_a_clean_one(layout):
    assert load(SAME[layout]) == CLEAN


@pytest.mark.parametrize(
    "magnitude, error",
    [
        ("mag_{}", "mag_err_{}"),
        ("{}_mag", "{}_mag_err"),
        ("{}mag", "e_{}mag"),
        ("{}", "d{}"),
        ("m_{}", "sigma_{}"),
        ("Image {}", "Error {}"),
        ("mag({})", "err({})"),
    ],
)
def test_the_usual_names_for_columns(magnitude, error):
    names = ["HJD-2400000", *(name.format(i) for i in "AB" for name in (magnitude, error))]
    assert load(text(names=names)) == CLEAN


def test_images_keep_their_names():
    names = ["mhjd", "mag_A2", "magerr_A2", "mag_E", "magerr_E"]
    assert load(text(names=names)).images == ("A2", "E")
    names = ["mhjd", "mag_<b>x", "magerr_<b>x", "mag_north", "magerr_north"]
    assert load(text(names=names)).images == ("<b>x", "north")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("separator", [",", "\t", " "])
@pytest.mark.parametrize("mark", ["", "nan", "--", "99.999", "-99"])
@pytest.mark.parametrize("row, column", [(0, 1), (1, 3), (3, 3)])
def test_a_night_with_one_image_missing(mark, separator, row, column):
    rows = [list(each) for each in ROWS]
    rows[row][column : column + 2] = [mark, mark]
    expected = VALUES.copy()
    expected[row, column : column + 2] = np.nan
    assert load(text(rows, separator=separator)) == photometry_of(expected)


def test_a_blank_in_aligned_columns_is_placed_by_where_it_lies():
    expected = VALUES.copy()
    expected[1, 1:3] = np.nan
    aligned = text(names=None, separator="  ").replace("17.512  0.007", " " * 13)
    assert load(aligned) == photometry_of(expected)
    with pytest.warns(UserWarning, match="end early, first line 2"):
        load(text(names=None, separator=" ").replace(" 18.797 0.012", ""))


def test_a_long_table_needs_its_band():
    content = text(LONG, ["mjd", "Image", "Filter", "mag", "mag_err"])
    assert load(content, band="R") == CLEAN
    assert load(content, band="r").magnitudes["A"] == pytest.approx(VALUES[:, 1] + 0.3)
    with pytest.raises(ValueError, match=r"several bands: 'R', 'r'.*band="):
        load(content)
    with pytest.raises(ValueError, match="no band 'V', only: 'R', 'r'"):
        load(content, band="V")
    unnamed = content.replace("Image", "which")
    with pytest.raises(ValueError, match=r"which image.*columns="):
        load(unnamed, band="R")
    assert load(unnamed, band="R", columns={"image": "which"}) == CLEAN
    with pytest.warns(UserWarning, match="different bands"):
        load(content.replace("Filter", "colour"))


def test_ogles_layout_needs_its_columns_named():
    rows = [[date, row[0], "1.32", *row[1:]] for date, row in zip(DATES, ROWS, strict=True)]
    content = text(rows, None, " ")
    names = [None, "time", None, "A", "A_err", "B", "B_err"]
    with pytest.raises(ValueError, match="no header") as refusal:
        load(content)
    assert f"columns={names}" in str(refusal.value)
    assert load(content, columns=names) == CLEAN
    assert load(content, columns=["date", "HJD", "airmass", "mA", "e_mA", "mB", "e_mB"]) == CLEAN
    assert load(content, columns={"time": 0, "A": (3, 4), "B": (5, 6)}) == CLEAN


def written(table, kind):
    file = io.BytesIO() if kind in ("fits", "votable") else io.StringIO()
    table.write(file, format=kind)
    return file.getvalue()


@pytest.mark.parametrize("kind", ["fits", "votable", "ascii.ecsv", "ascii.mrt", "ascii.ipac"])
def test_the_formats_of_astropy(kind):
    table = Table(VALUES, names=NAMES, units=["d", *["mag"] * 4])
    table["mB"] = MaskedColumn(table["mB"], mask=[0, 1, 0, 0])
    expected = VALUES.copy()
    expected[1, 3:] = np.nan
    assert load(written(table, kind)) == photometry_of(expected)
    table["mA"].unit = "mJy"
    with pytest.raises(ValueError, match="'mA' holds fluxes"):
        load(written(table, kind))


def test_times_of_astropy_and_single_precision():
    table = Table(VALUES.astype(np.float32), names=["time", *NAMES[1:]])
    assert load(written(table, "fits")) == CLEAN
    table["time"] = Time(DATES)
    assert load(written(table, "ascii.ecsv")) == CLEAN


def test_a_votable_is_never_followed_to_another_file(tmp_path):
    table = Table(VALUES, names=NAMES)
    table.write(tmp_path / "other.fits")
    head, _, rest = written(table, "votable").decode().partition("<TABLEDATA>")
    link = f'<FITS extnum="1"><STREAM href="{(tmp_path / "other.fits").as_uri()}"/></FITS>'
    with pytest.raises(ValueError, match="another address"):
        load(head + link + rest.partition("</TABLEDATA>")[2])


def scaled(factor):
    return [[row[0], *(f"{float(cell) * factor:.5g}" for cell in row[1:])] for row in ROWS]


REFUSED = {
    text(names=["MJD", "flux_A", "fluxerr_A", "flux_B", "fluxerr_B"]): "holds fluxes",
    text(names=["MJD", "A (mJy)", "e_A", "B (mJy)", "e_B"]): "holds fluxes",
    text(scaled(1000), None): "look like fluxes",
    text(scaled(0.02), None): "may be fluxes",
    "# Fluxes in uJy\n" + text(names=None): "may be fluxes",
    text([[r[0], r[1], r[3], r[2], r[4]] for r in ROWS], None): "no header",
    text(names=["when", "p", "q", "u", "v"]): "'when', 'p'.*columns=",
    text([[row[0], *row] for row in ROWS], ["HJD", *NAMES]): "could each be the time",
    text(names=["MJD", "mA", "e_mA", "mA", "e_mB"]): "name the same thing",
    text().replace("17.512", "17.5l2"): "line 3 has '17.5l2' in column 'mA'",
    text(names=None).replace("17.555", "17.5S5"): "line 1 has '17.5S5'",
    text().replace("17.512", "0"): "line 3 has '0'",
    text().replace("50696.0", ""): "line 3 .* no time",
    text().replace("0.007", "-0.007"): "negative error",
    text().replace("17.512", "17,512"): "line 3.*decimal comma",
    dated(["01/02/1997", "02/03/1997", "03/04/1997", "04/05/1997"]): "day or the month",
    text().replace("50696.0", "#DIV/0!"): "line 3 has '#DIV/0!'",
    text([[*row[:4], f"{row[4]} mag"] for row in ROWS]): "line 2 has '0.011 mag'",
    text([[*row, band] for row, band in zip(ROWS, "RVRV", strict=True)], None): "no header, and",
    "": "empty",
    "MJD,mA,e_mA\n": "no rows",
    b"PK\x03\x04abc": "Save the table as CSV",
    b"SIMPLE  = nonsense": "could not be read as FITS",
}


@pytest.mark.parametrize("content", REFUSED, ids=REFUSED.values())
def test_what_is_unclear_is_refused_with_its_cause(content):
    with pytest.raises(ValueError, match=REFUSED[content]):
        load(content)


def test_relative_magnitudes_are_read_once_they_are_named():
    found = load(text(scaled(0.02), None), columns=["time", "mag_A", "err_A", "mag_B", "err_B"])
    assert found.magnitudes["A"] == pytest.approx(0.02 * VALUES[:, 1])


def test_a_file_beyond_the_limit_is_not_read_to_its_end():
    file = io.BytesIO(b"1 2 3\n" * (MOST_BYTES // 5))
    with pytest.raises(ValueError, match="over 20 MB"):
        load_photometry(file)
    assert file.tell() == MOST_BYTES + 1
    with pytest.raises(ValueError, match="over 20 MB"):
        load(gzip.compress(file.getvalue(), 1))


def test_a_path_is_read_whatever_its_name_ends_in(tmp_path):
    path = tmp_path / "curves.rdb.txt"
    path.write_text(SAME["rdb with a rule"])
    assert load_photometry(path) == load_photometry(str(path)) == CLEAN


def test_the_package_has_its_light_curves_with_their_licence():
    folder = files("lattice_widgets.storage.photometry") / "data"
    columns = np.loadtxt(folder / "q0951LT_USNO_DES_PS_2008_2023.dat")
    assert load_photometry("FBQ 0951+2635") == photometry_of(columns)
    assert "MIT License" in (folder / "q0951-LICENSE").read_text()
