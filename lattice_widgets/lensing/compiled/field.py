"""The field at one point, as in `field.evaluation`, and the images of far lenses."""

import math
from typing import Any, NamedTuple

from ..arrays import EPSILON, Array
from .options import compiled


class FieldData(NamedTuple):
    dual: tuple[complex, complex]
    head: tuple[complex, complex]
    tail: tuple[complex, complex]
    shape: tuple[int, int]
    radius: float
    scale: float
    kappa_star: float
    close: float
    terms: int
    series: Array  # (boxes, terms)
    centres: Array
    first_near: Array
    near_counts: Array
    near_positions: Array
    near_masses: Array


class LensData(NamedTuple):
    focus: float
    mean_focus: float
    shear: complex


@compiled
def norm(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@compiled
def scaled(z: complex, factor: float) -> complex:
    return complex(z.real * factor, z.imag * factor)


@compiled
def inverse(z: complex) -> complex:
    return scaled(z.conjugate(), 1 / norm(z))


@compiled
def evaluate(
    field: FieldData, z: complex, count: int
) -> tuple[complex, complex, complex, complex, bool]:
    """At least `count` of f − κ⋆z̄, f′, f″ and f‴, and whether the point needs more care."""
    x = field.dual[0].real * z.real + field.dual[0].imag * z.imag
    y = field.dual[1].real * z.real + field.dual[1].imag * z.imag
    if not abs(x) + abs(y) < 2.0**24:
        return 0j, 0j, 0j, 0j, True
    m, n = float(math.floor(x + 0.5)), float(math.floor(y + 0.5))
    home = z - (scaled(field.head[0], m) + scaled(field.head[1], n))
    home -= scaled(field.tail[0], m) + scaled(field.tail[1], n)
    column = max(0, min(int((x - m + 0.5) * field.shape[0]), field.shape[0] - 1))
    box = (
        max(0, min(int((y - n + 0.5) * field.shape[1]), field.shape[1] - 1)) * field.shape[0]
        + column
    )
    step = 1 / field.radius
    t = scaled(home - field.centres[box], step)
    value, first, second, third = 0j, 0j, 0j, 0j
    if count == 1:
        # Odd and even terms apart, since each step of Horner's rule waits for the last.
        square, odd = t * t, 0j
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
    value = scaled(value, factor) - scaled(home.conjugate(), field.kappa_star)
    first, second = scaled(first, factor * step), scaled(second, 2 * factor * step * step)
    third = scaled(third, 6 * factor * step * step * step)
    close = False
    for entry in range(field.first_near[box], field.first_near[box] + field.near_counts[box]):
        gap = home - field.near_positions[entry]
        close |= norm(gap) < field.close * field.close
        ratio = inverse(gap)
        term = scaled(ratio, field.near_masses[entry])
        value += term
        if count > 1:
            term *= ratio
            first -= term
            term *= ratio
            second += scaled(term, 2.0)
            third -= scaled(term * ratio, 6.0)
    return value, first, second, third, close


@compiled
def trace(field: FieldData, lens: LensData, z: complex) -> tuple[complex, complex, complex]:
    """η, g and g′."""
    value, first, second, _, _ = evaluate(field, z, 3)
    external = lens.shear.conjugate()
    return scaled(z, lens.mean_focus) - (value + external * z).conjugate(), first + external, second


@compiled
def derivatives(
    start: int, stop: int, field: FieldData, z: Array, values: Array, careful: Array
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


@compiled
def far_images(
    start: int,
    stop: int,
    field: FieldData,
    lens: LensData,
    guards: Any,
    which: Array,
    pulls: Array,
    linear: float,
    offsets: Array,
    magnifications: Array,
) -> None:
    """As `search.far.far_images`, with NaN for an image that does not converge."""
    last_step = max(2e-8, linear**3)
    for i in range(start, stop):
        own, target = which[i], pulls[i].conjugate()
        mass, position, shear = guards.mass[own], guards.position[own], guards.shear[own]
        offset = scaled(inverse(target), mass)
        for _ in range(3):
            offset = scaled(
                inverse(target + scaled(offset.conjugate(), lens.focus) - shear * offset), mass
            )
        shear -= scaled(inverse(offset * offset), mass)
        settled = norm(offset) <= (linear * guards.radius[own]) ** 2
        for _ in range(30):
            if settled:
                break
            z = position + offset
            source, shear, slope = trace(field, lens, z)
            miss = guards.source[own] - pulls[i] - source
            step = scaled(miss, lens.focus) + (shear * miss).conjugate()
            step = scaled(step, 1 / (lens.focus**2 - norm(shear)))
            offset, shear = z - position + step, shear + slope * step
            settled = norm(step) <= last_step**2 * norm(offset) + (8 * EPSILON) ** 2 * norm(z)
        offsets[i] = offset
        magnifications[i] = 1 / (lens.focus**2 - norm(shear)) if settled else math.nan
