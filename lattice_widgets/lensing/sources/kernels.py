"""A source on the pixels of a map, as the factor on the map's Fourier transform.

A small source is drawn first: each pixel gets the light that falls on it. So no weight is negative,
and a caustic does not ring. A large round one has a transform that the pixels already resolve.
"""

import math
from typing import Any

import numpy as np

from ..support.arrays import BATCH, AnyArray, Extent, RealArray, blocks
from ..support.notices import warn
from .finite_source import FiniteSource
from .pixel_image import PixelImage

_SAMPLES = 768  # across a small source, which are gathered into the map's pixels
# A source is unresolved if a shift by one pixel moves more than this share of its light. A Gaussian
# then has a half-light radius below 1.9 pixels, and the pixels add 6% to its variance.
_RESOLVED = 0.25
_SURELY_RESOLVED = 8  # pixels in a half-light radius: twice what a thin disc needs
_ALIGNED = 1e-6  # of a pixel


def round_spectrum(
    source: FiniteSource, lit: Extent, pixel: complex, shape: tuple[int, int]
) -> AnyArray:
    from scipy import fft

    # With an empty pixel on each side.
    half = math.ceil(lit[3] / pixel.imag + 0.5), math.ceil(lit[1] / pixel.real + 0.5)
    if not source.radius:
        return np.ones((1, 1))
    if 2 * min(half) > _SAMPLES / 3 or 4 * half[0] * half[1] > 4 * _SAMPLES**2:
        factor = _transform(source, pixel, shape)
        # A disc seen nearly edge on can be long, and yet narrower than a pixel.
        narrowest = source.half_light_radius * source.axis_ratio
        if narrowest < _SURELY_RESOLVED * max(pixel.real, pixel.imag):
            _warn_if_unresolved(fft.irfft2(factor, shape), wraps=(True, True))
        return factor
    rows, columns = (fft.next_fast_len(2 * each + 1, True) for each in half)
    up, along = (max(_SAMPLES // side - 1, 0) | 1 for side in (rows, columns))
    fine = (rows * up, columns * along)
    sample = complex(pixel.real / along, pixel.imag / up)
    light = fft.irfft2(_transform(source, sample, fine), fine)
    light = np.roll(light, (half[0] * up + up // 2, half[1] * along + along // 2), (0, 1))
    kernel = np.maximum(light.reshape(rows, up, columns, along).sum(axis=(1, 3)), 0)
    kernel = kernel[: 2 * half[0] + 1, : 2 * half[1] + 1]
    _warn_if_unresolved(kernel := kernel / kernel.sum())
    return _spectrum(kernel, (-half[0], -half[1]), shape)


def pixel_spectrum(source: PixelImage, pixel: complex, shape: tuple[int, int]) -> AnyArray:
    corner = source.centre - source.half_size
    rows, columns = source.fluxes.shape
    # The edges of the source's pixels, where those of the map's are at whole numbers.
    y = (corner.imag + source.height * np.arange(rows + 1)) / pixel.imag + 0.5
    x = (corner.real + source.width * np.arange(columns + 1)) / pixel.real + 0.5
    kernel = _overlaps(y, shape[0]) @ source.fluxes @ _overlaps(x, shape[1]).T
    aligned = all(abs(edges - np.rint(edges)).max() < _ALIGNED for edges in (x, y))
    if not aligned:  # or else the result is exact
        _warn_if_unresolved(kernel, wraps=(y[-1] - y[0] > shape[0], x[-1] - x[0] > shape[1]))
    return _spectrum(kernel, (math.floor(y[0]), math.floor(x[0])), shape)


def _overlaps(edges: RealArray, period: int) -> RealArray:
    """The share of each interval in each pixel from the first that is lit, round a period."""
    edges = edges - math.floor(edges[0])
    turns, rest = np.divmod(edges, period)
    pixels = np.arange(min(math.ceil(edges[-1]), period))[:, None]
    return np.diff(turns + np.clip(rest - pixels, 0, 1)) / np.diff(edges)


def _transform(source: FiniteSource, pixel: complex, shape: tuple[int, int]) -> RealArray:
    """That of the source averaged over a pixel, at the frequencies of `rfft2`."""
    from scipy import fft

    along = fft.rfftfreq(shape[1], pixel.real)
    up = fft.fftfreq(shape[0], pixel.imag)[:, None]
    values = np.empty((len(up), len(along)))
    # A round source is the same at opposite frequencies, which halves the work.
    count = len(up) // 2 + 1 if source.axis_ratio == 1 else len(up)
    for rows in blocks(count, max(1, BATCH // len(along))):
        values[rows] = source.fourier_transform(2 * np.pi * (along + 1j * up[rows]))
    values[count:] = values[len(up) - count : 0 : -1]
    values *= np.sinc(along * pixel.real)
    values *= np.sinc(up * pixel.imag)
    return values


def _spectrum(kernel: RealArray, first: tuple[int, int], shape: tuple[int, int]) -> Any:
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


def _warn_if_unresolved(kernel: RealArray, wraps: tuple[bool, bool] = (False, False)) -> None:
    padded = np.pad(kernel, [(0, 0 if each else 1) for each in wraps])
    moved = max(abs(padded - np.roll(padded, 1, axis)).sum() / 2 for axis in (0, 1))
    if moved > _RESOLVED:
        warn(
            "The map's pixels do not resolve this source, so peaks at the caustics come out too "
            "low. Make a map with two pixels or more to its half-light radius (four across a thin "
            "disc's), or use light_curve, which needs no map."
        )
