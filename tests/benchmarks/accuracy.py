"""The worst errors of maps and finite sources on random lenses, at the default tolerances.

    python -m tests.benchmarks.accuracy [--count 400] [--fields 60] [--first 0] [--workers 2]

Each result is compared with one to a twentieth of its tolerance. The tests compare such results
with exact point-source totals and with reference values. Every other seed runs on the compiled
loops, if they are installed.
"""

import argparse
import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from unittest import mock

import numpy as np

import lattice_widgets as lw
from lattice_widgets.lensing.lenses.scales import source_spacing
from lattice_widgets.lensing.profiles.names import PROFILES
from lattice_widgets.lensing.sources.planner import Planner
from lattice_widgets.lensing.support.jobs import finish
from lattice_widgets.profiles import PixelSource, ThinDisc
from tests.benchmarks.completeness import random_field, random_lens, some_curves
from tests.lensing.helpers import beside_caustics


def affordable_lens(rng):
    if rng.random() < 0.05:
        return lw.Lens(
            lw.Lattice.square(kappa_star=1 + rng.choice([-1, 1]) * rng.uniform(0.08, 0.2))
        )
    if rng.random() < 0.05:
        stars = lw.Lattice.random(30, rng.uniform(0.05, 0.6), seed=int(rng.integers(1000)))
        return lw.Lens(stars, 0.2 * rng.integers(2))
    while True:
        lens = random_lens(rng)
        if lens.mean_magnification < 30 and lens.lattice.omega > 0.03:
            return lens


def affordable_field(rng):
    while True:
        lens = random_field(rng)
        if lens.mean_magnification < 12:
            return lens


def bright_place(lens, rng):
    """Anywhere, or as often beside a caustic; and a length on which the map changes there."""
    cell = np.sqrt(lens.lattice.area / lens.mean_magnification)
    if len(lens.lattice.masses) > 30:
        cell = min(source_spacing(lens), 2)
    curves = some_curves(lens, rng)
    if curves and rng.random() < 0.5:
        caustic = curves[rng.integers(len(curves))].caustic
        return rng.choice(caustic), min(cell, max(np.ptp(caustic.real), 1e-3))
    return lens.source_position(rng.random(2) @ lens.lattice.periods), cell


def random_view(seed, draw=affordable_lens):
    """A lens, an extent and a shape."""
    rng = np.random.default_rng(seed)
    lens = draw(rng)
    centre, length = bright_place(lens, rng)
    half, side = length * 10 ** rng.uniform(-1.5, 1), int(2 ** rng.uniform(5, 8.5))
    extent = centre.real - half, centre.real + half, centre.imag - half, centre.imag + half
    return lens, extent, (side, side)


def map_error(seed, draw=affordable_lens):
    """Of the worst pixel that no caustic runs through or beside."""
    try:
        usual, fine = (
            lw.magnification_map(*random_view(seed, draw), progress=False, **options)
            for options in ({}, {"tolerance": 5e-4})
        )
    except lw.TooManyImages:
        return np.nan
    return abs(usual.values / fine.values - 1)[~beside_caustics(usual)].max(initial=0)


def random_track(seed, draw=affordable_lens):
    """A lens, source positions, and the options of `light_curve`."""
    rng = np.random.default_rng(seed)
    lens = draw(rng)
    centre, length = bright_place(lens, rng)
    radius, profile = length * 10 ** rng.uniform(-3, -0.5), list(PROFILES)[rng.integers(3)]
    # A long track, since many large sources are read from one map, and a few are not.
    track = centre + radius * np.linspace(-3, 3, 151) * np.exp(2j * np.pi * rng.random())
    return lens, track, {"radius": radius, "profile": profile, "progress": False}


def disc_error(seed, draw=affordable_lens):
    """Of the worst of some sources along a track."""
    lens, track, options = random_track(seed, draw)
    usual = lw.light_curve(lens, track, **options)[::25]
    # One at a time, so that these are integrated and are not read from a map as well.
    alone = [lw.light_curve(lens, each, tolerance=5e-5, **options) for each in track[::25]]
    return abs(usual / alone - 1).max()


def shaped_error(seed, draw=affordable_lens):
    """The same for an inclined thin disc, or for a few pixels of random brightness."""
    (lens, track, options), rng = random_track(seed, draw), np.random.default_rng([seed, 1])
    size = options["radius"]
    profile = ThinDisc(size / 3, np.degrees(np.arccos(rng.uniform(0.05, 1))), rng.uniform(0, 180))
    if seed % 4 > 1:
        profile = PixelSource(
            rng.random(rng.integers(1, 9, 2)) ** 3, size * np.array([-1, 2, -1, 1])
        )
    curve = partial(lw.light_curve, lens, profile=profile, progress=False)
    return abs(curve(track[::5])[::10] / curve(track[::50], tolerance=1e-4) - 1).max()


def page_error(seed, draw=affordable_lens):
    """The same for the page's curve of a thin disc: a long, dense track, and then a new size."""
    rng = np.random.default_rng(seed)
    lens = draw(rng)
    centre, length = bright_place(lens, rng)
    track = centre + length * np.linspace(-3, 3, 801) * np.exp(2j * np.pi * rng.random())
    planner = Planner(lens, lasting=True)
    for size in length * 10 ** rng.uniform(-2.3, -0.7) * np.array([1, rng.uniform(0.6, 2.5)]):
        disc = ThinDisc(size)
        found = finish(planner.light_curve(track, disc, 0.01).start, "", progress=False)
    checked = [0, 400, found.argmax(), found.argmin()]
    alone = [lw.light_curve(lens, each, profile=disc, progress=False) for each in track[checked]]
    return abs(found[checked] / alone - 1).max()


def on_either_path(error, draw, seed):
    with mock.patch.dict(os.environ, LATTICE_WIDGETS_FAST=str(seed % 2)), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*Use Lens.star_field")
        return error(seed, draw)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=400)
    parser.add_argument("--fields", type=int, default=60)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    kinds = (
        ("small cells", affordable_lens, options.count),
        ("star fields", affordable_field, options.fields),
    )
    # The last two are slow, so there are a fifth as many.
    results = (
        ("maps", map_error, 1e-2, 1),
        ("discs", disc_error, 1e-3, 1),
        ("thin discs and pixels", shaped_error, 1e-3, 5),
        ("the page's thin discs", page_error, 1e-2, 5),
    )
    for (kind, draw, count), (name, error, tolerance, fewer) in product(kinds, results):
        seeds = range(options.first, options.first + count // fewer)
        if not seeds:
            continue
        with ProcessPoolExecutor(options.workers) as executor:
            errors = np.array(lw.sweep(partial(on_either_path, error, draw), seeds, executor))
        over = {seeds[i]: f"{errors[i]:.3%}" for i in np.flatnonzero(errors > tolerance)}
        print(
            f"{name} of {kind}: {np.isfinite(errors).sum()} compared; "
            f"worst error of the median one {np.nanmedian(errors):.3%}, "
            f"of all {np.nanmax(errors):.3%}; seeds over {tolerance:.1%}: {over}",
            flush=True,
        )


if __name__ == "__main__":
    main()
