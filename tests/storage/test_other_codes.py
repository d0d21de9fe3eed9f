"""Maps of other codes, written here from their layouts; and what format 2 adds to our own."""

import pickle
import struct
from pathlib import Path
from shutil import copytree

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
    (folder / "map.bin").write_bytes((10 * VALUES[:, :4].T).astype("<i4").tobytes())
    return folder


def assert_parameters(source_map, gamma):
    assert source_map.lens is None and not source_map.wraps
    assert (source_map.kappa, source_map.gamma, source_map.smooth_fraction) == approx(
        (0.6, gamma, 0.25)
    )
    assert_allclose(source_map.magnitudes, -2.5 * np.log10(source_map.values * 0.09))


def test_wambsganss(wambsganss):
    assert_parameters(source_map := lw.load_map(wambsganss), -0.5)
    assert_allclose(source_map.values, VALUES[:, :4], 10 ** (1 / 640) - 1)
    assert source_map.extent == (-6, 4, -2, 8) and source_map.stars is None


def test_weisenbach(weisenbach):
    for path in (weisenbach, weisenbach.parent, weisenbach.with_name("ipm_parameter_info.txt")):
        assert_parameters(source_map := lw.load_map(path), -0.5)
        assert_array_equal(source_map.values, VALUES)
        assert source_map.extent == (-2, 4, -2, 2)
        assert_array_equal(source_map.stars, [[2 + 3j, -1], [1, 0.5]])
    weisenbach.with_name("ipm_stars.bin").unlink()
    assert lw.load_map(weisenbach).stars is None


def test_gerlumph(gerlumph):
    for path in (gerlumph, gerlumph / "map.bin", gerlumph / "mapmeta.dat"):
        assert_parameters(source_map := lw.load_map(path), 0.5)
        assert_allclose(source_map.values, VALUES[:, :4])
        assert source_map.extent == (-12.5, 12.5, -12.5, 12.5)


def test_a_gerlumph_folder_is_written_as_its_readers_expect(tmp_path):
    lens, values = lw.Lens.star_field(0.6, 0.5, 0.25, 8, 1), np.array([[1e-3, 2], [5e4, 7]])
    lw.save_map(lw.MagnificationMap(values, (0, 8, 1, 9), lens), tmp_path / "7", format="gerlumph")
    means, side, width, macro = (tmp_path / "7/mapmeta.dat").read_text().splitlines()
    assert (int(side), float(width)) == (2, 8)
    assert list(map(float, macro.split(" "))) == approx([0.6, 0.5, 0.25])
    mean, count = map(float, means.split(" "))
    counts = np.fromfile(tmp_path / "7/map.bin", "<i4").reshape(2, 2).T
    assert_allclose(counts * abs(mean / count), values, atol=1e-6 * values.mean())


def test_gerlumph_folders_have_the_layout_of_counted_rays(tmp_path):
    """Rays through a star, in a shear of GERLUMPH's sign, counted with a row for each y₁."""
    x = np.add.outer(np.linspace(-8, 8, 1600), 1j * np.linspace(-4, 4, 800))
    y = (1 - 0.4) * x.real + 1j * (1 + 0.4) * x.imag - 1 / np.conj(x - (0.9 + 0.2j))
    counts = np.histogram2d(y.real.ravel(), y.imag.ravel(), 20, [(-2, 2), (-2, 2)])[0]
    per_magnification = 0.2**2 / (16 / 1599 * 8 / 799)
    (tmp_path / "mapmeta.dat").write_text(
        f"1.19048 {1.19048 * per_magnification:g}\n20\n4\n0 0.4 0"
    )
    counts.astype("<i4").tofile(tmp_path / "map.bin")
    lens = lw.Lens(lw.Lattice((1e4, 1e4j), [0.9 + 0.2j]), 0.4)
    ours = lw.magnification_map(lens, (-2, 2, -2, 2), (20, 20))
    assert_allclose(lw.load_map(tmp_path).values, ours.values, rtol=0.12)
    assert not np.allclose(ours.values.T, ours.values, rtol=0.5)

    lw.save_map(ours, tmp_path / "ours", format="gerlumph")
    written = np.fromfile(tmp_path / "ours/map.bin", "<i4").reshape(20, 20)
    assert_allclose(written / written.mean(), counts / counts.mean(), rtol=0.12)


def with_a_peak(times_the_mean):
    values = np.ones((100, 100))
    values[3, 70] = times_the_mean * 9999 / (10_000 - times_the_mean)
    return values


@pytest.mark.parametrize("peak", [5, 1812, 1900, 1999.9, 2000, 2000.1, 2500, 9000])
def test_a_folder_of_version_0_1_opens_as_saved_and_can_be_written_again(tmp_path, peak):
    values = with_a_peak(peak)
    mean = float(values.mean())
    count = min(1e6, 2e9 * mean / float(values.max()))
    (tmp_path / "mapmeta.dat").write_text(f"{mean!r} {count!r}\n100\n4.0\n0.4 0.3 0.5\n")
    np.rint(values * (count / mean)).astype("<i4").tofile(tmp_path / "map.bin")
    with pytest.warns(UserWarning, match="Write it again"):
        old = lw.load_map(tmp_path)
    assert_allclose(old.values, values, rtol=1e-4)

    lw.save_map(old, tmp_path, format="gerlumph")
    assert_allclose(lw.load_map(tmp_path).values, values, rtol=1e-4)
    assert np.fromfile(tmp_path / "map.bin", "<i4").argmax() == 70 * 100 + 3


