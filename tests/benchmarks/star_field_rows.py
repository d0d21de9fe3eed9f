"""Random stars at κ = γ = 0.4, on NumPy and with the fast extra, each row with its accuracy."""

import itertools
import os
import subprocess
import sys
import warnings
from importlib.util import find_spec
from unittest import mock

import numpy as np

import lattice_widgets as lw
from lattice_widgets.lensing.compiling import compile_loops
from lattice_widgets.widgets.model.presets import PRESETS
from tests.benchmarks.library_rows import map_error, scattered
from tests.benchmarks.timing import in_units, new_field, report, unit
from tests.lensing.helpers import shuffled, square

SOURCE = 0.1 + 0.2j
TRACK = np.linspace(-10, 10, 1000) * np.exp(0.3j)
GAUSSIAN = {"radius": 0.1, "profile": "gaussian", "progress": False}
# In a process of its own, for the peak of its memory.
MILLION = """
import resource, time
import lattice_widgets as lw
start = time.perf_counter()
lens = lw.Lens(lw.Lattice.random(10**6, 0.4, seed=1), 0.4)
complete = lw.find_images(lens, 0.1 + 0.2j).complete
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, complete)
"""


def sheared_field(n_stars):
    return lw.Lens(new_field(n_stars).lattice, 0.4)


def set_up(n_stars):
    lens = sheared_field(n_stars)
    assert lw.find_images(lens, SOURCE).complete
    return lens


def source_time(lens):
    """The mean, for sources that share no near stars."""
    sources = scattered(40, 200)
    time, found = in_units(lambda: [lw.find_images(lens, source) for source in sources], 1)
    return time / len(sources), f"{sum(each.complete for each in found)} of {len(found)} complete"


def total_error():
    """Of a shuffled supercell of 2,000 stars, against its cell of five."""
    small = sheared_field(5)
    large, sources = shuffled(small, 20, 20), scattered(40, 200)
    exact = lw.light_curve(small, sources)
    return abs(lw.light_curve(large, sources) / exact - 1).max()


def wide_map(lens, centre=0j):
    return lw.magnification_map(lens, square(centre, 12.5), (1000, 1000), progress=False)


def rows_of_one_path(fast):
    def row(job, value, numpy, compiled, suffix="U", note=""):
        report(
            f"{job}{', fast' * fast}", value, suffix, most=compiled if fast else numpy, note=note
        )

    row("set-up and first source, 10,000 stars", in_units(lambda: set_up(10_000), 3)[0], 50, 25)
    if fast:
        before, run = (
            unit(),
            subprocess.run([sys.executable, "-c", MILLION], capture_output=True, check=True),
        )
        seconds, kilobytes, complete = run.stdout.decode().split()
        note = f"{int(kilobytes) / 1e6:.1f} GB; complete: {complete}"
        row("the same, 10⁶ stars", 2 * float(seconds) / (before + unit()), None, 2000, note=note)

    small, large = set_up(2000), set_up(100_000)
    (time, note), (large_time, large_note) = source_time(small), source_time(large)
    row(
        "each further source, 2,000 stars",
        time,
        1.5,
        1.5,
        note=f"{note}; totals within {total_error():.0e}",
    )
    row("the same, 100,000 stars over 2,000", large_time / time, 2, 2, "×", large_note)

    time, curve = in_units(lambda: lw.light_curve(set_up(2000), TRACK, **GAUSSIAN), 3)
    error = abs(
        curve[::50] / lw.light_curve(small, TRACK[::50], tolerance=1e-4, **GAUSSIAN) - 1
    ).max()
    row(
        "1,000-point curve, σ = 0.1, 2,000 stars",
        time,
        250,
        100,
        note=f"worst of 20 points {error:.0e}",
    )

    time, chart = in_units(lambda: wide_map(sheared_field(2000)), 3)
    row(
        "25 θE map, 1,000², 2,000 stars, with set-up",
        time,
        150,
        60,
        note=map_error(chart, 300, False),
    )
    # The work follows the stars behind a map, and their number scatters.
    centres = (0j, 30j, -70j)
    times = [
        in_units(lambda lens=lens: [wide_map(lens, at) for at in centres], 1)
        for lens in (small, large)
    ]
    row(
        "the same, 100,000 stars over 2,000",
        times[1][0] / times[0][0],
        1.5,
        1.5,
        "×",
        map_error(times[1][1][0], 300, False),
    )


def page_row(fast):
    """From choosing the typical minimum until every panel of the Observe tab is sharp."""
    (preset,) = (each for each in PRESETS if "a minimum" in each.name)
    state, seeds = lw.LensState(tab="observe"), itertools.count(1 + 10 * fast)
    dashboard = lw.Dashboard(state)
    time, _ = in_units(lambda: state.reset(**preset.values(), seed=next(seeds)), 3)
    remarks = [panel.message for panel in dashboard.panels().values() if panel.message]
    report(
        f"the page, sharp on a new star field{', fast' * fast}",
        time,
        most=300,
        note=" ".join(remarks),
    )
    dashboard.close()


def star_field_rows():
    for fast in range(1 + bool(find_spec("numba"))):
        with mock.patch.dict(os.environ, LATTICE_WIDGETS_FAST=str(fast)), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Use Lens.star_field")
            compile_loops()
            rows_of_one_path(fast)
            page_row(fast)
