"""Arguments of the functions that give one result for each entry, and so can keep a mask."""

import math
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from . import checks
from .arrays import AnyArray, Mask
from .containers import either
from .memory import check_memory
from .notices import warn

_RESULT = 17  # bytes for each entry: a complex result, and a flag
_REAL_WORK = 32  # measured for the distributions of shear


class Entries(NamedTuple):
    """An argument's numbers, and where they are masked, or None if nowhere."""

    data: AnyArray
    mask: Mask | None

    @property
    def known(self) -> AnyArray:
        """The entries that are not masked, flat."""
        return self.data.ravel() if self.mask is None else self.data[~self.mask]

    def shaped(self, results: Any) -> Any:
        """The results for the `known` entries, in the argument's shape and with its mask."""
        results = np.asarray(results)
        if self.mask is None:
            return results.reshape(self.data.shape)[()]
        # Should the mask be dropped later, what is under it cannot pass for a result.
        blank = -1 if results.dtype.kind == "i" else np.nan
        filled = np.full(self.data.shape, blank, results.dtype)
        filled[~self.mask] = results
        return np.ma.MaskedArray(filled, self.mask.copy(), fill_value=blank)[()]


def reals(
    name: str, value: Any, *, finite: bool = True, most: int = checks.MOST_NUMBERS
) -> Entries:
    data, mask = checks.masked_numbers(name, value, *checks.REALS, most)
    return _typed(name, Entries(data, mask), float, finite, _REAL_WORK)


def complexes(name: str, value: Any, *, finite: bool = True) -> Entries:
    data, mask = checks.masked_numbers(name, value, *checks.COMPLEXES)
    return _typed(name, Entries(data, mask), complex, finite, _RESULT)


def positions(
    name: str,
    value: Any,
    *,
    finite: bool = True,
    most: int = checks.MOST_NUMBERS,
    work: int = _RESULT,
) -> Entries:
    """Complex positions, with a warning if they look like x and y side by side.

    `work` is the memory that the caller will take for each, in bytes.
    """
    data, mask = checks.masked_numbers(name, value, *checks.COMPLEXES, most)
    warn_of_pairs(name, data, isinstance(value, tuple))
    return _typed(name, Entries(data, mask), complex, finite, work)


def broadcast(given: dict[str, Entries], most: int, work: int = _RESULT) -> list[Entries]:
    """Named arguments in one shape, each masked wherever any is."""
    shapes = {name: each.data.shape for name, each in given.items() if each.data.ndim}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = " and ".join(f"{name} {each}" for name, each in shapes.items())
        raise ValueError(
            f"The shapes of {listed} do not go together. Give one for all, or one for each."
        ) from None
    together = f"{' and '.join(shapes)}, broadcast together,"
    checks.check_size(together, math.prod(shape), most)
    check_memory(together, math.prod(shape) * work)
    mask = reduce(either, (each.mask for each in given.values()))
    mask = None if mask is None else np.broadcast_to(mask, shape)
    return [Entries(np.broadcast_to(each.data, shape), mask) for each in given.values()]


def shear_sizes(value: Any, *, finite: bool = True) -> Entries:
    sizes = reals("gamma", value, finite=finite)
    if not (sizes.known >= 0).all():
        raise ValueError("gamma is the size of a shear, so it must be 0 or more.")
    return sizes


def warn_of_pairs(
    name: str, data: AnyArray, maybe_one_pair: bool = False, what: str = "positions"
) -> None:
    """Two real numbers in a flat list are taken at their word, unless `maybe_one_pair`."""
    if data.dtype.kind == "c" or not data.size:
        return
    if data.ndim > 1 and data.shape[-1] == 2:
        spelling = "xy[..., 0] + 1j * xy[..., 1], with xy = np.asarray(...)"
    elif data.shape[:1] == (2,) and (data.ndim > 1 or maybe_one_pair):
        spelling = "xy[0] + 1j * xy[1]"
    else:
        return
    warn(
        f"{name} is real, with shape {data.shape}, so it is read as {data.size} {what} on the "
        f"x axis. {what.capitalize()} are complex, x + 1j*y: if it holds x and y, write "
        f"{spelling}. If the x axis is meant, make it complex."
    )


def _typed(name: str, given: Entries, dtype: type, finite: bool, work: int) -> Entries:
    if given.mask is not None:
        work += 2 * np.dtype(dtype).itemsize  # the known entries, and their results put back
    entries = Entries(checks.as_type(name, given.data, dtype, work), given.mask)
    if finite:
        checks.all_finite(name, entries.known)
    return entries
