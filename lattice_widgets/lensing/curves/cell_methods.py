"""The two ways to work on a lens, between which `methods_for` chooses.

A small cell is worked on whole: its mesh is made and its curves are traced once, for every source
and every window. In a star field that would cost too much, and only the stars that matter to a
source or a window are visited. The two classes answer the same questions.
"""

from contextlib import suppress

import numpy as np

from ..geometry.basis import Basis
from ..geometry.lattice_points import inside, lattice_points, widened
from ..lenses.lens import Lens, TooManyImages, equation_of, geometry_of
from ..lenses.scales import is_star_field, source_cell_area, source_spacing, star_spacing
from ..quadtree.boxes import Boxes, BoxesFor, copies_in_cells
from ..quadtree.local_mesh import (
    Distance,
    anywhere,
    distance_to_region,
    far_image_zones,
    mesh_behind,
    mesh_in,
    whole_mesh,
    window_mesh,
)
from ..quadtree.star_discs import MergedLens, near_stars, star_discs
from ..support.arrays import BLOCK, ComplexArray, Extent, IndexArray, Mask, blocks
from ..support.jobs import Job, at_once, part_of
from .arcs import UnresolvedCurvesError
from .box_winding import box_counts, counts_in_mesh, counts_in_star_field, maybe_positive
from .caustic_winding import ON_CAUSTIC_MARGIN, caustic_counts, caustic_work
from .contour_winding import critical_turns, edge_turns
from .sampling import SampledCurves, sampled, sampled_cell
from .tracing import arcs_in_boxes, critical_arcs

_MOST_STARS_FOR_CAUSTICS = 10_000  # whose caustics take some seconds to trace
_SAMPLE_WIDTH = 8  # stars across the square in which the caustics of a star field are measured


class SmallCell:
    """A cell that is worked on whole."""

    def __init__(self, lens: Lens) -> None:
        self.lens = lens

    @property
    def window_margin(self) -> float:
        """How far beyond a window of the lens plane a search for images goes."""
        return geometry_of(self.lens).cell.radius

    @property
    def caustic_spacing(self) -> float:
        """The length of track that is searched for caustics, however short the track is."""
        return abs(geometry_of(self.lens).source_basis[0])

    def curves_in(self, extent: Extent) -> Job[SampledCurves]:
        """Critical curves, among them all that have a copy in a window of the lens plane."""
        yield 0.0
        return sampled_cell(self.lens)

    def caustics_in(self, corner: complex, sides: Basis) -> Job[SampledCurves]:
        """The same for the caustics, in a parallelogram of the source plane."""
        yield 0.0
        return sampled_cell(self.lens)

    def caustic_density(self) -> float:
        """The length of the caustics in a unit area of the source plane."""
        return float(critical_arcs(self.lens).caustic_chords.sum() / source_cell_area(self.lens))

    def counting_work(self) -> float:
        """About how many caustic arcs, or stars, `positive_counts` looks at for each source."""
        return caustic_work(self.lens)

    def positive_counts(self, sources: ComplexArray) -> IndexArray:
        """N₊ for each source. One that is on a caustic gets the count of either side."""
        parts = blocks(len(sources), 4 * BLOCK)
        return np.concatenate([caustic_counts(self.lens, sources[part])[0] for part in parts])

    def checking_counts(self, sources: ComplexArray, mesh: Boxes) -> tuple[IndexArray, Mask]:
        """N₊ to check a search of this `near_mesh` by, and which sources lie on a caustic."""
        return caustic_counts(self.lens, sources)

    def counts_across_gaps(self) -> bool:
        """Whether those counts rest on curves that touch, and were parted by a tiny gap."""
        return critical_arcs(self.lens).touching

    def window_boxes(self, source: complex, extent: Extent) -> BoxesFor:
        """The boxes that can hold near images in a window, for this source or one beside it."""
        lens = self.lens
        around = widened(extent, star_discs(lens).radius.max() + self.window_margin)
        periods = lattice_points(geometry_of(lens).cell.basis, around)
        return lambda sources: copies_in_cells(lens, whole_mesh(lens, 0), sources[0], periods)

    def positive_in(
        self, contour: Extent, source: complex, rounding: float, boxes_for: BoxesFor
    ) -> float:
        """N₊ within a rectangle, as a number of turns; NaN if rounding leaves it undecided."""
        level = abs(equation_of(self.lens).one_minus_kappa_c)
        along_edge = edge_turns(self.lens, source, contour, rounding, level)
        return along_edge + critical_turns(self.lens, source, contour, rounding)


