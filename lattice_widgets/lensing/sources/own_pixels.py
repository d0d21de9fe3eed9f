"""The magnification of a source of pixels, from a map on those very pixels at each position.

Nothing is blurred or interpolated, so only the map's mesh can err.
"""

from dataclasses import dataclass

import numpy as np

from ..lenses.lens import Lens, TooManyImages, geometry_of
from ..maps.mesh_plan import Need, plan_mesh
from ..maps.pixels import PixelGrid
from ..maps.polygon_mapping import rasterise_map
from ..maps.refinement import mapping_cost
from ..profiles import PixelSource
from ..support.arrays import ComplexArray, RealArray
from ..support.jobs import Job, part_of
from .agreement import Attempt, Reading, until_two_agree
from .blurred_map import COST_OF_A_MAP

# Judgements. The first mesh has this many times the tolerance, up to the second number.
_FIRST_MESH = 20
_COARSEST_MESH = 0.2
# With no probes round the position, two maps may agree by chance, and so must agree more closely.
_AGREEMENT = 0.25


@dataclass(frozen=True)
class OwnPixelMaps:
    lens: Lens
    source: PixelSource
    tolerance: float

    def attempt(self, level: int, positions: ComplexArray, darkest: float) -> Attempt:
        """For one position."""
        fluxes, corner, pixel = self.source.lit_pixels
        centre = complex(geometry_of(self.lens).reduce_sources(positions)[0][0])
        corner += centre - self.source.lit_centre
        grid = PixelGrid(corner, (complex(pixel.real), 1j * pixel.imag), *fluxes.shape)
        mesh = min(_FIRST_MESH * self.tolerance, _COARSEST_MESH) / 3**level
        pixel_size = grid.pixel_size
        plan = plan_mesh(self.lens, 0, self.tolerance, self.source.smallest_scale)
        plan = plan.for_blurring(grid, [Need(pixel_size, self.tolerance, mesh * pixel_size)])

        def draw() -> Job[Reading]:
            values = yield from rasterise_map(plan, grid)
            return lambda *_: np.sum(values * fluxes).reshape(1, 1, 1)

        return Attempt(COST_OF_A_MAP + mapping_cost(plan, grid), draw)


def pixel_by_pixel(
    lens: Lens, positions: ComplexArray, source: PixelSource, tolerance: float
) -> Job[RealArray]:
    maps = OwnPixelMaps(lens, source, tolerance)
    totals = np.empty(len(positions))
    for index, position in enumerate(positions[:, None]):
        job = until_two_agree(
            maps, position, np.array([_AGREEMENT * tolerance]), np.array([np.inf])
        )
        totals[index] = (
            yield from part_of(job, index / len(totals), 1 / len(totals))
        ).totals.item()
        if np.isnan(totals[index]):
            raise TooManyImages(
                f"This PixelSource takes too fine a mesh for tolerance={tolerance:g}. Use a "
                "larger tolerance, or fewer pixels."
            )
    return totals
