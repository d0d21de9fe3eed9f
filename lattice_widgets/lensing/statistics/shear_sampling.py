"""Statistics of the shear by quasi-Monte Carlo sampling, for cells too slow to trace many times.

The stars' shear is evaluated once, at points spread evenly over the cell. Shrinking a lattice
multiplies that shear by the same factor as κ⋆ (An 2007, eqs. 20 and 21), so one sample serves for
the same pattern of stars at every κ⋆. `averages` gives the same quantities exactly.
"""

from collections.abc import Iterator

import numpy as np

from ..geometry.lattice_points import fibonacci_lattice
from ..lenses.lens import Lens
from ..stars.lattice import Lattice
from ..support.arrays import ComplexArray, RealArray, norm

# Consecutive Fibonacci numbers, for a `fibonacci_lattice`.
_POINTS = 196_418
_STRIDE = 121_393
_STEPS = 8
# A judgement: with fewer points of positive parity, their mean Jacobian is too noisy to draw.
_FEWEST_POSITIVE = 200


class ShearSample:
    """The total shear at points spread evenly over a cell, for the lattice at any κ⋆."""

    def __init__(self, lattice: Lattice, shear: complex) -> None:
        self._stars_alone = Lens(lattice)
        self._external = shear
        self._parts: list[ComplexArray] = []
        # With u the stars' shear over κ⋆, |Γ|² = κ⋆²|u|² + 2κ⋆ Re(u γ̄) + |γ|².
        self._terms: tuple[RealArray, RealArray] | None = None

    def steps(self) -> Iterator[bool]:
        """Carry on from wherever the work stands. It must be finished before anything is read."""
        lattice = self._stars_alone.lattice
        while len(self._parts) < _STEPS:
            index = np.arange(len(self._parts), _POINTS, _STEPS)
            z = fibonacci_lattice(lattice.periods, index, _POINTS, _STRIDE, 0.5 + 0.5j)
            self._parts.append(self._stars_alone.total_shear(z))
            yield False
        if self._terms is None:
            shear = np.concatenate(self._parts)
            scaled = shear[np.isfinite(shear)] / lattice.kappa_star
            self._terms = norm(scaled), 2 * (scaled * self._external.conjugate()).real

    def mean_positive_jacobian(self, kappa_star: float, kappa_c: float) -> float:
        """⟨N₊⟩/⟨μ⟩, the mean of max(J, 0), or NaN if too few points have positive parity."""
        jacobian = (1 - kappa_c) ** 2 - self._squared_shears(kappa_star)
        positive = jacobian[jacobian > 0]
        if len(positive) < _FEWEST_POSITIVE:
            return np.nan
        return float(positive.sum() / len(jacobian))

    def cdf(self, gammas: RealArray) -> RealArray:
        """The fraction of the cell below each total shear, at the lattice's own κ⋆."""
        squares = np.sort(self._squared_shears(self._stars_alone.lattice.kappa_star))
        return np.searchsorted(squares, gammas**2) / len(squares)

    def _squared_shears(self, kappa_star: float) -> RealArray:
        assert self._terms is not None
        stars, mixed = self._terms
        return kappa_star**2 * stars + kappa_star * mixed + abs(self._external) ** 2
