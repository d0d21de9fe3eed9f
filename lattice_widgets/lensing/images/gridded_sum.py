"""The light of all the far images of a cell of many stars, at a cost that does not grow with it.

A far star at the source offset L has an image with

    |μ| = m²/|L|⁴ + [4 ⟨r²⟩ m² − 4 (1 − κc) m³ + terms in the others' shear S₀]/|L|⁶ + …

where ⟨r²⟩ is that of the source. As in Ewald summation, the first term is split by

    1/L⁴ = ∫ t exp(−tL²) dt        K(L) = the part with t < α = [1 − (1 + αL²) exp(−αL²)]/L⁴

K is smooth, with the Fourier transform πα E₂(k²/4α). So Σ m²K over every copy of every star is made
once for the whole source plane, by FFT on a coarse grid. The stars round a source add their true
light less m²K. Each is taken out to where its second term is lost in the error allowed, and the
mean of that term beyond is added.
"""

import math
from functools import cached_property

import numpy as np

from ..geometry.basis import coordinates
from ..lenses.lens import Lens, equation_of, geometry_of
from ..quadtree.star_discs import faintest_total, mapped_stars, star_discs
from ..support.arrays import BATCH, TINY, ComplexArray, RealArray, blocks, cross, norm, sum_by
from .far import Brightness

# αL² at the least offset to which a star is summed, where K is 1/L⁴ to 8·10⁻⁵ of itself.
_SPLIT = 12
# Grid points in a length 1/√α. The transform is 10⁻¹⁴ at the grid's limit, and the splines' aliases
# are 10⁻⁵ of the fluctuations that they carry.
_POINTS_A_WIDTH = 3.4
_SPLINE_DEGREE = 5  # for spreading the stars on the grid, and for reading it
_LEAST_POINTS = 8  # along a side of the grid
# Judgements. The scatter of what is left out is this share of the error allowed.
_SCATTER_SHARE = 0.07
# At least so many stars are summed, times this power of the error. That bounds the grid, and covers
# stars that are not spread evenly.
_LEAST_STARS = 20
_LEAST_STARS_POWER = -1 / 3
_SHEAR_WEIGHT = 6  # of |S₀| m³ in the second term, at the worst angle


