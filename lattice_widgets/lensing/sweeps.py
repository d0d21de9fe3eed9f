"""One computation over many lenses, seeds or parameters, on any executor."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from .support.jobs import progress_bar
from .support.workers import submit, warn_of_copied_generators

MOST_ITEMS = 10_000_000

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


class SweepError(RuntimeError):
    """An item failed. Its error is the `__cause__`."""

    index: int
    item: Any
    results: list[Any]
    """Those of the items before it."""


def sweep(
    function: Callable[[_Item], _Result],
    items: Iterable[_Item],
    executor: Executor | None = None,
    *,
    progress: bool | None = None,
) -> list[_Result]:
    """`[function(item) for item in items]`, spread over a `concurrent.futures` executor.

    For Dask, pass `client.get_executor()`. The first item in order to fail raises a `SweepError`
    that names it; that, or an interrupt, cancels the items that have not started.
    """
    if not callable(function):
        raise TypeError("function must be callable, as in sweep(mean_positive_images, lenses).")
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor()  # type: ignore[union-attr]
    if not (executor is None or isinstance(executor, Executor)):
        raise TypeError("executor must be None or an Executor, such as ProcessPoolExecutor().")
    items = list(islice(items, MOST_ITEMS + 1))
    if len(items) > MOST_ITEMS:
        raise ValueError(f"items may hold {MOST_ITEMS:,} at most; split the list.")
    futures: list[Future[_Result]] = []
    results: list[_Result] = []
    try:
        if executor is not None:
            warn_of_copied_generators(function, items, executor)
            futures.extend(submit(function, items, executor))
        waits: list[Callable[[], _Result]] = [future.result for future in futures]
        with progress_bar("Sweep", len(items), progress) as bar:
            for wait in waits or [partial(function, item) for item in items]:
                try:
                    results.append(wait())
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
    error.index, error.item, error.results = index, items[index], results
    return error
