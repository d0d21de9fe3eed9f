"""Which of a thin disc's Gaussians share one map, and how fine and how wide that is made.

The cheapest map serves just the Gaussians in hand. A page soon asks for another size or colour,
whose Gaussians fall between these. So its maps are each made for a fixed band of widths.
"""

import math
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from ..lenses.lens import Lens
from ..lenses.scales import source_cell_area, source_spacing
from ..profiles import Gaussian
from ..profiles.gaussian import HALF_LIGHT_SIGMAS
from .fineness import Fineness
from .request import Target

# All are judgements for speed, made on a track of 16 Einstein radii among 2,000 stars.
_WIDTHS_A_MAP = 5  # the widest source that is read from one map's pixels, over the narrowest
_WIDTHS_A_MESH = 50  # the same for its edges
# Where the bands of σ meet, in the mean distance between caustics. The edges of a mesh serve the
# narrowest band, in which a source touches few of them.
_BORDERS = np.array([0, 0.009, 0.05, 0.5])
_NEXT_WIDTH = 2.1  # a little over the ratio of one Gaussian to the next
# The widest share a map of the whole cell from counted rays, which serves every track.
_RAYS = 8e6
_PIXELS_ACROSS = 700

Shared = tuple[Sequence[Target], Fineness]
"""The first few of some targets, and what their maps need."""


class Sharing(NamedTuple):
    """Each method takes targets from the widest to the narrowest."""

    lens: Lens
    lasting: bool

    def rays(self, targets: Sequence[Target]) -> Shared:
        served = _alike(targets)
        if self.lasting and len(targets) > 1:
            spacing = math.sqrt(self.lens.lattice.area / _RAYS)
            pixel = math.sqrt(source_cell_area(self.lens)) / _PIXELS_ACROSS

            def suits(target: Target) -> bool:
                need = Fineness.of(self.lens, [target])
                return need.ray_spacing > spacing and need.pixel > pixel

            if widest := list(takewhile(suits, served)):
                return widest, Fineness.of(self.lens, widest)._replace(
                    pixel=pixel, ray_spacing=spacing
                )
        return served, Fineness.of(self.lens, served)

    def pixels(self, targets: Sequence[Target]) -> Shared:
        narrowest, widest = self._band(targets[0])
        if not (self.lasting and len(targets) > 1 and narrowest and widest < np.inf):
            return _alike(targets), Fineness.of(self.lens, _alike(targets))
        served = [each for each in targets if each.source.smallest_scale > narrowest]
        return served, Fineness.of(self.lens, served + self._others(targets, narrowest))

    def edges(self, targets: Sequence[Target]) -> Shared | None:
        source = targets[0].source
        if self._band(targets[0])[0] or not isinstance(source, Gaussian):
            return None
        served = _alike(targets, _WIDTHS_A_MESH)
        others = self._others(served) if self.lasting else []
        return served, Fineness.of(self.lens, served + others)

    def _band(self, target: Target) -> tuple[float, float]:
        borders = np.append(source_spacing(self.lens) * _BORDERS, np.inf)
        above = np.searchsorted(borders, target.source.smallest_scale)
        return borders[above - 1], borders[above]

    def _others(self, targets: Sequence[Target], *narrower: float) -> list[Target]:
        """What another disc may ask for in the same band."""
        wider = min(_NEXT_WIDTH * targets[0].source.smallest_scale, self._band(targets[0])[1])
        tolerance = min(each.tolerance for each in targets)
        return [
            Target(Gaussian(HALF_LIGHT_SIGMAS * sigma).components(tolerance)[0][1], tolerance)
            for sigma in (wider, *narrower)
        ]


def _alike(targets: Sequence[Target], ratio: float = _WIDTHS_A_MAP) -> list[Target]:
    widest = targets[0].source.smallest_scale
    return [each for each in targets if each.source.smallest_scale * ratio > widest]
