import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lattice_widgets import (
    Lattice,
    Lens,
    count_positive_images,
    critical_curves,
    find_images,
    light_curve,
    magnification_map,
)
from lattice_widgets.lensing.maps.coverage import Canvas
from tests.benchmarks import accuracy
from tests.lensing.helpers import LENSES, beside_caustics, each_lens, square

SQUARE = LENSES["sparse"]
SIDE = 2.7 * (1 - SQUARE.lattice.kappa_star)
CELL = (-SIDE / 2, SIDE / 2, -SIDE / 2, SIDE / 2)


def off_the_caustics(result, count):
    """Some pixels with no caustic within three pixels: their values, and their centres."""
    (rows, columns), (xmin, xmax, ymin, ymax) = result.values.shape, result.extent
    rng = np.random.default_rng(0)
    row, column = rng.integers(0, rows, count), rng.integers(0, columns, count)
    width, height = (xmax - xmin) / columns, (ymax - ymin) / rows
    centres = xmin + (column + 0.5) * width + 1j * (ymin + (row + 0.5) * height)
    around = np.outer([1, 2, 3], np.exp(2j * np.pi * np.arange(24) / 24)).ravel() * max(
        width, height
    )
    counts = count_positive_images(result.lens, centres[:, None] + around)
    clear = np.ptp(counts, axis=1) == 0
    assert clear.sum() > count / 3
    gauss = (np.array([1, 1, -1, -1]) * width + np.array([1j, -1j, 1j, -1j]) * height) / 12**0.5
    return result.values[row, column][clear], centres[clear, None] + gauss


def check_pixels(result, count=80):
    values, points = off_the_caustics(result, count)
    exact = light_curve(result.lens, points)
    # Four points cannot give the mean of a pixel on the thin ridge that leads away from a cusp.
    smooth = np.ptp(exact, axis=1) < 0.3 * exact.mean(axis=1)
    assert smooth.mean() > 0.9
    assert_allclose(values[smooth], exact[smooth].mean(axis=1), 0.01)


@pytest.mark.slow
@each_lens
def test_pixels_match_the_images(lens):
    check_pixels(magnification_map(lens, (-0.4, 0.9, -0.3, 0.6), (151, 200)))


@pytest.mark.parametrize("width", [1e-2, 1e-7])
def test_a_zoom_on_a_cusp(width):
    cusp = critical_curves(SQUARE)[0].cusps[1]
    extent = cusp.real - width, cusp.real + width, cusp.imag - width, cusp.imag + width
    check_pixels(magnification_map(SQUARE, extent, (128, 128)))


def check_worst_pixel(lens, extent, side):
    """The pixel that differs most from a far finer map, against the images all across it."""
    result, fine = (
        magnification_map(lens, extent, (side, side), tolerance=t) for t in (0.01, 1e-3)
    )
    errors = abs(result.values / fine.values - 1) * ~beside_caustics(result)
    assert 0 < errors.max() < 0.01
    row, column = np.unravel_index(errors.argmax(), errors.shape)
    pixel, steps = (extent[1] - extent[0]) / side, (np.arange(24) + 0.5) / 24
    sources = complex(extent[0], extent[2]) + pixel * (column + steps + 1j * (row + steps[:, None]))
    assert result.values[row, column] == pytest.approx(light_curve(lens, sources).mean(), 0.01)


def test_the_ridge_beyond_a_cusp_of_a_nearly_perfect_ring():
    lens = Lens(Lattice.triangular(kappa_star=0.0965))
    cusp, half = critical_curves(lens)[0].cusps.real.max(), 8e-5
    check_worst_pixel(lens, (cusp - half, cusp + half, -half, half), 105)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lens", "half", "side"),
    [
        (Lens(Lattice.square(kappa_star=0.0887)), 12.2, 162),
        (Lens(Lattice.random(8, 0.1, seed=5), 0.2), 7, 90),
        (Lens(Lattice.triangular(1.268)), 1.1, 67),
    ],
    ids=["sparse", "stars", "ridges"],
)
def test_the_worst_pixel_where_mesh_and_pixels_line_up(lens, half, side):
    check_worst_pixel(lens, (-half, half, -half, half), side)