class CountedByBoxes(SmallCell):
    """A cell whose searches are checked with no curve, since it has merged stars or too many."""

    def checking_counts(self, sources: ComplexArray, mesh: Boxes) -> tuple[IndexArray, Mask]:
        lens = self.lens
        counts, unsure = counts_in_mesh(lens, sources, maybe_positive(lens, mesh))
        if unsure.any() and len(lens.lattice.masses) <= _MOST_STARS_FOR_CAUSTICS:
            # The caustics decide closer to a fold, and can see into the tip of a cusp.
            with suppress(UnresolvedCurvesError, TooManyImages):
                counts[unsure], unsure[unsure.copy()] = caustic_counts(lens, sources[unsure])
        return counts, unsure

    def counts_across_gaps(self) -> bool:
        return False


class StarField(CountedByBoxes):
    """A cell of so many stars that only those near a source or a window are visited."""

    @property
    def window_margin(self) -> float:
        return star_spacing(self.lens)

    @property
    def caustic_spacing(self) -> float:
        return source_spacing(self.lens)

    def curves_in(self, extent: Extent) -> Job[SampledCurves]:
        return self._traced(mesh_in(self.lens, extent), anywhere)

    def caustics_in(self, corner: complex, sides: Basis) -> Job[SampledCurves]:
        zones = far_image_zones(self.lens, 0)
        mesh = yield from part_of(mesh_behind(zones, corner, sides, bounded=True), 0, 0)
        return (yield from self._traced(mesh, distance_to_region(self.lens, corner, sides)))

    def _traced(self, mesh: Boxes, distance: Distance) -> Job[SampledCurves]:
        arcs = yield from arcs_in_boxes(self.lens, mesh, distance)
        yield 0.9
        return sampled(arcs)

    def caustic_density(self) -> float:
        lens = self.lens
        cell = geometry_of(lens).cell
        side = min(_SAMPLE_WIDTH * star_spacing(lens), abs(cell.basis[0]) / 2)
        square = widened((0, 0, 0, 0), side / 2)
        arcs = at_once(arcs_in_boxes(lens, mesh_in(lens, square), anywhere))
        in_square = inside(cell.reduce(arcs.vertices.z[arcs.first])[0], square)
        return float(arcs.caustic_chords[in_square].sum() / side**2 * lens.mean_magnification)

    def counting_work(self) -> float:
        return near_stars(self.lens).count

    def positive_counts(self, sources: ComplexArray) -> IndexArray:
        # With more sources than stars, tracing all the caustics once repays its cost.
        if len(self.lens.lattice.masses) <= min(_MOST_STARS_FOR_CAUSTICS, len(sources)):
            return super().positive_counts(sources)
        return counts_in_star_field(self.lens, sources)

    def window_boxes(self, source: complex, extent: Extent) -> BoxesFor:
        mesh = list(window_mesh(self.lens, source, extent))
        return lambda sources: [
            boxes._replace(residual=boxes.residual + (sources[0] - source)) for boxes in mesh
        ]

    def positive_in(
        self, contour: Extent, source: complex, rounding: float, boxes_for: BoxesFor
    ) -> float:
        error = np.array([rounding / ON_CAUSTIC_MARGIN])
        counts, unsure = box_counts(self.lens, np.array([source]), boxes_for, error, contour)
        return np.nan if unsure[0] else counts[0]


def methods_for(lens: Lens) -> SmallCell:
    """The methods that suit the number of stars in a lens's cell."""
    if is_star_field(lens):
        return StarField(lens)
    return CountedByBoxes(lens) if isinstance(lens, MergedLens) else SmallCell(lens)
