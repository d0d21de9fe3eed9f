"""The Weierstrass functions of any lattice, from their Fourier series (An 2007, appendix).

A point is reduced exactly to the unit cell. With a the shortest period, τ = b/a, q = exp(2πiτ) and
v = z/a,

    a ζ = E v + π cot πv + 4π Σ qⁿ/(1 − qⁿ) sin 2πnv,        E = (π²/3)(1 − 24 Σ n qⁿ/(1 − qⁿ))

and ℘ = −ζ′ and ln σ = ∫ζ follow term by term. A reduced basis has Im τ ≥ √3/2, so each term gains
more than a digit. The inverse is Carlson's integral, ℘⁻¹(w) = R_F(w − e₁, w − e₂, w − e₃).
"""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from ..geometry.basis import coordinates
from ..geometry.cell import Cell
from ..support import checks, elementwise
from ..support.arrays import BLOCK, EPSILON, ComplexArray, IndexArray, RealArray, blocks, norm

_TURN = 2j * np.pi
# Term n is at most exp(−πn Im τ), and exp(−14π) is far below rounding.
_TERMS_TIMES_HEIGHT = 14


class Weierstrass:
    """The functions of one lattice. Methods take 1-D points of the unit cell."""

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self._period = cell.basis[0]
        self._ratio = cell.basis[1] / cell.basis[0]
        self._nome = np.exp(_TURN * self._ratio)
        self._orders = np.arange(1, 2 + int(_TERMS_TIMES_HEIGHT / self._ratio.imag))
        self._weights = 1 / (1 - self._nome**self._orders)
        lambert = np.sum(self._orders * self._nome**self._orders * self._weights)
        self._eisenstein = np.pi**2 / 3 * (1 - 24 * lambert)
        # Over a period Ω, ζ gains mean_shear Ω + density conj(Ω).
        self.density = np.pi / cell.area
        self.mean_shear = (self._eisenstein - np.pi / self._ratio.imag) / self._period**2

    def _series(self, u: ComplexArray, power: int) -> tuple[IndexArray, ComplexArray, ComplexArray]:
        """The sign that takes u to the upper half cell, that point in periods, and the sum."""
        v = u / self._period
        sign = np.where(v.imag < 0, -1, 1)
        v = v * sign
        terms = self._weights * self._orders.astype(float) ** power
        above = np.exp(_TURN * (self._ratio + v))
        below = np.exp(_TURN * (self._ratio - v))
        both = np.array([above, below])
        sums = both * polyval(both, terms)
        total = sums[0] - (-1) ** power * sums[1]
        return sign, v, total

    def log_sigma(self, u: ComplexArray) -> ComplexArray:
        sign, v, total = self._series(u, -1)
        at_zero = 2 * np.sum(self._weights * self._nome**self._orders / self._orders)
        leading = np.log(sign * self._period * np.expm1(_TURN * v) / _TURN)
        return leading + (self._eisenstein * v - _TURN) * v / 2 - total + at_zero

    def zeta(self, u: ComplexArray) -> ComplexArray:
        sign, v, total = self._series(u, 0)
        value = self._eisenstein * v + _TURN * (0.5 + 1 / np.expm1(_TURN * v) - total)
        return sign * value / self._period

    def wp(self, u: ComplexArray) -> ComplexArray:
        _, v, total = self._series(u, 1)
        pole = np.exp(_TURN * v) / np.expm1(_TURN * v) ** 2
        return (_TURN**2 * (pole + total) - self._eisenstein) / self._period**2

    def wp_prime(self, u: ComplexArray) -> ComplexArray:
        sign, v, total = self._series(u, 2)
        wave = np.exp(_TURN * v)
        pole = -wave * (1 + wave) / np.expm1(_TURN * v) ** 3
        return sign * (_TURN / self._period) ** 3 * (pole + total)

    def gain(self, period: ComplexArray) -> ComplexArray:
        """ζ(z + period) − ζ(z)."""
        return self.mean_shear * period + self.density * period.conj()

    def periodic_zeta(self, u: ComplexArray) -> ComplexArray:
        """ζ less its mean growth: the field of unit masses with their mean density removed."""
        return self.zeta(u) - self.gain(u)

    def periodic_potential(self, u: ComplexArray) -> RealArray:
        """ln|σ| less its mean quadratic."""
        return self.log_sigma(u).real - ((self.mean_shear * u**2).real + self.density * norm(u)) / 2

    @cached_property
    def roots(self) -> ComplexArray:
        """e₁, e₂ and e₃: the values of ℘ where ℘′ vanishes."""
        a, b = self.cell.basis
        return self.wp(np.array([a, b, a + b]) / 2)

    def inverse_wp(self, w: ComplexArray) -> ComplexArray:
        """One z, in any cell, with ℘(z) = w."""
        from scipy.special import elliprf

        arguments = w - self.roots[:, None]
        # In a long cell two roots are one float, and R_F is infinite if two arguments vanish.
        arguments[:, (arguments == 0).sum(axis=0) > 1] += EPSILON * abs(self.roots).max()
        # R_F is homogeneous, so its arguments can be turned away from its cut together. Of four
        # directions, one is at least 45° from all three.
        turns = np.array([1, 1j, -1, -1j])
        turn = turns[abs(np.angle(arguments * turns[:, None, None])).max(axis=1).argmin(axis=0)]
        return elliprf(*(arguments * turn)) * np.sqrt(turn)


