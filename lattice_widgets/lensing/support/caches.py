"""Results that are kept for recent lenses, without keeping many large lenses in memory."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

# A lens takes about 2 kB a star once it has been used, and up to 6 kB in a small cell.
_MOST_STARS_KEPT = 75_000  # of earlier lenses, beside a new one of any size
_LEAST_COUNTED = 1000

_Function = TypeVar("_Function", bound=Callable[..., Any])
_caches: list[Any] = []
_large_lattices: set[Any] = set()


def cached_by_lens(maxsize: int) -> Callable[[_Function], _Function]:
    """As `lru_cache`, for a function whose first argument is a lens."""

    def decorate(function: _Function) -> _Function:
        cached = lru_cache(maxsize)(function)
        _caches.append(cached)

        @wraps(function)
        def bounded(lens: Any, *arguments: Any) -> Any:
            if len(lens.lattice.masses) >= _LEAST_COUNTED and lens.lattice not in _large_lattices:
                _make_room_for(lens.lattice)
            return cached(lens, *arguments)

        return cast(_Function, bounded)

    return decorate


def _make_room_for(lattice: Any) -> None:
    if sum(len(each.masses) for each in _large_lattices) > _MOST_STARS_KEPT:
        _large_lattices.clear()
        for cache in _caches:
            cache.cache_clear()
    _large_lattices.add(lattice)
