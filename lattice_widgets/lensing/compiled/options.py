"""How every loop is compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "forceinline": True,
    "error_model": "numpy",
    # Sums may be reordered, but infinities must survive.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    # Without Numba's memory manager, since threads that count references to one table hold each
    # other up. So no loop makes an array: it is handed the scratch space that it needs.
    "_nrt": False,
}


def compiled(loop: Callable[..., Any]) -> Any:
    try:
        return njit(cache=True, **_OPTIONS)(loop)
    except (RuntimeError, OSError):  # nowhere to write a cache, as in a read-only container
        return njit(**_OPTIONS)(loop)
