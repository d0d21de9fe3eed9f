"""Averages over the plane, as line integrals by Green's theorem (An 2007, §4).

The fraction of the plane with a total shear below γ is the area within the contours |S| = γ, and an
area is ½∮ Im(z̄ dz). The same integral along the caustics is the area that the positive images
cover, ∫ max(J, 0) d²z, so that

    ⟨N₊⟩ = ⟨μ⟩ × the cell average of max(J, 0)                             (An 2007, eq. 19)

Each arc is integrated by Gauss's rule in φ, along which the curves are analytic.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..curves.arcs import Arcs
from ..curves.continuation import least_shear
from ..curves.tracing import critical_arcs, trace_arcs
from ..lenses.lens import Lens, check_lens, equation_of
from ..quadtree.star_discs import star_discs
from ..support import elementwise
from ..support.arrays import BATCH, RealArray, blocks, cross, gauss_nodes, norm, select
from ..support.caches import cached_by_lens

_NODES = 6  # on each arc, which turns very little: a judgement
# Above this many times any other shear, a contour is a circle round a star, to about one part in
# as many.
_ISOLATED = 1e6
_NEAR_ZERO = 1e5  # times the rounding error, below which the power law round a zero takes over


def mean_positive_images(lens: Lens) -> float:
    """The number of positive-parity images, averaged over all sources.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.

    Returns
    -------
    float
        ⟨N₊⟩, to 10⁻⁶ or better. It is infinite at det M = 0.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, mean_positive_images
    >>> lens = Lens(Lattice.square(kappa_star=0.5))
    >>> round(mean_positive_images(lens), 3)
    1.133
    """
    share = mean_positive_jacobian(lens)
    return share * lens.mean_magnification if share else 0.0


def mean_positive_jacobian(lens: Lens) -> float:
    """⟨N₊⟩/⟨μ⟩, the cell average of max(J, 0), which stays finite at det M = 0."""
    check_lens(lens)
    if not equation_of(lens).one_minus_kappa_c:
        return 0.0
    area = lens.lattice.area
    enclosed, covered, _ = _integrals(critical_arcs(lens))
    # Green's theorem leaves out whole cells; as many as bring the critical area between 0 and 1.
    return covered / area - math.floor(enclosed / area) * lens.mean_determinant


def shear_cdf(lens: Lens, gamma: ArrayLike) -> RealArray:
    """The fraction of the lens plane where the total shear is at most each value.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    gamma : array_like of float
        Sizes of the total shear, 0 or more.

    Returns
    -------
    ndarray of float
        From 0 to 1, in the shape of `gamma`.
    """
    return _distribution(lens, gamma, 0)


def shear_pdf(lens: Lens, gamma: ArrayLike) -> RealArray:
    """The probability density of the total shear's size over the lens plane.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    gamma : array_like of float
        Sizes of the total shear, 0 or more.

    Returns
    -------
    ndarray of float
        The derivative of `shear_cdf`, in the shape of `gamma`. It is infinite at the shear of a
        saddle between stars, and at 0 on the honeycomb, whose shear has a zero of fourth order.
    """
    return _distribution(lens, gamma, 1)


def _distribution(lens: Lens, gamma: ArrayLike, derivative: int) -> Any:
    check_lens(lens)
    sizes = elementwise.shear_sizes(gamma, finite=False)
    lens = Lens(lens.lattice, lens.shear)
    return sizes.shaped([_at_level(lens, size)[derivative] for size in sizes.known.tolist()])


@cached_by_lens(4096)
def _at_level(lens: Lens, gamma: float) -> tuple[float, float]:
    """The cumulative distribution and the density."""
    kappa_star = lens.lattice.kappa_star
    if gamma > _ISOLATED * (kappa_star + abs(star_discs(lens).conj_shear).max()):
        return 1 - kappa_star / gamma, kappa_star / gamma / gamma  # circles round single lenses
    least = _NEAR_ZERO * least_shear(lens)
    if gamma < least:
        return _near_zero(lens, gamma, least)
    arcs = trace_arcs(lens, gamma)
    area = lens.lattice.area
    enclosed, _, speed = _integrals(arcs)
    # Raising the shear by dγ moves the curve outwards by |dz/dφ| dγ/γ.
    density = math.inf if arcs.touching else speed / gamma / area
    return enclosed / area % 1, density


def _near_zero(lens: Lens, gamma: float, least: float) -> tuple[float, float]:
    """Below what can be traced, a zero of order n gives a share that goes as γ^(2/n)."""
    share, density = _at_level(lens, least)
    power = 2 / max(1, round(2 * share / (least * density)))
    ratio = gamma / least
    if not ratio and power < 1:
        return 0.0, math.inf
    return share * ratio**power, density * ratio ** (power - 1)


def _integrals(arcs: Arcs) -> tuple[float, float, float]:
    """The areas left of the curves and of their caustics, up to whole cells; and ∫|dz/dφ|² dφ."""
    nodes, weights = gauss_nodes(_NODES)
    vertices = arcs.vertices
    opening = select(vertices, arcs.bounds[:-1])
    closing = select(vertices, arcs.bounds[1:] - 1)
    # These terms make an endless curve's share independent of where it starts.
    enclosed = cross(opening.z, closing.z - opening.z).sum()
    covered = cross(opening.caustic, closing.caustic - opening.caustic).sum()
    speed = 0.0
    for block in blocks(len(arcs.first), BATCH):
        first = arcs.first[block]
        samples = arcs.at(np.repeat(first, _NODES), np.tile(nodes, len(first)))
        origin = select(
            opening, np.repeat(np.searchsorted(arcs.bounds, first, "right") - 1, _NODES)
        )
        steps = np.outer(vertices.phase[first + 1] - vertices.phase[first], weights).ravel()
        enclosed += cross(samples.z - origin.z, samples.tangent * steps).sum() / 2
        covered += cross(samples.caustic - origin.caustic, samples.velocity * steps).sum() / 2
        speed += float(norm(samples.tangent) @ steps)
    return float(enclosed), float(covered), float(speed)
