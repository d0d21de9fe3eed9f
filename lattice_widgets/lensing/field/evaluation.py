"""Evaluates the stars' deflection from its local expansions.

For masses mⱼ at lⱼ in a cell of area A, with ζ the Weierstrass function of the periods,

    f(z) = Σ mⱼ [ζ(z − lⱼ) − s (z − lⱼ) + π l̄ⱼ/A]

The constant s leaves the stars with no mean shear. It is 0 for the regular lattices, where this is
the f of An 2007 (§2). Since f(z + Ω) = f(z) + κ⋆Ω̄ for every period Ω, f − κ⋆z̄ is periodic. So a
point is moved into the unit cell, and its box's series and near stars are summed there.
"""

import math

import numpy as np

from ..geometry.basis import combine
from ..geometry.cell import Cell
from ..support.acceleration import Threads, calls_numba, compiled_threads
from ..support.arrays import (
    BLOCK,
    EPSILON,
    ComplexArray,
    IndexArray,
    Mask,
    RealArray,
    blocks,
    norm,
    ranges,
)
from .expansions import LocalExpansions, build_expansions, lens_at_origin
from .plain_arrays import FieldArrays

_FEW = 400  # points, for which the number of NumPy calls costs more than their work
_BINOMIALS = np.array([[math.comb(n, k) for n in range(32)] for k in range(4)], complex)
# Within this many box radii of a star, z − l is recomputed exactly. Further out, the rounding of
# the two positions changes it by less than 10⁻¹² of itself.
_CLOSE = 1e-3
_FEWEST_TERMS = 5  # so that the third derivative still has two
_LEAST_FOR_A_THREAD = 8000  # points, which repay handing them over
# The rounding error of f in units of ε κ⋆ × the cell's radius × N^¼, and that of f′ over the first
# per period. Both were found by comparison with mpmath.
_ERROR_FACTOR, _SHEAR_ERROR_FACTOR = 8, 16


