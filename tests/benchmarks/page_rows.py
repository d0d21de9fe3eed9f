"""The page's speed: in the kernel, and in Chromium beside the simplest bqplot apps."""

import asyncio
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np

from lattice_widgets import Dashboard, LensState
from tests.benchmarks.timing import report, unit
from tests.browser import harness
from tests.lensing.helpers import KINDS

MOVE_SLIDER = (Path(__file__).parent / "move_slider.js").read_text()
ONE_POINT = """
import bqplot as bq
from ipywidgets import FloatSlider, VBox

scales = {name: bq.LinearScale(min=0, max=2) for name in "xy"}
point = bq.Lines(x=[1.0, 1.1], y=[1.0, 1.0], scales=scales)
axes = [bq.Axis(scale=scales["x"]), bq.Axis(scale=scales["y"], orientation="vertical")]
slider = FloatSlider(1.5, min=0, max=2, step=0.01)
slider.observe(lambda change: setattr(point, "y", [1.0, change.new]), "value")
VBox([slider, bq.Figure(marks=[point], axes=axes)])
"""


async def _kernel_times():
    """With an event loop, as in a kernel, and so soon after each other as to be one motion."""
    steps, drags = [], []
    for kind in KINDS:
        state = LensState(lattice=kind)
        page = Dashboard(state)
        for kappa_star in np.geomspace(0.05, 3, 60):
            moved = {"source": state.source * np.exp(0.3j)}
            for times, change in ((steps, {"kappa_star": kappa_star}), (drags, moved)):
                await asyncio.sleep(0.03)
                start = _clocks()
                state.update(**change)
                times.append(_clocks() - start)
        page.close()
    return steps, drags


def _clocks():
    return np.array([time.perf_counter(), time.process_time()])


def _units():
    """U by the wall clock, and in processor time, which a busy machine disturbs less."""
    return np.array([unit(), unit(time.process_time)])


def kernel_rows():
    before = _units()
    measured = asyncio.run(_kernel_times())
    scale = (before + _units()) / 2
    for name, times, most in zip(
        ("slider step", "source drag"), measured, (0.4, 0.15), strict=True
    ):
        median, high = np.percentile(times, [50, 95], axis=0) / scale
        report(
            f"kernel time for a {name}, 95th percentile",
            high[0],
            most=most,
            note=f"median {median[0]:.2f}; in processor time, {high[1]:.2f} and {median[1]:.2f}",
        )


def _visit(browser, server, **selectors):
    """Seconds to the first plot, and from a slider to painted pixels."""
    page = harness.new_page(browser)
    start = time.perf_counter()
    page.goto(server.url, wait_until="commit")
    page.wait_for_selector(harness.DRAWN, state="attached")
    first = time.perf_counter() - start
    page.wait_for_timeout(3000)
    steps = page.evaluate(MOVE_SLIDER, {"steps": 20, "pause": 100, "patience": 60_000, **selectors})
    harness.leave(page)
    return first, np.median(steps) / 1000


def browser_rows():
    with tempfile.TemporaryDirectory() as folder:
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(ONE_POINT)])
        nbformat.write(notebook, path := Path(folder, "one-point.ipynb"))
        with (
            harness.serving("voila", str(path)) as plain,
            harness.serving("lattice-widgets") as app,
            harness.chromium() as browser,
        ):
            simple = {"plot": ".bqplot", "slider": ".widget-slider"}
            rounds = [(_visit(browser, plain, **simple), _visit(browser, app)) for _ in range(5)]
    theirs, ours = np.median(rounds[1:], axis=0)
    names = (
        "first plot, over a bare bqplot app under stock Voilà",
        "slider to pixels, over one moved point",
    )
    for name, own, other, target in zip(names, ours, theirs, (0.8, 2), strict=True):
        report(
            name,
            own / other,
            "×",
            most=target,
            note=f"{1000 * own:.0f} ms against {1000 * other:.0f} ms",
        )