@pytest.mark.parametrize(
    "lens",
    [
        SQUARE,
        Lens(Lattice.square(kappa_star=0.9)),
        Lens(Lattice.square(kappa_star=1e-4)),
        Lens(Lattice.square(kappa_star=1e3)),
        Lens(Lattice.square(1.2), 1.3),
        Lens(Lattice.square(1.2), 0.2, 1),
        Lens(Lattice.random(20, seed=1), -0.2),
    ],
    ids=["sparse", "near one", "emptiest", "densest", "saddle", "no focus", "random"],
)
@pytest.mark.parametrize("shape", [(1, 1), (33, 48)])
def test_the_mean_over_a_cell(lens, shape):
    width, height = (abs(lens.mean_map(period)) for period in lens.lattice.periods)
    values = magnification_map(lens, (0.1, 0.1 + width, -height / 3, 2 * height / 3), shape).values
    assert values.shape == shape and values.min() > 0
    assert values.mean() == pytest.approx(lens.mean_magnification, 1e-6)


def test_many_cells_and_far_away_repeat_one():
    one = magnification_map(SQUARE, CELL, (24, 24), tolerance=0.002).values
    far = magnification_map(SQUARE, np.add(CELL, 1000 * SIDE), (24, 24)).values
    assert_allclose(far, one, 0.02)
    many = magnification_map(SQUARE, np.multiply(CELL, 61), (24 * 61, 24 * 61)).values
    assert many.mean() == pytest.approx(SQUARE.mean_magnification, 1e-4)
    assert np.percentile(abs(many / np.tile(one, (61, 61)) - 1), 95) < 0.01
    huge = magnification_map(SQUARE, (0, 1e5, 0, 1e5), (7, 7)).values
    assert_allclose(huge, SQUARE.mean_magnification, 1e-4)


@pytest.mark.parametrize("side", [32, 33])
def test_a_symmetric_lens_gives_a_symmetric_map(side):
    values = magnification_map(SQUARE, CELL, (side, side)).values
    for other in (values[::-1], values[:, ::-1], values.T):
        assert_allclose(other, values, 5e-3)


def test_a_map_of_several_tiles_has_no_seam():
    result = magnification_map(SQUARE, (0.3, 0.31, -1, 1), (2500, 3))
    column = light_curve(SQUARE, 0.305 + 1j * (-1 + (np.arange(1020, 1028) + 0.5) / 1250))
    assert_allclose(result.values[1020:1028, 1], column, 0.01)


@pytest.mark.parametrize("name", ["sparse", "dense", "maximum"])
def test_each_parity(name):
    lens, extent = LENSES[name], (-1, 1.5, -1.5, 1)
    both, positive, negative = (
        magnification_map(lens, extent, (150, 150), parity=parity)
        for parity in (None, "positive", "negative")
    )
    assert np.percentile(abs((positive.values + negative.values) / both.values - 1), 99) < 0.01
    for lit, shaded, around in zip(
        off_the_caustics(positive, 8)[0], *off_the_caustics(negative, 8), strict=True
    ):
        images = [find_images(lens, source, 1) for source in around]
        upright = np.mean([each.magnifications.clip(0).sum() for each in images])
        assert lit == pytest.approx(upright, 0.01, 0)
        assert shaded == pytest.approx(
            np.mean([each.total_magnification for each in images]) - upright, 0.01
        )


def test_no_positive_light_at_unit_convergence():
    lens = Lens(Lattice.square(1.4), 0, 1)
    assert not magnification_map(lens, (-1, 1, -1, 1), (20, 20), parity="positive").values.any()


