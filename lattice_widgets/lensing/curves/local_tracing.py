"""Traces the critical curves that pass through some boxes of a star field, and no others.

The boxes that a curve may cross are quartered until S is nearly linear in each, and changes little.
Such a box holds one short arc at most, which Newton's method finds. That is followed to the nearest
of some fixed phases, where the arcs from many boxes meet in one *node*. A path from each node to
the next phase, and one from the phase before, then cover every box's arc.
"""

from typing import NamedTuple

import numpy as np

from ..geometry.basis import combine, coordinates
from ..lenses.lens import Lens, geometry_of
from ..quadtree.boxes import Boxes, box_shape, image_radius, quartered, shear_change
from ..quadtree.local_mesh import Distance
from ..support.arrays import (
    BLOCK,
    EPSILON,
    ComplexArray,
    IndexArray,
    RealArray,
    blocks,
    join,
    select,
)
from ..support.jobs import Job
from .arcs import Arcs, settle
from .chains import chain
from .continuation import StalledError, Steps, correct, follow

_PHASES = 16
_INTERVAL = 2 * np.pi / _PHASES
# S changes across a box by at most this share of the level, which is under half an interval in
# phase.
_MOST_CHANGE = 0.15
# S′ changes by at most this share, so that five steps of Newton's method reach rounding.
_MOST_BENDING = 0.25
_NEWTON_STEPS = 5
_SMALLEST_BOX = 64  # in the spacing of floats across the cell


class _Nodes(NamedTuple):
    """Points of the critical curves in the unit cell, at the fixed phases."""

    number: IndexArray  # of the phase
    z: ComplexArray
    error: RealArray  # a bound, within which two are the same


def trace_in_boxes(
    boxes: Boxes,
    distance: Distance,
    lens: Lens,
    level: float,
    offset: float,
    resolution: float,
    touching: bool,
) -> Job[Arcs]:
    """The curves S = −level·exp(iφ), with nodes at φ = `offset` and every interval on."""
    cell = geometry_of(lens).cell

    def target(number: IndexArray | RealArray) -> ComplexArray:
        return np.asarray(-level * np.exp(1j * (offset + _INTERVAL * number)), complex)

    def node(number: IndexArray, z: ComplexArray) -> _Nodes:
        z, dshear, _ = correct(lens, cell.reduce(z)[0], target(number), 2)
        error = 2 * resolution * abs(level / dshear) + _SMALLEST_BOX * EPSILON * cell.radius
        return _Nodes(number % _PHASES, z, error)

    def step(nodes: _Nodes, sign: int) -> tuple[Steps, ComplexArray]:
        span = np.full(len(nodes.z), sign * 1j * _INTERVAL)
        return follow(lens, nodes.z, target(nodes.number), span, resolution)

    crossed, omits_tiny = yield from _crossed_boxes(lens, boxes, distance, abs(level), resolution)
    if not len(crossed.z):
        empty = settle(lens, level, np.empty(0), crossed.z)
        return Arcs(
            lens, level, touching, empty, np.zeros(1, int), crossed.z, omits_tiny=omits_tiny
        )
    phase = (np.angle(-crossed.conj_shear / level) - offset) / _INTERVAL
    number = np.rint(phase).astype(np.intp)
    span = np.asarray(1j * _INTERVAL * (number - phase), complex)
    parts = []
    for block in blocks(len(span), BLOCK):
        yield 0.3
        arrived = follow(
            lens, crossed.z[block], target(phase[block]), span[block], resolution, _NEWTON_STEPS
        )[1]
        parts.append(_distinct(lens, node(number[block], arrived)))
    nodes = _distinct(lens, join(parts))
    yield 0.7
    nodes = _distinct(lens, join([nodes, node(nodes.number - 1, step(nodes, -1)[1])]))
    yield 0.85

    steps, ends = step(nodes, 1)
    following = _matching(lens, nodes, node(nodes.number + 1, ends))
    joined = following >= 0
    if np.bincount(following[joined]).max(initial=0) > 1:
        raise StalledError
    jumps = np.rint(coordinates(cell.basis, ends - nodes.z[following])) * joined
    turns = (nodes.number == _PHASES - 1) * 1.0
    place, shift, turn, openings, period_steps, _ = chain(following, jumps, turns)

    # Each curve ends on the end of its last path.
    last = np.argsort(place)[openings[1:] - 1]
    steps = join([steps, Steps(last, np.ones(len(last)), ends[last])])
    steps = select(steps, np.argsort(place[steps.path], kind="stable"))
    phase = (
        offset
        + _INTERVAL * (nodes.number[steps.path] + steps.progress)
        + 2 * np.pi * turn[steps.path]
    )
    vertices = settle(lens, level, phase, steps.z + combine(cell.basis, shift)[steps.path])
    bounds = np.searchsorted(place[steps.path], openings)
    whole = joined[last]
    periods = combine(cell.basis, period_steps) * whole
    opening = bounds[:-1][whole]
    closing = bounds[1:][whole] - 1
    vertices.z[closing] = vertices.z[opening] + periods[whole]
    vertices.caustic[closing] = vertices.caustic[opening] + lens.mean_map(periods[whole])
    pieces = frozenset(np.flatnonzero(~whole).tolist())
    return Arcs(lens, level, touching, vertices, bounds, periods, pieces, omits_tiny)


