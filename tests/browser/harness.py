"""Start servers on loopback and visit them in Chromium. The tests and benchmarks share this."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
BIN = Path(sys.executable).parent
DRAWN = ".bqplot .svg-figure g[clip-path] *"
PARENT = "lattice_widgets.app.warm_parent"
LATE_SCRIPT = "[anywidget] Failed to initialize model"
PATIENCE = 60  # Seconds. Only a failure waits this long.
CHROMIUM_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# JupyterLab with no login, no look-ups of news or updates, and its app object within reach.
QUIET_LAB = [
    "--allow-root",
    "--ip=127.0.0.1",
    "--IdentityProvider.token=",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.expose_app_in_browser=True",
    "--LabApp.extension_manager=readonly",
    "--LabApp.news_url=None",
]

expect.set_options(timeout=PATIENCE * 1000)


def wait_until(condition, what, seconds=PATIENCE):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@dataclass
class Server:
    url: str
    process: subprocess.Popen
    log_file: Path

    @property
    def log(self):
        return self.log_file.read_text()

    def kernels(self):
        """The server's live kernels, as a set of processes."""
        found = set()
        for child in psutil.Process(self.process.pid).children(recursive=True):
            with contextlib.suppress(psutil.NoSuchProcess):
                words = set(child.cmdline())
                forked = PARENT in words and child.ppid() != self.process.pid
                if forked or words & {"ipykernel_launcher", "lattice_widgets.app.kernel"}:
                    found.add(child)
        return found

    def kernel(self, identifier):
        """The kernel whose sockets are named for an id, if it is listening yet."""
        for process in self.kernels():
            with contextlib.suppress(psutil.Error):
                if any(identifier in each.laddr for each in process.net_connections("unix")):
                    return process
        return None

    def warm_parent(self):
        children = psutil.Process(self.process.pid).children()
        return next(child for child in children if is_alive(child) and PARENT in child.cmdline())


@contextlib.contextmanager
def serving(program, *arguments, cwd=None, env=None):
    """Run a Jupyter-like `program` on a free port, away from the user's own Jupyter folders."""
    port = free_port()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folders = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
        private = {name: str(Path(scratch, name.lower())) for name in folders}
        path = {"PATH": f"{(BIN / program).parent}{os.pathsep}{os.environ['PATH']}"}
        private["PYTHONDONTWRITEBYTECODE"] = ""  # Or each kernel would compile the same modules.
        log_file = Path(scratch, "server.log")
        with log_file.open("w") as log:
            process = subprocess.Popen(
                [BIN / program, *arguments, "--no-browser", f"--port={port}"],
                cwd=cwd or scratch,
                env=os.environ | private | path | (env or {}),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        server = Server(f"http://127.0.0.1:{port}/", process, log_file)
        try:
            wait_until(lambda: is_listening(port) or process.poll() is not None, "the server")
            assert process.poll() is None, server.log
            yield server
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE)
            finally:
                process.kill()


def find_chromium():
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)
        yield browser
        browser.close()


def new_page(browser, *, width=1440, height=900, **options):
    """A new visitor's page. `page.faults` collects its errors and its requests to other hosts."""
    page = browser.new_page(viewport={"width": width, "height": height}, **options)
    page.set_default_timeout(PATIENCE * 1000)
    page.faults = faults = []
    own = ("http://127.0.0.1:", "data:", "blob:")
    page.on("pageerror", lambda error: faults.append(f"page error: {error}"))
    page.on("console", lambda m: m.type == "error" and faults.append(f"console: {m.text}"))
    page.on("request", lambda r: r.url.startswith(own) or faults.append(f"outside: {r.url}"))
    return page


def wait_for_plots(page, selector=DRAWN):
    page.wait_for_selector(selector, state="attached")
    page.wait_for_selector("#lattice-splash", state="detached")


def leave(page):
    """Go elsewhere, as a visitor does, so that the page can end its kernel; then close it."""
    if not page.is_closed():
        page.goto("about:blank")
        page.context.close()
