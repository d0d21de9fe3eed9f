"""One computation over many lenses, seeds or parameters, on any executor."""

import reprlib
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from .jobs import progress_bar
from .workers import submit, warn_of_copied_generators

MOST_ITEMS = 10_000_000

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class SweepError(RuntimeError):
    """An item of a `sweep` failed. Its error is the ``__cause__``.

    Attributes
    ----------
    index : int
        The item's place in the list.
    item : object
        The item.
    results : list
        Those of the items before it.
    """

    index: int
    item: Any
    results: list[Any]


def sweep(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    executor: Executor | None = None,
    *,
    progress: bool | None = None,
) -> list[_Result]:
    """Call a function on each item, on any executor, as a plain loop would.

    Parameters
    ----------
    function : callable
        Takes one item.
    items : iterable
        Such as lenses or seeds.
    executor : concurrent.futures.Executor, optional
        Such as a ``ProcessPoolExecutor``, or Dask's ``client.get_executor()``. By default the calls
        run here, one by one.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    list
        The results, in the order of `items`.

    Raises
    ------
    SweepError
        For the first item in order to fail. That, or an interrupt, cancels the items that have
        not started.

    Examples
    --------
    >>> from lattice_widgets import Lattice, sweep
    >>> sweep(lambda omega: Lattice.square(omega).area, [1, 2])
    [4.0, 16.0]
    """
    if not callable(function):
        raise TypeError("function must be callable, as in sweep(mean_positive_images, lenses).")
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()  # type: ignore[union-attr]
    if not (executor is None or isinstance(executor, Executor)):
        raise TypeError("executor must be None or an Executor, such as ProcessPoolExecutor().")
    if not np.iterable(items):
        raise TypeError(f"items must be a list or the like, not {reprlib.repr(items)}.")
    items = list(islice(items, MOST_ITEMS + 1))
    if len(items) > MOST_ITEMS:
        raise ValueError(f"items may hold {MOST_ITEMS:,} at most; split the list.")
    futures: list[Future[_Result]] = []
    results: list[_Result] = []
    try:
        if executor is not None:
            warn_of_copied_generators(function, items, executor)
            futures.extend(submit(function, items, executor))
        with progress_bar("Sweep", len(items), progress) as bar:
            for index, item in enumerate(items):
                try:
                    results.append(futures[index].result() if futures else function(item))
                except Exception as cause:
                    raise _failure(items, results, cause) from cause
                bar.update()
    finally:
        for future in futures:
            future.cancel()
    return results


def _failure(items: list[Any], results: list[Any], cause: Exception) -> SweepError:
    index = len(results)
    error = SweepError(f"Item {index}, {items[index]!r}, failed. {type(cause).__name__}: {cause}")
    error.index = index
    error.item = items[index]
    error.results = results
    return error
