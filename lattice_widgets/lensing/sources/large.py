"""The magnification of a source that covers many caustics, by convolving one cell's map.

The map's Fourier series is multiplied by the source's Fourier transform. Pixels and mesh are made
finer until two maps in a row agree well within the tolerance at every source.
"""

import numpy as np

from ..geometry.basis import combine
from ..lenses.lens import Lens, geometry_of
from ..maps.convolution import cell_grid, smoothed_cell
from ..maps.plan import plan_map
from ..maps.refinement import count_patches
from ..support.arrays import ComplexArray, RealArray
from ..support.jobs import Job, part_of
from .finite_source import Convolvable

_MOST_SIDE = 2048  # pixels, which bounds the memory
# Spread evenly over a cell, in steps of the plastic number's inverse and its square.
_PROBES = (0.7549 + 0.5698j) * np.arange(1, 13)
# Judgements. The first map has so many pixels across a cell and along the source's radius, and
# this tolerance for its mesh.
_FIRST_SIDE = 24
_FIRST_PIXELS_A_RADIUS = 16
_FIRST_DETAIL = 0.1
_MOST_MAPS = 8
# Two maps must agree within this share of the tolerance, since they can share a part of their
# error.
_AGREEMENT = 0.5


def convolved_light_curve(
    lens: Lens, positions: ComplexArray, source: Convolvable, tolerance: float
) -> Job[RealArray | None]:
    """Finer and finer maps until two agree, or None if that is out of reach."""
    longest = abs(geometry_of(lens).source_basis[1])
    home = geometry_of(lens).reduce_sources(positions)[0]
    # Two maps can agree by chance at a few sources, so some more are tried, all over the cell.
    home = np.append(home, combine(geometry_of(lens).source_basis, _PROBES))
    pixel = min(longest / _FIRST_SIDE, source.finest / _FIRST_PIXELS_A_RADIUS)
    detail = _FIRST_DETAIL
    earlier = None
    for step in range(_MOST_MAPS):
        plan = plan_map(lens, 0, detail, source.finest)._replace(smoothed=True)
        grid = cell_grid(plan, pixel)
        if (
            grid.rows * grid.columns > _MOST_SIDE**2
            or count_patches(plan, grid) > plan.most_patches
        ):
            break
        job = smoothed_cell(plan, grid, source.fourier_transform)
        sample = yield from part_of(job, 1 - 0.7**step, 0.3 * 0.7**step)
        totals = sample(home)
        if earlier is not None and np.all(abs(totals - earlier) <= _AGREEMENT * tolerance * totals):
            return totals[: len(positions)]
        pixel = pixel / 2
        detail = detail / 3
        earlier = totals
    return None
