"""A source on the pixels of a map, as the factor on the map's Fourier transform.

A small source is drawn first: each pixel gets the light that falls on it. So no weight is negative,
and a caustic does not ring. A large round one has a transform that the pixels already resolve.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ..support.arrays import BATCH, AnyArray, ComplexArray, RealArray, blocks

if TYPE_CHECKING:
    from .pixels import LitPixels
    from .round import RoundProfile

_SAMPLES = 768  # across a small source, which are gathered into the map's pixels
_ALIGNED = 1e-6  # of a pixel


def round_spectrum(source: RoundProfile, pixel: complex, shape: tuple[int, int]) -> AnyArray:
    from scipy import fft

    if not source.lit_radius:
        return np.ones((1, 1))
    _, right, _, top = source.lit_extent
    # With an empty pixel on each side.
    half = math.ceil(top / pixel.imag + 0.5), math.ceil(right / pixel.real + 0.5)
    if 2 * min(half) > _SAMPLES / 3 or 4 * half[0] * half[1] > 4 * _SAMPLES**2:
        return _transform(source, pixel, shape)
    rows, columns = (fft.next_fast_len(2 * each + 1, True) for each in half)
    up, along = (max(_SAMPLES // side - 1, 0) | 1 for side in (rows, columns))
    fine = rows * up, columns * along
    light = fft.irfft2(_transform(source, complex(pixel.real / along, pixel.imag / up), fine), fine)
    light = np.roll(light, (half[0] * up + up // 2, half[1] * along + along // 2), (0, 1))
    kernel = np.maximum(light.reshape(rows, up, columns, along).sum(axis=(1, 3)), 0)
    kernel = kernel[: 2 * half[0] + 1, : 2 * half[1] + 1]
    return _spectrum(kernel / kernel.sum(), (-half[0], -half[1]), shape)


def pixel_spectrum(source: LitPixels, pixel: complex, shape: tuple[int, int]) -> AnyArray:
    x, y = _edges(source, pixel)
    kernel = _overlaps(y, shape[0]) @ source.fluxes @ _overlaps(x, shape[1]).T
    return _spectrum(kernel, (math.floor(y[0]), math.floor(x[0])), shape)


def is_aligned(source: LitPixels, pixel: complex) -> bool:
    """Whether each of the source's pixels is a block of the map's, so that nothing is lost."""
    return all(abs(edges - np.rint(edges)).max() < _ALIGNED for edges in _edges(source, pixel))


def _edges(source: LitPixels, pixel: complex) -> tuple[RealArray, RealArray]:
    """Those of the source's pixels in x and y, where those of the map's are at whole numbers."""
    rows, columns = source.fluxes.shape
    x = source.corner.real + source.pixel.real * np.arange(columns + 1)
    y = source.corner.imag + source.pixel.imag * np.arange(rows + 1)
    return x / pixel.real + 0.5, y / pixel.imag + 0.5


def _overlaps(edges: RealArray, period: int) -> RealArray:
    """The share of each interval in each pixel from the first that is lit, round a period."""
    edges = edges - math.floor(edges[0])
    turns, rest = np.divmod(edges, period)
    pixels = np.arange(min(math.ceil(edges[-1]), period))[:, None]
    return np.diff(turns + np.clip(rest - pixels, 0, 1)) / np.diff(edges)


def _transform(source: RoundProfile, pixel: complex, shape: tuple[int, int]) -> RealArray:
    """That of the source averaged over a pixel, at the frequencies of `rfft2`."""
    from scipy import fft

    along = fft.rfftfreq(shape[1], pixel.real)
    up = fft.fftfreq(shape[0], pixel.imag)[:, None]
    values = np.empty((len(up), len(along)))
    # A source seen face on is the same at opposite frequencies, which halves the work.
    count = len(up) // 2 + 1 if source.scale_ellipse.axis_ratio == 1 else len(up)
    for rows in blocks(count, max(1, BATCH // len(along))):
        values[rows] = source.fourier_transform(2 * np.pi * (along + 1j * up[rows]))
    values[count:] = values[len(up) - count : 0 : -1]
    values *= np.sinc(along * pixel.real)
    values *= np.sinc(up * pixel.imag)
    return values


def _spectrum(kernel: RealArray, first: tuple[int, int], shape: tuple[int, int]) -> ComplexArray:
    """For a cross-correlation with weights whose first row and column are these."""
    from scipy import fft

    row, column = (
        (start % period + np.arange(count)) % period
        for start, count, period in zip(first, kernel.shape, shape, strict=True)
    )
    rows = np.zeros((len(row), shape[1]))
    np.add.at(rows.T, column, kernel.T)
    spectrum = np.zeros((shape[0], shape[1] // 2 + 1), complex)
    for index, transform in zip(row, fft.rfft(rows), strict=True):
        spectrum[index] += transform
    return np.conjugate(fft.fft(spectrum, axis=0, overwrite_x=True), out=spectrum)
