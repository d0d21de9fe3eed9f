"""Settles in mpmath the few images that rounding leaves uncertain, all beside a caustic.

In a star field, an mpmath sum over every star would take minutes. But the error of a local
expansion is nearly constant across its box. So one sum over the stars in floats, whose terms are
all small, corrects it to about 10⁻¹⁵, and mpmath then evaluates only the expansion.
"""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..field.evaluation import STAR_FIELD
from ..field.weierstrass import weierstrass_functions
from ..lenses.lens import Lens, equation_of, geometry_of
from ..support.arrays import BLOCK, EPSILON, ComplexArray, Mask, blocks, join, select
from .subdivision import Solutions

if TYPE_CHECKING:
    from ..lenses.precise import PreciseLens, Shoot

# With this relative error in μ, a solution is unresolved: it may be several images, or none.
UNRESOLVED = 1e-2
_MOST_POLISHED = 40  # of those, for one source
# One image's rounding error, as a share of the source's total: a third of the 10⁻⁶ promised.
_MOST_ERROR_OF_TOTAL = 3e-7
_LONGEST_STEP = 0.05  # of the way to the next star: a judgement
_SUM_ERROR = 8 * EPSILON  # of the sum in floats, in Einstein radii of the heaviest star
_MOST_STARS_IN_MPMATH = 10_000  # which take some seconds for each step


def polished(
    lens: Lens, found: Solutions, sources: ComplexArray, periods: ComplexArray, undecided: Mask
) -> tuple[Solutions | None, set[int]]:
    """The solutions, or None if none changes; and the sources too near a caustic to settle."""
    rounding = equation_of(lens).rounding_error
    # Removing the periods from a source far out rounded it by more than anything since.
    rounding_error = found.rounding_error * np.maximum(
        1, rounding(periods)[found.source_index] / rounding(found.z)
    )
    flux = np.minimum(abs(found.magnification), 1e30)
    total = np.bincount(found.source_index, flux * (rounding_error < UNRESOLVED), len(sources))
    allowed = _MOST_ERROR_OF_TOTAL * total[found.source_index] / flux
    imprecise = (rounding_error >= UNRESOLVED) | (rounding_error > allowed)
    imprecise &= ~undecided[found.source_index]
    if not imprecise.any():
        return None, set()
    from ..lenses.precise import precise_lens

    masses = lens.lattice.masses
    too_near = set()
    gain = _SUM_ERROR * math.sqrt(masses.max()) / rounding(found.z)
    needs_mpmath = imprecise & (found.rounding_error * gain > allowed)
    precise = precise_lens(lens, 16)
    parts = [select(found, ~imprecise)]
    for source_index in np.unique(found.source_index[imprecise]).tolist():
        own = np.flatnonzero(imprecise & (found.source_index == source_index))
        must_sum_all = needs_mpmath[own].any()
        locally = len(masses) > (_MOST_STARS_IN_MPMATH if must_sum_all else STAR_FIELD)
        if must_sum_all and locally:
            too_near.add(source_index)
        unresolved = own[rounding_error[own] >= UNRESOLVED]
        # A sample along a valley finds all that it holds.
        tried = [
            *own[rounding_error[own] < UNRESOLVED],
            *unresolved[:: 1 + len(unresolved) // _MOST_POLISHED],
        ]
        period = precise.period(complex(periods[source_index]))
        source = complex(sources[source_index])
        gaps = abs(geometry_of(lens).nearest_star(found.z[tried])[1])
        for start, gap in zip(found.z[tried].tolist(), gaps.tolist(), strict=True):
            shoot = _corrected_expansion(lens, precise, start, period) if locally else None
            if image := precise.polish(source, period + start, _LONGEST_STEP * gap, shoot):
                z = complex(image.position - period)
                magnification = float(image.magnification)
                tolerance = 8 * EPSILON * (abs(z) + gap)
                if (
                    locally
                ):  # two corrections differ by their errors, which a bright image magnifies
                    tolerance += 4 * _SUM_ERROR * abs(magnification)
                row = source_index, z, magnification, tolerance, 0.0
                parts.append(Solutions(*(np.array([value]) for value in row)))
    return join(parts), too_near


def _corrected_expansion(
    lens: Lens, precise: "PreciseLens", start: complex, period: Any
) -> "Shoot":
    """η and S near `period + start`."""
    mp = precise.mp
    lattice = lens.lattice
    cell = geometry_of(lens).cell
    functions = weierstrass_functions(cell)
    sums = []
    for block in blocks(len(lattice.masses), BLOCK):
        stars = lattice.positions[block]
        gaps = cell.reduce(np.full(len(stars), start), stars)[0]
        sums.append(np.sum(lattice.masses[block] * functions.periodic_zeta(gaps)))
    at_start = mp.fsum(sums)
    series, t, gaps, masses = equation_of(lens).field.local_expansion(start)
    radius = equation_of(lens).field.radius
    near = list(zip(gaps.tolist(), masses.tolist(), strict=True))

    def deflection(step: Any) -> tuple[Any, Any]:
        place = t + step / radius
        value = slope = mp.mpc(0)
        for coefficient in series[::-1].tolist():
            slope = slope * place + value
            value = value * place + coefficient
        value += mp.fsum(mass / (gap + step) for gap, mass in near)
        return value, slope / radius - mp.fsum(mass / (gap + step) ** 2 for gap, mass in near)

    correction = at_start - deflection(mp.mpc(0))[0]

    def shoot(z: Any) -> tuple[Any, Any]:
        step = z - period - start
        value, slope = deflection(step)
        periodic = value + correction - precise.kappa_star * mp.conj(step)
        mean = (precise.one_minus_kappa_c - precise.kappa_star) * z - precise.shear * mp.conj(z)
        return mean - mp.conj(periodic), slope + mp.conj(precise.shear)

    return shoot
