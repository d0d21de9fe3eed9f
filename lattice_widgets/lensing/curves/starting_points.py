"""All 2N solutions of S(z) = −level·exp(iφ) in a cell of N stars, at some phases φ.

With one star in a cell, S is −m℘ plus a constant, so ℘⁻¹ gives them. The honeycomb reduces to the
same (An 2007, appendix). Any other cell starts from a huge |S|, where S ≈ −m/(z − l)² has two
solutions beside each star, and follows those down.
"""

import numpy as np

from ..field.weierstrass import weierstrass_functions
from ..lenses.lens import Lens, geometry_of
from ..support.arrays import ComplexArray, RealArray
from .continuation import StalledError, follow, shear_resolution

_EVEN_PHASES = 48  # a judgement: most paths then take one step
# The step in arcsinh(phase/gap) near a meeting of solutions: about the turn that `follow` allows.
_GRADED_STEP = 0.3
# The start is where a star's own shear is this many times that of all else: a judgement.
_DOMINANCE = 300
_LEAST_GAP = 0.1  # of the spacing wanted there, below which two phases are one


def has_closed_form(lens: Lens) -> bool:
    return len(lens.lattice.masses) == 1 or lens.lattice.kind == "honeycomb"


def starting_points(lens: Lens, level: float, offset: float) -> tuple[RealArray, ComplexArray]:
    """Rising phases within one turn from `offset`, and the solutions as (phases, 2N)."""
    lattice = lens.lattice
    if not has_closed_form(lens):
        return np.array([offset]), _from_the_lenses(lens, -level * np.exp(1j * offset))[None]

    # A closed form gives every phase at once, which spares a long walk.
    functions = weierstrass_functions(geometry_of(lens).cell)
    external = lens.shear.conjugate()
    phases = _graded_phases(
        -stationary_shears(lens) / level, offset, shear_resolution(lens, abs(level))
    )
    internal = -level * np.exp(1j * phases) - external
    if lattice.kind == "honeycomb":
        wp = np.multiply.outer(
            np.sqrt(4 * functions.roots.prod() / internal), [1, -1]
        )  # f′ = g₃/℘²
        centre = 0
    else:
        wp = -internal[:, None] / lattice.masses[0] - functions.mean_shear
        centre = geometry_of(lens).star_positions[0]
    half = functions.inverse_wp(wp.ravel()).reshape(wp.shape)
    return phases, centre + np.hstack([half, -half])


def stationary_shears(lens: Lens) -> ComplexArray:
    """The values of S at the zeros of S′, for a lattice with a closed form."""
    functions = weierstrass_functions(geometry_of(lens).cell)
    external = lens.shear.conjugate()
    if lens.lattice.kind == "honeycomb":
        return external + np.array([0, *(4 * functions.roots.prod() / functions.roots**2)])
    return external - lens.lattice.masses[0] * (functions.roots + functions.mean_shear)


def _graded_phases(meeting: ComplexArray, offset: float, resolution: float) -> RealArray:
    """Phases that cluster where the unit circle passes a value at which solutions meet."""
    step = 2 * np.pi / _EVEN_PHASES
    close = meeting[abs(abs(meeting) - 1) < 2 * step]
    parts = [step * np.arange(_EVEN_PHASES)]
    spacings = [np.full(_EVEN_PHASES, step)]
    for gap, phase in zip(abs(abs(close) - 1), np.angle(close), strict=True):
        if gap < 4 * resolution:
            raise StalledError
        count = int(np.arcsinh(3 * step / gap) / _GRADED_STEP)
        stretch = _GRADED_STEP * (np.arange(-count, count + 1) + offset % 0.5)
        parts.append((phase - offset + gap * np.sinh(stretch)) % (2 * np.pi))
        spacings.append(_GRADED_STEP * gap * np.cosh(stretch))
    phases = np.concatenate(parts)
    order = np.argsort(phases)
    distinct = (
        np.diff(phases[order], append=2 * np.pi) > _LEAST_GAP * np.concatenate(spacings)[order]
    )
    return offset + phases[order][distinct]


def _from_the_lenses(lens: Lens, w: complex) -> ComplexArray:
    """For a huge w there are two solutions beside each lens; follow them as w shrinks."""
    lattice = lens.lattice
    geometry = geometry_of(lens)
    others = (
        abs(lens.shear) + lattice.kappa_star + lattice.masses.max() / geometry.star_separations**2
    )
    start = w * np.maximum(_DOMINANCE * others / abs(w), 2)
    beside = np.sqrt(-lattice.masses / start)
    z = np.concatenate([geometry.star_positions + beside, geometry.star_positions - beside])
    start = np.tile(start, 2)
    span = np.log(abs(w / start)) + 0j
    return follow(lens, z, start, span, shear_resolution(lens, abs(w)), polish=3)[1]
