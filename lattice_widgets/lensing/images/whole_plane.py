"""The near images of many sources in the whole lens plane, and the light of all their images.

The counts to meet come from the argument principle. The caustics give N₊. Round a very large
contour η winds sign(det M) times, and each star inside is a pole, so

    N₊ − N₋ + (number of stars) = sign(det M)

Each far star cancels its own image, which leaves a finite equation for the near images.
"""

from functools import partial

import numpy as np

from ..curves.arcs import UnresolvedCurvesError
from ..curves.counting import positive_counts
from ..lens import Lens, geometry_of
from ..quadtree.boxes import copies_near, near_mesh
from ..quadtree.star_discs import star_discs
from ..support.arrays import ComplexArray, IndexArray, RealArray, sum_by
from .far import LINEAR_FOR_SUMS, far_images, far_sums, stars_within
from .verification import ON_CAUSTIC, Search, confirmed_search


def search_plane(lens: Lens, sources: ComplexArray) -> Search:
    home, periods = geometry_of(lens).reduce_sources(sources)
    try:
        positive, on_caustic = positive_counts(lens, sources)
        reasons = dict.fromkeys(np.flatnonzero(on_caustic).tolist(), ON_CAUSTIC)
    except UnresolvedCurvesError as error:
        positive = np.zeros(len(sources), int)
        reasons = dict.fromkeys(range(len(sources)), str(error))
    negative = positive - int(np.sign(lens.mean_determinant))
    for stars in stars_within(lens, home, star_discs(lens).far_offset):
        negative += np.bincount(stars.source_index, minlength=len(sources))
    expected = np.column_stack([positive, negative])
    boxes_for = partial(copies_near, lens, near_mesh(lens))
    return confirmed_search(lens, sources, periods, boxes_for, expected, reasons)


def total_light(lens: Lens, search: Search) -> tuple[RealArray, ComplexArray]:
    """For each source, Σ|μ| over all its images, and their centroid's offset from M⁻¹η."""
    near, count = search.near, len(search.sources)
    flux = abs(near.magnification)

    def brightness(
        star_index: IndexArray, source_offset: ComplexArray
    ) -> tuple[RealArray, ComplexArray]:
        offset, magnification = far_images(lens, star_index, source_offset, LINEAR_FOR_SUMS)
        return -magnification, offset

    totals, moments = far_sums(lens, search.sources, star_discs(lens).far_offset, brightness)
    totals += np.bincount(near.source_index, flux, count)
    offsets = near.z - lens.mean_inverse(search.sources)[near.source_index]
    with np.errstate(invalid="ignore"):  # an image right on a critical curve is infinitely bright
        return totals, (moments + sum_by(near.source_index, flux * offsets, count)) / totals
