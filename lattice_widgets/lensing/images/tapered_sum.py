"""The light of all the far images of a cell of few stars.

Cut off sharply at some |L|, the sum of |μ| would converge slowly and unevenly. So, as in Ewald
summation, an error function splits each term in two. One part dies away quickly, and is summed over
the stars. The other is smooth, so that its sum over a lattice equals its integral, up to an error
that falls as a Gaussian in the taper's width. That width is several cells, so the cost grows with
the stars in a cell.
"""

import numpy as np

from ..lenses.lens import Lens, geometry_of
from ..quadtree.star_discs import mapped_stars, star_discs
from ..support.arrays import ComplexArray, RealArray, cross, gauss_nodes, select, sum_by
from .far import Brightness, stars_within

# Judgements.
_TAIL_MARGIN = 1.08  # on the length of the taper
_LEAST_TAPER_START = 1.5  # in its widths
_NODES_ACROSS = 24  # of the integral, across the taper
_NODES_BEYOND = 5  # beyond the taper
_NODES_ROUND = 10  # round each circle
# The tapered part is a few per cent of a total at most, so it may err by so many times as much.
_ERROR_RATIO = 2
_MOST_TAPER_ERROR = 1e-3  # however loose the tolerance


class TaperedSum:
    """The sum over the stars with |L| above `inner[star_index]`, good to `error` of a total."""

    def __init__(self, lens: Lens, inner: RealArray, error: float) -> None:
        self._lens = lens
        self._inner = inner
        # Of the smooth part, the sum and the integral differ by exp(−(π width/row spacing)²), and
        # cutting the error function short loses erfc(tail/width).
        basis = geometry_of(lens).source_basis
        depth = np.sqrt(-np.log(min(_ERROR_RATIO * error, _MOST_TAPER_ERROR)))
        self._width = depth / np.pi * cross(*basis) / abs(basis[0])
        self._tail = _TAIL_MARGIN * depth * self._width
        # Light goes as L⁻⁴, which must not outgrow the taper's inner tail in a sparse lattice.
        start = np.maximum(inner + star_discs(lens).far_offset, _LEAST_TAPER_START * self._width)
        self._outer = start + 2 * self._tail
        #: The stars that are summed one by one.
        self.stars = mapped_stars(lens, self._outer)

    def __call__(
        self, sources: ComplexArray, brightness: Brightness
    ) -> tuple[RealArray, ComplexArray]:
        """For each source, the light and its moment about M⁻¹η."""
        from scipy.special import erfc

        lens = self._lens
        outer = self._outer
        width = self._width
        tail = self._tail
        discs = star_discs(lens)
        middle = outer - tail
        totals = np.zeros(len(sources))
        moments = np.zeros(len(sources), complex)
        displacement = discs.position - lens.mean_inverse(discs.mapped_position)
        for stars in stars_within(lens, sources, self.stars):
            stars = select(stars, abs(stars.source_offset) > self._inner[stars.star_index])
            kept = erfc((abs(stars.source_offset) - middle[stars.star_index]) / width) / 2
            light, offset = brightness(stars.star_index, stars.source_offset)
            terms = light * kept
            totals += np.bincount(stars.source_index, terms, len(sources))
            place = displacement[stars.star_index] + lens.mean_inverse(stars.source_offset) + offset
            moments += sum_by(stars.source_index, terms * place, len(sources))

        # Across the taper the integral runs over |L|, and beyond it over 1/|L|².
        across, across_weights = gauss_nodes(_NODES_ACROSS)
        beyond, beyond_weights = gauss_nodes(_NODES_BEYOND)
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
        terms = light * np.repeat(areas.ravel(), nodes.shape[2]) * discs.counted[star_index]
        terms /= nodes.shape[2] * cross(*geometry_of(lens).source_basis)
        place = displacement[star_index] + lens.mean_inverse(nodes.ravel()) + offset
        return totals + terms.sum(), moments + (terms * place).sum()
