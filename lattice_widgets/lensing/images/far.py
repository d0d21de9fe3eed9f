"""The images of far stars, one each, and sums over all the infinitely many (An 2007, §4.1).

A far star of mass m with source offset L (see `star_discs`) has one image, displaced from it by

    δ = m/conj(L + (1 − κc) δ − conj(S₀ δ)) ≈ m/L̄,        μ ≈ −m²/|L|⁴        (eqs. 36 and 37)

where S₀ is the shear of all else. A few fixed-point steps solve this, and Newton's method on the
full lens equation finishes the images that are not very close to their stars.

Cut off sharply at some |L|, the sum of |μ| would converge slowly and unevenly. So, as in Ewald
summation, an error function splits each term in two. One part dies away quickly, and is summed over
the stars. The other is smooth, so that its sum over a lattice equals its integral, up to an error
that falls as a Gaussian in the taper's width.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..geometry.basis import combine
from ..geometry.lattice_points import count_in_discs, points_in_discs
from ..lens import Lens, equation_of, geometry_of
from ..quadtree.star_discs import StarDiscs, star_discs
from ..support.acceleration import calls_numba, compiled_threads
from ..support.arrays import (
    BATCH,
    BLOCK,
    EPSILON,
    ComplexArray,
    IndexArray,
    RealArray,
    batches,
    blocks,
    cross,
    gauss_nodes,
    norm,
    select,
    sum_by,
)
from .far_iteration import FIXED_POINT_STEPS, LAST_STEP, MOST_NEWTON_STEPS

_TAPER_ERROR = 2e-6  # of the part that is tapered, which is a few per cent of a total at most
# Within this many disc radii of a star, a sum can take the other stars as a uniform shear.
LINEAR_FOR_SUMS = 0.08
_LINEAR_FOR_LISTS = 1e-5  # the same for a listed image, which is then exact to rounding
# Judgements: the margins on the offset of the faintest image, and on the length of the taper.
_FAINTEST_MARGIN, _TAIL_MARGIN = 1.1, 1.08
# And the integral's nodes: across the taper, beyond it, and round each circle.
_NODES_ACROSS, _NODES_BEYOND, _NODES_ROUND = 24, 5, 10
_LEAST_FOR_A_THREAD = 4000  # images, which repay handing them over
_STARS_A_BATCH = 30_000  # which bounds the working memory
_LEAST_TAPER_START = 1.5  # in widths of the taper: a judgement


class StarCopies(NamedTuple):
    """Stars anywhere in the plane, each paired with a source."""

    source_index: IndexArray
    star_index: IndexArray  # of the star in the unit cell that this is a copy of
    period: ComplexArray  # from that star to the copy
    source_offset: ComplexArray


def stars_within(
    lens: Lens, sources: ComplexArray, largest_offsets: RealArray
) -> Iterator[StarCopies]:
    """In batches, the stars whose source offset is at most `largest_offsets[star_index]`."""
    discs, lens_basis, source_basis = (
        star_discs(lens),
        geometry_of(lens).lens_basis,
        geometry_of(lens).source_basis,
    )
    count = len(largest_offsets)
    for block in blocks(len(sources), max(1, BATCH // 2 // count)):
        centres = (sources[block, None] - discs.mapped_position).ravel()
        radii = np.tile(largest_offsets, len(centres) // count)
        for batch in batches(count_in_discs(source_basis, radii), _STARS_A_BATCH):
            disc, steps = points_in_discs(source_basis, centres[batch], radii[batch])
            disc += batch.start
            source_index, star_index = np.divmod(disc, count)
            source_offset = combine(source_basis, steps) - centres[disc]
            yield StarCopies(
                source_index + block.start, star_index, combine(lens_basis, steps), source_offset
            )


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
    discs, equation = star_discs(lens), equation_of(lens)
    one_minus_kappa_c = equation.one_minus_kappa_c
    offsets, magnifications = np.empty(len(source_offset), complex), np.empty(len(source_offset))
    last_step = max(LAST_STEP, linear**3)  # which leaves an error of its square
    for block in blocks(len(source_offset), BLOCK):
        own, target = select(discs, star_index[block]), source_offset[block].conj()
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
            step = (one_minus_kappa_c * residual + (exact * residual).conj()) / equation.jacobian(
                exact
            )
            offset[active] = z - own.position[active] + step
            conj_shear[active] = exact + dshear * step
            active = active[abs(step) > last_step * abs(offset[active]) + 8 * EPSILON * abs(z)]
        offsets[block], magnifications[block] = offset, 1 / equation.jacobian(conj_shear)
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
    discs = StarDiscs._make(np.array(column) for column in star_discs(lens))
    arguments = equation_of(lens).plain_arrays(), discs, star_index, source_offset, linear, *results
    threads.run(far_numba.far_images, len(source_offset), *arguments, least=_LEAST_FOR_A_THREAD)
    return results


def offset_of_faintest(lens: Lens, magnification: float) -> RealArray:
    """For each star, a source offset past which its image is fainter than this."""
    discs = star_discs(lens)
    if not magnification:
        return np.full(len(discs.mass), np.inf)
    return np.maximum(
        2 * discs.far_offset, _FAINTEST_MARGIN * np.sqrt(discs.mass) / magnification**0.25
    )


def _taper(lens: Lens, error: float) -> tuple[float, float]:
    """The width of the error function that tapers a sum, and how far it is followed each way.

    Of the smooth part, the sum and the integral differ by exp(−(π width/row spacing)²), and cutting
    the function short loses erfc(tail/width).
    """
    basis, depth = geometry_of(lens).source_basis, np.sqrt(-np.log(error))
    width = depth / np.pi * cross(*basis) / abs(basis[0])
    return width, _TAIL_MARGIN * depth * width


def last_summed_offset(lens: Lens, inner: RealArray, error: float = _TAPER_ERROR) -> RealArray:
    width, tail = _taper(lens, error)
    # Light goes as L⁻⁴, which must not outgrow the taper's inner tail in a sparse lattice.
    return np.maximum(inner + star_discs(lens).far_offset, _LEAST_TAPER_START * width) + 2 * tail


def far_sums(
    lens: Lens,
    sources: ComplexArray,
    inner: RealArray,
    brightness: Callable[[IndexArray, ComplexArray], tuple[RealArray, ComplexArray]],
    error: float = _TAPER_ERROR,
) -> tuple[RealArray, ComplexArray]:
    """For each source, the light of all stars with |L| above `inner[star_index]`, and its moment.

    `brightness(star_index, source_offset)` gives an image's light and its offset from the star. The
    moment is about M⁻¹η.
    """
    from scipy.special import erfc

    discs, (width, tail) = star_discs(lens), _taper(lens, error)
    outer = last_summed_offset(lens, inner, error)
    middle = outer - tail
    totals, moments = np.zeros(len(sources)), np.zeros(len(sources), complex)
    displacement = discs.position - lens.mean_inverse(discs.mapped_position)
    for stars in stars_within(lens, sources, outer):
        stars = select(stars, abs(stars.source_offset) > inner[stars.star_index])
        kept = erfc((abs(stars.source_offset) - middle[stars.star_index]) / width) / 2
        light, offset = brightness(stars.star_index, stars.source_offset)
        terms = light * kept
        totals += np.bincount(stars.source_index, terms, len(sources))
        place = displacement[stars.star_index] + lens.mean_inverse(stars.source_offset) + offset
        moments += sum_by(stars.source_index, terms * place, len(sources))

    # Across the taper the integral runs over |L|, and beyond it over 1/|L|².
    (across, across_weights), (beyond, beyond_weights) = (
        gauss_nodes(_NODES_ACROSS),
        gauss_nodes(_NODES_BEYOND),
    )
    in_taper = outer[:, None] - 2 * tail * across
    left_out = erfc((middle[:, None] - in_taper) / width) / 2
    rest = outer[:, None] / np.sqrt(beyond)
    areas = np.hstack(
        [
            4 * np.pi * tail * in_taper * left_out * across_weights,
            np.pi * rest**2 * beyond_weights / beyond,
        ]
    )
    nodes = np.hstack([in_taper, rest], dtype=complex)[:, :, None] * np.exp(
        2j * np.pi * np.arange(_NODES_ROUND) / _NODES_ROUND
    )
    star_index = np.repeat(np.arange(len(outer)), nodes[0].size)
    light, offset = brightness(star_index, nodes.ravel())
    terms = light * np.repeat(areas.ravel(), nodes.shape[2])
    terms /= nodes.shape[2] * cross(*geometry_of(lens).source_basis)
    place = displacement[star_index] + lens.mean_inverse(nodes.ravel()) + offset
    return totals + terms.sum(), moments + (terms * place).sum()
