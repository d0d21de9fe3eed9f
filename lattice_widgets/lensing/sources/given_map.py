"""The magnification of a source, read from a map that the user already has.

Only the part of the map round the positions is convolved. So a supernova, which has another size
at each position, takes many small FFTs, and not many of the whole map.
"""

import numpy as np

from ..maps import MagnificationMap
from ..maps.convolution import (
    convolve,
    margins,
    pixel_bends,
    pixel_of,
    warn_of_coarse_pixels,
)
from ..maps.reading import MapReader, warn_of_blanks, wrapping_axes
from ..profiles import Profile
from ..profiles.names import with_size
from ..support.arrays import ComplexArray, IndexArray, RealArray, alike
from ..support.jobs import Job

_SPARE_PIXELS = 3  # round a part, for interpolating and for the bends


def convolved_light_curve(
    given: MagnificationMap, positions: ComplexArray, source: Profile, sizes: RealArray
) -> Job[RealArray]:
    """The magnifications, with NaN where the source reaches over the map's border."""
    if given.profiles and sizes.any():
        raise ValueError("The map is convolved already. Leave profile out, or pass the first map.")
    pixel = pixel_of(given.extent, given.values.shape)
    wraps = wrapping_axes(given.lens, given.extent, given.values.shape)
    totals = MapReader(given.values, given.extent, wraps).read(positions)
    groups = [group for group in alike(sizes) if sizes[group[0]]]
    worst_bend = 0.0
    for number, group in enumerate(groups):
        yield number / len(groups)
        sized = with_size(source, sizes[group[0]])
        totals[group], bends = _read_convolved(given, pixel, wraps, positions[group], sized)
        worst_bend = np.nanmax(bends, initial=worst_bend)
    if groups:
        smallest = with_size(source, sizes[groups[0][0]])
        warn_of_coarse_pixels(worst_bend, pixel, smallest)
    warn_of_blanks(totals)
    return totals


def _read_convolved(
    given: MagnificationMap,
    pixel: complex,
    wraps: tuple[bool, bool],
    positions: ComplexArray,
    source: Profile,
) -> tuple[RealArray, RealArray]:
    """The magnifications for one size, and the `pixel_bends` about them."""
    corner = complex(given.extent[0], given.extent[2])
    places = (positions - corner).imag / pixel.imag, (positions - corner).real / pixel.real
    rows, columns = map(_pixels_round, places, margins(pixel, source), given.values.shape, wraps)
    part = given.values[np.ix_(rows % given.values.shape[0], columns % given.values.shape[1])]
    part_wraps = (
        wraps[0] and len(rows) == given.values.shape[0],
        wraps[1] and len(columns) == given.values.shape[1],
    )

    convolved = convolve(part, pixel, part_wraps, source)
    left, right = corner.real + pixel.real * np.array([columns[0], columns[-1] + 1])
    bottom, top = corner.imag + pixel.imag * np.array([rows[0], rows[-1] + 1])
    values, bends = (
        MapReader(pixels, (left, right, bottom, top), part_wraps).read(positions)
        for pixels in (convolved, _spread(pixel_bends(convolved, pixel, source)))
    )
    return values, bends


def _pixels_round(
    places: RealArray, margin: tuple[int, int], count: int, wraps: bool
) -> IndexArray:
    """The rows or the columns that the source needs, which may run round a map that wraps."""
    first = int(np.floor(places.min())) - margin[0] - _SPARE_PIXELS
    stop = int(np.ceil(places.max())) + margin[1] + _SPARE_PIXELS
    if not wraps:
        return np.arange(max(first, 0), min(stop, count))
    return np.arange(first, stop) if stop - first < count else np.arange(count)


def _spread(bends: RealArray) -> RealArray:
    """A peak may lie anywhere between the pixel that shows it and the next."""
    from scipy.ndimage import maximum_filter

    return maximum_filter(bends, 3)
