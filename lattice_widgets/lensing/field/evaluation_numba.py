"""The compiled twin of `evaluation`, one point at a time."""

import math

from ..support.arrays import ComplexArray, Mask
from ..support.numba_tools import compiled, inverse, norm, scaled
from .plain_arrays import EquationArrays, FieldArrays


@compiled
def evaluate(
    field: FieldArrays, z: complex, count: int
) -> tuple[complex, complex, complex, complex, bool]:
    """At least `count` of f − κ⋆z̄, f′, f″ and f‴, and whether the point needs more care."""
    x = field.dual[0].real * z.real + field.dual[0].imag * z.imag
    y = field.dual[1].real * z.real + field.dual[1].imag * z.imag
    if not abs(x) + abs(y) < 2.0**24:  # as `Cell.reduce`, which then turns to exact fractions
        return 0j, 0j, 0j, 0j, True
    m, n = float(math.floor(x + 0.5)), float(math.floor(y + 0.5))
    reduced = z - (scaled(field.head[0], m) + scaled(field.head[1], n))
    reduced -= scaled(field.tail[0], m) + scaled(field.tail[1], n)
    column = max(0, min(int((x - m + 0.5) * field.shape[0]), field.shape[0] - 1))
    row = max(0, min(int((y - n + 0.5) * field.shape[1]), field.shape[1] - 1))
    box = row * field.shape[0] + column
    step = 1 / field.radius
    t = scaled(reduced - field.centres[box], step)
    value = 0j
    first = 0j
    second = 0j
    third = 0j
    if count == 1:
        # Odd and even terms apart, since each step of Horner's rule waits for the last.
        square = t * t
        odd = 0j
        for power in range(field.terms - 1, 0, -2):
            odd = odd * square + field.series[box, power]
            value = value * square + field.series[box, power - 1]
        value += odd * t
    else:
        for power in range(field.terms - 1, -1, -1):
            if count > 3:
                third = third * t + second
            second = second * t + first
            first = first * t + value
            value = value * t + field.series[box, power]
    factor = 1 / field.scale
    value = scaled(value, factor) - scaled(reduced.conjugate(), field.kappa_star)
    first = scaled(first, factor * step)
    second = scaled(second, 2 * factor * step * step)
    third = scaled(third, 6 * factor * step * step * step)
    close = False
    for entry in range(field.first_near[box], field.first_near[box] + field.near_counts[box]):
        copy = field.near_copies[entry]
        gap = reduced - field.copy_positions[copy]
        close |= norm(gap) < field.close * field.close
        ratio = inverse(gap)
        term = scaled(ratio, field.copy_masses[copy])
        value += term
        if count > 1:
            term *= ratio
            first -= term
            term *= ratio
            second += scaled(term, 2.0)
            third -= scaled(term * ratio, 6.0)
    return value, first, second, third, close


@compiled
def shoot(lens: EquationArrays, z: complex) -> tuple[complex, complex, complex]:
    """η, S and S′."""
    value, first, second, _, _ = evaluate(lens.field, z, 3)
    external = lens.external_shear.conjugate()
    return (
        scaled(z, lens.one_minus_kappa) - (value + external * z).conjugate(),
        first + external,
        second,
    )


@compiled
def derivatives(
    start: int, stop: int, field: FieldArrays, z: ComplexArray, values: ComplexArray, careful: Mask
) -> None:
    count = len(values)
    for i in range(start, stop):
        value, first, second, third, careful[i] = evaluate(field, z[i], count)
        values[0, i] = value
        if count > 1:
            values[1, i] = first
        if count > 2:
            values[2, i] = second
        if count > 3:
            values[3, i] = third