@lru_cache(maxsize=16)
def weierstrass_functions(cell: Cell) -> Weierstrass:
    """The functions of a cell, made once."""
    return Weierstrass(cell)


@lru_cache(maxsize=16)
def _functions(a: complex, b: complex) -> Weierstrass:
    return Weierstrass(Cell(2 * a, 2 * b))


def _evaluate(
    z: ArrayLike,
    half_periods: ArrayLike,
    formula: Callable[[Weierstrass, ComplexArray, ComplexArray], ComplexArray],
) -> Any:
    """Apply formula(functions, point in the unit cell, period removed) to any array."""
    functions = _functions(*checks.period_pair("half_periods", half_periods))
    entries = elementwise.positions("z", z, finite=False)
    points = entries.known
    known = np.isfinite(points)
    finite = points[known]
    with np.errstate(all="ignore"):
        for block in blocks(len(finite), BLOCK // 2):
            reduced = functions.cell.snap(functions.cell.reduce(finite[block])[0], finite[block])
            finite[block] = formula(functions, reduced, finite[block] - reduced)
    values = np.full(points.shape, np.nan, complex)
    values[known] = np.where(np.isfinite(finite), finite, np.inf)
    return entries.shaped(values)


def wp(z: ArrayLike, half_periods: ArrayLike) -> ComplexArray:
    """Weierstrass's elliptic function ℘.

    Parameters
    ----------
    z : array_like of complex
        Points, in any shape.
    half_periods : array_like of complex, shape (2,)
        The ω₁ and ω₃ of the lattice 2mω₁ + 2nω₃.

    Returns
    -------
    ndarray of complex
        In the shape of `z`. It is infinite at the points of the lattice.

    Examples
    --------
    >>> from lattice_widgets import weierstrass
    >>> print(f"{weierstrass.wp(1, (1, 1j)).real:.6f}")
    1.718796
    """
    return _evaluate(z, half_periods, lambda functions, reduced, _: functions.wp(reduced))


def wp_prime(z: ArrayLike, half_periods: ArrayLike) -> ComplexArray:
    """The derivative of ℘, with ℘′² = 4℘³ − g₂℘ − g₃.

    Parameters
    ----------
    z : array_like of complex
        Points, in any shape.
    half_periods : array_like of complex, shape (2,)
        The ω₁ and ω₃ of the lattice 2mω₁ + 2nω₃.

    Returns
    -------
    ndarray of complex
        In the shape of `z`. It is infinite at the points of the lattice.
    """
    return _evaluate(z, half_periods, lambda functions, reduced, _: functions.wp_prime(reduced))


def zeta(z: ArrayLike, half_periods: ArrayLike) -> ComplexArray:
    """Weierstrass's ζ, with ζ′ = −℘.

    Parameters
    ----------
    z : array_like of complex
        Points, in any shape.
    half_periods : array_like of complex, shape (2,)
        The ω₁ and ω₃ of the lattice 2mω₁ + 2nω₃.

    Returns
    -------
    ndarray of complex
        In the shape of `z`. It is infinite at the points of the lattice.
    """
    return _evaluate(
        z,
        half_periods,
        lambda functions, reduced, shift: functions.zeta(reduced) + functions.gain(shift),
    )


def sigma(z: ArrayLike, half_periods: ArrayLike) -> ComplexArray:
    """Weierstrass's σ, with σ′/σ = ζ.

    Parameters
    ----------
    z : array_like of complex
        Points, in any shape.
    half_periods : array_like of complex, shape (2,)
        The ω₁ and ω₃ of the lattice 2mω₁ + 2nω₃.

    Returns
    -------
    ndarray of complex
        In the shape of `z`. It outgrows the floats some twenty cells out, and is then infinite.
    """

    def formula(functions: Weierstrass, reduced: ComplexArray, shift: ComplexArray) -> ComplexArray:
        steps = np.rint(coordinates(functions.cell.basis, shift))
        sign = np.where((steps.real % 2 == 0) & (steps.imag % 2 == 0), 1, -1)
        growth = functions.gain(shift) * (reduced + shift / 2)
        return np.where(reduced == 0, 0, sign * np.exp(functions.log_sigma(reduced) + growth))

    return _evaluate(z, half_periods, formula)


def inverse_wp(w: ArrayLike, half_periods: ArrayLike) -> ComplexArray:
    """A point z at which ℘(z) = w.

    Parameters
    ----------
    w : array_like of complex
        Values of ℘, in any shape.
    half_periods : array_like of complex, shape (2,)
        The ω₁ and ω₃ of the lattice 2mω₁ + 2nω₃.

    Returns
    -------
    ndarray of complex
        In the shape of `w`, in the cell about the origin. The other solution there is −z.
    """
    functions = _functions(*checks.period_pair("half_periods", half_periods))
    entries = elementwise.complexes("w", w, finite=False)
    values = entries.known
    z = np.where(np.isinf(values), 0j, np.nan)
    known = np.isfinite(values)
    z[known] = functions.cell.reduce(functions.inverse_wp(values[known]))[0]
    return entries.shaped(z)
