"""A class visits the dashboard, on loopback: each student opens it, moves a slider and leaves.

    python -m tests.benchmarks.load [--visitors 30] [--changes 2000]

The visitors are real Chromium pages on this machine, so they compete with the server for its cores
and the times are upper bounds. It exits with 1 if a target is missed.
"""

import argparse
import asyncio
import contextlib
import os
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from playwright.async_api import Error, async_playwright

from tests.browser import harness

MB = 1e6
MEMORY_TARGET = 200 * MB
# The allocator's own drift, below which memory is said not to grow.
DRIFT = 5 * MB
WARM_UP = 120  # changes, after which every cache is full
STEPS = 10  # for each visitor
PATIENCE = 300  # seconds, for any one wait
MOVE_SLIDER = (Path(__file__).parent / "move_slider.js").read_text()
COUNT_WIDGETS = """async () => {
    const reply = await jupyterapp.widgetManager.kernel.requestCommInfo({});
    return Object.keys(reply.content.comms).length;
}"""


@dataclass
class Visit:
    page: object
    first_plot: float = np.nan
    responses: list = field(default_factory=list)
    faults: list = field(default_factory=list)


async def arrive(browser, url, delay=0.0):
    await asyncio.sleep(delay)
    visit = Visit(await browser.new_page(viewport={"width": 1440, "height": 900}))
    visit.page.set_default_timeout(PATIENCE * 1000)
    visit.page.on("pageerror", lambda error: visit.faults.append(str(error)))
    start = time.monotonic()
    with noting_faults(visit):
        await visit.page.goto(url, wait_until="commit")
        await visit.page.wait_for_selector(harness.DRAWN, state="attached")
        visit.first_plot = time.monotonic() - start
        await visit.page.wait_for_selector(".lw-panel-caustics .curve path[d]", state="attached")
    return visit


async def move(visit, steps, pause=0.0):
    with noting_faults(visit):
        if not visit.faults:
            options = {"steps": steps, "pause": pause * 1000, "patience": 60_000}
            visit.responses += await visit.page.evaluate(MOVE_SLIDER, options)


async def leave(visits, server):
    """Return how many kernels are left half a minute after everyone has gone."""
    for visit in visits:
        with noting_faults(visit):
            await visit.page.goto("about:blank")
    deadline = time.monotonic() + 30
    while server.kernels() and time.monotonic() < deadline:
        await asyncio.sleep(0.2)
    for visit in visits:
        await visit.page.context.close()
    return len(server.kernels())


@contextlib.contextmanager
def noting_faults(visit):
    try:
        yield
    except Error as error:
        visit.faults.append(error.message.splitlines()[0])


async def run_class(browser, server, visitors, gap):
    arrivals = (arrive(browser, server.url, number * gap) for number in range(visitors))
    visits = await asyncio.gather(*arrivals)
    await asyncio.gather(*(move(visit, STEPS, pause=1.0) for visit in visits))
    memory = [kernel.memory_full_info() for kernel in server.kernels()]
    left = await leave(visits, server)

    print(f"{visitors} visitors, {gap:g} s apart, on {os.cpu_count()} cores")
    print("  visitor  first plot (s)  median response (ms)")
    for number, visit in enumerate(visits, 1):
        response = np.median(visit.responses) if visit.responses else np.nan
        print(f"  {number:7} {visit.first_plot:15.1f} {response:21.0f}", *visit.faults[:1])
    summarise("first plot (s)", [visit.first_plot for visit in visits])
    summarise("response (ms)", [each for visit in visits for each in visit.responses])
    summarise("resident memory of a kernel (MB)", [each.rss / MB for each in memory])
    summarise("of which its own alone (MB)", [each.uss / MB for each in memory])
    largest = max((each.rss for each in memory), default=np.inf)
    return {
        "no failed page": not any(visit.faults for visit in visits),
        f"at most {MEMORY_TARGET / MB:g} MB a visitor": largest <= MEMORY_TARGET,
        "no kernel left": left == 0,
    }


async def run_long_visit(browser, server, changes):
    others = server.kernels()
    visit = await arrive(browser, server.url)
    (kernel,) = server.kernels() - others
    readings = []
    for steps in (WARM_UP, changes):
        await move(visit, steps)
        await asyncio.sleep(2)  # for the panels to finish refining
        readings.append((kernel.memory_info().rss, await visit.page.evaluate(COUNT_WIDGETS)))
    await leave([visit], server)

    (memory, widgets), (memory_after, widgets_after) = readings
    print(f"{changes} changes by one visitor, after {WARM_UP} to warm up", *visit.faults[:1])
    summarise("response (ms)", visit.responses)
    print(f"  memory {memory / MB:.1f} → {memory_after / MB:.1f} MB")
    print(f"  widgets {widgets} → {widgets_after}")
    if visit.faults:
        return {"every change drawn": False}
    return {
        f"no growth in memory (under {DRIFT / MB:g} MB)": memory_after - memory < DRIFT,
        "no growth in widgets": widgets_after <= widgets,
    }


def summarise(what, values):
    median, high, most = np.percentile(values or [np.nan], [50, 95, 100])
    print(f"  {what}: median {median:.1f}, 95th percentile {high:.1f}, most {most:.1f}")


async def measure(server, options):
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=harness.find_chromium(), args=harness.CHROMIUM_FLAGS
        )
        targets = await run_class(browser, server, options.visitors, options.gap)
        if options.changes:
            targets |= await run_long_visit(browser, server, options.changes)
        return targets


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--visitors", type=int, default=30, help="1 to 100")
    parser.add_argument("--gap", type=float, default=2, help="seconds between arrivals, 0 to 10")
    parser.add_argument("--changes", type=int, default=2000, help="in the long visit, 0 to 20,000")
    options = parser.parse_args()
    if not (
        1 <= options.visitors <= 100 and 0 <= options.gap <= 10 and 0 <= options.changes <= 2e4
    ):
        parser.error("an option is out of the range that --help gives")
    with harness.serving("lattice-widgets") as server:
        targets = asyncio.run(asyncio.wait_for(measure(server, options), timeout=3600))
    for target, met in targets.items():
        print("met:   " if met else "MISSED:", target)
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main())
