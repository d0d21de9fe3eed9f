"""A source that is given as pixels, each of even brightness."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..support import checks, quantities
from ..support.arrays import ComplexArray, Extent, RealArray, frozen
from ..support.memory import check_memory
from . import kernels
from .base import LARGEST_RADIUS, Profile, check_in_einstein_radii, checked_grid

MOST_SOURCE_PIXELS = 4096**2
_SHARP_STEP = 0.1  # of the peak, between neighbours: a judgement
# The transform is interpolated by splines from an FFT that is padded fourfold, or only twofold for
# a large array. It errs by (2 × padding − 1)⁻⁶ of the light in the corners.
_SPLINE_DEGREE = 5
_LARGE_ARRAY = 1024**2


class LitPixels(NamedTuple):
    """The smallest block of a source's pixels that holds all its light."""

    fluxes: RealArray  # which add up to 1
    corner: complex  # the lower left one, from the source's position
    pixel: complex  # the width of one + i × its height

    @property
    def diagonal(self) -> complex:
        rows, columns = self.fluxes.shape
        return complex(columns * self.pixel.real, rows * self.pixel.imag)

    @property
    def pixel_area(self) -> float:
        return self.pixel.real * self.pixel.imag

    def flux_at(self, offsets: ComplexArray) -> RealArray:
        """That of the pixel at each offset. The ray through a star, which is lost, finds none."""
        rows, columns = self.fluxes.shape
        x = (offsets.real - self.corner.real) / self.pixel.real
        y = (offsets.imag - self.corner.imag) / self.pixel.imag
        inside = (x > 0) & (x < columns) & (y > 0) & (y < rows)
        values = np.zeros(offsets.shape)
        values[inside] = self.fluxes[y[inside].astype(int), x[inside].astype(int)]
        return values


