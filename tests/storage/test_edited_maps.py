"""Maps that other tools have cropped, rebinned, renamed or damaged."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from astropy.io import fits
from astropy.nddata import Cutout2D
from astropy.wcs import WCS
from numpy.testing import assert_array_equal

import lattice_widgets as lw
from lattice_widgets.lensing.maps import MagnificationMap
from lattice_widgets.storage.maps import map_file

# Pixels of 0.25 × 0.5.
VALUES, EXTENT = np.arange(48.0).reshape(6, 8), (-1.0, 1.0, 2.0, 5.0)
REGULAR = MagnificationMap(VALUES, EXTENT, lw.Lens(lw.Lattice.honeycomb(1.1), 0.1j))
FIELD = MagnificationMap(VALUES, EXTENT, lw.Lens(lw.Lattice.random(3, seed=1)))
CD = {"CD1_1": 0.25, "CD2_2": 0.5, "CDELT1": None, "CDELT2": None}


@pytest.fixture
def load(tmp_path):
    def loaded(content, ending=".fits"):
        (tmp_path / f"map{ending}").write_bytes(content)
        return lw.load_map(tmp_path / f"map{ending}")

    return loaded


def header_of(saved=REGULAR, **cards):
    header = fits.Header.fromstring(map_file(saved, ".fits"))
    for key, value in cards.items():
        header.remove(key) if value is None else header.set(key, value)
    return header


def image(values, header):
    fits.PrimaryHDU(values, header).writeto(file := io.BytesIO())
    return file.getvalue()


def npz(saved=REGULAR, **changes):
    arrays = dict(np.load(io.BytesIO(map_file(saved, ".npz"))))
    np.savez_compressed(file := io.BytesIO(), **arrays | changes)
    return file.getvalue()


@pytest.mark.parametrize("name", ["a.fit", "a.FTS", "a.fits.gz", "a.1.FIT.GZ", "a.NPZ"])
def test_every_ending(tmp_path, name):
    lw.save_map(FIELD, tmp_path / name)
    loaded = lw.load_map(tmp_path / name)
    assert (loaded.lens, loaded.extent) == (FIELD.lens, EXTENT)
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.lower().endswith("gz")
    if "NPZ" not in name:
        assert_array_equal(fits.getdata(tmp_path / name), VALUES)


@pytest.mark.parametrize("cards", [{}, CD])
@pytest.mark.parametrize(
    ("centre", "extent"), [((4.5, 2.5), (-0.25, 0.75, 3, 4)), ((1.5, 0.5), (-1, 0, 2, 3))]
)
def test_a_cutout_lies_where_its_wcs_says(load, cards, centre, extent):
    header = header_of(**cards)
    cutout = Cutout2D(VALUES, centre, (2, 4), WCS(header))
    header.update(cutout.wcs.to_header())
    loaded = load(image(cutout.data, header))
    assert loaded.extent == pytest.approx(extent) and loaded.lens == REGULAR.lens
    assert_array_equal(loaded.values, cutout.data)


@pytest.mark.parametrize(
    ("data", "cards", "values", "extent"),
    [
        (VALUES[2:, :4], {"CRPIX2": -1.5}, VALUES[2:, :4], (-1, 0, 3, 5)),
        (VALUES[:3, :4], {"CDELT1": 0.5, "CDELT2": 1.0}, VALUES[:3, :4], EXTENT),
        (VALUES[:, ::-1], {"CRVAL1": 1.0, "CDELT1": -0.25}, VALUES, EXTENT),
        (VALUES[::-1], {"CRPIX2": 6.5, "PC2_2": -1.0}, VALUES, EXTENT),
        (VALUES, {"CRVAL1": 9.0}, VALUES, (9, 11, 2, 5)),
        (VALUES, {"XMIN": -7.0}, VALUES, EXTENT),
        (VALUES.astype("u2"), {"LWFORMAT": "1"}, VALUES, EXTENT),
    ],
    ids=["sliced", "rebinned", "flipped x", "flipped y", "moved", "stale edge", "integers"],
)
def test_a_wcs_edited_by_hand(load, data, cards, values, extent):
    loaded = load(image(data, header_of(**cards)))
    assert loaded.extent == pytest.approx(extent)
    assert_array_equal(loaded.values, values)


def test_swapped_axes(load):
    header = header_of()
    header.update(WCS(header).swapaxes(0, 1).to_header())
    loaded = load(image(VALUES.T, header))
    assert loaded.extent == EXTENT and loaded.values.tolist() == VALUES.tolist()


@pytest.mark.parametrize(
    ("data", "header", "words"),
    [
        (VALUES[2:, 1:], header_of(), "still that of 6 × 8"),
        (VALUES.T, header_of(), "still that of 6 × 8"),
        (VALUES, header_of(CROTA2=30.0), "rotated"),
        (VALUES, header_of(PC1_2=0.1), "rotated"),
        (VALUES, header_of(**CD, CD2_1=0.1), "rotated"),
        (VALUES, header_of(CD1_1=3.0, CD2_2=3.0, PC1_1=1.0), "disagree"),
        (VALUES, header_of(CDELT1=0.0), "no area"),
        (VALUES, header_of(CDELT1=None), "no CDELT1"),
        (VALUES, header_of(CTYPE1="RA---TAN"), "axes"),
        (VALUES, header_of(CUNIT1="deg"), "Einstein radii"),
        (VALUES, header_of(KAPPASTR=0.9), "kappa_star"),
        (VALUES, header_of(FIELD), "LENSES"),
        (VALUES, WCS(header_of()).to_header(), "lost the header"),
        (VALUES[0], header_of(), "rows and columns"),
        (None, header_of(), "rows and columns"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_fits_map_that_cannot_be_placed_is_refused(load, data, header, words):
    with pytest.raises(ValueError, match=words):
        load(image(data, header))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"values": VALUES[0]}, "rows and columns"),
        ({"values": VALUES[:0]}, "rows and columns"),
        ({"values": VALUES + 1j}, "real numbers"),
        ({"values": VALUES.astype(str)}, "real numbers"),
        ({"extent": (0, 1, 0, 1)}, "extent disagrees"),
        ({"parity": "odd"}, "parity"),
        ({"period_a_x": 9.0}, "periods"),
        ({"masses": [1, 2]}, "masses"),
        ({"version": "4"}, "newer"),
        ({"version": "one"}, "version"),
    ],
)
def test_impossible_contents_are_refused(load, changes, words):
    with pytest.raises(ValueError, match=words):
        load(npz(**changes), ".npz")


@pytest.mark.parametrize("ending", [".npz", ".fits"])
@pytest.mark.parametrize("blank", [np.nan, np.inf, -999])
def test_blanked_pixels_open_with_a_warning(load, ending, blank):
    values = np.where(VALUES < 12, blank, VALUES)
    with pytest.warns(UserWarning, match="12 pixels that are negative or not finite"):
        loaded = load(map_file(MagnificationMap(values, EXTENT, REGULAR.lens), ending), ending)
    assert_array_equal(loaded.values, values)
    assert loaded.histogram(5)[0].sum() == pytest.approx(36 / 48)


def test_a_version_may_be_text(load):
    assert load(npz(version="1"), ".npz").lens == REGULAR.lens


def test_a_masked_map_is_not_saved(tmp_path):
    masked = MagnificationMap(np.ma.masked_less(VALUES, 3), EXTENT, REGULAR.lens)
    with pytest.raises(ValueError, match=r"not saved.*masked"):
        lw.save_map(masked, tmp_path / "map.npz")


@pytest.mark.parametrize("name", ["values", "masses", "omega"])
def test_an_npz_that_claims_a_huge_array_is_refused_first(load, name):
    file, claim = io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    with zipfile.ZipFile(io.BytesIO(npz())) as old, zipfile.ZipFile(file, "w") as new:
        for member in set(old.namelist()) - {f"{name}.npy"}:
            new.writestr(member, old.read(member))
        with new.open(f"{name}.npy", "w") as member:
            np.lib.format.write_array_header_1_0(member, claim)
    with pytest.raises(ValueError, match="limit"):
        load(file.getvalue(), ".npz")


@pytest.mark.parametrize("key", ["NAXIS", "NAXIS1", "NAXIS2", "PCOUNT", "TFIELDS"])
@pytest.mark.parametrize("find", [bytes.index, bytes.rindex], ids=["first", "last"])
def test_a_fits_header_that_claims_a_huge_size_is_refused_first(load, key, find):
    content = map_file(FIELD, ".fits")
    at = find(content, f"{key:8}=".encode()) + 10
    with pytest.raises(ValueError, match=r"limit|between"):
        load(gzip.compress(content[:at] + b"%20d" % 10**12 + content[at + 20 :]), ".fits.gz")


def test_an_endless_header_is_not_unpacked(load):
    with pytest.raises(ValueError, match="no end"):
        load(gzip.compress(b"SIMPLE  =" + b" " * 10**7), ".fits.gz")


def damaged(content, rng):
    at, span = rng.integers(len(content)), rng.integers(1, 30)
    return [
        content[:at],
        content[:at] + content[at + span :],
        content[:at] + rng.bytes(span) + content[at + span :],
        content[:at] + bytes([content[at] ^ 1 << rng.integers(8)]) + content[at + 1 :],
    ][rng.integers(4)]


def with_a_wrong_card(content, rng):
    cards = [at for at in range(0, len(content), 80) if content[at + 8 : at + 10] == b"= "]
    at = rng.choice(cards) + 10
    value = rng.choice(["0", "-1", "3", "1E308", "1E-320", "9" * 19, "T", "''", "'99999999D'", ""])
    return content[:at] + value.encode().ljust(70) + content[at + 70 :]


def with_a_wrong_member(content, rng):
    arrays = dict(np.load(io.BytesIO(content)))
    values = [0, -1, 1e308, np.nan, 1j, "x", b"x", [], [1, 2], np.ones((2, 2)), None, True]
    arrays[rng.choice(list(arrays))] = values[rng.integers(len(values))]
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")
@pytest.mark.filterwarnings("ignore:.*negative or not finite")
@pytest.mark.parametrize("saved", [REGULAR, FIELD], ids=["regular", "field"])
@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        *((ending, damaged) for ending in (".npz", ".fits", ".fits.gz")),
        (".fits", with_a_wrong_card),
        (".npz", with_a_wrong_member),
    ],
)
def test_any_damaged_map_gives_a_map_or_a_refusal(load, saved, ending, damage):
    rng, content = np.random.default_rng(1), map_file(saved, ending)
    for _ in range(100):
        try:
            loaded = load(damage(content, rng), ending)
        except ValueError as error:
            assert str(error).startswith(f"'map{ending}' was not loaded: ")
            continue
        assert loaded.values.ndim == 2 and np.isfinite(loaded.extent).all()
        if damage is damaged and ending != ".fits":  # these formats have checksums
            assert (loaded.lens, loaded.extent) == (saved.lens, EXTENT)
            assert_array_equal(loaded.values, VALUES)
