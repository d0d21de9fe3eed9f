"""How every loop is compiled, and the complex arithmetic that the loops share.

Importing this loads Numba, so only the `_numba` modules do. Numba's cache notices an edit only to
the file that holds a loop: after changing a function or a constant that a loop takes from another
file, delete the `.nbi` and `.nbc` files in `__pycache__`.
"""

from collections.abc import Callable
from typing import Any

from numba import njit

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "forceinline": True,
    "error_model": "numpy",
    # Sums may be reordered, but infinities must survive.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    # Without Numba's memory manager, since threads that count references to one array hold each
    # other up. So no loop makes an array: it is handed the scratch space that it needs.
    "_nrt": False,
}


def compiled(loop: Callable[..., Any]) -> Any:
    """The decorator of every compiled function."""
    try:
        return njit(cache=True, **_OPTIONS)(loop)
    except (RuntimeError, OSError):  # nowhere to write a cache, as in a read-only container
        return njit(**_OPTIONS)(loop)


@compiled
def norm(z: complex) -> float:
    """|z|²."""
    return z.real * z.real + z.imag * z.imag


@compiled
def scaled(z: complex, factor: float) -> complex:
    """z times a real number, in two multiplications where Numba would use four."""
    return complex(z.real * factor, z.imag * factor)


@compiled
def inverse(z: complex) -> complex:
    """1/z, without the guards against overflow that slow a complex division."""
    return scaled(z.conjugate(), 1 / norm(z))
