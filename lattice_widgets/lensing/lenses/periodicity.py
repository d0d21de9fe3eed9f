"""The periodic geometry of a lens, as the algorithms use it.

The lens plane repeats with the lattice's periods Ω, and the source plane with MΩ (An 2007, eqs. 7
and 10). So every algorithm works in the unit cell, and moves its results by whole periods.
"""

from functools import cached_property

from ..geometry.basis import Basis, nearest_period, reduction
from ..stars.lattice import Lattice, neighbours_of
from ..support.arrays import ComplexArray, RealArray
from .equation import LensEquation


class PeriodicGeometry:
    """The cells and stars of one lens. Get it from `lens.geometry_of`."""

    def __init__(self, lattice: Lattice, equation: LensEquation) -> None:
        self._neighbours = neighbours_of(lattice)
        self._equation = equation
        self.cell = self._neighbours.cell
        #: The copy of each star that lies in the unit cell.
        self.star_positions = self._neighbours.positions
        self.nearest_star = self._neighbours.nearest
        self.stars_in = self._neighbours.within

    @property
    def star_separations(self) -> RealArray:
        """The distance from each star to the next."""
        return self._neighbours.separations

    @cached_property
    def lens_basis(self) -> Basis:
        """The two periods that M maps onto `source_basis`. It needs det M ≠ 0."""
        a, b = self.cell.basis
        steps = reduction(self._equation.mean_map(a), self._equation.mean_map(b))
        first, second = (m * a + n * b for m, n in steps)
        return first, second

    @cached_property
    def source_basis(self) -> Basis:
        """The shortest periods of the source plane, shorter first and anticlockwise."""
        first, second = self.lens_basis
        return self._equation.mean_map(first), self._equation.mean_map(second)

    def reduce_sources(self, sources: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """Each source less MΩ, so that its bright images gather at the unit cell; and each Ω."""
        periods = nearest_period(self.cell.basis, self._equation.mean_inverse(sources))
        return sources - self._equation.mean_map(periods), periods
