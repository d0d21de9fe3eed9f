"""A finished map, convolved with a source by FFT, and the error that its pixels leave."""

import math

import numpy as np

from ..profiles import PixelSource, Profile, RoundProfile
from ..profiles.base import UNLIT_SHARE
from ..profiles.kernels import is_aligned
from ..support.arrays import BATCH, Extent, RealArray, blocks
from ..support.notices import warn

_ROUNDING = 1e-6  # of a pixel
# Below this share of the mean, a value is what rounding and the kernel's ringing leave of 0.
_DARK = 1e-6
# The pixels across the half-light radius, below which they add over 6% to a Gaussian's variance.
_LEAST_PIXELS = 1.9
# The worst error and the rms error, over the worst and the rms of `pixel_bends`. They are fitted to
# maps with pixels five times as fine, for minima and saddles.
_WORST_ERROR = 0.18
_WORST_ERROR_OF_A_CUSP = 0.4
_RMS_ERROR = 0.3
# The worst errors of which a user is warned. A cusp has its worst at the very peaks. Any other
# source has them on the flanks, where they only shift the curve by a fraction of a pixel.
_NOTABLE = 0.1
_NOTABLE_FOR_A_CUSP = 0.02


def pixel_of(extent: Extent, shape: tuple[int, ...]) -> complex:
    """The width of a pixel + i × its height."""
    xmin, xmax, ymin, ymax = extent
    return complex((xmax - xmin) / shape[1], (ymax - ymin) / shape[0])


def convolve(
    values: RealArray, pixel: complex, wraps: tuple[bool, bool], source: Profile
) -> RealArray:
    """The values for the source, with NaN where it would reach over a border or onto a NaN."""
    from scipy import fft

    rows, columns = values.shape
    known = known_part(values.shape, pixel, wraps, source)
    if known is None:
        return np.full(values.shape, np.nan)
    # What comes round from the far side is blanked, so padding only serves to speed the FFT.
    shape = (
        rows if wraps[0] else fft.next_fast_len(rows),
        columns if wraps[1] else fft.next_fast_len(columns, True),
    )
    factor = source.spectrum(pixel, shape)

    def by_fft(pixels: RealArray) -> RealArray:
        transform = fft.rfft2(np.asarray(pixels, float), shape)
        transform *= factor
        return fft.irfft2(transform, shape, overwrite_x=True)[:rows, :columns]

    blank = ~np.isfinite(values)
    filled = np.where(blank, 0, values) if blank.any() else values
    result = keep_dark(by_fft(filled), filled)
    if blank.any():
        result[abs(by_fft(blank.astype(float))) > UNLIT_SHARE] = np.nan
    result[: known[0].start] = result[known[0].stop :] = np.nan
    result[:, : known[1].start] = result[:, known[1].stop :] = np.nan
    return np.ascontiguousarray(result)


def keep_dark(blurred: RealArray, sharp: RealArray) -> RealArray:
    """The blurred map, in which the FFT has lit nothing that no light reaches."""
    darkest = sharp.min()
    if darkest >= 0:  # or else the user has subtracted something
        blurred[blurred < darkest + _DARK * sharp.mean() * (darkest == 0)] = darkest
    return blurred


def known_part(
    shape: tuple[int, ...], pixel: complex, wraps: tuple[bool, bool], source: Profile
) -> tuple[slice, slice] | None:
    """The rows and columns at whose centres the source lies wholly in the map, if there are any."""
    known = [
        slice(0, count) if wrapping else slice(before, count - after)
        for count, wrapping, (before, after) in zip(
            shape, wraps, margins(pixel, source), strict=True
        )
    ]
    return None if any(part.start >= part.stop for part in known) else (known[0], known[1])


def margins(pixel: complex, source: Profile) -> list[tuple[int, int]]:
    """The rows below and above a pixel that a source there covers, and the columns beside it."""
    left, right, bottom, top = source.lit_extent

    def pixels(length: float) -> int:
        return max(0, math.ceil(length - 0.5 - _ROUNDING))

    return [
        (pixels(-bottom / pixel.imag), pixels(top / pixel.imag)),
        (pixels(-left / pixel.real), pixels(right / pixel.real)),
    ]


def pixel_bends(convolved: RealArray, pixel: complex, source: Profile) -> RealArray:
    """The second difference at each pixel of a convolved map, over its value or the mean.

    Whatever light of the source the pixels do not resolve passes the caustics on to the convolved
    map, as bends from one pixel to the next. The error there is a share of that bend.
    """
    bends = np.zeros(convolved.shape)
    if not source.lit_radius or _is_exact(pixel, source) or min(convolved.shape) < 3:
        return bends
    mean = np.nanmean(convolved) if np.isfinite(convolved).any() else 0
    for block in blocks(len(convolved) - 2, max(1, BATCH // convolved.shape[1])):
        part = convolved[block.start : block.stop + 2]
        middle = part[1:-1, 1:-1]
        bend = part[:-2, 1:-1] + part[2:, 1:-1] + part[1:-1, :-2] + part[1:-1, 2:] - 4 * middle
        with np.errstate(invalid="ignore", divide="ignore"):
            share = abs(bend) / np.maximum(middle, mean)
        bends[block.start + 1 : block.stop + 1, 1:-1] = np.where(np.isfinite(share), share, 0)
    return bends


def rms_error(bends: RealArray) -> float:
    return _RMS_ERROR * math.sqrt(np.einsum("ij,ij", bends, bends) / bends.size)


def warn_of_coarse_pixels(worst_bend: float, pixel: complex, source: Profile) -> None:
    narrowest = source.light_radius
    has_cusp = False
    if isinstance(source, RoundProfile):
        narrowest *= math.sqrt(source.scale_ellipse.axis_ratio)
        has_cusp = source.radial_tables.has_cusp
    error = worst_bend * (_WORST_ERROR_OF_A_CUSP if has_cusp else _WORST_ERROR)
    too_narrow = 0 < narrowest < _LEAST_PIXELS * max(pixel.real, pixel.imag)
    too_narrow &= not _is_exact(pixel, source)
    if too_narrow or error > (_NOTABLE_FOR_A_CUSP if has_cusp else _NOTABLE):
        amount = "" if too_narrow else f", by up to about {error:.0%}"
        warn(
            "The map's pixels do not resolve this source, so peaks at the caustics come out too "
            f"low{amount}. Make a map with smaller pixels, or give the lens itself to light_curve."
        )


def _is_exact(pixel: complex, source: Profile) -> bool:
    return isinstance(source, PixelSource) and is_aligned(source.lit_pixels, pixel)
