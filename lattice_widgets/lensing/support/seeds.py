"""Seeds in each of the forms that NumPy takes."""

import secrets
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence

from . import checks
from .containers import count_of

Seed = int | Sequence[int] | SeedSequence | BitGenerator | Generator | RandomState | None
_MOST_PARTS = 1_000_000


def seeded(seed: Seed) -> tuple[Generator | RandomState, str | None]:
    """A generator, and the Python for a seed that gives it again, or None if there is none."""
    if isinstance(seed, Generator | RandomState):
        return seed, None
    if isinstance(seed, BitGenerator):
        return Generator(seed), None
    if isinstance(seed, SeedSequence):
        return np.random.default_rng(seed), _spelled(seed)
    numbers: int | list[int]
    if seed is None:
        numbers = secrets.randbits(32)  # drawn here, so that the lattice's repr can name it
    elif _is_flat_list(seed):
        checks.check_size("seed", count_of(seed), _MOST_PARTS)
        numbers = [checks.whole_number("each part of seed", part, 0) for part in seed]  # type: ignore[union-attr]
    else:
        numbers = checks.whole_number("seed", seed, 0, wanted="a whole number or a NumPy Generator")
    return np.random.default_rng(numbers), repr(numbers)


def _is_flat_list(seed: Any) -> bool:
    if isinstance(seed, str | bytes):
        return False
    if isinstance(seed, Sequence):
        return bool(seed)
    return getattr(seed, "ndim", 0) == 1 and seed.size > 0


def _spelled(sequence: SeedSequence) -> str:
    entropy = np.asarray(sequence.entropy, object).tolist()
    key = tuple(map(int, sequence.spawn_key))
    size = sequence.pool_size
    options = f", spawn_key={key}" if key else ""
    if size != SeedSequence(0).pool_size:
        options += f", pool_size={size}"
    return f"np.random.SeedSequence({entropy}{options})" if options else str(entropy)
