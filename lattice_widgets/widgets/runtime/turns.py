"""The kernels of one server take turns to refine, so that a core is always free for drags.

A turn is a lock on a file in a folder that the command names. The system lets go of it if its
kernel dies. Anywhere else there is nobody to take turns with.

A class can need every core for its drags. So a kernel that is drawing says so by another lock, and
refining gives way to it, for a while.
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
# Seconds after a change for which refining gives way. With no limit, a class that keeps dragging
# would keep a star field from ever being finished.
GIVE_WAY = 5.0
LONGEST_PAUSE = 1.0  # seconds between tries meanwhile
_STILL_WAITING = 0.25  # seconds after a refusal for which somebody is taken to be waiting


def _room() -> Path | None:
    folder = os.environ.get("LATTICE_WIDGETS_ROOM")
    return Path(folder) if folder and sys.platform != "win32" else None


def _turn_count() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return max(cores - 1, 1)


@contextlib.contextmanager
def drawing() -> Iterator[None]:
    """Ask whoever would take one of the turns to give way. It does not wait."""
    with contextlib.ExitStack() as held:
        if room := _room():
            with contextlib.suppress(OSError):
                _lock(room / f"drawing-{random.randrange(_turn_count())}", held, shared=True)
        yield


@contextlib.contextmanager
def turn(give_way: bool = False) -> Iterator[bool]:
    """Whether this kernel may refine now. It does not wait."""
    with contextlib.ExitStack() as held:
        try:
            granted = not (room := _room()) or _take(room, held, give_way)
        except OSError:  # A folder that was cleared away must not stop the page.
            granted = True
        yield granted


def pause_for_others() -> float:
    """The seconds to leave before asking for another turn."""
    with contextlib.suppress(OSError):
        if (room := _room()) and time.time() - (room / "waiting").stat().st_mtime < _STILL_WAITING:
            return random.uniform(*STAND_BACK)
    return 0.0


def _take(room: Path, held: contextlib.ExitStack, give_way: bool) -> bool:
    for number in range(_turn_count()):
        if give_way and _is_locked(room / f"drawing-{number}"):
            continue
        if _lock(room / f"turn-{number}", held):
            return True
    (room / "waiting").touch()
    return False


def _is_locked(path: Path) -> bool:
    with contextlib.ExitStack() as held:
        return not _lock(path, held)


def _lock(path: Path, held: contextlib.ExitStack, shared: bool = False) -> bool:
    """Lock a file until `held` closes. False if another holds it."""
    import fcntl

    file = held.enter_context(path.open("a"))
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
