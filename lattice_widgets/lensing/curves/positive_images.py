"""The number of positive-parity images of each source, from winding numbers alone."""

import numpy as np
from numpy.typing import ArrayLike

from ..lenses.lens import Lens, check_finite_magnification, check_in_reach, check_lens, equation_of
from ..support import elementwise
from ..support.arrays import IndexArray
from .cell_methods import methods_for


def count_positive_images(lens: Lens, sources: ArrayLike) -> IndexArray:
    """How many images of positive parity each source has. No image is solved for.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    sources : array_like of complex
        Source positions x + iy, in Einstein radii, in any shape. Masked entries stay masked.

    Returns
    -------
    ndarray of int
        The number of minima (maxima, for κc > 1), in the shape of `sources`. A source on a caustic,
        to within rounding, gets the count of either side.

    Raises
    ------
    TooManyImages
        At or very near det M = 0.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, count_positive_images
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> count_positive_images(lens, [0.03 + 0.05j, 0.7 + 0.7j])
    array([4, 1])
    """
    check_lens(lens)
    entries = elementwise.positions("sources", sources)
    points = entries.known
    if not equation_of(lens).one_minus_kappa_c or not len(points):
        return entries.shaped(np.zeros(len(points), int))
    check_finite_magnification(lens, "end to the positive images")
    check_in_reach(lens, "sources", lens.mean_inverse(points))
    return entries.shaped(methods_for(lens).positive_counts(points))


def counting_work(lens: Lens) -> float:
    """About how many caustic arcs, or stars of a star field, are looked at for each source."""
    if not equation_of(lens).one_minus_kappa_c:
        return 0.0
    if not lens.mean_determinant:
        return np.inf
    return methods_for(lens).counting_work()
