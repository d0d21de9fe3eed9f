"""Saddles, bright images and thin discs in fields 50 wide. Each time includes the set-up."""

import itertools
import os
import resource
import time
from functools import partial
from unittest import mock

import numpy as np

import lattice_widgets as lw
from lattice_widgets.lensing.compiling import compile_loops
from lattice_widgets.lensing.maps.pixels import PixelGrid
from lattice_widgets.profiles import Gaussian, ThinDisc
from lattice_widgets.widgets.model.star_field import OPENING
from tests.benchmarks.timing import in_units, report, unit
from tests.browser import harness

SADDLE = 0.59, 0.61, 0
BRIGHT = 0.49, 0.49, 0
OTHERS = [(0.36, 0.40), (0.69, 0.71), (0.618, 0.412), (1.041, 0.631)]
SHAPE = 1000, 1000
TRACK = np.linspace(0, 11, 200) * np.exp(0.4j)
DISC = ThinDisc(0.3, 30)
IS_BUSY = """busy => busy === [...document.querySelectorAll(".lw-notice")].some(
    notice => /Coarse|Computing/.test(notice.textContent))"""
SERVER_START = 8  # seconds
REST_MS = 1500  # for the source's μ to three digits, which comes last
_nudges = itertools.count(1)


def field(kappa, gamma, smooth):
    """The same stars each time, but never the same lens, so that no cache flatters."""
    return lw.Lens.star_field(kappa * (1 + 1e-12 * next(_nudges)), gamma, smooth, 50, seed=1)


def blurred_map(image):
    blurred = lw.magnification_map(
        field(*image), shape=SHAPE, profile=Gaussian(0.3), progress=False
    )

    def accuracy():
        index = np.random.default_rng(0).integers(blurred.values.size, size=12)
        centres = PixelGrid.of(blurred.extent, SHAPE).centres(index)
        exact = lw.light_curve(blurred.lens, centres, profile=Gaussian(0.3), tolerance=2e-3)
        found = np.sqrt(np.mean((blurred.values.flat[index] / exact - 1) ** 2))
        return f"rms error {found:.2%} at 12 pixels, stated {blurred.error:.2%}"

    return accuracy


def sharp_map(image):
    sharp = lw.magnification_map(field(*image), shape=SHAPE, progress=False)
    return lambda: f"mean off by {abs(sharp.values.mean() / sharp.mean_magnification - 1):.0e}"


def disc_curve(tolerance):
    def job(image):
        lens = field(*image)
        found = lw.light_curve(lens, TRACK, profile=DISC, tolerance=tolerance, progress=False)

        def accuracy():
            alone = [
                lw.light_curve(lens, each, profile=DISC, tolerance=tolerance / 3)
                for each in TRACK[::80]
            ]
            return f"worst of 3 points {abs(found[::80] / alone - 1).max():.3%}"

        return accuracy

    return job


# The most U with `fast`, for the saddle and for the bright image.
JOBS = {
    "blurred map": (blurred_map, {SADDLE: 50, BRIGHT: 50}),
    "sharp map": (sharp_map, {SADDLE: 150, BRIGHT: 600}),
    "thin disc to 1%": (disc_curve(0.01), {SADDLE: 80}),
    "thin disc to 0.1%": (disc_curve(1e-3), {SADDLE: 300}),
}


def rows(cases, fast):
    with mock.patch.dict(os.environ, LATTICE_WIDGETS_FAST=str(int(fast))):
        compile_loops()
        for name, image in cases:
            job, targets = JOBS[name]
            cost, accuracy = in_units(lambda job=job, image=image: job(image), 1)
            most = targets.get(image) and targets[image] * (1 if fast else 4)
            report(f"{name}, {image}{', fast' * fast}", cost, most=most, note=accuracy())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    report("peak memory so far", peak, "GB", most=2)


def quasar_rows(fast=True):
    rows([(name, image) for name, (_, targets) in JOBS.items() for image in targets], fast)


def other_image_rows():
    images = [(*each, smooth) for each in OTHERS for smooth in (0, 0.8)]
    rows(itertools.product(JOBS, images), fast=True)


def _until_sharp(page, act):
    """The time in U from an action until no panel is coarse."""
    before = unit()
    start = time.perf_counter()
    act()
    for busy in (True, False):
        page.wait_for_function(IS_BUSY, arg=busy, polling=50)
    seconds = time.perf_counter() - start
    page.wait_for_timeout(REST_MS)
    return 2 * seconds / (before + unit())


def _type(page, label, value):
    field = page.locator(".lw-observation").get_by_label(label).last
    field.fill(f"{value:.3g}")
    return partial(field.press, "Enter")


@mock.patch.dict(os.environ, LATTICE_WIDGETS_FAST="1")
def quasar_page_rows():
    """In Chromium, which shares the cores with the server."""
    compile_loops()
    saddle = OPENING | {"kappa_star": 0.59, "shear": 0.61, "source_profile": "thin-disc"}
    with harness.serving("lattice-widgets") as server, harness.chromium() as browser:
        time.sleep(SERVER_START)
        for seed, radius in enumerate((0.26, 0.03, 0.1), 1):
            link = lw.state_link(lw.LensState(**saddle, source_radius=radius, seed=seed))
            page = harness.new_page(browser)
            name = f"Observe, r½ = {radius}"
            opening = partial(page.goto, server.url + link[link.index("?") :])
            report(f"{name}: opened", _until_sharp(page, opening), most=200)
            for change, *typed in (
                ("a new size", "source radius", 1.3 * radius),
                ("a new track", "track start y", 4),
                ("a new track and view", "track start x", 4),
            ):
                report(f"{name}: {change}", _until_sharp(page, _type(page, *typed)), most=50)
            harness.leave(page)
