"""A class on one server, on loopback. It takes about five minutes, and exits with 1 on a miss.

    python -m tests.benchmarks.load [cost class heavy network] [--visitors 100]

Most visitors are light clients that speak the kernel's protocol, so that the browsers' own cost
does not hide the server's. Delay comes from a proxy of our own.
"""

import argparse
import asyncio
import os
import random
import resource
import subprocess
import sys
import time

import numpy as np
import psutil

from tests.app.light_client import Visitor
from tests.app.proxy import Proxy
from tests.benchmarks.page_rows import MOVE_SLIDER
from tests.benchmarks.timing import MISSES, report
from tests.browser import harness
from tests.browser.test_dashboard import middle

MB = 1e6
GAP = 5  # seconds between one visitor's changes
BROWSERS = 2  # among the class
HEAVY = (
    "?lattice=random&cell=matched&n_stars=2000&kappa_star=0.6&shear=0.6&tab=observe&map_view=0,0,20"
)
COUNT_FRAMES = """() => {
    window.frameTimes = [];
    const note = () => frameTimes.push(performance.now());
    let waiting = false;
    new MutationObserver(() => {
        if (!waiting) requestAnimationFrame(() => { waiting = false; note(); });
        waiting = true;
    }).observe(document.querySelector(".lw-panel-images .bqplot"), { subtree: true, attributeFilter:
    ["d", "transform"] });
}"""


def family(server):
    root = psutil.Process(server.process.pid)
    return [root, *root.children(recursive=True)]


def cpu_seconds(server):
    return sum(sum(process.cpu_times()[:2]) for process in family(server))


def memory(server):
    return sum(process.memory_full_info().pss for process in family(server))


def cold_start():
    """The CPU seconds of a new Python that builds one dashboard."""
    script = "import lattice_widgets; lattice_widgets.Dashboard()"
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, "-c", script], check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


async def change(visitor):
    """A slider's step within the sparse and the dense regimes, whose answer must be right."""
    visitor.index = random.choice(
        [each for each in range(80, 140) if each != getattr(visitor, "index", 105)]
    )
    seconds, omega = await visitor.move_slider(visitor.index)
    assert abs(omega - 0.3 - visitor.index / 100) < 1e-9
    return seconds


async def alone(server):
    """The median response to one visitor, whose pauses let the page refine."""
    visitor, times = await Visitor(server.url).arrive(), []
    for _ in range(15):
        times.append(await change(visitor))
        await asyncio.sleep(0.6)
    await visitor.leave()
    return np.median(times)


async def cost(server, _):
    count, cold = 20, np.median([cold_start() for _ in range(3)])
    first = await Visitor(server.url).arrive()
    await asyncio.sleep(1)
    cpu, used = cpu_seconds(server), memory(server)
    start, visitors = (
        time.monotonic(),
        await asyncio.gather(*(Visitor(server.url).arrive() for _ in range(count))),
    )
    took = time.monotonic() - start
    await asyncio.sleep(1)
    each = (cpu_seconds(server) - cpu) / count
    note = f"{each:.2f} s against {cold:.2f} s; {count} at once took {took:.1f} s"
    report("server CPU for a visitor, over a cold start", each / cold, "×", most=0.5, note=note)
    fresh = (memory(server) - used) / count / MB
    for _ in range(30):
        await asyncio.gather(*map(change, visitors))
    added = (memory(server) - used) / count / MB
    report(
        "memory that a visitor adds, after 30 changes",
        added,
        "MB",
        most=45,
        note=f"{fresh:.0f} MB on arrival",
    )
    await asyncio.gather(*(visitor.leave() for visitor in (first, *visitors)))


def browse(url, until):
    """Real browsers, which arrive and move a slider as the others do. Returns their faults."""
    with harness.chromium() as browser:
        pages = [harness.new_page(browser) for _ in range(BROWSERS)]
        for page in pages:
            page.goto(url)
            harness.wait_for_plots(page)
        while time.monotonic() < until:
            for page in pages:
                page.evaluate(
                    MOVE_SLIDER, {"steps": 1, "pause": 1000 * GAP / BROWSERS, "patience": 60_000}
                )
        faults = [fault for page in pages for fault in page.faults]
        for page in pages:
            harness.leave(page)
    return faults


