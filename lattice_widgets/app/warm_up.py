"""Has Numba compile its loops while the server starts, so that visitors find them ready."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec

_LOWEST_PRIORITY = 19


@contextmanager
def compiling_in_background() -> Iterator[None]:
    """Nothing is lost if it fails or is cut short: the page then runs on NumPy."""
    if not find_spec("numba") or os.environ.get("LATTICE_WIDGETS_FAST", "").strip() == "0":
        yield
        return
    command = [sys.executable, "-P", "-m", "lattice_widgets.lensing.compiling"]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        with suppress(AttributeError, OSError):  # Windows has no such call
            os.setpriority(os.PRIO_PROCESS, process.pid, _LOWEST_PRIORITY)
        try:
            yield
        finally:
            process.kill()
