"""Finds the nearest stars of a periodic set: by trying all if they are few, else by a k-d tree."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from ..support.arrays import (
    BATCH,
    EPSILON,
    ComplexArray,
    Extent,
    IndexArray,
    RealArray,
    batches,
    norm,
    ranges,
)
from .basis import combine, coordinates
from .cell import Cell
from .lattice_points import inside, lattice_points, widened

# With a reduced basis, the nearest copy of a lens is in the unit cell or one that touches it.
_CELLS_AROUND = np.add.outer([0, -1, 1], [0, -1j, 1j]).ravel()
# Below this many pairs, trying all is quicker than even loading a tree.
_FEW_PAIRS = 200_000
# With this few copies and this many points, a loop over the copies is quicker than either.
_FEW_COPIES = 27
_MANY_POINTS = 2000


# Copies within this many mean spacings of the unit cell serve all but one point in 10²⁰ of a random
# field. So a large cell needs no more, unless it has wide gaps.
_BORDER = 4


class Neighbours:
    """The stars of the unit cell, and their copies in the eight cells round it."""

    def __init__(self, cell: Cell, positions: ComplexArray) -> None:
        self.cell = cell
        self.positions = cell.reduce(positions)[0]
        self._shifts = combine(cell.basis, _CELLS_AROUND)
        self._border = _BORDER * math.sqrt(cell.area / len(positions))

    @cached_property
    def _copies(self) -> ComplexArray:
        return np.add.outer(self._shifts, self.positions).ravel()

    def _copy(self, index: IndexArray) -> ComplexArray:
        cell, star = np.divmod(index, len(self.positions))
        return self._shifts[cell] + self.positions[star]

    @cached_property
    def _bordered_tree(self) -> tuple[Any, IndexArray]:
        """A tree of the copies in the unit cell and its border, and their indices."""
        a, b = self.cell.basis
        place = coordinates(self.cell.basis, self.positions)
        across, up = (0.5 + self._border * abs(side) / self.cell.area for side in (b, a))
        kept = np.flatnonzero(
            [
                (abs(place.real + step.real) <= across) & (abs(place.imag + step.imag) <= up)
                for step in _CELLS_AROUND
            ]
        )
        return _tree(self._copy(kept)), kept

    @cached_property
    def _whole_tree(self) -> Any:
        return _tree(self._copies)

    def _query(self, reduced: ComplexArray, rank: int) -> IndexArray:
        copies = len(self._shifts) * len(self.positions)
        if copies <= _FEW_COPIES and len(reduced) > _MANY_POINTS:
            return _nearest_of_few(reduced, self._copies)
        if len(reduced) * copies > _FEW_PAIRS:
            tree, kept = self._bordered_tree
            points = reduced.view(float).reshape(-1, 2)
            distance, found = (column[:, 0] for column in tree.query(points, [rank + 1]))
            index = kept[found]
            doubtful = distance > self._border
            if doubtful.any():
                index[doubtful] = self._whole_tree.query(points[doubtful], [rank + 1])[1][:, 0]
            return index
        distances = norm(reduced[:, None] - self._copies)
        return distances.argpartition(rank)[:, rank] if rank else distances.argmin(axis=1)

    def nearest(self, z: ComplexArray) -> tuple[IndexArray, ComplexArray]:
        """For each point, which lens of the cell is nearest, and z − l for its nearest copy."""
        reduced = self.cell.reduce(z)[0]
        copy = self._query(reduced, 0)
        return copy % len(self.positions), reduced - self._copy(copy)

    @cached_property
    def separations(self) -> RealArray:
        """The distance from each lens to the next."""
        return np.abs(self._copy(self._query(self.positions, 1)) - self.positions)

    @cached_property
    def _by_x(self) -> tuple[IndexArray, RealArray]:
        order = np.argsort(self.positions.real)
        return order, self.positions.real[order]

    def within(self, extent: Extent) -> tuple[IndexArray, ComplexArray]:
        """Every copy of a star in a rectangle, edges included: the star, and the period to it."""
        order, x = self._by_x
        periods = lattice_points(self.cell.basis, widened(extent, self.cell.radius * (1 + 1e-9)))
        slack = 8 * EPSILON * (abs(periods) + self.cell.radius)
        first = np.searchsorted(x, extent[0] - periods.real - slack)
        counts = np.searchsorted(x, extent[1] - periods.real + slack, "right") - first
        found = []
        for batch in batches(counts, 10 * BATCH):
            cell, rank = ranges(first[batch], counts[batch])
            cell += batch.start
            kept = inside(periods[cell] + self.positions[order[rank]], extent)
            found.append(cell[kept] * len(order) + order[rank[kept]])
        cell, star = np.divmod(np.sort(np.concatenate(found)), len(order))
        return star, periods[cell]


def _tree(points: ComplexArray) -> Any:
    from scipy.spatial import KDTree

    return KDTree(points.view(float).reshape(-1, 2), balanced_tree=False)


def _nearest_of_few(points: ComplexArray, copies: ComplexArray) -> IndexArray:
    x, y = points.real.copy(), points.imag.copy()
    best = np.zeros(len(x), np.intp)
    least = np.full(len(x), np.inf)
    for index, copy in enumerate(copies.tolist()):
        distance = (x - copy.real) ** 2 + (y - copy.imag) ** 2
        np.copyto(best, index, where=distance < least)
        np.minimum(least, distance, out=least)
    return best
