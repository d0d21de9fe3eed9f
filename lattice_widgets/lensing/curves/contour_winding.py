"""How often η winds about a source along a rectangle of the lens plane, or round its positive part.

The part of positive parity within a rectangle is bounded by pieces of the rectangle's edge and of
the critical curves. By the argument principle, η − source winds N₊ times round that boundary. Each
number of turns is NaN if the path meets the source or a star.
"""

from typing import NamedTuple

import numpy as np

from ..geometry.lattice_points import depth_in, lattice_points, widened
from ..geometry.winding import swept_angles, whole_paths
from ..lenses.lens import Lens, equation_of, geometry_of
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
from .tracing import critical_arcs

# Judgements.
_STEP_SHARE = 0.15  # the longest step along the edge, as a share of the way to the next star
_MOST_PARTS = 12  # that a longer step is cut into at once
_MOST_ROUNDS = 60  # of cutting, after which the edge is taken to meet a star
_ARC_OVER_CHORD = 1.5  # a safe bound, for arcs that turn as little as these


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


def edge_turns(
    lens: Lens, source: complex, contour: Extent, rounding: float, level: float = np.inf
) -> float:
    """The turns along the parts of the edge where the total shear is below `level`."""
    if not (outline := _outline(lens, contour)):
        return np.nan
    z, position, conj_shear, depth_change = outline
    step = np.diff(z)
    residual = position - source

    def sample(path: IndexArray, fraction: RealArray) -> tuple[ComplexArray, RealArray]:
        points = z[path] + fraction * step[path]
        position, conj_shear = equation_of(lens).shoot(points, "conj_shear")
        return position - source, level - np.abs(conj_shear)

    depth = level - np.abs(conj_shear)
    sagitta = depth_change * abs(step) / 4
    pieces = whole_paths(
        (residual[:-1], residual[1:]), (depth[:-1], depth[1:]), sagitta, depth_change
    )
    return _turns(*swept_angles(pieces, sample, np.full(len(step), rounding)))


def critical_turns(lens: Lens, source: complex, contour: Extent, rounding: float) -> float:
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

        def sample(path: IndexArray, fraction: RealArray) -> tuple[ComplexArray, RealArray]:
            samples = arcs.at(start[path], fraction)
            return samples.caustic + offset[path], depth_in(samples.z + period[path], contour)

        pieces = whole_paths(
            (caustic[start] + offset, caustic[start + 1] + offset),
            (depths[cell, start], depths[cell, start + 1]),
            arcs.caustic_sagitta[arc],
            depth_change[arc],
        )
        return _turns(*swept_angles(pieces, sample, np.full(len(arc), rounding)))

    return sum(turns(periods[block]) for block in blocks(len(periods), max(1, BATCH // len(z))))
