"""The compiled twin of `box_integrals`, one box at a time and depth first."""

import math
from typing import Any

import numpy as np

from ..field.evaluation_numba import shoot
from ..field.plain_arrays import EquationArrays
from ..profiles.radial_tables import RadialTables
from ..support.arrays import TINY, ComplexArray, RealArray
from ..support.numba_tools import compiled, norm, scaled
from .error_model import BY_ERROR, BY_LENGTH, LEAST_WIDTH, SHARED, SHARED_BY_SLIVERS, SLIVER_ASPECT

LEAST_BOXES = 400  # for one thread, which has a stack of its own
STACK = 160  # three boxes wait at each of at most 44 levels


@compiled
def _read_table(table: RealArray, x: float) -> float:
    place = x * len(table)
    interval = max(0, min(int(place), len(table) - 1))
    t = place - interval
    row = np.uintp(interval)
    return table[row, 0] + t * (table[row, 1] + t * (table[row, 2] + t * table[row, 3]))


@compiled
def _flux(source: RadialTables, start: complex, side: complex) -> float:
    """2π times that in the triangle from the source's centre to a side."""
    squared = norm(side)
    moment = start.real * side.imag - start.imag * side.real
    foot = -(start.real * side.real + start.imag * side.imag) / squared
    half = math.sqrt(max(source.outer_radius**2 * squared - moment * moment, 0.0)) / squared
    enters, leaves = min(max(foot - half, 0.0), 1.0), min(max(foot + half, 0.0), 1.0)
    flux = moment * (leaves - enters)
    if flux != 0 and not source.is_uniform:
        mean = 0.0
        for k in range(len(source.chord_nodes)):
            offset = enters - foot + (leaves - enters) * source.chord_nodes[k]
            r2 = moment**2 / squared + squared * offset**2
            t = math.sqrt(max(1 - math.sqrt(r2) / source.outer_radius, 0.0))
            mean += source.chord_weights[k] * _read_table(source.flux_table, t)
        flux *= mean
    if leaves - enters < 1:
        turned = (start + scaled(side, enters)) * start.conjugate()
        turned *= (start + side) * (start + scaled(side, leaves)).conjugate()
        flux += math.atan2(turned.imag, turned.real)
    return flux


@compiled
def _axis(conj_shear: complex, sign: float) -> complex:
    x, y = -sign * conj_shear.real, sign * conj_shear.imag
    larger = math.sqrt(norm(conj_shear)) + abs(x) + 1e-150
    axis = complex(larger, y) if x > 0 else complex(y, larger)
    return scaled(axis, 1 / math.sqrt(norm(axis)))


@compiled
def _face_on(z: complex, axis_ratio: float, long_axis: complex) -> complex:
    """An offset, in the plane that is stretched to make an inclined source round."""
    across = (z * long_axis.conjugate()).imag * (1 / axis_ratio - 1)
    return z + scaled(1j * long_axis, across)


