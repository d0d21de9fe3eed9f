"""The library's speed, each row with its accuracy."""

import contextlib
import os
import tracemalloc
from importlib.util import find_spec
from unittest import mock

import numpy as np

import lattice_widgets as lw
from tests.benchmarks.timing import in_units, new_field, new_lens, report, timed
from tests.lensing.helpers import peer_lens

SOURCE = 0.03 + 0.05j
TRACK = np.linspace(-0.9 - 0.2j, 1.1 + 0.3j, 1000)


def scattered(count, reach=30):
    return np.random.default_rng(1).uniform(-reach, reach, (count, 2)) @ [1, 1j]


def cell_map(lens, side, cells=1, **options):
    half = cells * abs(lens.mean_map(lens.lattice.periods[0])) / 2
    return lw.magnification_map(
        lens, (-half, half, -half, half), (side, side), progress=False, **options
    )


def lens_map_error(lens, z):
    exact = np.array([lw.precise.source_position(lens, point, 17) for point in z], complex)
    return f"error {abs(lens.source_position(z) / exact - 1).max():.0e} against mpmath"


def map_error(result, count, whole_cells=True):
    """Against the images, in pixels where four points give the mean."""
    side, low, high = len(result.values), *result.extent[:2]
    row, column = np.random.default_rng(2).integers(0, side, (2, count))
    pixel = (high - low) / side
    centres = low * (1 + 1j) + pixel * (column + 0.5 + 1j * (row + 0.5))
    ring = lw.count_positive_images(
        result.lens, centres[:, None] + 2 * pixel * 1j ** (np.arange(24) / 6)
    )
    points = centres[:, None] + pixel / 6**0.5 * 1j ** (np.arange(4) + 0.5)
    exact = lw.light_curve(result.lens, points, progress=False)
    clear = (np.ptp(ring, axis=1) == 0) & (np.ptp(exact, axis=1) < 0.1 * exact.mean(axis=1))
    errors = abs(result.values[row, column] / exact.mean(axis=1) - 1)[clear]
    mean = abs(result.values.mean() / result.lens.mean_magnification - 1)
    return (
        f"worst of {clear.sum()} pixels {errors.max():.1%}"
        + f", mean off by {mean:.0e}" * whole_cells
    )


def point_rows():
    z = scattered(10**6)
    for kind, target in (("square", 2), ("honeycomb", 4)):
        time, _ = in_units(lambda kind=kind: new_lens(kind).source_position(z), 9)
        report(
            f"lens map of 10⁶ points, {kind}",
            time,
            most=target,
            note=lens_map_error(new_lens(kind), z[:200]),
        )
    few, many = new_field(100), new_field(1000)
    ratio = timed(lambda: many.source_position(z))[0] / timed(lambda: few.source_position(z))[0]
    report(
        "a ray among 1,000 stars, over one among 100",
        ratio,
        "×",
        most=3,
        note=lens_map_error(many, z[:3]),
    )
    for name, make, target, repeats in (
        ("square", new_lens, 0.07, 51),
        ("100 stars", lambda: new_field(100), 50, 3),
    ):
        time, (lens, curves) = in_units(
            lambda make=make: ((lens := make()), lw.critical_curves(lens)), repeats
        )
        worst = max(abs(lens.jacobian(curve.points)).max() for curve in curves)
        report(
            f"critical curves and caustics, {name}", time, most=target, note=f"|J| ≤ {worst:.0e}"
        )


def image_rows():
    from lenstronomy.LensModel.Solver.lens_equation_solver import LensEquationSolver

    time, images = in_units(lambda: lw.find_images(new_lens(), SOURCE), 31)
    error = abs(
        lw.find_images(lw.Lens(lw.Lattice.square(1.35)), SOURCE).total_magnification / 31.631098 - 1
    )
    note = f"complete: {images.complete}, total off by {error:.0e}"
    report("all images, square ω = 1.35", time, most=0.4, note=note)
    model, arguments = peer_lens(images.lens.lattice, (-30, 30, -30, 30), within=30)
    solve = LensEquationSolver(model).image_position_from_source
    peer, (x, _) = in_units(
        lambda: solve(SOURCE.real, SOURCE.imag, arguments, search_window=20, min_distance=0.05), 2
    )
    ours = len(lw.find_images(images.lens, SOURCE, 0, (-10, 10, -10, 10)))
    note = f"its {len(arguments) - 1} lenses gave {len(x)} of {ours} images in the window"
    report("lenstronomy's time over that", peer / time, "×", least=100, note=note)


def bulk_rows():
    def disc_error(values):
        fine = lw.light_curve(new_lens(), TRACK[::10], 0.1, tolerance=2e-5, progress=False)
        return f"worst of 100 points {abs(values[::10] / fine - 1).max():.0e}"

    z, stars = scattered(10**6), new_field(1000)
    jobs = [
        (
            "1024² map, square",
            lambda: cell_map(new_lens(), 1024),
            25,
            5,
            lambda found: map_error(found, 1000),
        ),
        (
            "1,000-point light curve, radius 0.1",
            lambda: lw.light_curve(new_lens(), TRACK, 0.1, progress=False),
            25,
            5,
            disc_error,
        ),
        (
            "1024² map, 1,000 stars",
            lambda: cell_map(new_field(1000), 1024),
            250,
            1,
            lambda found: map_error(found, 60),
        ),
        (
            "10⁶ rays among 1,000 stars",
            lambda: stars.source_position(z),
            None,
            5,
            lambda _: lens_map_error(stars, z[:3]),
        ),
    ]
    for name, job, target, repeats, accuracy in jobs:
        time, result = in_units(job, repeats)
        report(name, time, most=target, note=accuracy(result))
        if find_spec("numba"):
            with mock.patch.dict(os.environ, LATTICE_WIDGETS_FAST="1"):
                job()  # compiles, or loads what was compiled
                fast, compiled = in_units(job, repeats)
            change = abs(
                getattr(compiled, "values", compiled) / getattr(result, "values", result) - 1
            ).max()
            report(
                f"  with the fast extra, {fast:.3g} U: speed-up",
                time / fast,
                "×",
                least=3,
                note=f"differs by {change:.0e}",
            )
    for cells in (3, 6):
        time, result = in_units(lambda cells=cells: cell_map(new_lens(), 1024, cells), 3)
        report(
            f"1024² map, square, {cells} cells across", time, most=25, note=map_error(result, 300)
        )
    time, result = in_units(lambda: cell_map(new_lens(), 96, tolerance=0.3), 9)
    report("coarse 96² preview of the map", time, most=2, note=map_error(result, 300))


@contextlib.contextmanager
def peak_memory(peaks):
    tracemalloc.start()
    yield
    peaks.append(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()


def scaling_rows():
    points = {scale: scattered(scale * 10**6) for scale in (1, 10)}
    jobs = {
        "points, from 10⁶": lambda scale: new_lens().source_position(points[scale]),
        "pixels, from 10⁶": lambda scale: cell_map(new_lens(), round(1000 * scale**0.5)),
        "images, from 10⁵": lambda scale: lw.find_images(new_lens(), SOURCE, 1.8e-10 / scale**2),
    }
    for name, job in jobs.items():
        times, peaks = [], []
        for scale in (1, 10):
            times.append(timed(lambda job=job, scale=scale: job(scale), 3)[0])
            with peak_memory(peaks):
                job(scale)
        note = f"memory {peaks[1] / peaks[0]:.1f} ×, to {peaks[1] / 1e6:.0f} MB"
        report(f"time for ten times the {name}", times[1] / times[0], "×", note=note)
