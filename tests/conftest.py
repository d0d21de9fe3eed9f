"""Fixtures that start the app and a browser, at most once for each test process."""

import contextlib
import os
from itertools import filterfalse

import pytest

from tests.browser import harness

# The tests of the compiled loops switch them on for themselves. All others take the default path.
os.environ["LATTICE_WIDGETS_FAST"] = "0"
# The test processes already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

SLOW_FOLDERS = ("app", "browser")


def pytest_addoption(parser):
    parser.addoption("--exhaustive", action="store_true", help="also run the tests marked so")


def _only_if_exhaustive(item):
    """The marker's `but_for` is a part of the names of cases that always run."""
    marker = item.get_closest_marker("exhaustive")
    return marker and not ("but_for" in marker.kwargs and marker.kwargs["but_for"] in item.name)


def pytest_collection_modifyitems(config, items):
    """Whatever starts a browser, a server or a kernel is slow.

    Those go first, so that short tests are left to keep both processes busy to the end.
    """
    if not config.getoption("exhaustive"):
        config.hook.pytest_deselected(items=list(filter(_only_if_exhaustive, items)))
        items[:] = filterfalse(_only_if_exhaustive, items)
    items.sort(key=lambda item: item.path.parent.name not in SLOW_FOLDERS)
    for item in items:
        if item.path.parent.name in SLOW_FOLDERS:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def browser():
    if not harness.find_chromium():
        reason = "no chromium on PATH (on Debian: apt-get install chromium)"
        if os.environ.get("CI"):
            pytest.fail(f"{reason}, and CI may not skip the browser tests")
        pytest.skip(reason)
    with harness.chromium() as running:
        yield running


@pytest.fixture(scope="session")
def app():
    """The running `lattice-widgets` command: `.url`, `.log`, `.process` and `.kernels()`."""
    with harness.serving("lattice-widgets") as server:
        yield server


@contextlib.contextmanager
def _visits(browser, app):
    pages = []

    def visit(query="", *, url=None, wait_for=harness.DRAWN, **options):
        page = harness.new_page(browser, **options)
        pages.append(page)
        page.goto((url or app.url) + (f"?{query}" if query else ""), wait_until="commit")
        if wait_for:
            harness.wait_for_plots(page, wait_for)
        return page

    yield visit
    faults = [fault for page in pages for fault in page.faults]
    for page in pages:
        harness.leave(page)
    assert not faults


@pytest.fixture
def visit(browser, app):
    """`visit(query, width=, height=)` opens the app and returns the page once it has plots.

    The test fails if the page logs an error or asks another host for anything.
    """
    with _visits(browser, app) as opener:
        yield opener


@pytest.fixture(scope="module")
def module_visit(browser, app):
    """As `visit`, for a page that a module's tests share."""
    with _visits(browser, app) as opener:
        yield opener


@pytest.fixture(scope="module")
def shared_page(module_visit):
    """One visit to the dashboard for a module's tests, with a touch screen."""
    return module_visit(has_touch=True)
