"""Finds the near images: rules boxes out, then runs Newton's method from those that are left."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..geometry.basis import coordinates
from ..lens import Lens, equation_of, geometry_of
from ..quadtree.boxes import Boxes, box_shape, frames_of, model_error, principal_axes, quartered
from ..quadtree.star_discs import guards_of
from ..support.arrays import EPSILON, Array, join, select

# A source's boxes stop being split past this many times their first number.
_MOST_GROWTH = 40


class Effort(NamedTuple):
    splits: int
    iterations: int
    caution: float  # multiplies the error allowed for in ruling a box out
    leash: float = np.inf  # Newton's method is given up this many of its steps outside its box


class Solutions(NamedTuple):
    source: Array
    z: Array
    magnification: Array
    blur: Array  # solutions closer than this are one
    doubt: Array  # the relative error that rounding may cause in the magnification


class _Seeds(NamedTuple):
    source: Array
    z: Array
    start: Array
    stride: Array
    centre: Array  # of the box


def near_images(lens: Lens, sources: Array, batches: Iterable[Boxes], effort: Effort) -> Solutions:
    """Solutions from the given boxes, repeats included, but none that belongs to a far lens."""
    found = join(
        [_newton(lens, sources, _seeds(lens, sources, boxes, effort), effort) for boxes in batches]
    )
    guards = guards_of(lens)
    nearest, offset = geometry_of(lens).nearest_star(found.z)
    pull = guards.pull(lens, nearest, found.z - offset, sources[found.source])
    far = (abs(offset) < guards.radius[nearest]) & (abs(pull) > guards.reach[nearest])
    return select(found, ~far)


def _seeds(lens: Lens, sources: Array, boxes: Boxes, effort: Effort) -> _Seeds:
    shape, seeds = box_shape(lens), []
    allowance = _MOST_GROWTH * (25 + np.bincount(boxes.source, minlength=len(sources)))
    for splits_left in range(effort.splits, -1, -1):
        axis, strong, weak, miss, _, _, length, width = frames = frames_of(lens, shape, boxes)
        error = effort.caution * model_error(boxes, shape) + 4 * equation_of(lens).rounding_error(
            boxes.z
        )
        possible = frames.gap(error) == 0
        radius = boxes.size * shape.radius
        # Where the shear changes by less than the weak stretch, there is one image at most.
        simple = effort.caution * (abs(boxes.slope) + boxes.curvature * radius / 2) * radius
        split = possible & (simple > abs(weak)) & (splits_left > 0)
        split &= (np.bincount(boxes.source[split], minlength=len(sources)) < allowance)[
            boxes.source
        ]
        leaf = np.flatnonzero(possible & ~split)
        with np.errstate(all="ignore"):
            along = np.fmin(np.fmax((miss.real / strong)[leaf], -length[leaf]), length[leaf])
            across = np.fmin(np.fmax((miss.imag / weak)[leaf], -width[leaf]), width[leaf])
        start = boxes.z[leaf] + axis[leaf] * (along + 1j * across)
        seeds.append(_Seeds(boxes.source[leaf], start, start, radius[leaf], boxes.z[leaf]))
        if not split.any():
            break
        boxes = quartered(lens, shape, select(boxes, split), sources)
    return join(seeds)


def _newton(lens: Lens, sources: Array, seeds: _Seeds, effort: Effort) -> Solutions:
    found, shape = [Solutions(seeds.source[:0], seeds.z[:0], *np.empty((3, 0)))], box_shape(lens)
    sides = shape.half_sides[0] / shape.radius, shape.half_sides[1] / shape.radius
    for iteration in range(effort.iterations):
        if not len(seeds.z):
            break
        position, shear, slope = equation_of(lens).trace(seeds.z, 3)
        with np.errstate(all="ignore"):
            axis, strong, weak = principal_axes(lens, shear)
            miss, bending = (sources[seeds.source] - position) / axis, abs(slope)
            noise = equation_of(lens).rounding_error(seeds.z) + EPSILON * abs(strong * seeds.z)
            along, across, weak = miss.real / strong, miss.imag / weak, abs(weak)
            # Off the floor of a narrow valley `weak` is wrong, so get to the floor first.
            on_floor = (bending * abs(along) < 0.3 * weak) | (abs(miss.real) < noise)
            step = axis * (along + 1j * across * on_floor)
            length = abs(step)
            settled = on_floor & (length < 1e-6 * seeds.stride) & (bending * length**2 < noise / 8)
            (done,) = (settled | (abs(miss) < noise)).nonzero()
            if len(done):
                last, blur = np.where(settled[done], step[done], 0), noise[done] / weak[done]
                found.append(
                    Solutions(
                        seeds.source[done],
                        seeds.z[done] + last,
                        1 / equation_of(lens).jacobian(shear[done] + slope[done] * last),
                        np.fmin(4 * blur, seeds.stride[done] / 2),
                        np.fmin(bending[done] * blur / weak[done], np.inf),  # also for 0/0
                    )
                )
            z = seeds.z + step * np.minimum(1, seeds.stride / length)
            going = abs(z - seeds.start) < 2.5 * seeds.stride
            if iteration < 2:  # by when most are bound for a solution that another box will find
                place = coordinates(sides, z - seeds.centre)
                outside = np.maximum(abs(place.real), abs(place.imag)) - 1.001 * seeds.stride
                alone = 2 * bending * seeds.stride < weak  # so that no second one is near
                going &= ~(alone & (outside > effort.leash * length))
        going[done] = False
        seeds = select(seeds._replace(z=z), going)
    return join(found)
