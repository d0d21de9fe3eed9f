"""Maps of other codes, written here from their layouts; and what format 2 adds to our own."""

import pickle
import struct

import numpy as np
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.profiles import Gaussian, PixelSource, ThinDisc

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
VALUES = 1 + np.arange(24.0).reshape(4, 6)
PARAMETERS = """kappa_tot 0.6
shear 0.5
smooth_fraction 0.25
theta_star 2
mass_function equal
center_y1 2
center_y2 0
half_length_y1 6
half_length_y2 4
num_pixels_y1 6
num_pixels_y2 4
"""


@pytest.fixture
def wambsganss(tmp_path):
    cards = {"CREATOR": "MICROLENS", "AMPTH": -1 / 0.09, "SIGMAS": 0.45, "SIGMAC": 0.15}
    cards |= {"GAMMA": 0.5, "X-POS": -6.0, "Y-POS": -2.0, "LENGTH": 10.0}
    steps = (1024 + 640 * np.log10(VALUES[:, :4] * 0.09)).astype(np.int16)
    fits.writeto(tmp_path / "IRIS401.fits.gz", steps, fits.Header(cards))
    return tmp_path / "IRIS401.fits.gz"


@pytest.fixture
def weisenbach(tmp_path):
    (tmp_path / "ipm_parameter_info.txt").write_text(PARAMETERS)
    (tmp_path / "ipm_stars.bin").write_bytes(
        struct.pack("<2i9f", 2, 0, 9, 9, 2, 4, 6, 1, -2, 0, 0.5)
    )
    path = tmp_path / "ipm_magnifications.bin"
    path.write_bytes(struct.pack("<2i24f", 4, 6, *VALUES[::-1].flat))
    return path


@pytest.fixture
def gerlumph(tmp_path):
    (folder := tmp_path / "12345").mkdir()
    (folder / "mapmeta.dat").write_bytes(b"-11.0 110.0\r\n4\r\n25\r\n0.6 0.5 0.25\r\n")
    (folder / "map.bin").write_bytes((10 * VALUES[:, :4]).astype("<i4").tobytes())
    return folder


def assert_parameters(chart, gamma):
    assert chart.lens is None and not chart.wraps
    assert (chart.kappa, chart.gamma, chart.smooth_fraction) == approx((0.6, gamma, 0.25))
    assert_allclose(chart.magnitudes, -2.5 * np.log10(chart.values * 0.09))


def test_wambsganss(wambsganss):
    assert_parameters(chart := lw.load_map(wambsganss), -0.5)
    assert_allclose(chart.values, VALUES[:, :4], 10 ** (1 / 640) - 1)
    assert chart.extent == (-6, 4, -2, 8) and chart.stars is None


def test_weisenbach(weisenbach):
    for path in (weisenbach, weisenbach.parent, weisenbach.with_name("ipm_parameter_info.txt")):
        assert_parameters(chart := lw.load_map(path), -0.5)
        assert_array_equal(chart.values, VALUES)
        assert chart.extent == (-2, 4, -2, 2)
        assert_array_equal(chart.stars, [[2 + 3j, -1], [1, 0.5]])
    weisenbach.with_name("ipm_stars.bin").unlink()
    assert lw.load_map(weisenbach).stars is None


def test_gerlumph(gerlumph):
    for path in (gerlumph, gerlumph / "map.bin", gerlumph / "mapmeta.dat"):
        assert_parameters(chart := lw.load_map(path), 0.5)
        assert_allclose(chart.values, VALUES[:, :4])
        assert chart.extent == (-12.5, 12.5, -12.5, 12.5)


def test_a_gerlumph_folder_is_written_as_its_readers_expect(tmp_path):
    lens, values = lw.Lens.star_field(0.6, 0.5, 0.25, 8, 1), np.array([[1e-3, 2], [5e4, 7]])
    lw.save_map(lw.MagnificationMap(values, (0, 8, 1, 9), lens), tmp_path / "7", format="gerlumph")
    means, side, width, macro = (tmp_path / "7/mapmeta.dat").read_text().splitlines()
    assert (int(side), float(width)) == (2, 8)
    assert list(map(float, macro.split(" "))) == approx([0.6, 0.5, 0.25])
    mean, count = map(float, means.split(" "))
    counts = np.fromfile(tmp_path / "7/map.bin", "<i4").reshape(2, 2)
    assert_allclose(counts * abs(mean / count), values, atol=1e-6 * values.mean())


