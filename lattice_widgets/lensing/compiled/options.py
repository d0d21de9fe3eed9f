"""How every loop is compiled."""

from typing import Any

from numba import njit

# Sums may be reordered, but infinities must survive.
compiled: Any = njit(
    cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc", "arcp", "nsz"}
)
