"""Switches bulk jobs to the compiled loops, where the `fast` extra is installed.

The environment variable LATTICE_WIDGETS_FAST=0 keeps to NumPy.
"""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from typing import Any

from .notices import warn

_kernels: ContextVar[Any] = ContextVar("kernels", default=None)
kernels = _kernels.get
"""The `compiled.kernels.Kernels` of the job in hand, or None."""

_failures: list[Exception] = []


class CompiledLoopError(Exception):
    """A loop did not compile, load or run. The work must start again, and will then use NumPy."""


def _give_up(error: Exception) -> None:
    _failures.append(error)
    if len(_failures) == 1:
        warn(f"Numba does not work here, so NumPy is used. {type(error).__name__}: {error}")


@cache
def _compiled() -> Any:
    try:
        # With its compiler switched off, Numba would run the loops in plain Python.
        if not import_module("numba").config.DISABLE_JIT:
            return import_module(".compiled.kernels", __package__)
    except Exception as error:  # a broken installation can raise anything
        if not (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
            _give_up(error)
    return None


@contextmanager
def accelerated(wanted: bool = True) -> Iterator[None]:
    """Use the compiled loops within, if they work. Be ready for a `CompiledLoopError`."""
    switched_off = os.environ.get("LATTICE_WIDGETS_FAST", "").strip() == "0"
    if not wanted or switched_off or _failures or not _compiled():
        yield
        return
    # Threads of our own end with the job. Numba's would not survive a fork into a process pool.
    cores = getattr(os, "sched_getaffinity", lambda _: range(os.cpu_count() or 1))(0)
    threads = min(8, len(cores))
    with ThreadPoolExecutor(threads) as pool:
        token = _kernels.set(_compiled().Kernels(pool, threads))
        try:
            yield
        except CompiledLoopError as error:
            _give_up(error.args[0])
            raise
        finally:
            _kernels.reset(token)
