"""Finds the nearest stars of a periodic set: by trying all if they are few, else by a k-d tree."""

from functools import cached_property
from typing import Any

import numpy as np

from ..support.arrays import ComplexArray, IndexArray, RealArray, norm
from .basis import combine
from .cell import Cell

# With a reduced basis, the nearest copy of a lens is in the unit cell or one that touches it.
_CELLS_AROUND = np.add.outer([0, -1, 1], [0, -1j, 1j]).ravel()
# Below this many pairs, trying all is quicker than even loading a tree.
_FEW_PAIRS = 200_000
# With this few copies and this many points, a loop over the copies is quicker than either.
_FEW_COPIES, _MANY_POINTS = 27, 2000


class Neighbours:
    """The stars of the unit cell, and their copies in the eight cells round it."""

    def __init__(self, cell: Cell, positions: ComplexArray) -> None:
        self.cell = cell
        self.positions = cell.reduce(positions)[0]
        self._copies = np.add.outer(combine(cell.basis, _CELLS_AROUND), self.positions).ravel()

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self._copies.view(float).reshape(-1, 2))

    def _query(self, home: ComplexArray, rank: int) -> IndexArray:
        if len(self._copies) <= _FEW_COPIES and len(home) > _MANY_POINTS:
            return _nearest_of_few(home, self._copies)
        if len(home) * len(self._copies) > _FEW_PAIRS:
            return self._tree.query(home.view(float).reshape(-1, 2), [rank + 1])[1][:, 0]
        distances = norm(home[:, None] - self._copies)
        return distances.argpartition(rank)[:, rank] if rank else distances.argmin(axis=1)

    def nearest(self, z: ComplexArray) -> tuple[IndexArray, ComplexArray]:
        """For each point, which lens of the cell is nearest, and z − l for its nearest copy."""
        home = self.cell.reduce(z)[0]
        copy = self._query(home, 0)
        return copy % len(self.positions), home - self._copies[copy]

    @cached_property
    def separations(self) -> RealArray:
        """The distance from each lens to the next."""
        return abs(self._copies[self._query(self.positions, 1)] - self.positions)


def _nearest_of_few(points: ComplexArray, copies: ComplexArray) -> IndexArray:
    x, y = points.real.copy(), points.imag.copy()
    best, least = np.zeros(len(x), np.intp), np.full(len(x), np.inf)
    for index, copy in enumerate(copies.tolist()):
        distance = (x - copy.real) ** 2 + (y - copy.imag) ** 2
        np.copyto(best, index, where=distance < least)
        np.minimum(least, distance, out=least)
    return best
