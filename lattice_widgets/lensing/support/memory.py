"""The memory that is left, so that a request which cannot fit is refused before it starts."""

import contextlib
import sys
from pathlib import Path

_ALWAYS_FITS = 50e6  # bytes, below which asking the system would take longer than the work
# Where a container, such as Binder's, states its limit: version 2 of cgroups, and version 1.
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"


def check_memory(what: str, size: float, remedy: str = "Use fewer at a time") -> None:
    """Refuse a request that takes `size` more bytes than are left."""
    if size > _ALWAYS_FITS and size > (left := _bytes_left()):
        raise ValueError(
            f"{what} would take about {size / 1e9:.3g} GB of memory, and at most "
            f"{max(left, 0) / 1e9:.3g} GB is free. {remedy}."
        )


def _bytes_left() -> float:
    import psutil

    used = psutil.Process().memory_info()
    machine = psutil.virtual_memory()
    # macOS compresses memory and adds swap as it needs to, so it has more than it calls available.
    free = machine.total if sys.platform == "darwin" else machine.available
    rooms = [free + psutil.swap_memory().free]
    if sys.platform == "linux":
        import resource

        for kind, taken in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
            if (cap := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                rooms.append(cap - taken)
        for path in _CONTAINER_LIMITS:
            with contextlib.suppress(OSError, ValueError):  # there is none, or it reads "max"
                rooms.append(int(Path(path).read_text()) - used.rss)
    return min(rooms)
