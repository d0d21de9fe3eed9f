"""Times as ratios within one run."""

import itertools
import time

import numpy as np

from lattice_widgets import Lattice, Lens

_POINTS = np.random.default_rng(0).uniform(-5, 5, (10**6, 2)) @ [1, 1j]
MISSES = []
_nudges = itertools.count(1)


def new_lens(kind="square", omega=1.35):
    """Never the same lens twice, so that no cache flatters."""
    return Lens(Lattice.regular(kind, omega * (1 + 1e-9 * next(_nudges))))


def new_field(n_stars):
    return Lens(Lattice.random(n_stars, 0.4 * (1 + 1e-9 * next(_nudges)), seed=1))


def timed(job, repeats=5, clock=time.perf_counter):
    """The median seconds of a job, and its last result."""
    times = []
    for _ in range(repeats):
        start = clock()
        result = job()
        times.append(clock() - start)
    return float(np.median(times)), result


def unit(clock=time.perf_counter):
    """U: the time of `numpy.exp` on a million complex numbers."""
    return timed(lambda: np.exp(_POINTS), 7, clock)[0]


def in_units(job, repeats=5):
    """A job's time in U, measured beside it, and its result."""
    before = unit()
    seconds, result = timed(job, repeats)
    return 2 * seconds / (before + unit()), result


def report(job, value, suffix="U", *, most=None, least=None, note=""):
    target = f"≤ {most:g}" if most is not None else f"≥ {least:g}" if least else ""
    if missed := (most is not None and value > most) or (least and value < least):
        MISSES.append(job)
    verdict = "MISSED" if missed else "met" if target else ""
    print(f"{job:58}{value:8.3g} {suffix:2}{target:>7} {verdict:7}{note}", flush=True)
