"""Finds the near images, by subdivision and Newton's method.

A box is dropped if its image in the source plane, linearisation error included, cannot hold the
source. It is quartered if it may hold several images. From each box that is left, the linear model
gives a start for Newton's method (An 2007, §4.1), which runs along the principal axes:

    step along = residual along/strong,        step across = residual across/weak

Beside a critical curve `weak` is nearly 0 and changes quickly. The residual then has a narrow
valley, and the first step is taken alone until the floor is reached.

Nothing here proves that all were found. `verification` does that.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..geometry.basis import coordinates
from ..lenses.lens import Lens, equation_of, geometry_of
from ..quadtree.boxes import (
    Boxes,
    box_shape,
    linearisation_errors,
    principal_axes,
    principal_frames,
    quartered,
    shear_change,
)
from ..quadtree.star_discs import star_discs
from ..support.arrays import EPSILON, ComplexArray, IndexArray, RealArray, join, select

# A source's boxes stop being split past this many times their first number: a judgement.
_MOST_GROWTH = 40
_LEAST_BOXES = 25  # added to that first number
# Judgements. The valley's floor is reached once a step changes `weak` by under this share.
_ON_FLOOR = 0.3
_LAST_STEP = 1e-6  # in box radii: a step short enough to be the last
_FURTHEST = 2.5  # in box radii: how far a start may wander


class Effort(NamedTuple):
    """How hard to search."""

    splits: int
    iterations: int
    safety_factor: float  # multiplies the error allowed for in ruling a box out
    steps_outside: float = np.inf  # Newton's method gives up so many steps outside its box


class Solutions(NamedTuple):
    """Solutions of the lens equation, each for one of the sources."""

    source_index: IndexArray
    z: ComplexArray
    magnification: RealArray
    merging_tolerance: RealArray  # solutions closer than this are one
    rounding_error: RealArray  # the relative error that rounding may cause in the magnification


class _Seeds(NamedTuple):
    source_index: IndexArray
    z: ComplexArray
    start: ComplexArray
    stride: RealArray
    centre: ComplexArray  # of the box


def near_images(
    lens: Lens, sources: ComplexArray, batches: Iterable[Boxes], effort: Effort
) -> Solutions:
    """Solutions from the given boxes, repeats included, but none that belongs to a far lens."""
    found = join(
        [_newton(lens, sources, _seeds(lens, sources, boxes, effort), effort) for boxes in batches]
    )
    discs = star_discs(lens)
    nearest, offset = geometry_of(lens).nearest_star(found.z)
    source_offset = discs.source_offset(
        lens, nearest, found.z - offset, sources[found.source_index]
    )
    far = (abs(offset) < discs.radius[nearest]) & (abs(source_offset) > discs.far_offset[nearest])
    return select(found, ~far)


def _seeds(lens: Lens, sources: ComplexArray, boxes: Boxes, effort: Effort) -> _Seeds:
    shape = box_shape(lens)
    seeds = []
    allowance = _MOST_GROWTH * (
        _LEAST_BOXES + np.bincount(boxes.source_index, minlength=len(sources))
    )
    for splits_left in range(effort.splits, -1, -1):
        frames = principal_frames(lens, shape, boxes)
        axis, strong, weak, residual, _, _, length, width = frames
        error = effort.safety_factor * linearisation_errors(boxes, shape)
        error += 4 * equation_of(lens).rounding_error(boxes.z)
        possible = frames.gap(error) == 0
        radius = boxes.size * shape.radius
        # Where the shear changes by less than the weak stretch, there is one image at most.
        several = effort.safety_factor * shear_change(boxes, shape) > abs(weak)
        split = possible & several & (splits_left > 0)
        affordable = np.bincount(boxes.source_index[split], minlength=len(sources)) < allowance
        split &= affordable[boxes.source_index]
        leaf = np.flatnonzero(possible & ~split)
        with np.errstate(all="ignore"):
            along = np.fmin(np.fmax((residual.real / strong)[leaf], -length[leaf]), length[leaf])
            across = np.fmin(np.fmax((residual.imag / weak)[leaf], -width[leaf]), width[leaf])
        start = boxes.z[leaf] + axis[leaf] * (along + 1j * across)
        seeds.append(_Seeds(boxes.source_index[leaf], start, start, radius[leaf], boxes.z[leaf]))
        if not split.any():
            break
        boxes = quartered(lens, shape, select(boxes, split), sources)
    return join(seeds)


def _newton(lens: Lens, sources: ComplexArray, seeds: _Seeds, effort: Effort) -> Solutions:
    found = [Solutions(seeds.source_index[:0], seeds.z[:0], *np.empty((3, 0)))]
    shape = box_shape(lens)
    sides = shape.half_sides[0] / shape.radius, shape.half_sides[1] / shape.radius
    for iteration in range(effort.iterations):
        if not len(seeds.z):
            break
        position, conj_shear, dshear = equation_of(lens).shoot(seeds.z, "dshear")
        with np.errstate(all="ignore"):
            axis, strong, weak = principal_axes(lens, conj_shear)
            residual = (sources[seeds.source_index] - position) / axis
            bending = abs(dshear)
            rounding = equation_of(lens).rounding_error(seeds.z) + EPSILON * abs(strong * seeds.z)
            along = residual.real / strong
            across = residual.imag / weak
            weak = abs(weak)
            # Off the floor of a narrow valley `weak` is wrong, so get to the floor first.
            on_floor = (bending * abs(along) < _ON_FLOOR * weak) | (abs(residual.real) < rounding)
            step = axis * (along + 1j * across * on_floor)
            length = abs(step)
            settled = (
                on_floor
                & (length < _LAST_STEP * seeds.stride)
                & (bending * length**2 < rounding / 8)
            )
            (done,) = (settled | (abs(residual) < rounding)).nonzero()
            if len(done):
                last = np.where(settled[done], step[done], 0)
                position_error = rounding[done] / weak[done]
                relative_error = bending[done] * position_error / weak[done]
                found.append(
                    Solutions(
                        seeds.source_index[done],
                        seeds.z[done] + last,
                        1 / equation_of(lens).jacobian(conj_shear[done] + dshear[done] * last),
                        np.fmin(4 * position_error, seeds.stride[done] / 2),
                        np.fmin(relative_error, np.inf),  # which turns 0/0 into infinity
                    )
                )
            z = seeds.z + step * np.minimum(1, seeds.stride / length)
            going = abs(z - seeds.start) < _FURTHEST * seeds.stride
            if iteration < 2:  # by when most are bound for a solution that another box will find
                place = coordinates(sides, z - seeds.centre)
                outside = np.maximum(abs(place.real), abs(place.imag)) - 1.001 * seeds.stride
                alone = 2 * bending * seeds.stride < weak  # so that no second one is near
                going &= ~(alone & (outside > effort.steps_outside * length))
        going[done] = False
        seeds = select(seeds._replace(z=z), going)
    return join(found)
