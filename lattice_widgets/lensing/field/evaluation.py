"""Evaluates the stars' deflection from its local expansions.

For masses mⱼ at lⱼ in a cell of area A, with ζ the Weierstrass function of the periods,

    f(z) = Σ mⱼ [ζ(z − lⱼ) − s (z − lⱼ) + π l̄ⱼ/A]

The constant s leaves the stars with no mean shear. It is 0 for the regular lattices, where this is
the f of An 2007 (§2). Since f(z + Ω) = f(z) + κ⋆Ω̄ for every period Ω, f − κ⋆z̄ is periodic. So a
point is moved into the unit cell, and its box's series and near stars are summed there.
"""

import math
from collections.abc import Iterator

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
from .expansions import BINOMIALS, LocalExpansions, build_expansions, lens_at_origin
from .multipoles import multipole_expansions
from .plain_arrays import FieldArrays

STAR_FIELD = 256
"""A cell of more stars is a star field: too large to be worked on whole for one source or one view.

A judgement, of where the two ways cost the same.
"""

_FEW = 400  # points, for which the number of NumPy calls costs more than their work
# Within this many box radii of a star, z − l is recomputed exactly. Further out, the rounding of
# the two positions changes it by less than 10⁻¹² of itself.
_CLOSE = 1e-3
_STAR_FIELD_BLOCK = 2048  # points, whose series stay in the processor's cache
_FEWEST_TERMS = 6  # so that the third derivative still has three
_LEAST_FOR_A_THREAD = 8000  # points, which repay handing them over
# Rounding errors, found by comparison with mpmath.
_ERROR_FACTOR = 8  # that of f, in units of ε κ⋆ × the cell's radius × N^¼
_SHEAR_ERROR_FACTOR = 16  # that of f′, in units of that of f over the shortest period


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
        moving: bool = False,
    ) -> None:
        reduced = cell.reduce(positions)[0]
        self.cell = cell
        self.scale = scale
        self._is_star_field = len(masses) > STAR_FIELD
        if self._is_star_field:
            expansions = multipole_expansions(cell, reduced, masses, moving)
        self.expansions = expansions = expansions or build_expansions(cell, reduced, masses)
        self.kappa_star = np.pi * masses.sum() / cell.area
        self.centres = expansions.centres * scale
        self.radius = expansions.radius * scale
        stars = expansions.copy_star_indices
        self.copy_positions = reduced[stars] + combine(cell.basis, expansions.copy_steps)
        self.copy_masses = masses[stars]
        self._originals = positions[stars]
        self._origin_mass = masses[lens_at_origin(cell, reduced)].sum()
        self._boxes_along = np.array(expansions.shape, float)[:, None] * (1 - 4 * EPSILON)
        factors = [math.factorial(order) / (scale * self.radius**order) for order in range(4)]
        self._factors = np.array(factors, complex)[:, None]
        self._several_near = expansions.near_counts.max() > 1
        self.close = _CLOSE * self.radius
        self.error = _ERROR_FACTOR * EPSILON * self.kappa_star * cell.radius * len(masses) ** 0.25
        self.shear_error = _SHEAR_ERROR_FACTOR * self.error / abs(cell.basis[0])

    def derivatives(self, z: ComplexArray, count: int, error: float = 0) -> ComplexArray:
        """The first `count` of f − κ⋆z̄ (which is periodic), f′, f″ and f‴, as rows."""
        terms = self.terms(error or (self.error / 2 if count == 1 else 0))
        with np.errstate(all="ignore"):
            if threads := compiled_threads():
                values, careful = self._compiled_derivatives(threads, z, count, terms)
                if careful.any():
                    values[:, careful] = self._derivatives(z[careful], count, terms)
                return values
            size = _STAR_FIELD_BLOCK if self._is_star_field else BLOCK
            if 0 < len(z) <= size:
                return self._derivatives(z, count, terms)
            values = np.empty((count, len(z)), complex)
            for block in blocks(len(z), size):
                values[:, block] = self._derivatives(z[block], count, terms)
        return values

    def terms(self, error: float) -> int:
        """How many terms of the series keep f within this error. The number is even."""
        if not error:
            return self.expansions.series.shape[1]
        needed = int(np.count_nonzero(self.expansions.remainders > error * self.scale))
        return max(_FEWEST_TERMS, needed + needed % 2)

    def plain_arrays(self, terms: int) -> FieldArrays:
        """The field in the form that the compiled loops take."""
        cell = self.cell
        expansions = self.expansions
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
            terms,
            expansions.series,
            self.centres,
            expansions.first_near,
            expansions.near_counts,
            expansions.near_copies,
            self.copy_positions,
            self.copy_masses,
        )

    @calls_numba
    def _compiled_derivatives(
        self, threads: Threads, z: ComplexArray, count: int, terms: int
    ) -> tuple[ComplexArray, Mask]:
        from . import evaluation_numba

        values = np.empty((count, len(z)), complex)
        careful = np.empty(len(z), bool)
        z = np.require(z, requirements=["C", "W"])
        arguments = self.plain_arrays(terms), z, values, careful
        threads.run(evaluation_numba.derivatives, len(z), *arguments, least=_LEAST_FOR_A_THREAD)
        return values, careful

    def _derivatives(self, z: ComplexArray, count: int, terms: int) -> ComplexArray:
        reduced, box, t = self._locate(z)
        if len(z) < _FEW:
            values = _by_powers(self.expansions.series[box, :terms].T, t, count)
        else:
            values = _horner(self._falling_terms(box, terms), t, count)
        values *= self._factors[:count]
        point, gaps, masses = self._near(z, reduced, box)
        inverse = np.reciprocal(gaps)
        term = masses * inverse
        for order in range(count):
            if order:
                term *= -order * inverse
            np.add.at(values[order], point, term)
        values[0] -= self.kappa_star * reduced.conj()
        return values

    def potential(self, z: ComplexArray) -> RealArray:
        """The lenses' potential less κ⋆|z|²/2, which is periodic."""
        values = np.empty(len(z))
        terms = self.terms(0)
        factors = self.expansions.radius / np.arange(terms, 0, -1)
        with np.errstate(all="ignore"):
            for block in blocks(len(z), BLOCK):
                reduced, box, t = self._locate(z[block])
                series = np.zeros(len(t), complex)
                for term, factor in zip(self._falling_terms(box, terms), factors, strict=True):
                    series += term * factor
                    series *= t
                total = (
                    series.real
                    + self.expansions.potentials[box]
                    - self.kappa_star * norm(reduced) / 2
                )
                point, gaps, masses = self._near(z[block], reduced, box)
                np.add.at(total, point, masses * np.log(abs(gaps) / self.scale))
                values[block] = total
        return values + self._origin_mass * math.log(self.scale)

    def local_expansion(self, z: complex) -> tuple[ComplexArray, complex, ComplexArray, RealArray]:
        """At one point: the series and its variable, and z − l and the mass of each near star."""
        points = np.array([z])
        reduced, box, t = self._locate(points)
        return self.expansions.series[box[0]], complex(t[0]), *self._near(points, reduced, box)[1:]

    def _falling_terms(self, box: IndexArray, terms: int) -> Iterator[ComplexArray]:
        """The coefficients of these boxes, from the highest power down."""
        if self._is_star_field:  # too many boxes to visit more than once
            return iter(self.expansions.series[box, :terms].T[::-1])
        return (row.take(box) for row in self.expansions.series_by_term[terms - 1 :: -1])

    def _locate(self, z: ComplexArray) -> tuple[ComplexArray, IndexArray, ComplexArray]:
        """Each point in the unit cell, its box, and its place in the box in box radii."""
        reduced, place = self.cell.reduce(z)
        place += 0.5
        place *= self._boxes_along
        column, row = place.astype(np.intp)
        box = row * self.expansions.shape[0] + column
        t = reduced - self.centres.take(box)
        t *= 1 / self.radius
        return reduced, box, t

    def _near(
        self, z: ComplexArray, reduced: ComplexArray, box: IndexArray
    ) -> tuple[IndexArray, ComplexArray, RealArray]:
        """Every pair of a point and a near lens: the point, z − l, and the mass."""
        counts = self.expansions.near_counts.take(box)
        point = (counts > 0).nonzero()[0]
        entry = self.expansions.first_near.take(box[point])
        if self._several_near:
            owner, entry = ranges(entry, counts[point])
            point = point[owner]
        copy = self.expansions.near_copies.take(entry).astype(np.intp)
        gaps = reduced.take(point) - self.copy_positions.take(copy)
        close = (norm(gaps) < self.close**2).nonzero()[0]
        if len(close):
            # Both ends were rounded on their way to the unit cell, which matters this close.
            points = z[point[close]]
            exact = self.cell.reduce(points, self._originals[copy[close]])[0]
            gaps[close] = self.cell.snap(exact, points)
        return point, gaps, self.copy_masses.take(copy)


def _horner(falling_terms: Iterator[ComplexArray], t: ComplexArray, count: int) -> ComplexArray:
    """The first `count` Taylor coefficients at t of each point's polynomial."""
    values = np.zeros((count, len(t)), complex)
    rows = list(values)
    rows[0] += next(falling_terms)
    for coefficients in falling_terms:
        for order in range(count - 1, 0, -1):
            rows[order] *= t
            rows[order] += rows[order - 1]
        rows[0] *= t
        rows[0] += coefficients
    return values


def _by_powers(coefficients: ComplexArray, t: ComplexArray, count: int) -> ComplexArray:
    """The same as `_horner`, in fewer and larger operations."""
    terms = len(coefficients)
    powers = np.empty((terms, len(t)), complex)
    powers[0] = 1
    for known in (1, 2, 4, 8, 16):
        if known < terms:
            np.multiply(powers[: min(known, terms - known)], t, out=powers[known : 2 * known])
            t = t * t
    values = np.empty((count, len(t)), complex)
    for order in range(count):
        products = coefficients[order:] * powers[: terms - order]
        if order:
            products *= BINOMIALS[order, order:terms, None]
        products.sum(axis=0, out=values[order])  # not a matrix product, which may wake threads
    return values