class GriddedSum:
    """The sum over the stars with |L| above `inner[star_index]`, good to `error` of a total.

    `spread` is the source's ⟨r²⟩.
    """

    def __init__(self, lens: Lens, inner: RealArray, error: float, spread: float) -> None:
        discs = star_discs(lens)
        area = cross(*geometry_of(lens).source_basis)
        self._lens = lens
        self._inner = inner
        self._weights = discs.mass**2 * discs.counted
        self._displacements = discs.position - lens.mean_inverse(discs.mapped_position)
        smooth_matter = 4 * equation_of(lens).one_minus_kappa_c * discs.mass
        worst = 4 * spread + abs(smooth_matter) + _SHEAR_WEIGHT * discs.mass * abs(discs.conj_shear)

        # If each star is cut where its second term is τ, the rest scatter by τ √(count/5).
        count = _LEAST_STARS * error**_LEAST_STARS_POWER
        least = math.sqrt(count * area / (np.pi * len(inner)))
        for _ in range(3):
            term = _SCATTER_SHARE * error * faintest_total(lens) / math.sqrt(count / 5)
            outer = np.maximum((discs.mass**2 * worst / term) ** (1 / 6), np.maximum(inner, least))
            count = np.pi * np.sum(outer**2, where=discs.counted) / area
        least = float(np.median(outer))
        outer = np.maximum(outer, least)

        #: The stars that are summed one by one.
        self.stars = mapped_stars(lens, outer)
        self._alpha = _SPLIT / least**2
        second_terms = self._weights * (4 * spread - smooth_matter)
        self._beyond = float(np.pi / 2 * np.sum(second_terms / outer**4) / area)

    def __call__(
        self, sources: ComplexArray, brightness: Brightness
    ) -> tuple[RealArray, ComplexArray]:
        """For each source, the light and its moment about M⁻¹η."""
        from scipy.ndimage import map_coordinates

        lens = self._lens
        count = len(sources)
        place = coordinates(geometry_of(lens).source_basis, sources)
        rows, columns = self._grids[0].shape
        where = place.imag % 1 * rows, place.real % 1 * columns
        totals, moments = (
            map_coordinates(grid, where, order=_SPLINE_DEGREE, mode="grid-wrap", prefilter=False)
            for grid in self._grids
        )
        for source_index, star_index, _, source_offset in self.stars.holding(sources):
            squared = norm(source_offset)
            x = np.maximum(self._alpha * squared, 1e-8)
            terms = (
                self._weights[star_index] * (np.expm1(-x) + x * np.exp(-x)) * (self._alpha / x) ** 2
            )
            (far,) = (abs(source_offset) > self._inner[star_index]).nonzero()
            light, offset = brightness(star_index[far], source_offset[far])
            terms[far] += light
            moment = terms * (self._displacements[star_index] + lens.mean_inverse(source_offset))
            moment[far] += light * offset
            totals += np.bincount(source_index, terms, count)
            moments += sum_by(source_index, moment, count)
        return totals + self._beyond, moments

    @cached_property
    def _grids(self) -> tuple[RealArray, ComplexArray]:
        """The spline coefficients of Σ m²K over one cell of the source plane, and of its moment."""
        from scipy import fft
        from scipy.special import exp1, expn

        lens = self._lens
        alpha = self._alpha
        a, b = basis = geometry_of(lens).source_basis
        columns, rows = (
            fft.next_fast_len(
                max(_LEAST_POINTS, math.ceil(_POINTS_A_WIDTH * abs(side) * alpha**0.5))
            )
            for side in basis
        )
        place = coordinates(basis, star_discs(lens).mapped_position)
        weights = np.array([self._weights, self._weights * self._displacements])
        masses, displaced = fft.fft2(_spread_on_grid(place, weights, rows, columns))

        along = fft.fftfreq(columns)
        up = fft.fftfreq(rows)[:, None]
        waves = (up * rows * a - along * columns * b) * (2j * np.pi / cross(a, b))
        x = norm(waves) / (4 * alpha)
        # Spreading the stars and reading the grid each smooth it by one spline.
        smoothing = (np.sinc(along) * np.sinc(up)) ** (2 * _SPLINE_DEGREE + 2)
        scale = rows * columns / cross(a, b) / smoothing
        kernel = np.pi * alpha * expn(2, x) * scale
        offset_kernel = 0.5j * np.pi * waves * exp1(np.maximum(x, TINY)) * scale  # that of L K(L)
        moment = fft.ifft2(displaced * kernel) + lens.mean_inverse(
            fft.ifft2(masses * offset_kernel)
        )
        return fft.ifft2(masses * kernel).real.copy(), moment


def _spread_on_grid(
    place: ComplexArray, weights: ComplexArray, rows: int, columns: int
) -> ComplexArray:
    """A periodic grid for each row of weights, which B-splines share among the nearest points."""
    from scipy.interpolate import BSpline

    half = (_SPLINE_DEGREE + 1) // 2
    spline = BSpline.basis_element(np.arange(-half, half + 1))
    taps = np.arange(1 - half, half + 1)
    grids = np.zeros((len(weights), rows * columns), complex)
    for block in blocks(len(place), BATCH // len(taps)):
        x, y = place.real[block, None] * columns, place.imag[block, None] * rows
        column, row = np.floor(x).astype(np.intp) + taps, np.floor(y).astype(np.intp) + taps
        point = (row % rows * columns)[:, :, None] + (column % columns)[:, None]
        shares = spline(y - row)[:, :, None] * spline(x - column)[:, None]
        for grid, weight in zip(grids, weights[:, block], strict=True):
            np.add.at(grid, point.ravel(), (shares * weight[:, None, None]).ravel())
    return grids.reshape(-1, rows, columns)
