"""The images of far lenses, one each, and sums over all the infinitely many."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..geometry.basis import combine
from ..geometry.lattice_points import count_in_discs, points_in_discs
from ..lens import Lens, equation_of, geometry_of
from ..quadtree.star_discs import Guards, guards_of
from ..support.acceleration import calls_numba, compiled_threads
from ..support.arrays import (
    EPSILON,
    Array,
    batches,
    blocks,
    cross,
    gauss_nodes,
    norm,
    select,
    sum_by,
)

_FADE_ERROR = 2e-6  # of the part that fades, which is a few per cent of a total at most
# Within this many guard radii of a lens, a sum can take the other lenses as a uniform shear.
LINEAR_FOR_SUMS = 0.08


class Pulls(NamedTuple):
    """Lenses as sources see them."""

    source: Array
    lens: Array  # which lens of the home cell this is a copy of
    period: Array  # from that lens to the copy
    pull: Array


def lenses_within(lens: Lens, sources: Array, pulls: Array) -> Iterator[Pulls]:
    """In batches, the lenses whose pull on each source is at most `pulls[lens]`."""
    guards, lens_basis, source_basis = (
        guards_of(lens),
        geometry_of(lens).lens_basis,
        geometry_of(lens).source_basis,
    )
    count = len(pulls)
    for block in blocks(len(sources), max(1, 50_000 // count)):
        centres = (sources[block, None] - guards.source).ravel()
        radii = np.tile(pulls, len(centres) // count)
        for batch in batches(count_in_discs(source_basis, radii), 30_000):
            disc, steps = points_in_discs(source_basis, centres[batch], radii[batch])
            disc += batch.start
            source, which = np.divmod(disc, count)
            pull = combine(source_basis, steps) - centres[disc]
            yield Pulls(source + block.start, which, combine(lens_basis, steps), pull)


def far_only(lens: Lens, pulls: Pulls) -> Pulls:
    return select(pulls, abs(pulls.pull) > guards_of(lens).reach[pulls.lens])


def far_images(lens: Lens, which: Array, pull: Array, linear: float = 1e-5) -> tuple[Array, Array]:
    """The offset of each far lens's image from it, and the image's magnification.

    Images within `linear` guard radii are left as a uniform shear would give them, which is good
    to linear³. The others are solved until a step is that small.
    """
    solve = _compiled_far_images if compiled_threads() else _far_images
    offsets, magnifications = solve(lens, which, pull, linear)
    if np.isnan(magnifications).any():
        raise RuntimeError(f"The image beside a far lens did not converge, for {lens}.")
    return offsets, magnifications


def _far_images(lens: Lens, which: Array, pull: Array, linear: float) -> tuple[Array, Array]:
    guards, focus = guards_of(lens), equation_of(lens).one_minus_kappa_c
    offsets, magnifications = np.empty(len(pull), complex), np.empty(len(pull))
    last_step = max(2e-8, linear**3)  # which leaves an error of its square
    for block in blocks(len(pull), 16384):
        own, target = select(guards, which[block]), pull[block].conj()
        offset = own.mass / target
        for _ in range(3):
            offset = own.mass / (target + focus * offset.conj() - own.shear * offset)
        shear = own.shear - own.mass / offset**2
        active = np.flatnonzero(norm(offset) > (linear * own.radius) ** 2)
        target = own.source - pull[block]
        for _ in range(30):
            if not len(active):
                break
            z = own.position[active] + offset[active]
            source, exact, slope = equation_of(lens).trace(z, 3)
            miss = target[active] - source
            step = (focus * miss + (exact * miss).conj()) / equation_of(lens).jacobian(exact)
            offset[active] = z - own.position[active] + step
            shear[active] = exact + slope * step
            active = active[abs(step) > last_step * abs(offset[active]) + 8 * EPSILON * abs(z)]
        offsets[block], magnifications[block] = offset, 1 / equation_of(lens).jacobian(shear)
        magnifications[block][active] = np.nan
    return offsets, magnifications


@calls_numba
def _compiled_far_images(
    lens: Lens, which: Array, pull: Array, linear: float
) -> tuple[Array, Array]:
    from . import far_numba

    threads = compiled_threads()
    assert threads
    results = np.empty(len(pull), complex), np.empty(len(pull))
    guards = Guards(*(np.array(column) for column in guards_of(lens)))
    arguments = equation_of(lens).plain_arrays(), guards, which, pull, linear, *results
    threads.run(far_numba.far_images, len(pull), *arguments, least=4000)
    return results


def pull_of_faintest(lens: Lens, magnification: float) -> Array:
    """For each lens, a pull past which its image is fainter than this."""
    guards = guards_of(lens)
    if not magnification:
        return np.full(len(guards.mass), np.inf)
    return np.maximum(2 * guards.reach, 1.1 * np.sqrt(guards.mass) / magnification**0.25)


def _fade(lens: Lens, error: float) -> tuple[float, float]:
    """The width of the error function along which a sum fades, and how far it is followed each way.

    Of what fades, the sum and the integral differ by exp(−(π width/row spacing)²), and cutting
    the function short loses erfc(tail/width).
    """
    basis, depth = geometry_of(lens).source_basis, np.sqrt(-np.log(error))
    width = depth / np.pi * cross(*basis) / abs(basis[0])
    return width, 1.08 * depth * width


def last_summed_pull(lens: Lens, inner: Array, error: float = _FADE_ERROR) -> Array:
    width, tail = _fade(lens, error)
    # Light goes as pull⁻⁴, which must not outgrow the fade's inner tail in a sparse lattice.
    return np.maximum(inner + guards_of(lens).reach, 1.5 * width) + 2 * tail


def far_sums(
    lens: Lens,
    sources: Array,
    inner: Array,
    brightness: Callable[[Array, Array], tuple[Array, Array]],
    error: float = _FADE_ERROR,
) -> tuple[Array, Array]:
    """For each source, the light of all lenses with a pull above `inner[lens]`, and its moment.

    `brightness(lens, pull)` gives an image's light and its offset from the lens. The moment is
    about M⁻¹η. A sharp cut would converge slowly, so the sum fades smoothly into an integral.
    """
    from scipy.special import erfc

    guards, (width, tail) = guards_of(lens), _fade(lens, error)
    outer = last_summed_pull(lens, inner, error)
    middle = outer - tail
    totals, moments = np.zeros(len(sources)), np.zeros(len(sources), complex)
    displacement = guards.position - lens.mean_inverse(guards.source)
    for pulls in lenses_within(lens, sources, outer):
        pulls = select(pulls, abs(pulls.pull) > inner[pulls.lens])
        kept = erfc((abs(pulls.pull) - middle[pulls.lens]) / width) / 2
        light, offset = brightness(pulls.lens, pulls.pull)
        terms = light * kept
        totals += np.bincount(pulls.source, terms, len(sources))
        place = displacement[pulls.lens] + lens.mean_inverse(pulls.pull) + offset
        moments += sum_by(pulls.source, terms * place, len(sources))

    # Across the fade the integral runs over the pull, and beyond it over 1/pull².
    (across, across_weights), (beyond, beyond_weights) = gauss_nodes(24), gauss_nodes(5)
    fade = outer[:, None] - 2 * tail * across
    faded = erfc((middle[:, None] - fade) / width) / 2
    rest = outer[:, None] / np.sqrt(beyond)
    areas = np.hstack(
        [
            4 * np.pi * tail * fade * faded * across_weights,
            np.pi * rest**2 * beyond_weights / beyond,
        ]
    )
    nodes = np.hstack([fade, rest])[:, :, None] * np.exp(2j * np.pi * np.arange(10) / 10)
    which = np.repeat(np.arange(len(outer)), nodes[0].size)
    light, offset = brightness(which, nodes.ravel())
    terms = light * np.repeat(areas.ravel(), nodes.shape[2])
    terms /= nodes.shape[2] * cross(*geometry_of(lens).source_basis)
    place = displacement[which] + lens.mean_inverse(nodes.ravel()) + offset
    return totals + terms.sum(), moments + (terms * place).sum()