class Field:
    """The stars' part of the lens equation, f(z), with its derivatives and its potential.

    Methods take finite 1-D points anywhere, and give non-finite values on a lens. Passing the
    `expansions` of the same lattice, shrunk by `scale`, saves building them.
    """

    def __init__(
        self,
        cell: Cell,
        positions: ComplexArray,
        masses: RealArray,
        expansions: LocalExpansions | None = None,
        scale: float = 1.0,
    ) -> None:
        home = cell.reduce(positions)[0]
        self.cell, self.scale = cell, scale
        self.expansions = expansions = expansions or build_expansions(cell, home, masses)
        self.kappa_star = np.pi * masses.sum() / cell.area
        self.centres, self.radius = expansions.centres * scale, expansions.radius * scale
        self.near_positions = home[expansions.near_star_indices] + combine(
            cell.basis, expansions.near_steps
        )
        self.near_masses = masses[expansions.near_star_indices]
        self._near_originals = positions[expansions.near_star_indices]
        self._origin_mass = masses[lens_at_origin(cell, home)].sum()
        self._boxes_along = np.array(expansions.shape, float)[:, None] * (1 - 4 * EPSILON)
        factors = [math.factorial(order) / (scale * self.radius**order) for order in range(4)]
        self._factors = np.array(factors, complex)[:, None]
        self._several_near = expansions.near_counts.max() > 1
        self.close = _CLOSE * self.radius
        self.error = _ERROR_FACTOR * EPSILON * self.kappa_star * cell.radius * len(masses) ** 0.25
        self.shear_error = _SHEAR_ERROR_FACTOR * self.error / abs(cell.basis[0])

    def derivatives(self, z: ComplexArray, count: int, error: float = 0) -> ComplexArray:
        """The first `count` of f − κ⋆z̄ (which is periodic), f′, f″ and f‴, as rows."""
        series = self.expansions.series[
            : self.terms(error or (self.error / 2 if count == 1 else 0))
        ]
        with np.errstate(all="ignore"):
            if threads := compiled_threads():
                values, careful = self._compiled_derivatives(threads, z, count, len(series))
                if careful.any():
                    values[:, careful] = self._derivatives(z[careful], count, series)
                return values
            if 0 < len(z) <= BLOCK:
                return self._derivatives(z, count, series)
            values = np.empty((count, len(z)), complex)
            for block in blocks(len(z), BLOCK):
                values[:, block] = self._derivatives(z[block], count, series)
        return values

    def terms(self, error: float) -> int:
        """How many terms of the series keep f within this error."""
        if not error:
            return len(self.expansions.series)
        needed = max(
            _FEWEST_TERMS, int(np.count_nonzero(self.expansions.remainders > error * self.scale))
        )
        return min(
            needed + needed % 2, len(self.expansions.series)
        )  # the compiled loop takes pairs

    def plain_arrays(self, terms: int) -> FieldArrays:
        """The field in the form that the compiled loops take."""
        cell, expansions = self.cell, self.expansions
        dual, head, tail = (
            (complex(*a), complex(*b)) for a, b in (cell.dual, cell.head, cell.tail)
        )
        return FieldArrays(
            dual,
            head,
            tail,
            expansions.shape,
            self.radius,
            self.scale,
            float(self.kappa_star),
            self.close,
            terms + terms % 2,
            expansions.series_by_box,
            self.centres,
            expansions.first_near,
            expansions.near_counts,
            self.near_positions,
            self.near_masses,
        )

    @calls_numba
    def _compiled_derivatives(
        self, threads: Threads, z: ComplexArray, count: int, terms: int
    ) -> tuple[ComplexArray, Mask]:
        from . import evaluation_numba

        values, careful = np.empty((count, len(z)), complex), np.empty(len(z), bool)
        arguments = (
            self.plain_arrays(terms),
            np.require(z, requirements=["C", "W"]),
            values,
            careful,
        )
        threads.run(evaluation_numba.derivatives, len(z), *arguments, least=_LEAST_FOR_A_THREAD)
        return values, careful

    def _derivatives(self, z: ComplexArray, count: int, series: ComplexArray) -> ComplexArray:
        home, box, t = self._locate(z)
        values = (_by_powers if len(z) < _FEW else _horner)(series, box, t, count)
        values *= self._factors[:count]
        point, gaps, masses = self._near(z, home, box)
        inverse = np.reciprocal(gaps)
        term = masses * inverse
        for order in range(count):
            if order:
                term *= -order * inverse
            np.add.at(values[order], point, term)
        values[0] -= self.kappa_star * home.conj()
        return values

    def potential(self, z: ComplexArray) -> RealArray:
        """The lenses' potential less κ⋆|z|²/2, which is periodic."""
        values = np.empty(len(z))
        terms = len(self.expansions.series)
        factors = self.expansions.radius / np.arange(1, terms + 1)
        with np.errstate(all="ignore"):
            for block in blocks(len(z), BLOCK):
                home, box, t = self._locate(z[block])
                series = np.zeros(len(t), complex)
                for power in reversed(range(terms)):
                    series += self.expansions.series[power].take(box) * factors[power]
                    series *= t
                total = (
                    series.real + self.expansions.potentials[box] - self.kappa_star * norm(home) / 2
                )
                point, gaps, masses = self._near(z[block], home, box)
                np.add.at(total, point, masses * np.log(abs(gaps) / self.scale))
                values[block] = total
        return values + self._origin_mass * math.log(self.scale)

    def _locate(self, z: ComplexArray) -> tuple[ComplexArray, IndexArray, ComplexArray]:
        """Each point in the unit cell, its box, and its place in the box in box radii."""
        home, place = self.cell.reduce(z)
        place += 0.5
        place *= self._boxes_along
        column, row = place.astype(np.intp)
        box = row * self.expansions.shape[0] + column
        t = home - self.centres.take(box)
        t *= 1 / self.radius
        return home, box, t

    def _near(
        self, z: ComplexArray, home: ComplexArray, box: IndexArray
    ) -> tuple[IndexArray, ComplexArray, RealArray]:
        """Every pair of a point and a near lens: the point, z − l, and the mass."""
        counts = self.expansions.near_counts.take(box)
        point = (counts > 0).nonzero()[0]
        entry = self.expansions.first_near.take(box[point])
        if self._several_near:
            owner, entry = ranges(entry, counts[point])
            point = point[owner]
        gaps = home[point] - self.near_positions[entry]
        close = (norm(gaps) < self.close**2).nonzero()[0]
        if len(close):
            # Both ends were rounded on their way to the unit cell, which matters this close.
            points = z[point[close]]
            exact = self.cell.reduce(points, self._near_originals[entry[close]])[0]
            gaps[close] = self.cell.snap(exact, points)
        return point, gaps, self.near_masses[entry]


def _horner(series: ComplexArray, box: IndexArray, t: ComplexArray, count: int) -> ComplexArray:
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


def _by_powers(series: ComplexArray, box: IndexArray, t: ComplexArray, count: int) -> ComplexArray:
    """The same as `_horner`, in fewer and larger operations."""
    terms = len(series)
    coefficients, powers = series.take(box, axis=1), np.empty((terms, len(t)), complex)
    powers[0] = 1
    for known in (1, 2, 4, 8, 16):
        if known < terms:
            np.multiply(powers[: min(known, terms - known)], t, out=powers[known : 2 * known])
            t = t * t
    values = np.empty((count, len(t)), complex)
    for order in range(count):
        products = coefficients[order:] * powers[: terms - order]
        if order:
            products *= _BINOMIALS[order, order:terms, None]
        products.sum(axis=0, out=values[order])  # not a matrix product, which may wake threads
    return values
