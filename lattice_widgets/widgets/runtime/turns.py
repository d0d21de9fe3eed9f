"""The kernels of one server take turns to refine, so that a core is always free for drags.

A turn is a lock on a file in a folder that the command names. The system lets go of it if its
kernel dies. Anywhere else there is nobody to take turns with.
"""

from __future__ import annotations

import contextlib
import os
import random
import sys
import time
from collections.abc import Iterator
from pathlib import Path

# Seconds that a kernel stands back when others want turns too. It is random so that each gets some.
STAND_BACK = (0.04, 0.12)
_STILL_WAITING = 0.25  # seconds after a refusal for which somebody is taken to be waiting


def _room() -> Path | None:
    folder = os.environ.get("LATTICE_WIDGETS_ROOM")
    return Path(folder) if folder and sys.platform != "win32" else None


@contextlib.contextmanager
def turn() -> Iterator[bool]:
    """Whether this kernel may refine now. It does not wait."""
    with contextlib.ExitStack() as held:
        try:
            granted = not (room := _room()) or _take(room, held)
        except OSError:  # A folder that was cleared away must not stop the page.
            granted = True
        yield granted


def pause_for_others() -> float:
    """The seconds to leave before asking for another turn."""
    with contextlib.suppress(OSError):
        if (room := _room()) and time.time() - (room / "waiting").stat().st_mtime < _STILL_WAITING:
            return random.uniform(*STAND_BACK)
    return 0.0


def _take(room: Path, held: contextlib.ExitStack) -> bool:
    import fcntl

    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    for number in range(max(cores - 1, 1)):
        with contextlib.suppress(BlockingIOError):
            file = held.enter_context((room / f"turn-{number}").open("a"))
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
    (room / "waiting").touch()
    return False
