"""How dark each part of a star field's map may be, which sets how fine its mesh must be.

Most of the mesh is for faint images, which matter only where there are no bright ones. A blurred
preview would hide the narrow, dark valleys between caustics. But the light of the fainter saddles
is smooth, and no pixel has less, so the preview is made of that alone.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..geometry.basis import coordinates, nearest_period
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import macro_image, typical_mass
from ..support.arrays import ComplexArray, RealArray
from ..support.jobs import Job
from .counted_rays import preview, preview_area, ray_spacing
from .pixels import PixelGrid

# Judgements, which tests.benchmarks.accuracy tries. The preview has pixels of so many Einstein
# radii of a typical star, and this noise.
_PIXEL = 0.3
_NOISE = 0.01
_MOST_RAYS = 50_000_000
# Its saddles have |S| above |1 − κc| by this share of that, or of κ⋆.
_PAST_CRITICAL = 0.5
# The darkest pixel had 0.37 to 0.97 of the preview's light, in twelve kinds of star field.
_DARKER_THAN_SEEN = 0.45
_MUCH_DARKER = 0.5  # than was assumed, past which the map is made again


class Darkness(NamedTuple):
    """A low estimate of the magnification, on coarse pixels over a map."""

    lens: Lens
    grid: PixelGrid
    values: RealArray

    def near(self, positions: ComplexArray, radius: RealArray) -> RealArray:
        """Within a radius of each position's copies. It is 0 where it is not known."""
        grid = self.grid
        offsets = positions - grid.centre
        offsets -= nearest_period(geometry_of(self.lens).source_basis, offsets)
        place = coordinates(grid.pixel, offsets + (grid.centre - grid.corner))
        column = place.real.clip(0, grid.columns - 1)
        row = place.imag.clip(0, grid.rows - 1)
        known = (abs(place - column - 1j * row) < 2) & (radius < 1.5 * grid.pixel_size)
        return self.values[row.astype(np.intp), column.astype(np.intp)] * known

    def suits(self, values: RealArray) -> bool:
        """Whether the finished map is about as bright as was assumed."""
        for axis, count in enumerate(self.values.shape):
            values = np.minimum.reduceat(
                values, np.arange(count) * values.shape[axis] // count, axis
            )
        return bool((values >= _MUCH_DARKER * self.values).all())


def estimate_darkness(lens: Lens, grid: PixelGrid) -> Job[Darkness | None]:
    """None if it would take too many rays."""
    from scipy.ndimage import minimum_filter

    pixel = _PIXEL * math.sqrt(typical_mass(lens))
    area = preview_area(lens, grid) * lens.mean_magnification
    if (rays := area / ray_spacing(lens, pixel, _NOISE) ** 2) > _MOST_RAYS:
        return None
    columns = min(grid.columns, math.ceil(abs(grid.sides[0]) / pixel))
    rows = min(grid.rows, math.ceil(abs(grid.sides[1]) / pixel))
    coarse = PixelGrid(grid.corner, (grid.sides[0] / columns, grid.sides[1] / rows), rows, columns)
    critical = abs(equation_of(lens).one_minus_kappa_c)
    least_shear = critical + _PAST_CRITICAL * max(critical, lens.lattice.kappa_star)
    light = yield from preview(lens, coarse, rays, least_shear)
    if macro_image(lens) == "minimum":  # then every source has a minimum, which is no fainter
        light += 1 / critical**2
    return Darkness(lens, coarse, _DARKER_THAN_SEEN * minimum_filter(light, 3))
