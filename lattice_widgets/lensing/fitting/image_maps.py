"""One image's magnification for each size of source, from its lens or from a given map."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..lenses.lens import Lens, check_finite_magnification
from ..lenses.scales import source_cell_area
from ..maps import MagnificationMap
from ..maps.convolution import convolve, known_part, pixel_of
from ..maps.fourier_series import FourierSeries, cell_grid
from ..maps.mesh_plan import Need, plan_mesh
from ..maps.polygon_mapping import rasterise_map
from ..maps.reading import MapReader, wrapping_axes
from ..maps.refinement import mapping_cost
from ..profiles import Gaussian, RoundProfile
from ..profiles.round import resized
from ..support.arrays import ComplexArray, RealArray
from ..support.jobs import Job

# Across a source's `_detail`: the fewest pixels that resolve it, which are enough for a Gaussian.
_PIXELS = 2
# With these, a lens's map errs by 0.002 to 0.004 mag for the smallest source, and less for others.
_TOLERANCE = 0.01
_MISPLACEMENT = 0.1  # of the detail, by which the mesh may move light
_DARK = 0.25  # of the mean magnification: a typical valley between the caustics
_COARSENINGS = 1.5 ** np.arange(8)
_GAUSSIAN_SIGMA = 0.85  # in half-light radii
# A given map's pixels may be so much larger than `_pixel_for` asks, which leaves 1.5 in a
# Gaussian's half-light radius. Peaks are then too low, but a season's mean hardly shows that.
_COARSEST_GIVEN = 1.57
_DARKEST = 1e-4  # of the mean magnification, so that an empty pixel has a magnitude


class BlurredMap(NamedTuple):
    """The map for one source. It is known at corner + u × sides[0] + v × sides[1], u, v ≤ 1."""

    read: Callable[[ComplexArray], RealArray]
    mean: float
    corner: complex
    sides: tuple[complex, complex]
    #: Whether it repeats along each side. One that does not lies along its axis.
    wraps: tuple[bool, bool]

    def magnitudes(self, sources: ComplexArray) -> RealArray:
        values = self.read(sources.ravel()).reshape(sources.shape)
        return -2.5 * np.log10(np.maximum(values / self.mean, _DARKEST))

    def holds(self, spans: ComplexArray) -> np.ndarray:
        """Whether there is room for tracks from 0 to each of these."""
        return np.all([room >= 0 for room in self._room(spans)], axis=0)

    def middles(self, spans: ComplexArray, uniform: RealArray) -> ComplexArray:
        """Random places for the middles of such tracks, from two uniform numbers for each."""
        middles = self.corner + sum(self.sides) / 2
        for side, room, share in zip(self.sides, self._room(spans), uniform, strict=True):
            middles = middles + side * room * (share - 0.5)
        return np.asarray(middles)

    def _room(self, spans: ComplexArray) -> list[RealArray]:
        """The share of each side over which a track can be moved."""
        return [
            np.ones(spans.shape) if wraps else 1 - abs(part) / abs(side)
            for side, wraps, part in zip(
                self.sides, self.wraps, (spans.real, spans.imag), strict=True
            )
        ]


def _detail(source: RoundProfile) -> float:
    """The length that a map must resolve."""
    return min(source.smallest_scale, _GAUSSIAN_SIGMA * source.light_radius)


def _pixel_for(source: RoundProfile) -> float:
    """An edge or a cusp needs twice the pixels that a Gaussian does."""
    return _detail(source) / (_PIXELS if isinstance(source, Gaussian) else 2 * _PIXELS)


@dataclass
class LensMaps:
    """From one map of a whole cell, which is just fine enough for the `smallest` source.

    If that takes more pixels or patches than are allowed, smaller sources are blurred as the
    smallest that they do resolve. The map is made by polygon mapping. Counted rays cost as much,
    and their noise would pass for the microlensing of the smallest source.
    """

    lens: Lens
    smallest: RoundProfile
    most_pixels: int
    most_patches: int
    #: Known once the map is prepared.
    resolved_size: float = field(default=0.0, init=False)
    _series: FourierSeries | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        check_finite_magnification(self.lens, "map")

    @property
    def is_prepared(self) -> bool:
        return self._series is not None

    def prepare(self) -> Job[None]:
        if self.is_prepared:
            return
        lens = self.lens
        finest_pixel = math.sqrt(source_cell_area(lens) / self.most_pixels)
        # A source that is larger than the cell still leaves a little of its structure.
        coarsest = abs(lens.source_periods[0]) / 20
        wanted = max(min(_detail(self.smallest), coarsest), _PIXELS * finest_pixel)
        for detail in wanted * _COARSENINGS:
            yield 0.0
            pixel = detail * _pixel_for(self.smallest) / _detail(self.smallest)
            grid = cell_grid(lens, max(pixel, finest_pixel))
            plan = plan_mesh(lens, 0, _TOLERANCE, detail, _DARK * lens.mean_magnification)
            plan = plan.for_blurring(
                grid, [Need(grid.pixel_size, _TOLERANCE, _MISPLACEMENT * detail)]
            )
            yield 0.0
            if mapping_cost(plan, grid) <= self.most_patches:
                self._series = FourierSeries((yield from rasterise_map(plan, grid)), grid)
                self.resolved_size = self.smallest.half_light_radius * (
                    detail / _detail(self.smallest)
                )
                return
        raise ValueError(
            f"A map of these {len(lens.lattice.masses):,} stars, with a mean magnification of "
            f"{lens.mean_magnification:.3g}, takes too much work for a fit."
        )

    def blurred(self, source: RoundProfile) -> BlurredMap:
        assert self._series is not None
        source = resized(source, max(source.half_light_radius, self.resolved_size))
        read = self._series.blurred(source.fourier_transform, _pixel_for(source))
        grid = self._series.grid
        return BlurredMap(read, self.lens.mean_magnification, grid.corner, grid.sides, (True, True))


@dataclass
class GivenMaps:
    """By convolving a map, whose pixels are first merged as far as the source allows."""

    given: MagnificationMap
    smallest: RoundProfile
    is_prepared = True

    @property
    def lens(self) -> Lens | None:
        return self.given.lens

    @property
    def resolved_size(self) -> float:
        coarsest = _COARSEST_GIVEN * _pixel_for(self.smallest)
        return self.smallest.half_light_radius * self._pixel_size / coarsest

    @property
    def _pixel_size(self) -> float:
        pixel = pixel_of(self.given.extent, self.given.values.shape)
        return max(pixel.real, pixel.imag)

    def prepare(self) -> Job[None]:
        yield 1.0

    def blurred(self, source: RoundProfile) -> BlurredMap | None:
        """None if the source nowhere fits within the map's border."""
        values = self.given.values
        extent = self.given.extent
        wraps = wrapping_axes(self.lens, extent, values.shape)
        # Nothing undoes the blur of these pixels, so they must be finer than a lens's.
        most = int(_pixel_for(source) / 2 / self._pixel_size)
        up, along = (_merging(n, most, each) for n, each in zip(values.shape, wraps, strict=True))
        pixel = pixel_of(extent, values.shape)
        pixel = complex(pixel.real * along, pixel.imag * up)
        values = _merged(values, up, along)
        if (known := known_part(values.shape, pixel, wraps, source)) is None:
            return None
        values = convolve(values, pixel, wraps, source)[known]
        if not (values > 0).any():
            return None
        corner = complex(
            extent[0] + known[1].start * pixel.real, extent[2] + known[0].start * pixel.imag
        )
        height, width = len(values) * pixel.imag, values.shape[1] * pixel.real
        extent = corner.real, corner.real + width, corner.imag, corner.imag + height
        read = MapReader(values, extent, wraps).read
        mean = float(np.nanmean(values))
        return BlurredMap(read, mean, corner, (complex(width), 1j * height), (wraps[1], wraps[0]))


ImageMaps = LensMaps | GivenMaps


def _merging(pixels: int, most: int, wraps: bool) -> int:
    """How many pixels become one. A map that wraps must keep its whole length."""
    most = max(1, min(most, pixels // 16))
    return next(count for count in range(most, 0, -1) if not (wraps and pixels % count))


def _merged(values: RealArray, up: int, along: int) -> RealArray:
    if up == along == 1:
        return values
    rows, columns = len(values) // up, values.shape[1] // along
    strips = values[: rows * up].reshape(rows, up, -1).mean(axis=1, dtype=float)
    return strips[:, : columns * along].reshape(rows, columns, along).mean(axis=2)