def test_histogram():
    result = magnification_map(SQUARE, CELL, (64, 64))
    shares, edges = result.histogram(400)
    assert shares.sum() == pytest.approx(1)
    assert shares @ np.sqrt(edges[1:] * edges[:-1]) == pytest.approx(
        SQUARE.mean_magnification, 2e-3
    )
    assert result.histogram([0, 2, 1e9])[0][0] == np.mean(result.values < 2)


def test_the_canvas_against_counted_points():
    rng = np.random.default_rng(3)
    x, y = (np.array(np.meshgrid([-3.0, 12], [-2.0, 9])) + rng.normal(size=(2, 2, 2)))[..., None]
    x[0, 0], y[0, 0] = 2.3, 1.6
    canvas = Canvas(6, 8)
    corners = (x + 1j * y).ravel()[[0, 1, 2, 0]]
    start, end = corners[:-1], corners[1:]
    canvas.add_edges(start.real, start.imag, end.real, end.imag, -np.ones(3))
    points = (np.arange(1600) + 0.5 + 1j * (np.arange(1200)[:, None] + 0.5)) / 200
    inside = np.all(
        [((points - a) / (b - a)).imag > 0 for a, b in pairwise(corners)],
        axis=0,
    )
    assert_allclose(canvas.values(), inside.reshape(6, 200, 8, 200).mean(axis=(1, 3)), 0, 1e-3)


def test_memory_is_the_output_and_a_bounded_block():
    magnification_map(SQUARE, CELL, (8, 8))
    tracemalloc.start()
    values = magnification_map(SQUARE, CELL, (2500, 2500), tolerance=0.3).values
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - values.nbytes < 120e6


def test_progress(capsys):
    magnification_map(SQUARE, CELL, (8, 8))
    assert capsys.readouterr().err == ""
    magnification_map(SQUARE, CELL, (8, 8), progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("lens", "extent", "shape", "words"),
    [
        (Lens(Lattice.square(kappa_star=1)), CELL, (8, 8), "det M"),
        (Lens(Lattice.square(kappa_star=1 - 1e-6)), CELL, (8, 8), "so near 0"),
        (SQUARE, CELL, (10**5, 10**5), "limit is"),
        (SQUARE, CELL, (0, 8), "shape"),
        (SQUARE, CELL, 8, "shape must be"),
        (SQUARE, (0, 1e-14, 0, 1), (8, 8), "rounding"),
        (SQUARE, (0, 1, 0), (8, 8), "extent"),
    ],
)
def test_refusals(lens, extent, shape, words):
    with pytest.raises((ValueError, TypeError), match=words):
        magnification_map(lens, extent, shape)


@pytest.mark.parametrize(("seed", "row", "column"), [(3022, 130, 73), (3043, 138, 71)])
def test_mirror_images_that_err_together_stay_within_the_tolerance(seed, row, column):
    """Round the pixel of these views of the accuracy benchmark where they line up best."""
    lens, extent, shape = accuracy.random_view(seed)
    pixel = (extent[1] - extent[0]) / shape[1]
    centre = complex(extent[0], extent[2]) + pixel * complex(column + 0.5, row + 0.5)
    fine = magnification_map(lens, square(centre, 5.5 * pixel), (11, 11), tolerance=5e-4)
    found = magnification_map(lens, extent, shape).values[
        row - 5 : row + 6, column - 5 : column + 6
    ]
    clear = ~beside_caustics(fine)
    assert clear[5, 5] and abs(found / fine.values - 1)[clear].max() < 0.01


@pytest.mark.parametrize("kappa_star", [1e-4, 1e-6, 1e-9])
def test_a_pixel_behind_a_star_is_not_lost_in_the_rounding_of_bright_ones(either_path, kappa_star):
    side = np.sqrt(np.pi / kappa_star)
    lens = Lens(Lattice((side, 1j * side)), kappa_c=2)
    values = magnification_map(lens, (-3, 3, -3, 3), (512, 512)).values
    dark = find_images(lens, 0.01).total_magnification
    assert values.max() > 1e9 * dark
    assert abs(values[200:312, 200:312] / dark - 1).max() < 0.01
