"""What each fitted number of the two error estimates buys.

    python -m tests.benchmarks.calibration [--count 60] [--factor 3] [--workers 2]

For the random cases of `accuracy`, it gives the worst error and the time with the numbers as they
stand, and then with each in turn moved by `factor` towards less work. The first row must be within
the tolerance, or the command fails. A number is too cautious if moving it saves much time and
leaves the error where it was.
"""

import argparse
import os
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from unittest import mock

import numpy as np

import lattice_widgets as lw
from lattice_widgets.lensing.maps import mesh_plan as plan
from lattice_widgets.lensing.maps import refinement
from lattice_widgets.lensing.sources import box_integrals as quadrature
from tests.benchmarks.accuracy import random_track, random_view
from tests.lensing.helpers import beside_caustics

MAP_NUMBERS = (
    *("OTHER_IMAGES", "WIDTH_SHARE", "PIXEL_SMOOTHING", "SHORT_TRIANGLE", "MOST_AVERAGING"),
    *("MIRRORED_SHARE", "MIRRORED_AVERAGING", "CUT_OUT_ALONE", "CUT_OUT_NOISE"),
)
SOURCE_NUMBERS = ("RANDOM", "SHARED", "SHARED_BY_SLIVERS", "BY_LENGTH", "BY_ERROR")


def trials(modules, names, factor, compute, truth):
    """The worst error and the time of `compute`: as it stands, and with each number scaled."""
    rows = []
    for name in (names[0], *names):
        (module,) = (each for each in modules if hasattr(each, name))
        with mock.patch.object(module, name, getattr(module, name) * (factor if rows else 1)):
            start = time.process_time()
            error = abs(compute() / truth - 1).max(initial=0)
            rows.append((error, time.process_time() - start))
    return rows


def map_trials(factor, seed):
    view = random_view(seed)
    try:
        fine = lw.magnification_map(*view, tolerance=5e-4, progress=False)
    except lw.TooManyImages:
        return None
    clear = ~beside_caustics(fine)

    def compute():
        return lw.magnification_map(*view, progress=False).values[clear]

    return trials((refinement, plan), MAP_NUMBERS, factor, compute, fine.values[clear])


def source_trials(factor, seed):
    lens, track, options = random_track(seed)
    compute = partial(lw.light_curve, lens, track[::25], **options)
    return trials((quadrature,), SOURCE_NUMBERS, 1 / factor, compute, compute(tolerance=5e-5))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=60)
    parser.add_argument("--factor", type=float, default=3)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    os.environ["LATTICE_WIDGETS_FAST"] = "0"  # a compiled loop would keep the old numbers
    passed = True
    for title, run, names, tolerance in (
        ("Maps", map_trials, MAP_NUMBERS, 1e-2),
        ("Finite sources", source_trials, SOURCE_NUMBERS, 1e-3),
    ):
        with ProcessPoolExecutor(options.workers) as executor:
            cases = lw.sweep(partial(run, options.factor), range(options.count), executor)
        errors, seconds = np.array([case for case in cases if case]).T
        print(f"{title}: worst error over the tolerance, cases past it, and time over today's")
        for name, error, took in zip(("as they stand", *names), errors, seconds, strict=True):
            past, ratio = np.sum(error > tolerance), took.sum() / seconds[0].sum()
            print(f"  {name:18} {error.max() / tolerance:6.2f} {past:4} {ratio:6.2f}", flush=True)
        passed &= errors[0].max() <= tolerance
    return 0 if passed else 1


if __name__ == "__main__":
    raise SystemExit(main())
