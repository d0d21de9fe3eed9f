"""A Voilà server for the dashboard and the lessons, whatever the user's own Jupyter set-up."""

import asyncio
import contextlib
import ipaddress
import logging
import os
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Sequence
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.provisioning import KernelProvisionerFactory
from jupyter_server.services.kernels.websocket import KernelWebsocketHandler
from nbconvert.exporters import TemplateExporter
from tornado.httpserver import HTTPServer
from tornado.web import Application
from traitlets.config import Config
from voila.app import Voila
from voila.configuration import VoilaConfiguration
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from lattice_widgets.app import access, provisioner
from lattice_widgets.app.admission import LimitedKernelManager, default_max_visitors
from lattice_widgets.app.announcement import announce
from lattice_widgets.app.pages import DASHBOARD, INDEX_ADDRESS, page_routes
from lattice_widgets.app.settings import JUPYTER_DATA, configure
from lattice_widgets.app.static_files import TemplateCache, static_routes, versioned_page_config

ABANDONED_AFTER = 90  # seconds
# A Unix socket's path holds about 100 bytes, and Jupyter's part of it takes 50.
_LONGEST_SOCKET_FOLDER = 50
# Limits to ask for, in turn. macOS may refuse more than its OPEN_MAX, which is the second.
_OPEN_FILES = (65_536, 10_240, 4_096)


class OwnKernel(KernelSpecManager):
    """Offers this interpreter alone: the user's `python3` kernel may lack the package."""

    command: Sequence[str] = (
        sys.executable,
        "-m",
        "ipykernel_launcher",
        "--HistoryManager.enabled=False",
    )
    forks = False

    def find_kernel_specs(self) -> dict[str, str]:
        return {"python3": ""}

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        # A package that is run without being installed has no entry point.
        known = KernelProvisionerFactory.instance().get_provisioner_entries()
        forking = {"kernel_provisioner": {"provisioner_name": provisioner.NAME}}
        return KernelSpec(
            argv=[*self.command, "-f", "{connection_file}"],
            display_name="Python 3",
            language="python",
            metadata=forking if self.forks and provisioner.NAME in known else {},
        )


class PageKernel(OwnKernel):
    """The kernel that is made for a page, and started warm where that is possible."""

    command = provisioner.KERNEL_COMMAND
    forks = True


def serve(
    sockets: list[socket.socket],
    *,
    open_browser: bool,
    hosts: Sequence[str] = (),
    token: str | None = None,
    max_visitors: int | None = None,
) -> None:
    """Serve on the listening `sockets` until a signal comes, then end every kernel.

    On loopback it answers only to localhost and to the names in `hosts`. With a `token`, it answers
    only to those who have had it in a link.
    """
    _raise_open_file_limit()
    with tempfile.TemporaryDirectory(prefix="lattice-", ignore_cleanup_errors=True) as scratch:
        _set_environment(scratch)
        max_visitors = max_visitors or default_max_visitors(forked=provisioner.can_fork())
        # ZeroMQ cannot use Windows' default loop. Elsewhere this one is the default.
        with (
            provisioner.warm_kernels(),
            asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner,
        ):
            runner.run(_run(sockets, _voila(scratch, max_visitors), open_browser, hosts, token))


def _raise_open_file_limit() -> None:
    """Each page holds about 14 open files, and macOS starts a process with room for 256."""
    if sys.platform == "win32":
        return
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in _OPEN_FILES:
        limit = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        if soft == resource.RLIM_INFINITY or soft >= limit:
            return
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
            return


def _set_environment(scratch: str) -> None:
    data = [str(JUPYTER_DATA), os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, data))
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # This environment's bqplot, not the user's.
    os.environ["IPYTHONDIR"] = scratch  # No start-up scripts, and nothing left in ~/.ipython.
    os.environ["LATTICE_WIDGETS_LESSONS"] = INDEX_ADDRESS  # For the dashboard's Learn link.
    os.environ["LATTICE_WIDGETS_ROOM"] = scratch  # Where kernels take turns to refine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Visitors share the cores.


def _voila(scratch: str, max_visitors: int) -> Voila:
    config = Config()
    configure(config, abandoned_after=ABANDONED_AFTER)
    config.VoilaConfiguration.kernel_spec_manager_class = PageKernel
    config.VoilaConfiguration.multi_kernel_manager_class = LimitedKernelManager
    config.LimitedKernelManager.max_visitors = max_visitors
    config.VoilaConfiguration.page_config_hook = versioned_page_config
    config.VoilaConfiguration.show_tracebacks = True  # A broken install should say what it lacks.
    TemplateExporter.extra_loaders.tag(config=True)  # nbconvert takes them only as an argument.
    config.TemplateExporter.extra_loaders = [TemplateCache(scratch)]
    config.NotebookNotary.data_dir = scratch
    if os.name == "posix" and len(os.fsencode(scratch)) <= _LONGEST_SOCKET_FOLDER:
        # Private to this user, and kernels that start together cannot pick the same port.
        config.KernelManager.transport = "ipc"
    # Voila.initialize is left out, since it would load the user's voila.json and voila.py.
    voila = Voila(
        config=config, notebook_path=str(DASHBOARD), connection_dir=scratch, log_level=logging.ERROR
    )
    voila.voila_configuration = VoilaConfiguration(parent=voila)
    voila.setup_template_dirs()
    return voila


def _routes(voila: Voila) -> list[Any]:
    """Voilà's routes, but with Jupyter's own websocket handler.

    A page that reconnects may use the older protocol. Voilà's handler, which only hides the
    notebook's code, misreads a binary message in it as a huge count, and fills the memory.
    """
    return [
        (path, KernelWebsocketHandler if handler is VoilaKernelWebsocketHandler else handler, *rest)
        for path, handler, *rest in voila.init_handlers()
    ]


async def _run(
    sockets: list[socket.socket],
    voila: Voila,
    open_browser: bool,
    hosts: Sequence[str],
    token: str | None,
) -> None:
    # Tornado warns needlessly of Jupyter's ping timeout. A shorter one would drop every page.
    logging.getLogger("tornado.general").setLevel(logging.ERROR)
    application = Application(
        **voila.init_settings(),
        log_function=lambda handler: None,
        compress_response=True,
        websocket_compression_options={"compression_level": 1},
    )
    on_loopback = all(ipaddress.ip_address(each.getsockname()[0]).is_loopback for each in sockets)
    guard = [access.refuse_foreign_hosts(hosts)] if on_loopback else []
    if token:
        guard.append(access.refuse_without(token))
        application.add_transform(access.token_cookie_setter(token))
    application.add_handlers(".*$", [*guard, *static_routes(page_routes(_routes(voila)))])
    server = HTTPServer(application)
    server.add_sockets(sockets)

    loop = asyncio.get_running_loop()
    stopping = asyncio.Event()
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stopping.set))

    address = announce(sockets[0], token, voila.kernel_manager.max_visitors)
    if open_browser:
        # A browser started from here may not return until it is closed.
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    await stopping.wait()

    server.stop()
    # Pages that are still starting are about to lose their kernels, which is no news.
    logging.disable(logging.CRITICAL)
    await voila.kernel_manager.shutdown_all(now=True)