async def whole_class(server, options):
    one, start = await alone(server), time.monotonic()
    arriving, seated, arrivals, end = [], [], [], start + 105

    async def student(delay):
        await asyncio.sleep(delay)
        visitor = await Visitor(server.url).arrive()
        arrivals.append(time.monotonic() - start - delay)
        await asyncio.sleep(random.uniform(0, GAP))
        while (now := time.monotonic()) < end:
            (arriving if now < start + 65 else seated).append(await change(visitor))
            await asyncio.sleep(now + GAP - time.monotonic())
        await visitor.leave()

    students = (student(delay) for delay in np.linspace(0, 60, options.visitors - BROWSERS))
    faults, *ends = await asyncio.gather(
        asyncio.to_thread(browse, server.url, end), *students, return_exceptions=True
    )
    failures = [each for each in (faults, *ends) if each]
    note = f"arrival: median {np.median(arrivals):.1f} s, most {max(arrivals):.1f} s {failures[:1]}"
    report(
        f"of {options.visitors} visitors in a minute, those that fail",
        len(failures),
        "",
        most=0,
        note=note,
    )
    for name, times in (("as they arrive", arriving), ("once all are in", seated)):
        median, high = np.percentile(times, [50, 95])
        note = f"{median:.3f} s against {one:.3f} s; 95th percentile {high:.3f} s"
        report(f"median response {name}, over one alone", median / one, "×", most=3, note=note)
    await asyncio.sleep(5)
    report("kernels left behind", len(server.kernels()), "", most=0)


async def heavy(server, _):
    one = await alone(server)
    others = await asyncio.gather(*(Visitor(server.url).arrive(HEAVY) for _ in range(6)))
    beside = await alone(server)
    note = f"{1000 * beside:.0f} ms against {1000 * one:.0f} ms"
    report(
        "response beside six star fields sharpening, over one alone",
        beside / one,
        "×",
        most=3,
        note=note,
    )
    await asyncio.gather(*(visitor.leave() for visitor in others))


def frame_rate(page, selector):
    """Frames a second on the Images panel, while something is dragged to and fro."""
    x, y = middle(page.locator(selector))
    page.mouse.move(x, y)
    page.mouse.down()
    start = time.monotonic()
    page.evaluate("frameTimes.length = 0")
    while (now := time.monotonic() - start) < 2 * np.pi:
        page.mouse.move(x + 12 * (1 - np.cos(3 * now)), y)
    frames = page.evaluate("frameTimes.length")
    page.mouse.move(x, y)
    page.mouse.up()
    page.wait_for_timeout(1500)
    return frames / now


def over_a_network(server):
    with harness.chromium() as browser, Proxy(server.url) as proxy:
        page, sizes = harness.new_page(browser), []
        for query in ("", "?omega=1.35"):
            before = proxy.downloaded
            page.goto(proxy.url + query)
            harness.wait_for_plots(page)
            page.wait_for_timeout(2000)
            sizes.append((proxy.downloaded - before) / MB)
        report("download, first visit", sizes[0], "MB", most=2)
        report("download, next visit", sizes[1], "MB", most=0.2)
        page.evaluate(COUNT_FRAMES)
        dragged = {
            "slider": ".lw-slider-omega .noUi-handle",
            "source": '.lw-panel-caustics .dot[style*="255, 210, 31"]',
        }
        for name, selector in dragged.items():
            rates = {}
            for proxy.round_trip in (0.0, 0.1):
                for _ in range(
                    5
                ):  # The page takes the least of its last five measures of the link.
                    page.locator(".lw-title").click()
                page.wait_for_timeout(500)
                rates[proxy.round_trip] = frame_rate(page, selector)
            note = f"{rates[0.1]:.1f} against {rates[0]:.1f}"
            report(
                f"{name}: frames a second at 100 ms, over loopback",
                rates[0.1] / rates[0],
                "×",
                least=0.7,
                note=note,
            )
        harness.leave(page)


async def network(server, _):
    await asyncio.to_thread(over_a_network, server)


GROUPS = {"cost": cost, "class": whole_class, "heavy": heavy, "network": network}


async def measure(server, options):
    for name in options.groups or GROUPS:
        await GROUPS[name](server, options)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}; all by default")
    parser.add_argument("--visitors", type=int, default=100, help="in the class, 3 to 200")
    options = parser.parse_args()
    if not 3 <= options.visitors <= 200 or set(options.groups) - set(GROUPS):
        parser.error("an option is out of the range that --help gives")
    os.environ.setdefault("LATTICE_WIDGETS_FAST", "0")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with harness.serving("lattice-widgets", "--max-visitors=250") as server:
        asyncio.run(asyncio.wait_for(measure(server, options), timeout=900))
    return int(bool(MISSES))


if __name__ == "__main__":
    sys.exit(main())
