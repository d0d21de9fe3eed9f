"""A source that is given as pixels, each of even brightness, as the algorithms take it."""

import math
from functools import cached_property

import numpy as np

from ..lenses.lens import Lens, TooManyImages, geometry_of
from ..maps.pixels import PixelGrid
from ..maps.plan import plan_map
from ..maps.polygon_mapping import rasterise_map
from ..maps.refinement import count_patches
from ..support.arrays import ComplexArray, Extent, RealArray
from ..support.jobs import Job, part_of

_SHARP_STEP = 0.1  # of the peak, between neighbours: a judgement
# The transform is interpolated by splines of this degree from an FFT that is padded so many times,
# or only twice for a large array. It errs by (2 × padding − 1)⁻⁶ of the light in the corners.
_DEGREE = 5
_PADDING = 4
_LARGE = 1024**2
# Judgements. The first mesh has this many times the tolerance, and each next one a third. Two must
# agree within a share of it.
_FIRST_DETAIL = 20
_COARSEST_DETAIL = 0.2
_AGREEMENT = 0.5
_MOST_MESHES = 8


class PixelImage:
    """The lit part of an array, with a flux of 1. Offsets are from that part's `centre`."""

    def __init__(self, values: RealArray, extent: Extent) -> None:
        xmin, xmax, ymin, ymax = extent
        self.width, self.height = (xmax - xmin) / values.shape[1], (ymax - ymin) / values.shape[0]
        columns, rows = (np.flatnonzero(values.any(axis=axis)) for axis in (0, 1))
        lit = values[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] / values.max()
        self.fluxes = lit / lit.sum()
        self.half_size = complex(self.width * lit.shape[1], self.height * lit.shape[0]) / 2
        corner = complex(xmin + columns[0] * self.width, ymin + rows[0] * self.height)
        #: From the source's position.
        self.centre = corner + self.half_size
        self.outer_radius = abs(self.half_size)
        self.peak = float(self.fluxes.max()) / (self.width * self.height)
        # σ for a Gaussian, and half the radius for a disc.
        self.finest = math.sqrt(self.width * self.height / (4 * np.pi * np.sum(self.fluxes**2)))
        steps = (abs(np.diff(lit, axis=axis, prepend=0, append=0)).max() for axis in (0, 1))
        self.is_sharp = bool(max(steps) > _SHARP_STEP)

    @cached_property
    def half_light_radius(self) -> float:
        """That of a disc with the area of the brightest pixels that hold half the light."""
        count = np.searchsorted(np.cumsum(np.sort(self.fluxes, axis=None)[::-1]), 0.5) + 0.5
        return math.sqrt(count * self.width * self.height / np.pi)

    def brightness(self, offsets: ComplexArray) -> RealArray:
        """Over the peak. The ray through a star, whose offset is infinite or NaN, is dark."""
        half = self.half_size
        rows, columns = self.fluxes.shape
        inside = (abs(offsets.real) < half.real) & (abs(offsets.imag) < half.imag)
        place = offsets[inside] + half
        values = np.zeros(offsets.shape)
        row = np.minimum((place.imag / self.height).astype(int), rows - 1)
        column = np.minimum((place.real / self.width).astype(int), columns - 1)
        values[inside] = self.fluxes[row, column] / (self.peak * self.width * self.height)
        return values

    def fourier_transform(self, waves: ComplexArray) -> ComplexArray:
        from scipy.ndimage import map_coordinates

        table = self._spline_coefficients
        rows, columns = self.fluxes.shape
        along, up = waves.real * self.width / (2 * np.pi), waves.imag * self.height / (2 * np.pi)
        where = up % 1 * table.shape[0], along % 1 * table.shape[1]
        sums = map_coordinates(table, where, order=_DEGREE, mode="grid-wrap", prefilter=False)
        # The table is about the middle pixel, which is half a pixel off centre in an even count.
        shift = np.exp(1j * np.pi * (along * (1 - columns % 2) + up * (1 - rows % 2)))
        return sums * shift * np.sinc(along) * np.sinc(up)

    @cached_property
    def _spline_coefficients(self) -> ComplexArray:
        from scipy import fft

        padding = _PADDING if self.fluxes.size <= _LARGE else 2
        padded = np.zeros([fft.next_fast_len(padding * side + 16) for side in self.fluxes.shape])
        row, column = (np.arange(side) - side // 2 for side in self.fluxes.shape)
        splines = np.outer(np.sinc(row / padded.shape[0]), np.sinc(column / padded.shape[1]))
        padded[np.ix_(row, column)] = self.fluxes / splines ** (_DEGREE + 1)
        return fft.ifft2(padded, norm="forward")


def pixel_by_pixel(
    lens: Lens, positions: ComplexArray, source: PixelImage, tolerance: float
) -> Job[RealArray]:
    """Each magnification from a map on the source's own pixels, so that only the mesh can err."""
    plan = plan_map(lens, 0, tolerance, source.finest)
    totals = np.empty(len(positions))
    pixel = complex(source.width), 1j * source.height
    for index, home in enumerate(geometry_of(lens).reduce_sources(positions)[0].tolist()):
        grid = PixelGrid(home - source.half_size, pixel, *source.fluxes.shape)
        earlier = np.inf
        for level in range(_MOST_MESHES + 1):
            detail = min(_FIRST_DETAIL * tolerance, _COARSEST_DETAIL) / 3**level
            finer = plan._replace(tolerance=detail, smoothed=True)
            if level == _MOST_MESHES or count_patches(finer, grid) > plan.most_patches:
                raise TooManyImages(
                    f"This PixelSource takes too fine a mesh for tolerance={tolerance:g}. Use a "
                    "larger tolerance, or fewer pixels."
                )
            values = yield from part_of(rasterise_map(finer, grid), index / len(positions), 0)
            totals[index] = total = np.sum(values * source.fluxes)
            if abs(total - earlier) <= _AGREEMENT * tolerance * total:
                break
            earlier = total
    return totals
