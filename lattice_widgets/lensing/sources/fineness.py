"""How fine a blurred map must be, for some sources and their tolerances."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..lenses.lens import Lens
from ..maps.counted_rays import ray_spacing
from ..maps.mesh_plan import Need
from ..profiles import Gaussian
from ..support.arrays import ComplexArray
from .request import Target

# Fitted, and checked by tests.benchmarks.accuracy. At a tolerance of 10⁻³ the second map has so
# many pixels along the source's smallest scale, and they go as this power of the tolerance. A sharp
# edge needs more, since a caustic may lie along it.
_SMOOTH_PIXELS = (10, -0.45)
_SHARP_PIXELS = (50, -0.75)
_FEWEST_PIXELS = 3
_MISPLACEMENT = 4  # smallest scales by which its mesh may move light, for a tolerance of 1
# Light that lands further than this many σ from a Gaussian's centre matters only to wider ones.
# It may be moved in proportion to that distance: a judgement, which the same benchmark tries.
_GAUSSIAN_CORE = 2
_RAY_NOISE = 0.12  # of the tolerance
_FINER_RAYS = 10  # a margin: a ray may err by the tolerance over this, in smallest scales
# Two maps can agree by chance at one place, so they are also compared on rings round it: one in
# smallest scales of the source, and two in pixels, for a caustic on its edge.
_RING = np.exp(2j * np.pi * np.arange(5) / 5)
_WIDE_PROBES = np.append(0, 0.3 * _RING)
_CLOSE_PROBES = np.append(_RING, -2 * _RING)


class Fineness(NamedTuple):
    """What a map needs to meet its targets."""

    pixel: float
    ray_spacing: float
    margin: float  # round the positions
    needs: Sequence[Need]  # of a mesh, for each target

    @classmethod
    def of(cls, lens: Lens, targets: Sequence[Target]) -> Fineness:
        pixel = spacing = math.inf
        margin = 0.0
        needs = []
        for source, tolerance in targets:
            scale = source.smallest_scale
            count, power = _SHARP_PIXELS if source.has_sharp_edge else _SMOOTH_PIXELS
            pixel = min(pixel, scale / max(_FEWEST_PIXELS, count * (tolerance / 1e-3) ** power))
            spacing = min(spacing, ray_spacing(lens, scale, _RAY_NOISE * tolerance))
            margin = max(margin, source.lit_radius + scale * abs(_WIDE_PROBES).max())
            core = source.lit_radius
            if isinstance(source, Gaussian):
                core = _GAUSSIAN_CORE * source.scale_ellipse.radius
            needs.append(Need(scale, tolerance, _MISPLACEMENT * scale * tolerance, core))
        return cls(pixel, spacing, margin, needs)

    @property
    def smallest_scale(self) -> float:
        return min(need.scale for need in self.needs)

    @property
    def probes(self) -> ComplexArray:
        """Offsets from a position at which two maps are compared. The first is 0."""
        return np.append(self.smallest_scale * _WIDE_PROBES, self.pixel * _CLOSE_PROBES)

    @property
    def ray_error(self) -> float:
        """How far a counted ray may land from its place."""
        return min(need.scale * need.tolerance for need in self.needs) / _FINER_RAYS

    def mesh_too_coarse(self, other: Fineness) -> float:
        """By what factor a mesh of this fineness is, for another's one target."""
        (need,) = other.needs

        def error_ratio(own: Need) -> float:
            misplacement = own.misplacement * max(need.core / own.core, 1)
            return max(misplacement / need.misplacement, own.tolerance / need.tolerance)

        return math.sqrt(min(map(error_ratio, self.needs)))
