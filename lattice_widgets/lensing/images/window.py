"""The images in a rectangle of the lens plane, checked by the argument principle.

Round a contour, η − source winds N₊ − N₋ + (stars inside) times, and `cell_methods` gives N₊.
Nothing here needs M⁻¹, so it works where det M = 0.
"""

import numpy as np

from ..curves.arcs import UnresolvedCurvesError
from ..curves.caustic_winding import ON_CAUSTIC_MARGIN
from ..curves.cell_methods import methods_for
from ..curves.contour_winding import edge_turns
from ..geometry.basis import nearest_period
from ..geometry.lattice_points import inside, widened
from ..lenses.lens import Lens, equation_of, geometry_of
from ..quadtree.boxes import BoxesFor
from ..quadtree.star_discs import star_discs
from ..support.arrays import ComplexArray, Extent, IndexArray, RealArray
from .far import StarCopies, far_images, far_only
from .verification import ON_CAUSTIC, confirmed_search

# Contours lie these fractions of a lens spacing outside the window, clear of any symmetry.
_MARGINS = (0.0731, 0.1913, 0.3177)
# The two winding numbers must come this close to whole numbers, together: a judgement.
_MOST_EXCESS = 0.2


def window_size(lens: Lens, extent: Extent) -> float:
    """How many lenses a search of the window visits."""
    xmin, xmax, ymin, ymax = widened(extent, 1.5 * methods_for(lens).window_margin)
    return (xmax - xmin) * (ymax - ymin) / lens.lattice.area * len(lens.lattice.masses)


def search_window(
    lens: Lens, source: complex, extent: Extent
) -> tuple[ComplexArray, RealArray, str]:
    """The positions and magnifications of all images in and around the window, and any reason."""
    cell = geometry_of(lens).cell
    discs = star_discs(lens)
    middle = complex(extent[0] + extent[1], extent[2] + extent[3]) / 2
    shift = complex(nearest_period(cell.basis, middle))
    target = source - lens.mean_map(shift)
    x, y = shift.real, shift.imag
    extent = extent[0] - x, extent[1] - x, extent[2] - y, extent[3] - y
    spacing = abs(cell.basis[0]) / np.sqrt(len(discs.mass))
    contours = [widened(extent, margin * spacing) for margin in _MARGINS]
    around = widened(contours[-1], discs.radius.max())
    star_index, period = geometry_of(lens).stars_in(around)
    source_offset = discs.mapped_position[star_index] + lens.mean_map(period) - target
    far = far_only(lens, StarCopies(np.zeros_like(star_index), star_index, period, source_offset))
    offsets, faint = far_images(lens, far.star_index, far.source_offset)
    beside = discs.position[far.star_index] + far.period + offsets

    boxes_for = methods_for(lens).window_boxes(target, contours[-1])
    contour = contours[0]
    expected = None
    reasons = {0: ON_CAUSTIC}
    try:
        for contour in contours:
            if (expected := _counts(lens, target, contour, abs(shift), boxes_for)) is not None:
                expected[1] -= np.count_nonzero(inside(beside, contour))
                reasons = {}
                break
    except UnresolvedCurvesError as error:
        reasons = {0: str(error)}
    search = confirmed_search(
        lens,
        np.array([source]),
        np.array([shift]),
        boxes_for,
        np.zeros((1, 2), int) if expected is None else expected[None],
        reasons,
        lambda z: inside(z, contour),
    )
    z = np.append(search.near.z, beside)
    magnification = np.append(search.near.magnification, faint)
    return z + shift, magnification, search.reasons.get(0, "")


def _counts(
    lens: Lens,
    source: complex,
    contour: Extent,
    shifted: float,
    boxes_for: BoxesFor,
) -> IndexArray | None:
    """N₊ and N₋ inside the contour, or None if a caustic or the contour meets the source."""
    rounding = ON_CAUSTIC_MARGIN * equation_of(lens).rounding_error(
        max(map(abs, contour)) + geometry_of(lens).cell.radius + shifted
    )
    whole = edge_turns(lens, source, contour, rounding)
    positive = 0.0
    if equation_of(lens).one_minus_kappa_c:
        positive = methods_for(lens).positive_in(contour, source, rounding, boxes_for)
    if not abs(whole - np.rint(whole)) + abs(positive - np.rint(positive)) < _MOST_EXCESS:
        return None
    lenses = len(lens.lattice.lenses_in(contour)[0])
    return np.array([round(positive), round(positive) + lenses - round(whole)])
