"""The near images of many sources in the whole lens plane, and the light of all their images."""

from functools import partial

import numpy as np

from ..curves.arcs import UnresolvedCurvesError
from ..curves.counting import positive_counts
from ..lens import Lens, geometry_of
from ..quadtree.boxes import copies_near, near_mesh
from ..quadtree.star_discs import guards_of
from ..support.arrays import Array, sum_by
from .far import LINEAR_FOR_SUMS, far_images, far_sums, lenses_within
from .verification import ON_CAUSTIC, Search, confirmed_search


def search_plane(lens: Lens, sources: Array) -> Search:
    home, periods = geometry_of(lens).reduce_sources(sources)
    try:
        positive, on_caustic = positive_counts(lens, sources)
        reasons = dict.fromkeys(np.flatnonzero(on_caustic).tolist(), ON_CAUSTIC)
    except UnresolvedCurvesError as error:
        positive = np.zeros(len(sources), int)
        reasons = dict.fromkeys(range(len(sources)), str(error))
    # Round a large contour η winds sign(det M) times, which is N₊ − N₋ + the lenses inside. Each
    # far lens cancels its own image.
    negative = positive - int(np.sign(lens.mean_determinant))
    for pulls in lenses_within(lens, home, guards_of(lens).reach):
        negative += np.bincount(pulls.source, minlength=len(sources))
    expected = np.column_stack([positive, negative])
    boxes_for = partial(copies_near, lens, near_mesh(lens))
    return confirmed_search(lens, sources, periods, boxes_for, expected, reasons)


def total_light(lens: Lens, search: Search) -> tuple[Array, Array]:
    """For each source, Σ|μ| over all its images, and their centroid's offset from M⁻¹η."""
    near, count = search.near, len(search.sources)
    flux = abs(near.magnification)

    def brightness(which: Array, pull: Array) -> tuple[Array, Array]:
        offset, magnification = far_images(lens, which, pull, LINEAR_FOR_SUMS)
        return -magnification, offset

    totals, moments = far_sums(lens, search.sources, guards_of(lens).reach, brightness)
    totals += np.bincount(near.source, flux, count)
    offsets = near.z - lens.mean_inverse(search.sources)[near.source]
    with np.errstate(invalid="ignore"):  # an image right on a critical curve is infinitely bright
        return totals, (moments + sum_by(near.source, flux * offsets, count)) / totals