@dataclass(frozen=True, eq=False, repr=False)
class PixelSource(Profile):
    """Any picture of a source. Each pixel shines evenly, and their sum need not be 1.

    Parameters
    ----------
    values : array_like of float, shape (ny, nx)
        The brightness, 0 or more, in up to 4096² pixels. Row 0 is at the lowest y. It may be a
        boolean mask, or a quantity in any unit of brightness or in magnitudes.
    extent : (float, float, float, float)
        The outer edges (xmin, xmax, ymin, ymax), from the source's position.

    Examples
    --------
    >>> from lattice_widgets.profiles import PixelSource
    >>> PixelSource([[0, 1], [2, 1]], (-0.1, 0.1, -0.1, 0.1))
    <PixelSource: 2 × 2, extent (-0.1, 0.1, -0.1, 0.1)>
    """

    values: Any
    extent: Any

    _size_name = "extent"

    def __post_init__(self) -> None:
        values = quantities.brightness("values", self.values, MOST_SOURCE_PIXELS)
        if values.ndim != 2 or not values.size:
            raise ValueError(f"values must be rows and columns, not of shape {values.shape}.")
        if checks.all_finite("values", values).min() < 0:
            raise ValueError(
                f"values must be 0 or more, not {values.min():g}. To drop the noise of an observed "
                "image, use values.clip(0)."
            )
        if not values.any():
            raise ValueError("values are all 0, so the source has no light.")
        edges, unit = quantities.lengths("extent", checks.few("extent", self.extent, "four edges"))
        extent = checks.extent(edges)
        checks.all_between("extent", abs(edges), 0, np.inf if unit else LARGEST_RADIUS)
        vars(self).update(values=frozen(values.copy()), extent=extent << unit if unit else extent)

    @cached_property
    def lit_pixels(self) -> LitPixels:
        """The pixels without their dark border, as shares of the flux."""
        check_in_einstein_radii(self)
        xmin, xmax, ymin, ymax = self.extent
        width = (xmax - xmin) / self.values.shape[1]
        height = (ymax - ymin) / self.values.shape[0]
        columns, rows = (np.flatnonzero(self.values.any(axis=axis)) for axis in (0, 1))
        lit = self.values[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] / self.values.max()
        corner = complex(xmin + columns[0] * width, ymin + rows[0] * height)
        return LitPixels(lit / lit.sum(), corner, complex(width, height))

    @property
    def lit_extent(self) -> Extent:
        low = self.lit_pixels.corner
        high = low + self.lit_pixels.diagonal
        return low.real, high.real, low.imag, high.imag

    @property
    def lit_radius(self) -> float:
        return abs(self.lit_pixels.diagonal) / 2

    @cached_property
    def light_radius(self) -> float:
        """That of a disc with the area of the brightest pixels that hold half the light."""
        brightest_first = np.sort(self.lit_pixels.fluxes, axis=None)[::-1]
        count = np.searchsorted(np.cumsum(brightest_first), 0.5) + 0.5
        return math.sqrt(count * self.lit_pixels.pixel_area / np.pi)

    @cached_property
    def smallest_scale(self) -> float:
        """The σ of the Gaussian with the same mean squared brightness."""
        lit = self.lit_pixels
        return math.sqrt(lit.pixel_area / (4 * np.pi * np.sum(lit.fluxes**2)))

    @cached_property
    def has_sharp_edge(self) -> bool:
        """Whether any two neighbours differ by over a tenth of the peak."""
        fluxes = self.lit_pixels.fluxes
        steps = (abs(np.diff(fluxes, axis=axis, prepend=0, append=0)).max() for axis in (0, 1))
        return bool(max(steps) > _SHARP_STEP * fluxes.max())

    @cached_property
    def peak_brightness(self) -> float:
        """That of the brightest pixel, for a flux of 1."""
        return float(self.lit_pixels.fluxes.max()) / self.lit_pixels.pixel_area

    def fourier_transform(self, waves: ComplexArray) -> ComplexArray:
        from scipy.ndimage import map_coordinates

        waves = checks.complex_array("waves", waves)
        table = self._spline_coefficients
        rows, columns = self.lit_pixels.fluxes.shape
        along = waves.real * self.lit_pixels.pixel.real / (2 * np.pi)
        up = waves.imag * self.lit_pixels.pixel.imag / (2 * np.pi)
        where = np.ravel(up % 1 * table.shape[0]), np.ravel(along % 1 * table.shape[1])
        sums = map_coordinates(
            table, where, order=_SPLINE_DEGREE, mode="grid-wrap", prefilter=False
        ).reshape(waves.shape)
        # The table is about the middle pixel, which is half a pixel off centre in an even count.
        shift = np.exp(1j * np.pi * (along * (1 - columns % 2) + up * (1 - rows % 2)))
        return sums * shift * np.sinc(along) * np.sinc(up)

    def spectrum(self, pixel: complex, shape: tuple[int, int]) -> ComplexArray | RealArray:
        return kernels.pixel_spectrum(self.lit_pixels, *checked_grid(pixel, shape))

    @cached_property
    def _spline_coefficients(self) -> ComplexArray:
        from scipy import fft

        fluxes = self.lit_pixels.fluxes
        padding = 4 if fluxes.size <= _LARGE_ARRAY else 2
        sides = [fft.next_fast_len(padding * side + 16) for side in fluxes.shape]
        size = math.prod(sides) * 24  # bytes, for the real array and its complex transform
        check_memory("The Fourier transform of this PixelSource", size, "Use fewer pixels")
        padded = np.zeros(sides)
        row, column = (np.arange(side) - side // 2 for side in fluxes.shape)
        splines = np.outer(np.sinc(row / padded.shape[0]), np.sinc(column / padded.shape[1]))
        padded[np.ix_(row, column)] = fluxes / splines ** (_SPLINE_DEGREE + 1)
        return fft.ifft2(padded, norm="forward")

    def __repr__(self) -> str:
        return "<PixelSource: {} × {}, extent {}>".format(*self.values.shape, self.extent)
