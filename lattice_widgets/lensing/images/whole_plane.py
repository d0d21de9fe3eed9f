"""The near images of many sources in the whole lens plane, and the light of all their images.

The counts to meet come from the argument principle. `curves` gives N₊. Round a very large
contour η winds sign(det M) times, and each star inside is a pole, so

    N₊ − N₋ + (number of stars) = sign(det M)

Each far star cancels its own image, which leaves a finite equation for the near images.
"""

from functools import partial

import numpy as np

from ..curves.arcs import UnresolvedCurvesError
from ..curves.cell_methods import methods_for
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import MOST_STARS_ONE_BY_ONE
from ..quadtree.boxes import Boxes, copies_near
from ..quadtree.close_pairs import merged
from ..quadtree.local_mesh import near_mesh
from ..quadtree.star_discs import faintest_total, near_stars, star_discs
from ..support.arrays import ComplexArray, IndexArray, RealArray, sum_by
from ..support.caches import cached_by_lens
from .far import LINEAR_FOR_SUMS, far_images
from .gridded_sum import GriddedSum
from .tapered_sum import TaperedSum
from .verification import ON_CAUSTIC, Search, confirmed_search

TOTAL_ERROR = 1e-6
"""The relative error promised for the total magnification of a point source."""

_NEGLIGIBLE = 0.1  # of that error, for an image within a merged group of stars


@cached_by_lens(4)
def far_sum(
    lens: Lens, source_radius: float, spread: float, error: float
) -> TaperedSum | GriddedSum:
    """What sums the far images of a source that shines out to a radius, and has this ⟨r²⟩."""
    inner = star_discs(lens).near_offset(source_radius)
    if len(inner) <= MOST_STARS_ONE_BY_ONE:
        return TaperedSum(lens, inner, error)
    return GriddedSum(lens, inner, error, spread)


def for_point_sources(lens: Lens, sources: ComplexArray | None, faintest: float = np.inf) -> Lens:
    """The lens with its close pairs merged, where that changes no total and no listed image."""
    if not lens.mean_determinant or len(lens.lattice.masses) == 1:
        return lens
    negligible = min(_NEGLIGIBLE * TOTAL_ERROR * faintest_total(lens), faintest)
    return merged(lens, negligible, sources=sources, faintest=faintest) if negligible else lens


def search_plane(lens: Lens, sources: ComplexArray, mesh: Boxes | None = None) -> Search:
    """The near images. `mesh` is the `near_mesh` of these sources, or of more."""
    reduced, periods = geometry_of(lens).reduce_sources(sources)
    mesh = near_mesh(lens, reduced) if mesh is None else mesh
    positive = np.zeros(len(sources), int)
    reasons = {}
    try:
        if equation_of(lens).one_minus_kappa_c:
            positive, on_caustic = methods_for(lens).checking_counts(sources, mesh)
            reasons = dict.fromkeys(np.flatnonzero(on_caustic).tolist(), ON_CAUSTIC)
    except UnresolvedCurvesError as error:
        reasons = dict.fromkeys(range(len(sources)), str(error))
    negative = positive - int(np.sign(lens.mean_determinant))
    for stars in near_stars(lens).holding(reduced):
        negative += np.bincount(stars.point, minlength=len(sources))
    expected = np.column_stack([positive, negative])
    return confirmed_search(
        lens, sources, periods, partial(copies_near, lens, mesh), expected, reasons
    )


def total_light(lens: Lens, search: Search) -> tuple[RealArray, ComplexArray]:
    """For each source, Σ|μ| over all its images, and their centroid's offset from M⁻¹η."""
    near = search.near
    count = len(search.sources)
    flux = abs(near.magnification)

    def brightness(
        star_index: IndexArray, source_offset: ComplexArray
    ) -> tuple[RealArray, ComplexArray]:
        offset, magnification = far_images(lens, star_index, source_offset, LINEAR_FOR_SUMS)
        return -magnification, offset

    totals, moments = far_sum(lens, 0, 0, TOTAL_ERROR)(search.sources, brightness)
    totals += np.bincount(near.source_index, flux, count)
    offsets = near.z - lens.mean_inverse(search.sources)[near.source_index]
    with np.errstate(invalid="ignore"):  # an image right on a critical curve is infinitely bright
        return totals, (moments + sum_by(near.source_index, flux * offsets, count)) / totals
