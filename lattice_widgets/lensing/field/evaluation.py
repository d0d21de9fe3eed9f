"""Evaluates the field of a lattice from its table."""

import math

import numpy as np

from ..arrays import EPSILON, Array, blocks, norm, ranges
from ..cell import Cell
from ..tiling import combine
from .expansions import Table, build_table, lens_at_origin

_BLOCK = 8192  # a block's arrays stay in the processor's cache


class Field:
    """The lenses' part of the lens equation, f(z), with its derivatives and its potential.

    Methods take finite 1-D points anywhere, and give non-finite values on a lens. A `table` built
    for the same lattice shrunk by `scale` saves building one.
    """

    def __init__(
        self,
        cell: Cell,
        positions: Array,
        masses: Array,
        table: Table | None = None,
        scale: float = 1.0,
    ) -> None:
        home = cell.reduce(positions)[0]
        self.cell, self.scale = cell, scale
        self.table = table = table or build_table(cell, home, masses)
        self.kappa_star = np.pi * masses.sum() / cell.area
        self.centres, self.radius = table.centres * scale, table.radius * scale
        self.near_positions = home[table.near_lenses] + combine(cell.basis, table.near_steps)
        self.near_masses = masses[table.near_lenses]
        self._near_originals = positions[table.near_lenses]
        self._origin_mass = masses[lens_at_origin(cell, home)].sum()
        self._boxes_along = np.array(table.shape, float)[:, None] * (1 - 4 * EPSILON)
        self.close = 1e-3 * self.radius
        # Bounds on the table's rounding error in f and f′, found by comparison with mpmath.
        self.error = 8 * EPSILON * self.kappa_star * cell.radius * len(masses) ** 0.25
        self.shear_error = 16 * self.error / abs(cell.basis[0])

    def derivatives(self, z: Array, count: int, error: float = 0) -> Array:
        """The first `count` of f − κ⋆z̄ (which is periodic), f′, f″ and f‴, as rows."""
        series = self.table.series
        if error:
            series = series[: max(4, np.count_nonzero(self.table.remainders > error * self.scale))]
        values = np.empty((count, len(z)), complex)
        with np.errstate(all="ignore"):
            for block in blocks(len(z), _BLOCK):
                values[:, block] = self._derivatives(z[block], count, series)
        return values

    def _derivatives(self, z: Array, count: int, series: Array) -> Array:
        home, box, t = self._locate(z)
        values = _horner(series, box, t, count)
        for order in range(count):
            values[order] *= math.factorial(order) / (self.scale * self.radius**order)
        point, gaps, masses = self._near(z, home, box)
        inverse = 1 / gaps
        term = masses * inverse
        for order in range(count):
            if order:
                term *= -order * inverse
            np.add.at(values[order], point, term)
        values[0] -= self.kappa_star * home.conj()
        return values

    def potential(self, z: Array) -> Array:
        """The lenses' potential less κ⋆|z|²/2, which is periodic."""
        values = np.empty(len(z))
        terms = len(self.table.series)
        factors = self.table.radius / np.arange(1, terms + 1)
        with np.errstate(all="ignore"):
            for block in blocks(len(z), _BLOCK):
                home, box, t = self._locate(z[block])
                series = np.zeros(len(t), complex)
                for power in reversed(range(terms)):
                    series += self.table.series[power].take(box) * factors[power]
                    series *= t
                total = series.real + self.table.potentials[box] - self.kappa_star * norm(home) / 2
                point, gaps, masses = self._near(z[block], home, box)
                np.add.at(total, point, masses * np.log(abs(gaps) / self.scale))
                values[block] = total
        return values + self._origin_mass * math.log(self.scale)

    def _locate(self, z: Array) -> tuple[Array, Array, Array]:
        """Each point in the home cell, its box, and its place in the box in box radii."""
        home, place = self.cell.reduce(z)
        place += 0.5
        place *= self._boxes_along
        column, row = place.astype(np.intp)
        box = row * self.table.shape[0] + column
        t = home - self.centres.take(box)
        t *= 1 / self.radius
        return home, box, t

    def _near(self, z: Array, home: Array, box: Array) -> tuple[Array, Array, Array]:
        """Every pair of a point and a near lens: the point, z − l, and the mass."""
        counts = self.table.near_counts.take(box)
        point = np.flatnonzero(counts > 0)
        entry = self.table.first_near.take(box[point])
        if counts.max() > 1:
            owner, entry = ranges(entry, counts[point])
            point = point[owner]
        gaps = home[point] - self.near_positions[entry]
        close = np.flatnonzero(norm(gaps) < self.close**2)
        if len(close):
            # Both ends were rounded on their way to the home cell, which matters this close.
            points = z[point[close]]
            exact = self.cell.reduce(points, self._near_originals[entry[close]])[0]
            gaps[close] = self.cell.snap(exact, points)
        return point, gaps, self.near_masses[entry]


def _horner(series: Array, box: Array, t: Array, count: int) -> Array:
    """The first `count` Taylor coefficients at t of each point's polynomial."""
    values = np.zeros((count, len(t)), complex)
    rows = list(values)
    rows[0] += series[-1].take(box)
    for coefficients in series[-2::-1]:
        for order in range(count - 1, 0, -1):
            rows[order] *= t
            rows[order] += rows[order - 1]
        rows[0] *= t
        rows[0] += coefficients.take(box)
    return values