def test_the_recorded_folder_of_version_0_1_is_recognised(tmp_path):
    folder = copytree(Path(__file__).parents[1] / "releases/dd0190c/gerlumph", tmp_path / "old")
    with pytest.warns(UserWarning, match="'old' was written by lattice-widgets 0.1.0"):
        lw.load_map(folder / "map.bin")


@pytest.mark.parametrize("mean_count", ["1e+06", "1000000", "1000000.000000", "999999.5"])
def test_a_real_folder_of_a_million_rays_a_pixel_is_not_taken_for_ours(tmp_path, mean_count):
    (tmp_path / "mapmeta.dat").write_text(f"1 {mean_count}\n2\n25\n0.4 0.3 0\n")
    np.array([1e6, 1.5e6, 0.5e6, 1e6], "<i4").tofile(tmp_path / "map.bin")
    assert_allclose(lw.load_map(tmp_path).values, [[1, 0.5], [1.5, 1]], rtol=1e-5)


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
    def through_a_file(source_map):
        if request.param == "pickle":
            return pickle.loads(pickle.dumps(source_map))
        lw.save_map(source_map, path := tmp_path / f"again.{request.param}")
        return lw.load_map(path)

    return through_a_file


@pytest.mark.parametrize("code", ["wambsganss", "weisenbach", "gerlumph"])
def test_such_a_map_saves_whole(request, code, reopened):
    source_map = lw.load_map(request.getfixturevalue(code))
    again = reopened(source_map)
    for name in ("values", "extent", "kappa", "gamma", "smooth_fraction", "stars", "lens"):
        assert_array_equal(getattr(again, name), getattr(source_map, name))


def test_pixels_on_wambsgansss_floor_are_counted(wambsganss):
    steps, header = fits.getdata(wambsganss, header=True)
    steps[0, :3] = 256, 256, 257
    fits.writeto(wambsganss, steps, header, overwrite=True)
    with pytest.warns(UserWarning, match="2 of the map's 16 pixels lie on the floor"):
        assert lw.load_map(wambsganss).magnitudes[0, 0] == approx(3)


def with_smooth_fraction(request, code, value):
    path = request.getfixturevalue(code)
    if code == "wambsganss":
        steps, header = fits.getdata(path, header=True)
        header.update(SIGMAS=0.6 * (1 - value), SIGMAC=0.6 * value)
        fits.writeto(path, steps, header, overwrite=True)
    else:
        text = path / "mapmeta.dat" if path.is_dir() else path.with_name("ipm_parameter_info.txt")
        text.write_text(text.read_text().replace("0.25", str(value)))
    return path


@pytest.mark.parametrize("code", ["wambsganss", "weisenbach", "gerlumph"])
@pytest.mark.parametrize(("stated", "meant"), [(-1.1920929e-07, 0), (1.00000012, 1)])
def test_rounding_past_a_limit_is_undone(request, code, stated, meant, reopened):
    loaded = lw.load_map(with_smooth_fraction(request, code, stated))
    assert loaded.smooth_fraction == reopened(loaded).smooth_fraction == meant


@pytest.mark.parametrize("code", ["wambsganss", "weisenbach", "gerlumph"])
def test_more_than_rounding_is_refused(request, code):
    with pytest.raises(ValueError, match="smooth fraction"):
        lw.load_map(with_smooth_fraction(request, code, -0.001))


def test_a_set_in_single_precision_with_no_stars_saves_in_any_format(weisenbach, reopened):
    square = PARAMETERS.replace("y1 6", "y1 4").replace("length_y2 4", "length_y2 4.00000048")
    weisenbach.with_name("ipm_parameter_info.txt").write_text(square)
    weisenbach.with_name("ipm_stars.bin").write_bytes(struct.pack("<2i3f", 0, 0, 9, 9, 2))
    weisenbach.write_bytes(struct.pack("<2i16f", 4, 4, -1e-7, *range(1, 16)))
    loaded = reopened(lw.load_map(weisenbach))
    assert len(loaded.stars[0]) == 0
    lw.save_map(loaded, weisenbach.parent / "folder", format="gerlumph")
    assert_allclose(lw.load_map(weisenbach.parent / "folder").values, loaded.values, atol=1e-5)


def test_profiles_velocities_and_a_blank_border_save_whole(reopened):
    lens = lw.Lens(lw.Lattice((4, 5j), [0, 1j], velocities=[0.1, 2j]), 0.2)
    source_map = lw.magnification_map(lens, (0, 1.3, 0, 1.1), (200, 200), tolerance=0.3)
    for profile in (
        Gaussian(0.02),
        ThinDisc(0.03, 10, 5, 3000),
        PixelSource([[1, 2]], (0, 0.1, 0, 0.1)),
    ):
        source_map = source_map.convolved(profile)
    again = reopened(source_map)
    assert (again.lens, again.profiles) == (lens, source_map.profiles)
    assert_array_equal(again.values, source_map.values)


def test_a_map_that_needs_nothing_new_is_still_of_format_1(tmp_path):
    source_map = lw.magnification_map(lw.Lens(lw.Lattice.square(1.35)), shape=(40, 40))
    for version, each in enumerate((source_map, source_map.convolved(Gaussian(0.2))), 1):
        lw.save_map(each, tmp_path / "map.npz")
        assert np.load(tmp_path / "map.npz")["version"] == version
