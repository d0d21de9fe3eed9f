"""The images of far stars, one each (An 2007, §4.1).

A far star of mass m with source offset L (see `star_discs`) has one image, displaced from it by

    δ = m/conj(L + (1 − κc) δ − conj(S₀ δ)) ≈ m/L̄,        μ ≈ −m²/|L|⁴        (eqs. 36 and 37)

where S₀ is the shear of all else. A few fixed-point steps solve this, and Newton's method on the
full lens equation finishes the images that are not very close to their stars.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..geometry.basis import combine
from ..geometry.disc_index import DiscIndex
from ..lenses.lens import Lens, equation_of, geometry_of
from ..quadtree.star_discs import mapped_stars, star_discs
from ..support.acceleration import calls_numba, compiled_threads
from ..support.arrays import (
    BLOCK,
    EPSILON,
    ComplexArray,
    IndexArray,
    RealArray,
    blocks,
    norm,
    select,
)
from ..support.caches import cached_by_lens
from .far_iteration import FIXED_POINT_STEPS, LAST_STEP, MOST_NEWTON_STEPS

# Within this many disc radii of a star, a sum can take the other stars as a uniform shear.
LINEAR_FOR_SUMS = 0.08
_LINEAR_FOR_LISTS = 1e-5  # the same for a listed image, which is then exact to rounding
_FAINTEST_MARGIN = 1.1  # on the offset of the faintest image: a judgement
_LEAST_FOR_A_THREAD = 4000  # images, which repay handing them over

Brightness = Callable[[IndexArray, ComplexArray], tuple[RealArray, ComplexArray]]
"""From stars and their source offsets, the light of their images and the offsets of those."""


class StarCopies(NamedTuple):
    """Stars anywhere in the plane, each paired with a source."""

    source_index: IndexArray
    star_index: IndexArray  # of the star in the unit cell that this is a copy of
    period: ComplexArray  # from that star to the copy
    source_offset: ComplexArray


def stars_within(lens: Lens, sources: ComplexArray, stars: DiscIndex) -> Iterator[StarCopies]:
    """In batches, the copies of the `mapped_stars` that hold each source."""
    for hits in stars.holding(sources):
        period = combine(geometry_of(lens).lens_basis, hits.steps)
        yield StarCopies(hits.point, hits.disc, period, hits.offset)


def far_only(lens: Lens, stars: StarCopies) -> StarCopies:
    return select(stars, abs(stars.source_offset) > star_discs(lens).far_offset[stars.star_index])


def far_images(
    lens: Lens,
    star_index: IndexArray,
    source_offset: ComplexArray,
    linear: float = _LINEAR_FOR_LISTS,
) -> tuple[ComplexArray, RealArray]:
    """The offset of each far lens's image from it, and the image's magnification.

    Images within `linear` disc radii are left as a uniform shear would give them, which is good
    to linear³. The others are solved until a step is that small.
    """
    solve = _compiled_far_images if compiled_threads() else _far_images
    offsets, magnifications = solve(lens, star_index, source_offset, linear)
    if np.isnan(magnifications).any():
        raise RuntimeError(f"The image beside a far lens did not converge, for {lens}.")
    return offsets, magnifications


def _far_images(
    lens: Lens, star_index: IndexArray, source_offset: ComplexArray, linear: float
) -> tuple[ComplexArray, RealArray]:
    discs = star_discs(lens)
    equation = equation_of(lens)
    one_minus_kappa_c = equation.one_minus_kappa_c
    offsets = np.empty(len(source_offset), complex)
    magnifications = np.empty(len(source_offset))
    last_step = max(LAST_STEP, linear**3)  # which leaves an error of its square
    for block in blocks(len(source_offset), BLOCK):
        own = select(discs, star_index[block])
        target = source_offset[block].conj()
        offset = own.mass / target
        for _ in range(FIXED_POINT_STEPS):
            offset = own.mass / (
                target + one_minus_kappa_c * offset.conj() - own.conj_shear * offset
            )
        conj_shear = own.conj_shear - own.mass / offset**2
        active = np.flatnonzero(norm(offset) > (linear * own.radius) ** 2)
        target = own.mapped_position - source_offset[block]
        for _ in range(MOST_NEWTON_STEPS):
            if not len(active):
                break
            z = own.position[active] + offset[active]
            source, exact, dshear = equation.shoot(z, "dshear")
            residual = target[active] - source
            step = one_minus_kappa_c * residual + (exact * residual).conj()
            step /= equation.jacobian(exact)
            offset[active] = z - own.position[active] + step
            conj_shear[active] = exact + dshear * step
            active = active[abs(step) > last_step * abs(offset[active]) + 8 * EPSILON * abs(z)]
        offsets[block] = offset
        magnifications[block] = 1 / equation.jacobian(conj_shear)
        magnifications[block][active] = np.nan
    return offsets, magnifications


@calls_numba
def _compiled_far_images(
    lens: Lens, star_index: IndexArray, source_offset: ComplexArray, linear: float
) -> tuple[ComplexArray, RealArray]:
    from . import far_numba

    threads = compiled_threads()
    assert threads
    results = np.empty(len(source_offset), complex), np.empty(len(source_offset))
    discs = star_discs(lens)
    arguments = equation_of(lens).plain_arrays(), discs, star_index, source_offset, linear, *results
    threads.run(far_numba.far_images, len(source_offset), *arguments, least=_LEAST_FOR_A_THREAD)
    return results


@cached_by_lens(4)
def listed_stars(lens: Lens, magnification: float) -> DiscIndex:
    """For finding the stars whose image may be as bright as this, which is above 0."""
    discs = star_discs(lens)
    faint = _FAINTEST_MARGIN * np.sqrt(discs.mass) / magnification**0.25
    return mapped_stars(lens, np.maximum(2 * discs.far_offset, faint))
