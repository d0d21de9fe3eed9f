"""Bases of a lattice: the shortest one, and coordinates in any."""

from typing import Any

import numpy as np

from ..support.arrays import cross

Basis = tuple[complex, complex]

# Ties, as in the triangular lattice, must break the same way at every scale.
_TIE = 1e-9


def reduction(a: complex, b: complex) -> tuple[tuple[int, int], tuple[int, int]]:
    """Whole multiples of (a, b) that give the shortest anticlockwise basis (Lagrange–Gauss)."""
    first, second = (1, 0), (0, 1)
    while True:
        if abs(b) < abs(a) * (1 - _TIE):
            a, b, first, second = b, a, second, first
        slant = (b / a).real
        if abs(slant) <= 0.5 + _TIE:
            return first, second if cross(a, b) > 0 else (-second[0], -second[1])
        steps = round(slant)
        b = b - steps * a
        second = (second[0] - steps * first[0], second[1] - steps * first[1])


def reduce_basis(a: complex, b: complex) -> Basis:
    """The shortest anticlockwise basis of the lattice that a and b span, shorter vector first."""
    first, second = reduction(a, b)
    return first[0] * a + first[1] * b, second[0] * a + second[1] * b


def coordinates(basis: Basis, z: Any) -> Any:
    """x + iy such that z = x a + y b."""
    a, b = basis
    return (cross(z, b) + 1j * cross(a, z)) / cross(a, b)


def combine(basis: Basis, xy: Any) -> Any:
    """x a + y b, the inverse of `coordinates`."""
    return xy.real * basis[0] + xy.imag * basis[1]


def nearest_period(basis: Basis, z: Any) -> Any:
    """The lattice point whose cell holds z."""
    return combine(basis, np.rint(coordinates(basis, z)))


def half_diagonal(sides: Basis) -> float:
    """The distance from a parallelogram's centre to its furthest corner."""
    return max(abs(sides[0] + sides[1]), abs(sides[0] - sides[1])) / 2