def _crossed_boxes(
    lens: Lens, boxes: Boxes, distance: Distance, level: float, resolution: float
) -> Job[tuple[Boxes, bool]]:
    """Boxes that each hold one short arc at most, and whether any were given up as too small."""
    shape = box_shape(lens)
    found = [select(boxes, slice(0))]
    omitted = False
    smallest = _SMALLEST_BOX * EPSILON * geometry_of(lens).cell.radius
    while len(boxes.z):
        yield 0.0
        boxes = select(boxes, abs(abs(boxes.conj_shear) - level) <= shear_change(boxes, shape))
        boxes = select(boxes, distance(-boxes.residual) <= image_radius(lens, boxes))
        radius = boxes.size * shape.radius
        change = shear_change(boxes, shape)
        fine = (change < _MOST_CHANGE * level) & (
            boxes.d2shear_bound * radius < _MOST_BENDING * abs(boxes.dshear)
        )
        if (~fine & (change < resolution * level / 100)).any():
            raise StalledError  # two curves touch
        found.append(select(boxes, fine))
        omitted |= bool((~fine & (radius < smallest)).any())
        boxes = quartered(
            lens, shape, select(boxes, ~fine & (radius >= smallest)), np.zeros(1, complex)
        )
    return join(found), omitted


def _coordinates(lens: Lens, nodes: _Nodes) -> tuple[RealArray, RealArray]:
    """Points in a box that wraps round, with each phase in a layer of its own; and the box."""
    basis = geometry_of(lens).cell.basis
    place = coordinates(basis, nodes.z)
    sides = np.abs([*basis, _PHASES * basis[1]])
    fractions = np.column_stack([place.real % 1, place.imag % 1, nodes.number / _PHASES])
    return fractions * sides % sides, sides


def _matching(lens: Lens, nodes: _Nodes, wanted: _Nodes) -> IndexArray:
    """The node that is each wanted one, or −1."""
    from scipy.spatial import KDTree

    points, sides = _coordinates(lens, nodes)
    gap, nearest = KDTree(points, boxsize=sides).query(
        _coordinates(lens, wanted)[0], distance_upper_bound=wanted.error.max()
    )
    return np.where(gap <= wanted.error, nearest, -1)


def _distinct(lens: Lens, nodes: _Nodes) -> _Nodes:
    from scipy.spatial import KDTree

    # Most repeats agree to far within their error, and sorting removes those without pairing them
    # all.
    rounded = np.column_stack(
        [np.rint(nodes.z.view(float).reshape(-1, 2) / (nodes.error.min() / 2)), nodes.number]
    )
    nodes = select(nodes, np.unique(rounded, axis=0, return_index=True)[1])
    points, sides = _coordinates(lens, nodes)
    one, other = (
        KDTree(points, boxsize=sides).query_pairs(nodes.error.max(), output_type="ndarray").T
    )
    gaps = abs(geometry_of(lens).cell.reduce(nodes.z[one] - nodes.z[other])[0])
    kept = np.ones(len(points), bool)
    kept[other[gaps <= nodes.error[one]]] = False
    return select(nodes, kept)