@compiled
def integrate(
    start: int,
    stop: int,
    lens: EquationArrays,
    half_sides: tuple[complex, complex],
    boxes: Any,
    positions: ComplexArray,
    outline: tuple[float, float, complex],
    source: RadialTables,
    precision: Any,
    sums: RealArray,
    stacks: ComplexArray,
) -> None:
    """Fill `sums` with each box's light, and the linear and the squared parts of its error."""
    source_radius, axis_ratio, long_axis = outline
    a, b = half_sides
    unit = 1 / source_radius
    radius = math.sqrt(max(norm(a + b), norm(a - b)))
    sign = -1.0 if lens.one_minus_kappa_c < 0 else 1.0
    unit_area = 4 * (a.conjugate() * b).imag * unit**2 / axis_ratio
    even = source.is_uniform
    stack = stacks[start // LEAST_BOXES]
    centres = stack[0]
    sizes = stack[1]
    for box in range(start, stop):
        owner = boxes.source_index[box]
        waiting = 1
        centres[0] = boxes.z[box]
        sizes[0] = boxes.size[box]
        residual = boxes.residual[box]
        conj_shear = boxes.conj_shear[box]
        dshear = boxes.dshear[box]
        while waiting:
            waiting -= 1
            z = centres[waiting]
            size = sizes[waiting].real
            if size < boxes.size[box]:
                mapped, conj_shear, dshear = shoot(lens, z)
                residual = positions[owner] - mapped
            axis = _axis(conj_shear, sign)
            stretch = sign * math.sqrt(norm(conj_shear))
            strong = (lens.one_minus_kappa_c + stretch) * unit
            weak = (lens.one_minus_kappa_c - stretch) * unit
            back = axis.conjugate()
            first = scaled(a * back, size)
            second = scaled(b * back, size)
            offset = scaled(residual * back, unit)
            if axis_ratio != 1:
                long_side = _face_on(axis, axis_ratio, long_axis)
                growth = math.sqrt(norm(long_side))
                back = scaled(long_side.conjugate(), 1 / growth)
                short_side = _face_on(1j * axis, axis_ratio, long_axis) * back
                strong *= growth
                slant = weak * short_side.real / (strong + TINY)
                first, second = first + slant * first.imag, second + slant * second.imag
                weak *= short_side.imag
                offset = scaled(_face_on(residual, axis_ratio, long_axis) * back, unit)
            length = abs(strong) * (abs(first.real) + abs(second.real))
            breadth = abs(first.imag) + abs(second.imag)
            width = abs(weak) * breadth
            along = abs(offset.real)
            across = abs(offset.imag)
            linearisation_error = (
                math.sqrt(norm(dshear)) / 2 + boxes.d2shear_bound[box] * size * radius / 6
            )
            linearisation_error *= (size * radius) ** 2 * unit / axis_ratio
            nearest = (
                max(along - length - linearisation_error, 0.0) ** 2
                + max(across - width - linearisation_error, 0.0) ** 2
            )
            if not nearest < source.outer_radius**2:
                continue

            area = size * size * unit_area
            jacobian = abs(strong * weak) / unit**2 + TINY
            within = (
                math.sqrt((along + length) ** 2 + (across + width) ** 2) + linearisation_error
                < source.outer_radius
            )
            height = min((across + width) / source.outer_radius, 1.0)
            depth = 2 * (length * math.sqrt(1 - height**2) + width * height)
            error = 0.0
            near_limb = linearisation_error / (linearisation_error + depth + TINY)
            if not within:
                round_source = (
                    math.pi
                    * linearisation_error
                    * (2 * source.outer_radius + linearisation_error)
                    / jacobian
                )
                error = source.edge * min(area * near_limb, round_source)
            if not even:
                steepness = _read_table(
                    source.steepness_table, math.sqrt(nearest) / source.outer_radius
                )
                moved = min(
                    linearisation_error
                    * (BY_LENGTH * min(length, 1.0) ** 2 + BY_ERROR * linearisation_error),
                    1.0,
                )
                error += (
                    min(area, math.pi * (2 + linearisation_error) ** 2 / jacobian)
                    * steepness
                    * moved
                )
            if error > precision.allowed[owner] and size > precision.smallest:
                for quarter in (a + b, a - b, b - a, -a - b):
                    centres[waiting] = z + scaled(quarter, size / 2)
                    sizes[waiting] = size / 2
                    waiting += 1
                continue

            brightness = source.peak
            if not (within and even):
                least = LEAST_WIDTH * min(length, 1.0) / breadth + 1e-100
                weak = least if abs(weak) < least else weak
                u = complex(strong * first.real, weak * first.imag)
                v = complex(strong * second.real, weak * second.imag)
                drift = scaled(dshear * (a * a + b * b), size * size * unit / 6).conjugate()
                centre = -offset - _face_on(drift, axis_ratio, long_axis) * back
                flux = _flux(source, centre - u - v, u + u) + _flux(source, centre + u - v, v + v)
                flux += _flux(source, centre + u + v, -u - u) + _flux(
                    source, centre - u + v, -v - v
                )
                brightness = flux / (8 * math.pi * (u.conjugate() * v).imag)
            sums[0, box] += brightness * area
            along_limb = near_limb * precision.shrinkage if length > SLIVER_ASPECT * width else 0.0
            sliver = max((length * precision.shrinkage - 1) / 3, along_limb)
            sums[1, box] += error * (SHARED + SHARED_BY_SLIVERS * min(sliver, 1.0))
            sums[2, box] += error * error
