"""The images in a rectangle of the lens plane, checked by the argument principle.

Round a contour, η − source winds N₊ − N₋ + (stars inside) times. Round the part of positive parity
within it, which the contour and the critical curves bound together, it winds N₊ times. In a star
field `box_counts` gives N₊ instead. Nothing here needs M⁻¹, so it works where det M = 0.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..curves.arcs import UnresolvedCurvesError
from ..curves.box_winding import box_counts
from ..curves.caustic_winding import ON_CAUSTIC_MARGIN
from ..curves.tracing import critical_arcs
from ..geometry.basis import combine, coordinates
from ..geometry.lattice_points import depth_in, inside, lattice_points, widened
from ..geometry.winding import Pieces, swept_angles
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import is_star_field, star_spacing
from ..quadtree.boxes import Boxes, copies_in_cells
from ..quadtree.local_mesh import whole_mesh, window_mesh
from ..quadtree.star_discs import star_discs
from ..support.arrays import (
    BATCH,
    TINY,
    ComplexArray,
    Extent,
    IndexArray,
    Mask,
    RealArray,
    blocks,
    ranges,
)
from ..support.caches import cached_by_lens
from .far import StarCopies, far_images, far_only
from .verification import ON_CAUSTIC, confirmed_search

# Contours lie these fractions of a lens spacing outside the window, clear of any symmetry.
_MARGINS = (0.0731, 0.1913, 0.3177)
# Judgements. The two winding numbers must come this close to whole numbers, together.
_MOST_EXCESS = 0.2
# A step along a contour is at most this share of the way to the next star.
_STEP_SHARE = 0.15
# A long step is cut into at most so many parts, so many times. Failing that, it meets a star.
_MOST_PARTS = 12
_MOST_ROUNDS = 60
_ARC_OVER_CHORD = 1.5  # a safe bound, for arcs that turn as little as these


def window_size(lens: Lens, extent: Extent) -> float:
    """How many lenses a search of the window visits."""
    xmin, xmax, ymin, ymax = widened(extent, 1.5 * _reach(lens))
    return (xmax - xmin) * (ymax - ymin) / lens.lattice.area * len(lens.lattice.masses)


def _reach(lens: Lens) -> float:
    """How far beyond a window its search goes."""
    return star_spacing(lens) if is_star_field(lens) else geometry_of(lens).cell.radius


def search_window(
    lens: Lens, source: complex, extent: Extent
) -> tuple[ComplexArray, RealArray, str]:
    """The positions and magnifications of all images in and around the window, and any reason."""
    cell = geometry_of(lens).cell
    discs = star_discs(lens)
    middle = complex(extent[0] + extent[1], extent[2] + extent[3]) / 2
    shift = complex(combine(cell.basis, np.rint(coordinates(cell.basis, middle))))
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

    def boxes_for(sources: ComplexArray) -> Iterable[Boxes]:
        if is_star_field(lens):
            return [
                boxes._replace(residual=boxes.residual + (sources[0] - target)) for boxes in mesh
            ]
        periods = lattice_points(cell.basis, widened(around, cell.radius))
        return copies_in_cells(lens, whole_mesh(lens, 0), sources[0], periods)

    mesh = list(window_mesh(lens, target, contours[-1])) if is_star_field(lens) else []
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
    boxes_for: Callable[[ComplexArray], Iterable[Boxes]],
) -> IndexArray | None:
    """N₊ and N₋ inside the contour, or None if a caustic or the contour meets the source."""
    rounding = ON_CAUSTIC_MARGIN * equation_of(lens).rounding_error(
        max(map(abs, contour)) + geometry_of(lens).cell.radius + shifted
    )
    whole = _edge_turns(lens, source, contour, rounding, False)
    positive = 0.0
    if equation_of(lens).one_minus_kappa_c and is_star_field(lens):
        error = np.array([rounding / ON_CAUSTIC_MARGIN])
        counts, unsure = box_counts(lens, np.array([source]), boxes_for, error, contour)
        positive = np.nan if unsure[0] else counts[0]
    elif equation_of(lens).one_minus_kappa_c:
        positive = _edge_turns(lens, source, contour, rounding, True)
        positive += _critical_turns(lens, source, contour, rounding)
    if not abs(whole - np.rint(whole)) + abs(positive - np.rint(positive)) < _MOST_EXCESS:
        return None
    lenses = len(lens.lattice.lenses_in(contour)[0])
    return np.array([round(positive), round(positive) + lenses - round(whole)])


def _turns(angles: RealArray, touched: Mask) -> float:
    return np.nan if touched.any() else angles.sum() / (2 * np.pi)


class _Outline(NamedTuple):
    """A contour's points, close enough that η is nearly straight between them."""

    z: ComplexArray
    position: ComplexArray  # η
    conj_shear: ComplexArray
    depth_change: RealArray  # the most that the shear changes on the way to the next


