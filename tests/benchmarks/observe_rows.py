"""The kernel's time on the Observe tab, while controls move and at rest."""

import asyncio
import time

import numpy as np

from lattice_widgets import Dashboard, LensState, MagnificationMapPanel
from tests.benchmarks.timing import report, unit
from tests.lensing.helpers import KINDS


def _seconds(job, **arguments):
    start = time.process_time()
    result = job(**arguments)
    return time.process_time() - start, result


async def _changes(component):
    """With an event loop, as in a kernel, so that sharpening is left out."""
    steps, frames = [], []
    for kind in KINDS:
        state = LensState(lattice=kind, tab="observe")
        part = component(state)
        for index, kappa_star in enumerate(np.geomspace(0.05, 3, 40)):
            source = state.track_start + index / 40 * (state.track_end - state.track_start)
            for times, change in (steps, {"kappa_star": kappa_star}), (frames, {"source": source}):
                await asyncio.sleep(0.02)
                times.append(_seconds(state.update, **change)[0])
        part.close()
    return steps, frames


async def _sharpening():
    page, steps = Dashboard(LensState(tab="observe")), []
    for panel in page.panels().values():
        more = True
        while more:
            seconds, more = _seconds(panel.advance)
            steps.append(seconds)
    page.close()
    return steps


def observe_rows():
    before = unit()
    maps = asyncio.run(_changes(MagnificationMapPanel))[0]
    steps, frames = asyncio.run(_changes(Dashboard))
    at_rest = asyncio.run(_sharpening())
    scale = (before + unit()) / 2
    for name, times, most in (
        ("coarse map panel after a slider step", maps, 2),
        ("whole Observe tab after a slider step", steps, None),
        ("one frame of Play", frames, None),
    ):
        median, high = np.percentile(times, [50, 95]) / scale
        report(f"{name}, 95th percentile", high, most=most, note=f"median {median:.2f} U")
    longest = f"longest step {max(at_rest) / scale:.2f} U"
    report("sharpening the Observe tab", sum(at_rest) / scale, note=longest)
