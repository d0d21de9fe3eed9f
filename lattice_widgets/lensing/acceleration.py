"""Switches bulk jobs to the compiled loops, where the `fast` extra is installed.

The environment variable LATTICE_WIDGETS_FAST=0 keeps to NumPy.
"""

import os
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from typing import Any

_kernels: ContextVar[Any] = ContextVar("kernels", default=None)
kernels = _kernels.get
"""The `compiled.kernels.Kernels` of the job in hand, or None."""


@cache
def _compiled() -> Any:
    try:
        return import_module(".compiled.kernels", __package__)
    except ImportError as error:
        if not (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
            warnings.warn(f"Numba does not load, so NumPy is used: {error}", stacklevel=2)
        return None


@contextmanager
def accelerated(wanted: bool = True) -> Iterator[None]:
    switched_off = os.environ.get("LATTICE_WIDGETS_FAST", "").strip() == "0"
    if not wanted or switched_off or not _compiled():
        yield
        return
    # Threads of our own end with the job. Numba's would not survive a fork into a process pool.
    cores = getattr(os, "sched_getaffinity", lambda _: range(os.cpu_count() or 1))(0)
    threads = min(8, len(cores))
    with ThreadPoolExecutor(threads) as pool:
        token = _kernels.set(_compiled().Kernels(pool, threads))
        try:
            yield
        finally:
            _kernels.reset(token)
