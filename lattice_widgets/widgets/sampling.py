"""The shear over one cell, sampled: statistics for lattices too slow to trace many times."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..lensing.lattice import Lattice
from ..lensing.lens import Lens
from ..lensing.tiling import combine

# Neighbouring Fibonacci numbers spread points more evenly than any grid, and favour no direction.
POINTS, STRIDE = 196_418, 121_393
BLOCKS = 8
FEWEST = 200  # points of positive parity that still give their mean to about 1%


class ShearSample:
    """The total shear at points spread evenly over a cell, for the lattice at any κ⋆."""

    def __init__(self, lattice: Lattice, shear: complex) -> None:
        self._lattice, self._shear = lattice, shear
        self._blocks: list[np.ndarray] = []
        self._terms: np.ndarray | None = None

    def steps(self) -> Iterator[bool]:
        """Carry on from wherever the work stands. It must be finished before anything is read."""
        lattice = self._lattice
        while len(self._blocks) < BLOCKS:
            index = np.arange(len(self._blocks), POINTS, BLOCKS)
            places = (index + 0.5 + 1j * (index * STRIDE % POINTS + 0.5)) / POINTS
            z = combine(lattice.periods, places)
            # At κc = 1 the Jacobian is −|shear|². The lattice's own shear grows in step with κ⋆.
            probe = lattice.kappa_star * (self._shear / abs(self._shear) if self._shear else 0)
            own, both = (
                -Lens(lattice, g, 1).jacobian(z) / lattice.kappa_star**2 for g in (0, probe)
            )
            self._blocks.append(np.array([own, both - own - 1]))
            yield False
        if self._terms is None:
            terms = np.hstack(self._blocks)
            self._terms = terms[:, np.isfinite(terms).all(axis=0)]

    def positive_share(self, kappa_star: float, kappa_c: float) -> float:
        """⟨N₊⟩/⟨μ⟩, or NaN where too few points have positive parity to tell."""
        jacobian = (1 - kappa_c) ** 2 - self._squares(kappa_star)
        positive = jacobian[jacobian > 0]
        return float(positive.sum() / len(jacobian)) if len(positive) >= FEWEST else np.nan

    def shares_below(self, gammas: np.ndarray) -> np.ndarray:
        """The cumulative distribution, at the lattice's own κ⋆."""
        squares = np.sort(self._squares(self._lattice.kappa_star))
        return np.searchsorted(squares, gammas**2) / len(squares)

    def _squares(self, kappa_star: float) -> np.ndarray:
        assert self._terms is not None
        own, mixed, size = *self._terms, abs(self._shear)
        return kappa_star**2 * own + kappa_star * size * mixed + size**2