@cached_by_lens(4)  # a source that is dragged asks for the same one again
def _outline(lens: Lens, contour: Extent) -> _Outline | None:
    """None if the contour runs through a lens."""
    xmin, xmax, ymin, ymax = contour
    z = np.array([xmin, xmax, xmax, xmin, xmin]) + 1j * np.array([ymin, ymin, ymax, ymax, ymin])
    for _ in range(_MOST_ROUNDS):
        nearest, offset = geometry_of(lens).nearest_star(z)
        gap = abs(offset)
        step = np.diff(z)
        lengths = abs(step) / (_STEP_SHARE * np.minimum(gap[:-1], gap[1:]) + TINY)
        if lengths.max() <= 1:
            position, conj_shear, dshear = equation_of(lens).shoot(z, "dshear")
            bending = abs(dshear) + lens.lattice.masses[nearest] / gap**3
            depth_change = 2 * np.maximum(bending[:-1], bending[1:]) * abs(step)
            return _Outline(z, position, conj_shear, depth_change)
        parts = np.ceil(np.clip(lengths, 1, _MOST_PARTS)).astype(int)
        side, part = ranges(0, parts)
        z = np.append(z[side] + step[side] * (part / parts[side]), z[-1])
    return None


def _edge_turns(
    lens: Lens, source: complex, contour: Extent, rounding: float, positive_only: bool
) -> float:
    """The turns along the whole contour, or along its parts of positive parity."""
    if not (outline := _outline(lens, contour)):
        return np.nan
    z, position, conj_shear, depth_change = outline
    step = np.diff(z)
    residual = position - source
    zeros = np.zeros(len(depth_change))
    level = abs(equation_of(lens).one_minus_kappa_c) if positive_only else np.inf

    def sample(path: IndexArray, fraction: RealArray) -> tuple[ComplexArray, RealArray]:
        position, conj_shear = equation_of(lens).shoot(
            z[path] + fraction * step[path], "conj_shear"
        )
        return position - source, level - np.abs(conj_shear)

    depth = level - np.abs(conj_shear)
    ends = residual[:-1], residual[1:], depth[:-1], depth[1:]
    pieces = Pieces(
        np.arange(len(step)), zeros, zeros + 1, *ends, depth_change * abs(step) / 4, depth_change
    )
    return _turns(*swept_angles(pieces, sample, zeros + rounding))


def _critical_turns(lens: Lens, source: complex, contour: Extent, rounding: float) -> float:
    """The turns along the parts of the critical curves that are inside the contour."""
    arcs = critical_arcs(lens)
    z = arcs.vertices.z
    caustic = arcs.vertices.caustic
    first = arcs.first
    depth_change = _ARC_OVER_CHORD * np.abs(z[first + 1] - z[first])
    periods = lattice_points(
        geometry_of(lens).cell.basis, widened(contour, abs(z).max() + depth_change.max())
    )

    def turns(periods: ComplexArray) -> float:
        depths = depth_in(np.add.outer(periods, z), contour)
        cell, arc = np.nonzero(depths[:, first] + depths[:, first + 1] > -depth_change)
        start = first[arc]
        period = periods[cell]
        offset = lens.mean_map(period) - source
        zeros = np.zeros(len(arc))

        def sample(path: IndexArray, fraction: RealArray) -> tuple[ComplexArray, RealArray]:
            samples = arcs.at(start[path], fraction)
            return samples.caustic + offset[path], depth_in(samples.z + period[path], contour)

        pieces = Pieces(
            path=np.arange(len(arc)),
            start=zeros,
            length=zeros + 1,
            residual_0=caustic[start] + offset,
            residual_1=caustic[start + 1] + offset,
            depth_0=depths[cell, start],
            depth_1=depths[cell, start + 1],
            sagitta=arcs.caustic_sagitta[arc],
            depth_change=depth_change[arc],
        )
        return _turns(*swept_angles(pieces, sample, zeros + rounding))

    return sum(turns(periods[block]) for block in blocks(len(periods), max(1, BATCH // len(z))))
