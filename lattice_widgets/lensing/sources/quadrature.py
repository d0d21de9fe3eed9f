"""Integrates a source's lensed brightness over boxes of the lens plane.

In each box the lens map is taken as linear, which makes the box a parallelogram on the source, and
the flux in that is exact. Boxes are split until what the linear map can misplace is small. It
misplaces nothing on average, so the errors largely cancel.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..lens import Lens, equation_of
from ..quadtree.boxes import Boxes, Frames, Shape, frames_of, model_error, quartered
from ..support.acceleration import calls_numba, compiled_threads
from ..support.arrays import Array, blocks, cross, norm, select
from .error_model import RANDOM, SHARED, SHARED_BY_NEEDLES
from .finite_source import FiniteSource

_BLOCK = 8192


class Precision(NamedTuple):
    allowed: Array  # for each source, the error above which a box is split
    smallest: float = 1e-13  # the size below which none is
    slack: float = 0.0  # the error allowed in the lens map
    shrinkage: float = 1.0  # below 1, the errors foresee boxes that much smaller


class Light(NamedTuple):
    """Magnifications, for each source."""

    total: Array
    error: Array


def integrate(
    lens: Lens,
    shape: Shape,
    batches: Iterable[Boxes],
    positions: Array,
    source: FiniteSource,
    precision: Precision,
) -> Light:
    """The light in the boxes, which are split as far as the precision asks."""
    sums = _compiled_sums if compiled_threads() else _sums
    total, linear, squares = sum(
        (np.array(sums(lens, shape, boxes, positions, source, precision)) for boxes in batches),
        np.zeros((3, len(positions))),
    )
    return Light(total, RANDOM * np.sqrt(squares) + linear)


def _sums(
    lens: Lens,
    shape: Shape,
    boxes: Boxes,
    positions: Array,
    source: FiniteSource,
    precision: Precision,
) -> list[Array]:
    count, (radius, profile) = len(positions), source
    total, linear, squares = np.zeros((3, count))
    pending = [select(boxes, block) for block in blocks(len(boxes.z), _BLOCK)]
    while pending:
        boxes = pending.pop()
        frames, stray = frames_of(lens, shape, boxes), model_error(boxes, shape)
        nearest = frames.gap(stray) / radius
        lit = np.flatnonzero(nearest < profile.reach)
        boxes, frames, stray = select(boxes, lit), select(frames, lit), stray[lit] / radius
        area = boxes.size**2 * (4 * cross(*shape.half_sides) / radius**2)
        error, shared, within = _errors(
            frames, area, stray, nearest[lit], source, precision.shrinkage
        )
        split = (error > precision.allowed[boxes.source]) & (boxes.size > precision.smallest)
        if split.any():
            quarters = quartered(lens, shape, select(boxes, split), positions, precision.slack)
            pending += [select(quarters, block) for block in blocks(len(quarters.z), _BLOCK)]

        leaf = np.flatnonzero(~split)
        owner, error, shared = boxes.source[leaf], error[leaf], shared[leaf]
        brightness = np.full(len(leaf), profile.peak)
        uneven = np.flatnonzero(~within[leaf]) if profile.is_uniform else slice(None)
        leaves = select(boxes, leaf[uneven]), select(frames, leaf[uneven])
        brightness[uneven] = _mean_brightness(shape, *leaves, source)
        total += np.bincount(owner, brightness * area[leaf], count)
        linear += np.bincount(owner, error * shared, count)
        squares += np.bincount(owner, error**2, count)
    return [total, linear, squares]


def _errors(
    frames: Frames,
    area: Array,
    stray: Array,
    nearest: Array,
    source: FiniteSource,
    shrinkage: float,
) -> tuple[Array, Array, Array]:
    """The light each box may misplace, the part that adds linearly, and if it is wholly lit."""
    radius, profile = source
    along, across = abs(frames.miss.real) / radius, abs(frames.miss.imag) / radius
    length, width = (
        abs(frames.strong) * frames.length / radius,
        abs(frames.weak) * frames.width / radius,
    )
    within = np.sqrt((along + length) ** 2 + (across + width) ** 2) + stray < profile.reach
    jacobian = abs(frames.strong * frames.weak) + 1e-300
    # The limb moves through the box, or round a source that is smaller than the box.
    height = np.minimum((across + width) / profile.reach, 1)
    depth = 2 * (length * np.sqrt(1 - height**2) + width * height)
    in_doubt = stray / (stray + depth + 1e-300)
    swept = np.minimum(area * in_doubt, np.pi * stray * (2 * profile.reach + stray) / jacobian)
    error = profile.edge * swept * ~within
    if not profile.is_uniform:
        lit = np.minimum(area, np.pi * (2 + stray) ** 2 / jacobian)
        # In a small box the first two orders cancel.
        moved = stray * (0.5 * np.minimum(length, 1) ** 2 + 0.3 * stray)
        error += lit * profile.steepness(nearest) * np.minimum(moved, 1)
    needle = np.maximum((length * shrinkage - 1) / 3, in_doubt * shrinkage * (length > width * 10))
    return error, SHARED + SHARED_BY_NEEDLES * np.minimum(needle, 1), within


def _mean_brightness(shape: Shape, boxes: Boxes, frames: Frames, source: FiniteSource) -> Array:
    """Over each box's parallelogram, as the flux of the triangles from the centre to its sides."""
    radius, profile = source
    strong = frames.strong / radius
    # A needle is given a width, far too small to matter, so that its area can be divided by.
    least = 1e-7 * np.minimum(abs(strong) * frames.length, 1) / frames.width + 1e-100
    weak = np.where(abs(frames.weak) < least * radius, least, frames.weak / radius)
    first, second = (
        strong * side.real + 1j * weak * side.imag for side in (frames.first, frames.second)
    )
    # The mean of the quadratic term, which vanishes on a square.
    drift = boxes.slope * boxes.size**2 * (shape.half_sides[0] ** 2 + shape.half_sides[1] ** 2) / 6
    centre = -(frames.miss + (drift * frames.axis).conj()) / radius
    starts = centre + np.array([-first - second, first - second, first + second, second - first])
    sides = 2 * np.array([first, second, -first, -second])

    squared, moment = norm(sides), cross(starts, sides)
    foot = -(starts.real * sides.real + starts.imag * sides.imag) / squared
    half = np.sqrt(np.maximum(profile.reach**2 * squared - moment**2, 0)) / squared
    enters, leaves = np.clip(foot - half, 0, 1), np.clip(foot + half, 0, 1)
    # Beyond the source all its flux is enclosed, so a side counts by the angle that it sweeps.
    turned = (
        (starts + enters * sides)
        * starts.conj()
        * (starts + sides)
        * (starts + leaves * sides).conj()
    )
    flux = moment * (leaves - enters)
    if not profile.is_uniform:
        crossing = flux != 0
        nodes, weights = profile.chord_rule()
        offset = (enters - foot)[crossing] + (leaves - enters)[crossing] * nodes[:, None]
        radii = (moment**2 / squared)[crossing] + squared[crossing] * offset**2
        flux[crossing] *= np.einsum("i,ij->j", weights, profile.flux_over_r2(radii))
    flux += np.arctan2(turned.imag, turned.real) * (leaves - enters < 1)
    return flux.sum(axis=0) / (8 * np.pi * cross(first, second))


@calls_numba
def _compiled_sums(
    lens: Lens,
    shape: Shape,
    boxes: Boxes,
    positions: Array,
    source: FiniteSource,
    precision: Precision,
) -> list[Array]:
    from . import quadrature_numba as twin

    threads = compiled_threads()
    assert threads
    sums, sides = np.zeros((3, len(boxes.z))), tuple(map(complex, shape.half_sides))
    stacks = np.empty((len(boxes.z) // twin.LEAST_BOXES + 1, 2, twin.STACK), complex)
    equation, profile = equation_of(lens).plain_arrays(precision.slack), source.profile.plain_arrays
    arguments = equation, sides, boxes, positions, source.radius, profile, precision, sums, stacks
    threads.run(twin.integrate, len(boxes.z), *arguments, least=twin.LEAST_BOXES, parts_each=3)
    return [np.bincount(boxes.source, row, len(positions)) for row in sums]
