"""A map for a source with a size, on the pixels that a user has asked for.

The blurred maps have pixels of their own, which suit the source. Once two agree at a sample of the
user's pixels, the finer is read at all of them. A source that is too small for such maps to hold is
convolved with the user's own pixels instead.
"""

import numpy as np

from ..lenses.lens import Lens
from ..maps import MagnificationMap
from ..maps.convolution import convolve, margins, pixel_bends, pixel_of, rms_error
from ..maps.pixels import MOST_PIXELS, PixelGrid
from ..maps.reading import wrapping_axes
from ..maps.sharp_map import sharp_map
from ..profiles import Profile
from ..support import checks
from ..support.arrays import ComplexArray, Extent
from ..support.jobs import Job, part_of
from .agreement import until_two_agree
from .blurred_map import BlurredMaps
from .request import Plan

_SAMPLE = 20_000  # pixels, which measure the rms error to a few per cent of itself
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_SHARP_RMS = 0.2  # the rms error of a sharp map, over its tolerance: from tests.benchmarks.accuracy


def sample_of_pixels(extent: Extent, shape: tuple[int, int]) -> ComplexArray:
    """The centres of the four corner pixels, and of others that are spread evenly."""
    rows, columns = shape
    steps = np.arange(_SAMPLE)
    row = np.append(steps * rows // _SAMPLE, [0, 0, rows - 1, rows - 1])
    column = np.append((steps * _GOLDEN_RATIO % 1 * columns).astype(int), [0, columns - 1] * 2)
    return PixelGrid.of(extent, shape).centres(np.unique(row * columns + column))


def sampled_map(
    maps: BlurredMaps,
    extent: Extent,
    shape: tuple[int, int],
    sample: ComplexArray,
    tolerance: float,
) -> Job[MagnificationMap]:
    source = maps.targets[0].source
    allowed = np.array([tolerance])
    job = until_two_agree(maps, sample, allowed, np.array([np.inf]), on_average=True)
    _, error, read = yield from part_of(job, 0, 0.9)
    filling = PixelGrid.of(extent, shape).filled(
        lambda z: read(z + source.lit_centre, False)[0, :, 0]
    )
    values = yield from part_of(filling, 0.9, 0.1)
    return MagnificationMap(values, extent, maps.lens, None, (source,), error=error)


def convolved_sharp_map(
    lens: Lens,
    extent: Extent,
    shape: tuple[int, int],
    source: Profile,
    parity: str | None,
    tolerance: float,
) -> Plan[MagnificationMap]:
    """From a sharp map that is wider by the source, so that no border is blank."""
    pixel = pixel_of(extent, shape)
    wraps = wrapping_axes(lens, extent, shape)
    (below, above), (left, right) = (
        (0, 0) if wrapping else margin
        for margin, wrapping in zip(margins(pixel, source), wraps, strict=True)
    )
    rows, columns = shape
    wider_shape = below + rows + above, left + columns + right
    if wider_shape[0] * wider_shape[1] > 2 * MOST_PIXELS:
        raise ValueError("The source spans too many pixels of this map. Use larger pixels.")
    growth = -left * pixel.real, right * pixel.real, -below * pixel.imag, above * pixel.imag
    wider = checks.extent(np.add(extent, growth))
    cost, start = sharp_map(lens, wider, wider_shape, parity, tolerance)

    def job() -> Job[MagnificationMap]:
        values = convolve((yield from start()).values, pixel, wraps, source)
        part = np.s_[below : below + rows, left : left + columns]
        bends = pixel_bends(values, pixel, source)[part]
        error = float(np.hypot(rms_error(bends), _SHARP_RMS * tolerance))
        return MagnificationMap(values[part].copy(), extent, lens, parity, (source,), error=error)

    return Plan(cost, job)