def test_what_gerlumph_cannot_hold_is_refused_or_named(tmp_path):
    lens = lw.Lens.star_field(0.4, 0.3j, width=8, seed=1)

    def save(values, extent=(0, 4, 0, 4)):
        lw.save_map(lw.MagnificationMap(values, extent, lens), tmp_path / "a", format="gerlumph")

    with pytest.raises(ValueError, match="are square"):
        save(VALUES, (0, 6, 0, 4))
    with pytest.raises(ValueError, match="NaN"):
        save(np.full((2, 2), np.nan))
    assert not list(tmp_path.iterdir())
    with pytest.warns(UserWarning, match="45° to x"):
        save(np.ones((2, 2)))
    assert lw.load_map(tmp_path / "a").gamma == 0.3


@pytest.mark.parametrize(
    ("code", "name", "change", "cause"),
    [
        ("weisenbach", "ipm_magnifications.bin", lambda old: old[:-4], "cut short"),
        ("weisenbach", "ipm_magnifications.bin", lambda old: old + old[8:], "double precision"),
        ("weisenbach", "ipm_magnifications.bin", lambda old: old[:8] + b"\1\0\0\0" * 24, "counts"),
        ("weisenbach", "ipm_magnifications.bin", lambda old: b"\0\0\0\1" * 2, "limit"),
        ("weisenbach", "ipm_stars.bin", lambda old: old[:30], "cut short"),
        ("weisenbach", "ipm_parameter_info.txt", lambda old: old[14:], "no kappa_tot"),
        ("weisenbach", "ipm_parameter_info.txt", lambda old: old[:-2] + b"5", "4 × 6 pixels"),
        ("weisenbach", "ipm_parameter_info.txt", None, "parameters are missing"),
        ("gerlumph", "12345/map.bin", lambda old: old[:-1], "cut short"),
        ("gerlumph", "12345/mapmeta.dat", lambda old: old[6:], "6 entries"),
        ("gerlumph", "12345/mapmeta.dat", lambda old: old.replace(b"110.0", b"0"), "avgN"),
        ("gerlumph", "12345/mapmeta.dat", None, "mapmeta.dat is missing"),
    ],
)
def test_damage_is_named(request, tmp_path, code, name, change, cause):
    path, part = request.getfixturevalue(code), tmp_path / name
    part.write_bytes(change(part.read_bytes())) if change else part.unlink()
    with pytest.raises(ValueError, match=cause):
        lw.load_map(path)


@pytest.fixture(params=["npz", "fits", "pickle"])
def reopened(request, tmp_path):
    def through_a_file(chart):
        if request.param == "pickle":
            return pickle.loads(pickle.dumps(chart))
        lw.save_map(chart, path := tmp_path / f"again.{request.param}")
        return lw.load_map(path)

    return through_a_file


@pytest.mark.parametrize("code", ["wambsganss", "weisenbach", "gerlumph"])
def test_such_a_map_saves_whole(request, code, reopened):
    chart = lw.load_map(request.getfixturevalue(code))
    again = reopened(chart)
    for name in ("values", "extent", "kappa", "gamma", "smooth_fraction", "stars", "lens"):
        assert_array_equal(getattr(again, name), getattr(chart, name))


def test_profiles_velocities_and_a_blank_border_save_whole(reopened):
    lens = lw.Lens(lw.Lattice((4, 5j), [0, 1j], velocities=[0.1, 2j]), 0.2)
    chart = lw.magnification_map(lens, (0, 1.3, 0, 1.1), (200, 200), tolerance=0.3)
    for profile in (
        Gaussian(0.02),
        ThinDisc(0.03, 10, 5, 3000),
        PixelSource([[1, 2]], (0, 0.1, 0, 0.1)),
    ):
        chart = chart.convolved(profile)
    again = reopened(chart)
    assert (again.lens, again.profiles) == (lens, chart.profiles)
    assert_array_equal(again.values, chart.values)


def test_a_map_that_needs_nothing_new_is_still_of_format_1(tmp_path):
    chart = lw.magnification_map(lw.Lens(lw.Lattice.square(1.35)), shape=(40, 40))
    for version, each in enumerate((chart, chart.convolved(Gaussian(0.2))), 1):
        lw.save_map(each, tmp_path / "map.npz")
        assert np.load(tmp_path / "map.npz")["version"] == version
