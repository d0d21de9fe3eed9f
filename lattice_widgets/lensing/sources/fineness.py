"""How fine a blurred map must be, for some sources and their tolerances."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..lenses.lens import Lens
from ..maps.counted_rays import ray_spacing
from ..support.arrays import ComplexArray
from .request import Target

# Fitted, and checked by tests.benchmarks.accuracy. At a tolerance of 10⁻³ the second map has so
# many pixels along the source's smallest scale, and they go as this power of the tolerance. A sharp
# edge needs more, since a caustic may lie along it.
_SMOOTH_PIXELS = (10, -0.45)
_SHARP_PIXELS = (50, -0.75)
_FEWEST_PIXELS = 3
_MISPLACEMENT = 4  # smallest scales by which its mesh may move light, for a tolerance of 1
_RAY_NOISE = 0.12  # of the tolerance
_FINER_RAYS = 10  # a margin: a ray may err by the tolerance over this, in smallest scales
# Two maps can agree by chance at one place, so they are also compared on rings round it: one in
# smallest scales of the source, and two in pixels, for a caustic on its edge.
_RING = np.exp(2j * np.pi * np.arange(5) / 5)
_WIDE_PROBES = np.append(0, 0.3 * _RING)
_CLOSE_PROBES = np.append(_RING, -2 * _RING)


class Fineness(NamedTuple):
    """What a map needs to meet its targets. In all but the margin, less is finer."""

    pixel: float
    tolerance: float  # for the background of faint images
    misplacement: float  # how far the mesh may move light
    ray_spacing: float
    smallest_scale: float
    margin: float  # round the positions

    @classmethod
    def of(cls, lens: Lens, targets: Sequence[Target]) -> Fineness:
        needs = []
        for source, tolerance in targets:
            scale = source.smallest_scale
            count, power = _SHARP_PIXELS if source.has_sharp_edge else _SMOOTH_PIXELS
            pixel = scale / max(_FEWEST_PIXELS, count * (tolerance / 1e-3) ** power)
            spacing = ray_spacing(lens, scale, _RAY_NOISE * tolerance)
            margin = source.lit_radius + scale * abs(_WIDE_PROBES).max()
            misplacement = _MISPLACEMENT * scale * tolerance
            needs.append((pixel, tolerance, misplacement, spacing, scale, margin))
        *finest, _ = np.min(needs, axis=0).tolist()
        return cls._make([*finest, max(need[-1] for need in needs)])

    @property
    def probes(self) -> ComplexArray:
        """Offsets from a position at which two maps are compared. The first is 0."""
        return np.append(self.smallest_scale * _WIDE_PROBES, self.pixel * _CLOSE_PROBES)

    @property
    def ray_error(self) -> float:
        """How far a counted ray may land from its place."""
        return self.misplacement / _MISPLACEMENT / _FINER_RAYS
