"""Lattices of points: their shortest basis, and the points in a rectangle or in discs."""

from typing import Any

import numpy as np

from .arrays import Array, Extent, cross, ranges

MOST_POINTS = 5_000_000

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
        b, second = b - steps * a, (second[0] - steps * first[0], second[1] - steps * first[1])


def reduce_basis(a: complex, b: complex) -> tuple[complex, complex]:
    """The shortest anticlockwise basis of the lattice that a and b span, shorter vector first."""
    first, second = reduction(a, b)
    return first[0] * a + first[1] * b, second[0] * a + second[1] * b


def coordinates(basis: tuple[complex, complex], z: Any) -> Any:
    """x + iy such that z = x a + y b."""
    a, b = basis
    return (cross(z, b) + 1j * cross(a, z)) / cross(a, b)


def combine(basis: tuple[complex, complex], xy: Any) -> Any:
    """x a + y b, the inverse of `coordinates`."""
    return xy.real * basis[0] + xy.imag * basis[1]


def whole_numbers_between(low: Array, high: Array) -> tuple[Array, Array]:
    """Every whole number from low[i] to high[i], as (i, number)."""
    first = np.ceil(low).astype(np.int64)
    return ranges(first, np.maximum(np.floor(high).astype(np.int64) - first + 1, 0))


def points_in_discs(
    basis: tuple[complex, complex], centres: Array, radii: Array
) -> tuple[Array, Array]:
    """The lattice points in each disc, as (disc, coordinates). The basis should be reduced."""
    a, b = basis
    slant, centres, radii = b / a, centres / a, radii / abs(a)
    middle, half_height = centres.imag / slant.imag, radii / abs(slant.imag)
    disc, row = whole_numbers_between(middle - half_height, middle + half_height)
    offset = centres[disc] - row * slant
    half_chord = np.sqrt(np.maximum(radii[disc] ** 2 - offset.imag**2, 0))
    chord, column = whole_numbers_between(offset.real - half_chord, offset.real + half_chord)
    return disc[chord], column + 1j * row[chord]


def count_in_discs(basis: tuple[complex, complex], radii: Any) -> Any:
    """About how many points `points_in_discs` gives at worst: by area, plus one full row."""
    return np.pi * radii**2 / abs(cross(*basis)) + 2 * radii / abs(basis[0])


def lattice_points(periods: tuple[complex, complex], extent: Extent) -> Array:
    """The lattice vectors inside a rectangle, edges included."""
    a, b = reduce_basis(*periods)
    xmin, xmax, ymin, ymax = extent
    corners = np.array([xmin, xmax, xmin, xmax]) + 1j * np.array([ymin, ymin, ymax, ymax])
    spans = coordinates((a, b), corners)
    count = (xmax - xmin) * (ymax - ymin) / cross(a, b) + np.ptp(spans.real) + np.ptp(spans.imag)
    if not (count <= MOST_POINTS and abs(spans).max() < 2**52):
        raise ValueError(
            f"extent holds about {count:.2g} cells, or lies too far out to count them; "
            f"use one with fewer than {MOST_POINTS:,}."
        )
    rows = np.arange(np.floor(spans.imag.min()), np.ceil(spans.imag.max()) + 1) * b
    low, high = np.full(len(rows), spans.real.min()), np.full(len(rows), spans.real.max())
    for step, start, edges in ((a.real, rows.real, extent[:2]), (a.imag, rows.imag, extent[2:])):
        if abs(step) > 1e-9 * abs(a):
            limits = np.subtract.outer(edges, start) / step
            low, high = np.maximum(low, limits.min(axis=0)), np.minimum(high, limits.max(axis=0))
    row, column = whole_numbers_between(low - 1, high + 1)
    points = rows[row] + column * a
    return points[inside(points, extent)]


def inside(z: Array, extent: Extent) -> Array:
    """Which points lie in the rectangle, edges included."""
    xmin, xmax, ymin, ymax = extent
    return (z.real >= xmin) & (z.real <= xmax) & (z.imag >= ymin) & (z.imag <= ymax)


def widened(extent: Extent, margin: float) -> Extent:
    """The rectangle with a margin on every side."""
    return extent[0] - margin, extent[1] + margin, extent[2] - margin, extent[3] + margin
