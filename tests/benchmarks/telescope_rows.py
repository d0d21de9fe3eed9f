"""Convolution, random tracks, thin discs and moving stars, at κ = γ = 0.4, with `fast`."""

import os
from functools import partial
from unittest import mock

import numpy as np

import lattice_widgets as lw
from lattice_widgets.lensing.compiling import compile_loops
from lattice_widgets.profiles import Gaussian, PixelSource, ThinDisc, UniformDisc
from tests.benchmarks.timing import in_units, report

STEPS = np.linspace(-1, 1, 64) + 1j * np.linspace(-1, 1, 64)[:, None]
CRESCENT = PixelSource(1.0 * ((abs(STEPS) < 1) & (abs(STEPS - 0.3) > 0.6)), (-0.3, 0.3, -0.3, 0.3))
SOURCES = {
    "Gaussian": Gaussian(0.1),
    "uniform disc": UniformDisc(1),
    "inclined thin disc": ThinDisc(0.1, 60),
    "crescent of pixels": CRESCENT,
}
TRACK = np.linspace(-2, 2, 200) * np.exp(0.3j)


def worst(found, expected):
    return f"worst of {len(expected)} points {abs(found / expected - 1).max():.1e}"


@mock.patch.dict(os.environ, LATTICE_WIDGETS_FAST="1")
def telescope_rows():
    compile_loops()
    curve = partial(lw.light_curve, progress=False)
    lens = lw.Lens.star_field(0.4, 0.4, width=25, seed=1)
    chart = lw.magnification_map(lens, shape=(2000, 2000), progress=False)
    for name, source in SOURCES.items():
        cost, exact = in_units(partial(curve, lens, TRACK, profile=source), 1)
        tight = curve(lens, TRACK[::20], profile=source, tolerance=1e-4)
        report(f"200-point curve, {name}", cost, note=worst(exact[::20], tight))
        cost, blurred = in_units(partial(chart.convolved, source))
        report(
            f"convolving 2,000² pixels, {name}", cost, most=10, note=worst(blurred.at(TRACK), exact)
        )
    report(
        "10,000 tracks of 1,000 points",
        in_units(lambda: blurred.random_tracks(10_000, 5, 1000), 3)[0],
        most=50,
    )

    moving, times = (
        lw.Lens.star_field(0.4, 0.4, 0, 56, 1, velocity_dispersion=1),
        np.linspace(0, 4, 200),
    )
    stars = moving.lattice
    for name, source in (("point", "uniform"), ("Gaussian", Gaussian(0.1))):
        cost, found = in_units(partial(curve, moving, TRACK, profile=source, times=times), 1)
        snapshots = [
            curve(
                lw.Lens(lw.Lattice(stars.periods, stars.positions + time * stars.velocities), 0.4),
                place,
                profile=source,
            )
            for place, time in zip(TRACK[::20], times[::20], strict=True)
        ]
        report(
            f"200 epochs among 2,000 moving stars, {name}",
            cost,
            most=1000,
            note=worst(found[::20], snapshots),
        )
