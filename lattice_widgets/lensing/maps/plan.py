"""What the accuracy asks of a map, whichever part of it is drawn.

Round each star a small hole is left out of the mesh. Its images are very faint and very many, and
`background` adds their light. A cell of few stars is covered with boxes once. A star field is
covered for each part of the map in turn, and only where it can light that part.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..geometry.lattice_points import points_in_discs
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import bright_image_count, is_star_field, source_spacing
from ..quadtree.boxes import Boxes, box_shape, boxes_between
from ..quadtree.close_pairs import merged
from ..quadtree.local_mesh import Holes, covering, mesh_reaching, sample_mesh
from ..quadtree.star_discs import faintest_total, star_discs
from ..support.arrays import BLOCK, RealArray, blocks, cross
from ..support.caches import cached_by_lens
from .background import Background
from .pixels import PixelGrid

# Patches for a whole map. The first take some minutes. A star field's are made a part at a time, so
# only the hours that they take limit them.
_MOST_PATCHES = 10_000_000
_MOST_PATCHES_IN_STAR_FIELD = 300_000_000
# Fitted, and checked by tests.benchmarks.calibration. A larger value of each gives larger holes.
# The brightest image in a hole, as a share of the error allowed: alone, and as noise with the rest.
HOLE_ALONE = 0.05
HOLE_NOISE = 0.18
# An error in η moves light by that share of a pixel, so this is its share of the tolerance.
_NODE_ERROR = 0.01


class MapPlan(NamedTuple):
    lens: Lens
    parity: int  # 0 for both
    tolerance: float
    scale: float  # a low estimate of any pixel
    faintest: float  # the magnification at the rim of a hole
    sample: Boxes  # those of the whole cell, or for a star field some of them
    weights: RealArray  # how many boxes each of those stands for
    holes: Holes | None  # of a star field
    background: Background | None
    smoothed: bool = False  # the map is for a source that covers many pixels

    @property
    def most_patches(self) -> int:
        return _MOST_PATCHES if self.holes is None else _MOST_PATCHES_IN_STAR_FIELD

    def node_error(self, grid: PixelGrid) -> float:
        """The error allowed in η, which shortens the series."""
        return _NODE_ERROR * self.tolerance * min(grid.finest, source_spacing(self.lens))

    def boxes_for(self, grid: PixelGrid) -> Boxes:
        """Boxes of the unit cell, among them all that light the grid."""
        if self.holes is None:
            return self.sample
        return mesh_reaching(self.holes, *covering(self.lens, grid.corner, grid.sides))


def plan_map(lens: Lens, parity: int, tolerance: float, resolution: float) -> MapPlan:
    """The plan for pixels, or sources, no smaller than `resolution`."""
    scale = faintest_total(lens, parity < 0)
    if parity > 0:
        scale = max(scale, 1 / equation_of(lens).one_minus_kappa_c ** 2)
    # The images at the rim of the holes add noise that goes as their light × √(their number).
    faintest = min(
        HOLE_ALONE * tolerance * scale,
        (HOLE_NOISE * tolerance * scale / bright_image_count(lens) ** 0.5) ** (4 / 3),
    )
    lens = merged(lens, faintest, resolution=resolution, faintest=faintest)
    sample, weights, holes, background = _with_holes(lens, faintest)
    return MapPlan(
        lens,
        parity,
        tolerance,
        scale,
        faintest,
        sample,
        weights,
        holes,
        background if parity <= 0 else None,
    )


@cached_by_lens(6)
def _with_holes(lens: Lens, faintest: float) -> tuple[Boxes, RealArray, Holes | None, Background]:
    discs = star_discs(lens)
    shape = box_shape(lens)
    radius = np.minimum(discs.mass**0.5 * faintest**0.25, discs.radius / 2)
    box_area = 4 * cross(*shape.half_sides)
    if not is_star_field(lens):
        boxes = boxes_between(lens, radius, rough=True)
        shares = radius**2 * discs.counted
        # In fractions, since the holes may be 10⁻¹⁶ of a cell.
        sizes, counts = np.unique(boxes.size, return_counts=True)
        covered = sum(
            Fraction(size) ** 2 * int(count) for size, count in zip(sizes, counts, strict=True)
        )
        left_out = box_area * float(len(shape.centres) - covered)
        return (
            boxes,
            np.ones(len(boxes.z)),
            None,
            Background(lens, left_out * shares / shares.sum()),
        )

    # A hole must lie in boxes that know its star as near. It is made of boxes of a quarter to half
    # its radius, as in a cell of few stars.
    radius = np.minimum(radius, 2 * shape.radius)
    sizes = 2 ** np.floor(np.log2(radius / (2 * shape.radius)))
    holes = Holes(lens, radius, sizes)
    inside = np.empty(len(radius))
    corner = shape.centres[0] - sum(shape.half_sides)
    for block in blocks(len(radius), BLOCK):
        size = sizes[block]
        centres = (geometry_of(lens).star_positions[block] - corner) / size - sum(shape.half_sides)
        inside[block] = np.bincount(
            points_in_discs(shape.sides, centres, radius[block] / size)[0], minlength=len(size)
        )
    return (
        *sample_mesh(holes),
        holes,
        Background(lens, inside * discs.counted * box_area * sizes**2),
    )
