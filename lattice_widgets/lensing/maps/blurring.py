"""A finished map, convolved with a source by FFT."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ..lenses.lens import Lens
from ..lenses.repeats import warn_of_small_cell
from ..support.arrays import ComplexArray, Extent, RealArray

_NEGLIGIBLE = 1e-4  # share of a source's light, which may fall where the map is unknown
_ROUNDING = 1e-6  # of a pixel


class Blurring(ABC):
    """What a map needs to know of a source. `sources` has the kinds that there are."""

    @property
    @abstractmethod
    def lit_extent(self) -> Extent:
        """The rectangle about the source's position that holds all but 10⁻⁴ of its light."""

    @property
    @abstractmethod
    def light_radius(self) -> float:
        """The half-light radius, or for any shape that of a disc with the same area."""

    @abstractmethod
    def spectrum(self, pixel: complex, shape: tuple[int, int]) -> ComplexArray | RealArray:
        """The factor by which convolving with the source multiplies a map's Fourier transform.

        Parameters
        ----------
        pixel : complex
            The width of a pixel + i × its height, in Einstein radii.
        shape : (int, int)
            The map's pixels (ny, nx).

        Returns
        -------
        ndarray
            It broadcasts with the map's ``scipy.fft.rfft2``.
        """


def blurred(
    values: RealArray, extent: Extent, wraps: tuple[bool, bool], source: Blurring, lens: Lens | None
) -> RealArray:
    """The values for the source, with NaN where it would reach over a border or onto a NaN."""
    from scipy import fft

    xmin, xmax, ymin, ymax = extent
    rows, columns = values.shape
    pixel = complex((xmax - xmin) / columns, (ymax - ymin) / rows)
    lit = source.lit_extent
    known = (
        _within(rows, lit[2] / pixel.imag, lit[3] / pixel.imag, wraps[0]),
        _within(columns, lit[0] / pixel.real, lit[1] / pixel.real, wraps[1]),
    )
    if any(part.start >= part.stop for part in known):
        raise ValueError(
            f"The source is {lit[1] - lit[0]:.3g} × {lit[3] - lit[2]:.3g} Einstein radii, and "
            f"nowhere fits in this map of {xmax - xmin:.3g} × {ymax - ymin:.3g}. Make a wider map, "
            "or one of a whole cell, as magnification_map does if it is given no extent."
        )
    if lens is not None:
        warn_of_small_cell(lens, np.zeros(1, complex), source.light_radius)
    # What comes round from the far side is blanked, so padding only serves to speed the FFT.
    shape = (
        rows if wraps[0] else fft.next_fast_len(rows),
        columns if wraps[1] else fft.next_fast_len(columns, True),
    )
    factor = source.spectrum(pixel, shape)

    def convolve(pixels: RealArray) -> RealArray:
        transform = fft.rfft2(np.asarray(pixels, float), shape)
        transform *= factor
        return fft.irfft2(transform, shape, overwrite_x=True)[:rows, :columns]

    blank = ~np.isfinite(values)
    if blank.any():
        result = convolve(np.where(blank, 0, values))
        result[abs(convolve(blank.astype(float))) > _NEGLIGIBLE] = np.nan
    else:
        result = convolve(values)
    if not (values < 0).any():
        np.maximum(result, 0, out=result)  # A dark pixel may round to below 0.
    result[: known[0].start] = result[known[0].stop :] = np.nan
    result[:, : known[1].start] = result[:, known[1].stop :] = np.nan
    return np.ascontiguousarray(result)


def _within(count: int, low: float, high: float, wraps: bool) -> slice:
    """The pixels at whose centres a source that spans `low` to `high` pixels lies in the map."""
    if wraps:
        return slice(0, count)
    before, after = (max(0, math.ceil(reach - 0.5 - _ROUNDING)) for reach in (-low, high))
    return slice(before, count - after)
