"""What the accuracy asks of a map, whichever part of it is drawn.

Round each star a small cut-out is left out of the mesh. Its images are very faint and very many,
and `background` adds their light. A cell of few stars is covered with boxes once. A star field is
covered for each part of the map in turn, and only where it can light that part.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry.lattice_points import points_in_discs
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import bright_image_count, is_star_field, source_spacing
from ..quadtree.boxes import Boxes, box_shape, boxes_between, quarters_of
from ..quadtree.close_pairs import merged
from ..quadtree.local_mesh import CutOuts, Distance, anywhere, mesh_behind, sample_mesh
from ..quadtree.star_discs import faintest_total, star_discs
from ..support.arrays import BLOCK, RealArray, blocks, cross
from ..support.caches import cached_by_lens
from ..support.jobs import Job
from .background import Background
from .darkness import Darkness
from .pixels import PixelGrid

# Patches for a whole map. The first take some minutes. A star field's are made a part at a time, so
# only the hours that they take limit them.
_MOST_PATCHES = 10_000_000
_MOST_PATCHES_IN_STAR_FIELD = 300_000_000
# Fitted, and checked by tests.benchmarks.calibration. A larger value of each gives larger cut-outs.
# The brightest image in a cut-out, as a share of the error allowed: alone, and as noise with the
# rest.
CUT_OUT_ALONE = 0.05
CUT_OUT_NOISE = 0.18
# An error in η moves light by that share of a pixel, so this is its share of the tolerance.
_NODE_ERROR = 0.01
_WIDE_SLACK = 4  # of a wide triangle, since the errors of many faint images partly cancel
_COARSEST = 2.0  # tolerance, beyond which no mesh gets coarser
# On pixels as large as a source's smallest scale, the border of an image hardly changes that
# source. So images up to this many allowed errors are drawn there: a judgement, which
# tests.benchmarks.accuracy tries.
_FAINT_FOR_A_SOURCE = 8


class Need(NamedTuple):
    """What a source of several pixels asks of the mesh."""

    scale: float  # its smallest
    # For triangles that are wider than the source, whose errors the blur does not average away.
    tolerance: float
    misplacement: float  # how far the narrower ones may move light
    core: float = math.inf  # the radius beyond which that may grow in proportion to the distance


class Blur(NamedTuple):
    """The sources that a map is for."""

    needs: Sequence[Need]
    smallest_scale: float
    smooth: float  # the magnification below which images need no pixels finer than that


@dataclass(frozen=True)
class Sample:
    """The boxes of the whole cell, or for a star field some of them, by which a mesh is priced."""

    lens: Lens
    boxes: Boxes
    weights: RealArray  # how many boxes each stands for

    @cached_property
    def quarters(self) -> Boxes:
        return quarters_of(self.lens, self.boxes)


class MeshPlan(NamedTuple):
    lens: Lens
    parity: int  # 0 for both
    tolerance: float
    scale: float  # a low estimate of any pixel
    faintest: float  # the magnification at the rim of a cut-out
    sample: Sample
    cut_outs: CutOuts | None  # of a star field
    background: Background | None
    blur: Blur | None = None
    distance: Distance = anywhere  # to the places where those sources will have their centres
    darkness: Darkness | None = None  # which may be above `scale` in places

    @property
    def most_patches(self) -> int:
        return _MOST_PATCHES if self.cut_outs is None else _MOST_PATCHES_IN_STAR_FIELD

    def for_blurring(self, grid: PixelGrid, needs: Sequence[Need]) -> "MeshPlan":
        """The plan for a map that is read only through these sources."""
        smallest = min(need.scale for need in needs)
        eased = []
        for scale, tolerance, misplacement, core in needs:
            misplacement = min(misplacement, _COARSEST * grid.pixel_size * scale / smallest)
            tolerance = min(_WIDE_SLACK * tolerance, misplacement / grid.pixel_size)
            eased.append(Need(scale, tolerance, misplacement, core))
        smooth = _FAINT_FOR_A_SOURCE * self.tolerance * self.scale
        return self._replace(
            tolerance=min(need.misplacement for need in eased) / grid.pixel_size,
            blur=Blur(eased, smallest, smooth),
        )

    def node_error(self, grid: PixelGrid) -> float:
        """The error allowed in η, which shortens the series."""
        return _NODE_ERROR * self.tolerance * min(grid.pixel_size, source_spacing(self.lens))

    def boxes_for(self, grid: PixelGrid) -> Job[Boxes]:
        """Boxes of the unit cell, among them all that light the grid."""
        if self.cut_outs is None:
            return self.sample.boxes
        return (yield from mesh_behind(self.cut_outs, grid.corner, grid.sides))


def plan_mesh(
    lens: Lens, parity: int, tolerance: float, resolution: float, darkest: float = 0
) -> MeshPlan:
    """The plan for pixels, or sources, that are at least so large and so bright."""
    scale = faintest_total(lens, parity < 0)
    # In steps of √2, so that like requests share their set-up.
    scale *= 2 ** (math.floor(2 * math.log2(max(darkest / scale, 1))) / 2)
    if parity > 0:
        scale = max(scale, 1 / equation_of(lens).one_minus_kappa_c ** 2)
    # The images at the rim of the cut-outs add noise that goes as their light × √(their number).
    faintest = min(
        CUT_OUT_ALONE * tolerance * scale,
        (CUT_OUT_NOISE * tolerance * scale / bright_image_count(lens) ** 0.5) ** (4 / 3),
    )
    lens = merged(lens, faintest, resolution=resolution, faintest=faintest)
    sample, cut_outs, background = _with_cut_outs(lens, faintest)
    return MeshPlan(
        lens,
        parity,
        tolerance,
        scale,
        faintest,
        sample,
        cut_outs,
        None if parity > 0 else background,
    )


@cached_by_lens(10)  # the page uses its map's, and two for each of a thin disc's three strips
def _with_cut_outs(lens: Lens, faintest: float) -> tuple[Sample, CutOuts | None, Background]:
    discs = star_discs(lens)
    shape = box_shape(lens)
    radius = np.minimum(discs.mass**0.5 * faintest**0.25, discs.radius / 2)
    box_area = 4 * cross(*shape.half_sides)
    if not is_star_field(lens):
        boxes = boxes_between(lens, radius, rough=True)
        shares = radius**2 * discs.counted
        # In fractions, since the cut-outs may be 10⁻¹⁶ of a cell.
        sizes, counts = np.unique(boxes.size, return_counts=True)
        covered = sum(
            Fraction(size) ** 2 * int(count) for size, count in zip(sizes, counts, strict=True)
        )
        left_out = box_area * float(len(shape.centres) - covered)
        background = Background(lens, left_out * shares / shares.sum())
        return Sample(lens, boxes, np.ones(len(boxes.z))), None, background

    # A cut-out must lie in boxes that know its star as near. It is made of boxes of a quarter to
    # half its radius, as in a cell of few stars.
    radius = np.minimum(radius, 2 * shape.radius)
    sizes = 2 ** np.floor(np.log2(radius / (2 * shape.radius)))
    cut_outs = CutOuts(lens, radius, sizes)
    inside = np.empty(len(radius))
    corner = shape.centres[0] - sum(shape.half_sides)
    for block in blocks(len(radius), BLOCK):
        size = sizes[block]
        centres = (geometry_of(lens).star_positions[block] - corner) / size - sum(shape.half_sides)
        inside[block] = np.bincount(
            points_in_discs(shape.sides, centres, radius[block] / size)[0], minlength=len(size)
        )
    background = Background(lens, inside * discs.counted * box_area * sizes**2)
    return Sample(lens, *sample_mesh(cut_outs)), cut_outs, background
