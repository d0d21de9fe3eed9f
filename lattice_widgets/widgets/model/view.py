"""A square window on the lens plane or the source plane."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...lensing.support.arrays import Extent, Mask

VIEW_WIDTH_RANGE = (1e-9, 1e7)
#: How far from the origin a view's centre may lie.
FURTHEST_VIEW = 1e12
# A view narrower than this share of its distance from the origin has pixels that floats merge.
VIEW_RESOLUTION = 1e-11


class View(NamedTuple):
    """A square window on a plane.

    Attributes
    ----------
    x, y : float
        The centre, in Einstein radii.
    width : float
        The length of a side, in Einstein radii.
    """

    x: float
    y: float
    width: float

    @property
    def centre(self) -> complex:
        """The centre as x + iy."""
        return complex(self.x, self.y)

    @property
    def extent(self) -> Extent:
        """The edges, as (xmin, xmax, ymin, ymax)."""
        half = self.width / 2
        return (self.x - half, self.x + half, self.y - half, self.y + half)

    def contains(self, points: ArrayLike, margin: float = 0.0) -> Mask:
        """Which points lie in the window.

        Parameters
        ----------
        points : array_like of complex
            Positions x + iy, in Einstein radii.
        margin : float, optional
            How far to grow the window on each side, as a share of its width.

        Returns
        -------
        ndarray of bool
            In the shape of `points`.
        """
        offsets = np.asarray(points) - self.centre
        return np.maximum(abs(offsets.real), abs(offsets.imag)) <= self.width * (0.5 + margin)

    def limited(self) -> View:
        """The nearest window that floats can draw.

        Returns
        -------
        View
            This one, unless it is too narrow, too wide or too far from the origin.
        """
        x, y = (min(max(value, -FURTHEST_VIEW), FURTHEST_VIEW) for value in (self.x, self.y))
        narrowest = max(VIEW_WIDTH_RANGE[0], VIEW_RESOLUTION * max(abs(x), abs(y)))
        return View(x, y, min(max(self.width, narrowest), VIEW_WIDTH_RANGE[1]))
