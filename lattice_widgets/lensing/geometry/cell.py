"""The unit cell of a lattice, and the exact reduction of any point into it.

Subtracting n periods in floating point would lose log₁₀ n digits. So each period is split, as in
the Cody–Waite reduction of an angle, into a short head, whose products with whole numbers are
exact, and a small tail. Further out than that serves, exact fractions take over.
"""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..support.arrays import ComplexArray, RealArray, cross
from .basis import half_diagonal, reduction

# A period's head has this many bits, so its products with step counts below _FAR are exact.
_HEAD_BITS = 25
_FAR = 2.0**24
# A point this close to a pole, in periods, may be that pole rounded. A judgement.
_AT_A_POLE = 1e-11


class Cell:
    """The parallelogram on the shortest basis, centred on the origin."""

    def __init__(self, a: complex, b: complex) -> None:
        self._given = (a, b)
        self._steps = reduction(a, b)
        # Periods that are already the shortest are exact as floats, which spares the fractions.
        is_reduced = all(abs(m) + abs(n) == 1 for m, n in self._steps)
        if is_reduced:
            rounded = np.array([m * a + n * b for m, n in self._steps], complex).view(float)
            rounded = rounded.reshape(2, 2) + 0  # adding 0 clears a −0
        else:
            rounded = np.array(self._exact, float)
        self.basis = complex(*rounded[0]), complex(*rounded[1])
        self.area: float = cross(*self.basis)
        self.radius = half_diagonal(self.basis)
        (ax, ay), (bx, by) = rounded
        self.dual = np.array([[by, -bx], [-ay, ax]]) / self.area
        grain = 2.0 ** (math.frexp(abs(self.basis[1]))[1] - _HEAD_BITS)
        self.head = np.rint(rounded / grain) * grain
        self.tail = rounded - self.head
        if not is_reduced:
            self.tail += (np.array(self._exact) - np.vectorize(Fraction)(rounded)).astype(float)

    @cached_property
    def _exact(self) -> list[list[Fraction]]:
        a, b = self._given
        parts = [(Fraction(a.real), Fraction(b.real)), (Fraction(a.imag), Fraction(b.imag))]
        return [[m * p + n * q for p, q in parts] for m, n in self._steps]

    def reduce(
        self, z: ComplexArray, origin: ComplexArray | None = None
    ) -> tuple[ComplexArray, RealArray]:
        """z − origin less whole periods, for finite 1-D z, and its coordinates (2, n) in ±1/2.

        The periods are subtracted without rounding, so no digit is lost far from the origin.
        """
        z = np.ascontiguousarray(z)
        place = self.dual.dot(_columns(z if origin is None else z - origin).T)
        steps = np.rint(place)
        place -= steps
        reduced = z - _complex(steps.T.dot(self.head))
        if origin is not None:
            reduced -= origin
        reduced -= _complex(steps.T.dot(self.tail))
        if not abs(steps).max(initial=0) < _FAR:
            for i in np.flatnonzero(~(abs(steps).max(axis=0) < _FAR)):
                reduced[i], place[:, i] = self._reduce_far(
                    z[i], 0j if origin is None else origin[i]
                )
        return reduced, place

    def _reduce_far(self, z: complex, origin: complex) -> tuple[complex, tuple[float, float]]:
        x, y = Fraction(z.real) - Fraction(origin.real), Fraction(z.imag) - Fraction(origin.imag)
        (ax, ay), (bx, by) = self._exact
        area = ax * by - ay * bx
        m, n = (x * by - y * bx) / area, (ax * y - ay * x) / area
        m, n = m - round(m), n - round(n)
        return complex(m * ax + n * bx, m * ay + n * by), (float(m), float(n))

    def snap(self, offset: ComplexArray, z: ComplexArray) -> ComplexArray:
        """Offsets from a pole, set to 0 where z is the float nearest to that pole."""
        nearest = (abs(offset.real) <= abs(np.spacing(z.real)) / 2) & (
            abs(offset.imag) <= abs(np.spacing(z.imag)) / 2
        )
        return np.where(nearest & (abs(offset) < _AT_A_POLE * abs(self.basis[0])), 0, offset)


def _columns(z: ComplexArray) -> RealArray:
    return z.view(float).reshape(-1, 2)


def _complex(columns: RealArray) -> ComplexArray:
    return columns.view(complex)[:, 0]
