"""The compiled twin of `far`."""

import math
from typing import Any

from ..field.evaluation_numba import trace
from ..field.plain_arrays import EquationArrays
from ..support.arrays import EPSILON, Array
from ..support.numba_tools import compiled, inverse, norm, scaled


@compiled
def far_images(
    start: int,
    stop: int,
    lens: EquationArrays,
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
                inverse(
                    target + scaled(offset.conjugate(), lens.one_minus_kappa_c) - shear * offset
                ),
                mass,
            )
        shear -= scaled(inverse(offset * offset), mass)
        settled = norm(offset) <= (linear * guards.radius[own]) ** 2
        for _ in range(30):
            if settled:
                break
            z = position + offset
            source, shear, slope = trace(lens, z)
            miss = guards.source[own] - pulls[i] - source
            step = scaled(miss, lens.one_minus_kappa_c) + (shear * miss).conjugate()
            step = scaled(step, 1 / (lens.one_minus_kappa_c**2 - norm(shear)))
            offset, shear = z - position + step, shear + slope * step
            settled = norm(step) <= last_step**2 * norm(offset) + (8 * EPSILON) ** 2 * norm(z)
        offsets[i] = offset
        magnifications[i] = 1 / (lens.one_minus_kappa_c**2 - norm(shear)) if settled else math.nan
