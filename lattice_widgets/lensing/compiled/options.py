"""How every loop is compiled."""

from typing import Any

from numba import njit

_OPTIONS = {
    "cache": True,
    "nogil": True,
    "forceinline": True,
    "error_model": "numpy",
    # Sums may be reordered, but infinities must survive.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}
# Without Numba's memory manager, since threads that count references to one table hold each other
# up. So no loop makes an array: it is handed the scratch space that it needs.
compiled: Any = njit(**_OPTIONS, _nrt=False)  # type: ignore[call-overload]
