"""Array types, and the index tricks that keep ragged work vectorised."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

ComplexArray = NDArray[np.complex128]
RealArray = NDArray[np.float64]
IndexArray = NDArray[np.intp]
Mask = NDArray[np.bool_]
AnyArray = NDArray[Any]  # as a caller gave it, or of whichever kind is at hand
Positions = TypeVar("Positions", complex, ComplexArray)
TINY = 1e-300  # added to a divisor that may be 0
Extent = tuple[float, float, float, float]
EPSILON = float(np.finfo(float).eps)
# Items worked on at once. A block's arrays stay in the processor's cache; a batch, which is for
# ragged work, only bounds the memory. No result depends on either.
BLOCK = 16_384
BATCH = 100_000
_MULTIPLICATIONS_A_PRODUCT = 250_000  # real ones: OpenBLAS starts its threads at 2¹⁸

_Rows = TypeVar("_Rows", bound=tuple[AnyArray, ...])
_Kind = TypeVar("_Kind", bound=np.generic)


def frozen(values: NDArray[_Kind]) -> NDArray[_Kind]:
    """The same array, made read-only."""
    values.flags.writeable = False
    return values


def ranges(first: IndexArray | int, counts: IndexArray) -> tuple[IndexArray, IndexArray]:
    """Every member of `range(first[i], first[i] + counts[i])`, as (i, member)."""
    owner = np.arange(len(counts)).repeat(counts)
    return owner, np.arange(len(owner)) + (first + counts - counts.cumsum())[owner]


def batches(costs: RealArray | IndexArray, budget: float) -> Iterator[slice]:
    """Consecutive slices that each cost about `budget`, to bound the working memory."""
    if costs.sum() < budget:
        yield slice(0, len(costs))
        return
    spent = np.floor_divide(np.cumsum(costs), budget)
    for start, stop in pairwise([0, *(np.flatnonzero(np.diff(spent)) + 1), len(costs)]):
        yield slice(int(start), int(stop))


def blocks(count: int, size: int) -> Iterator[slice]:
    """Consecutive slices of `size` items that cover `count`."""
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


def alike(*keys: RealArray) -> list[IndexArray]:
    """The indices in groups that share all these keys, in order of the first key."""
    order = np.lexsort(keys[::-1])
    starts = np.flatnonzero(np.any([np.diff(key[order]) != 0 for key in keys], axis=0)) + 1
    return np.split(order, starts) if len(order) else []


def select(rows: _Rows, which: Mask | IndexArray | slice) -> _Rows:
    """Some rows of a named tuple of equally long arrays."""
    if isinstance(which, np.ndarray) and which.dtype == bool:
        which = which.nonzero()[0]
    return tuple.__new__(type(rows), [column[which] for column in rows])


def join(parts: list[_Rows]) -> _Rows:
    """Named tuples of arrays, end to end."""
    if len(parts) == 1:
        return parts[0]
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))  # type: ignore[arg-type]


def times_matrix(
    rows: NDArray[_Kind], matrix: NDArray[_Kind], out: NDArray[_Kind] | None = None
) -> NDArray[_Kind]:
    """The product along the last axis, a few rows at a time.

    A larger product would wake the threads of BLAS. They spin while they wait for each other, which
    on a busy machine takes fifty times as long as the work.
    """
    flat = rows.reshape(-1, len(matrix))
    product = np.empty((len(flat), matrix.shape[1]), rows.dtype) if out is None else out
    for_a_row = matrix.size * (4 if np.iscomplexobj(matrix) else 1)
    group = _MULTIPLICATIONS_A_PRODUCT // for_a_row or len(flat) + 1  # or it is worth the threads
    whole = len(flat) - len(flat) % group
    in_groups = product[:whole].reshape(-1, group, matrix.shape[1])
    np.matmul(flat[:whole].reshape(-1, group, len(matrix)), matrix, out=in_groups)
    np.matmul(flat[whole:], matrix, out=product[whole:])
    return product.reshape(*rows.shape[:-1], matrix.shape[1])


def sum_by(owner: IndexArray, values: NDArray[_Kind], count: int) -> NDArray[_Kind]:
    """The sum of real or complex `values` for each of `count` owners."""
    total = np.zeros(count, values.dtype)
    np.add.at(total, owner, values)
    return total


def cross(a: Any, b: Any) -> Any:
    """The signed area of the parallelogram on two complex numbers."""
    return a.real * b.imag - a.imag * b.real


def norm(z: ComplexArray) -> RealArray:
    """|z|²."""
    return z.real**2 + z.imag**2


@cache
def gauss_nodes(count: int) -> tuple[RealArray, RealArray]:
    """Gauss–Legendre nodes and weights on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return frozen((nodes + 1) / 2), frozen(weights / 2)


def end_weighted_nodes(count: int) -> tuple[RealArray, RealArray]:
    """Gauss's rule after x = 3t² − 2t³, which removes a square-root singularity at either end."""
    nodes, weights = gauss_nodes(count)
    return nodes**2 * (3 - 2 * nodes), weights * 6 * nodes * (1 - nodes)
