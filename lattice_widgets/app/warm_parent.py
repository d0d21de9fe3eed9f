"""A process that loads the package once, and forks a kernel for each visitor.

    python -m lattice_widgets.app.warm_parent CHANNEL SERVER_PIPE

It reads a line of JSON for each kernel from the socket CHANNEL, and answers with the process id. It
never serves a page itself, so all that a kernel inherits is code, and tables that no setting
changes.
"""

import asyncio
import gc
import json
import os
import select
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

import ipywidgets
import numpy as np

import lattice_widgets
from lattice_widgets.app.kernel import run_kernel
from lattice_widgets.lensing.compiling import loops_are_ready

# Imported by a kernel as it starts, or by a page when it first needs them.
_PRELOADED = (
    "ipykernel.debugger",
    "IPython.core.completerlib",
    "IPython.extensions.storemagic",
    "lattice_widgets.widgets.lessons.exercise",
    "lattice_widgets.widgets.lessons.ray_panel",
    "lattice_widgets.widgets.lessons.source_panel",
    "lattice_widgets.widgets.tabs.observe.curve_panel",
    "lattice_widgets.widgets.tabs.observe.map_panel",
    "lattice_widgets.widgets.tabs.observe.picture_panel",
)
# These save a visitor to a star field about a second. They are loaded only while nobody is waiting,
# and once the last visitor has had so many seconds to start.
_FOR_STAR_FIELDS: tuple[Callable[[], object], ...] = (
    partial(import_module, "scipy.ndimage"),
    partial(import_module, "scipy.interpolate"),
    loops_are_ready,
)
_QUIET = 5.0


def main() -> None:
    channel = socket.socket(fileno=int(sys.argv[1]))
    server_pipe = int(sys.argv[2])
    for name in _PRELOADED:
        import_module(name)
    asyncio.run(_fill_caches())
    ipywidgets.Widget.close_all()
    _freeze()
    if threading.active_count() > 1:
        return  # A fork could inherit a lock that nobody will release. The server starts them cold.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The system then clears away ended kernels.
    with channel.makefile("rb") as requests:
        later = list(_FOR_STAR_FIELDS)
        pause = 0.0
        while True:
            while later and not select.select([channel], [], [], pause)[0]:
                later.pop()()
                _freeze()
                pause = 0.0
            if not (line := requests.readline()):
                return
            if not (pid := os.fork()):
                os.close(channel.detach())
                _become_kernel(json.loads(line), server_pipe)
            channel.sendall(b"%d\n" % pid)
            pause = _QUIET


def _freeze() -> None:
    """Or else the collector would write to every object, and so copy it into each kernel."""
    gc.collect()
    gc.freeze()


async def _fill_caches() -> None:
    """Build one page. Under an event loop, nothing is refined."""
    lattice_widgets.Dashboard().close()


def _become_kernel(request: dict[str, Any], server_pipe: int) -> NoReturn:
    status = 1
    try:
        os.setsid()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        os.chdir(request["cwd"])
        os.environ.clear()
        os.environ.update(request["env"])
        np.random.seed()  # noqa: NPY002 (Python's own generator is seeded afresh by the fork.)
        threading.Thread(target=_end_with_server, args=(server_pipe,), daemon=True).start()
        # Parent 1 means that ipykernel watches none, so a kernel outlives this process.
        run_kernel([*request["arguments"], "--IPKernelApp.parent_handle=1"])
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(status)


def _end_with_server(server_pipe: int) -> None:
    os.read(server_pipe, 1)  # Nothing is ever written, and the pipe closes however the server ends.
    os._exit(1)


if __name__ == "__main__":
    main()
