"""The compiled twin of `far`."""

import math
from typing import Any

from ..field.evaluation_numba import shoot
from ..field.plain_arrays import EquationArrays
from ..support.arrays import EPSILON, ComplexArray, IndexArray, RealArray
from ..support.numba_tools import compiled, inverse, norm, scaled
from .far_iteration import FIXED_POINT_STEPS, LAST_STEP, MOST_NEWTON_STEPS


@compiled
def far_images(
    start: int,
    stop: int,
    lens: EquationArrays,
    discs: Any,
    star_index: IndexArray,
    source_offsets: ComplexArray,
    linear: float,
    offsets: ComplexArray,
    magnifications: RealArray,
) -> None:
    """As `far.far_images`, with NaN for an image that does not converge."""
    last_step = max(LAST_STEP, linear**3)
    for i in range(start, stop):
        own = star_index[i]
        target = source_offsets[i].conjugate()
        mass = discs.mass[own]
        position = discs.position[own]
        conj_shear = discs.conj_shear[own]
        offset = scaled(inverse(target), mass)
        for _ in range(FIXED_POINT_STEPS):
            smooth = scaled(offset.conjugate(), lens.one_minus_kappa_c)
            offset = scaled(inverse(target + smooth - conj_shear * offset), mass)
        conj_shear -= scaled(inverse(offset * offset), mass)
        settled = norm(offset) <= (linear * discs.radius[own]) ** 2
        for _ in range(MOST_NEWTON_STEPS):
            if settled:
                break
            z = position + offset
            source, conj_shear, dshear = shoot(lens, z)
            residual = discs.mapped_position[own] - source_offsets[i] - source
            step = scaled(residual, lens.one_minus_kappa_c) + (conj_shear * residual).conjugate()
            step = scaled(step, 1 / (lens.one_minus_kappa_c**2 - norm(conj_shear)))
            offset = z - position + step
            conj_shear = conj_shear + dshear * step
            settled = norm(step) <= last_step**2 * norm(offset) + (8 * EPSILON) ** 2 * norm(z)
        offsets[i] = offset
        magnifications[i] = (
            1 / (lens.one_minus_kappa_c**2 - norm(conj_shear)) if settled else math.nan
        )
