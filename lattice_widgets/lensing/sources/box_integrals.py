"""The light of a round source in boxes of the lens plane, by Green's theorem.

Lensing conserves surface brightness, so for a source of unit flux and brightness I,

    μ = ∫ I(η(z) − source) d²z

In each box the mapping is taken as linear, which makes the box a parallelogram on the source. By
Green's theorem, the flux in that is a sum over its four sides of ∫ F(r) dθ/2π, where F is the flux
within radius r. Boxes are split until the light that the linearisation error can misplace is small.
That error is 0 on average over a box, so the boxes' errors largely cancel; see `error_model`.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..lenses.lens import Lens, equation_of
from ..profiles.radial_tables import RadialTables
from ..profiles.round import Ellipse, RoundProfile
from ..quadtree.boxes import (
    Boxes,
    BoxShape,
    PrincipalFrames,
    linearisation_errors,
    principal_frames,
    quartered,
)
from ..support.acceleration import calls_numba, compiled_threads
from ..support.arrays import (
    TINY,
    ComplexArray,
    Mask,
    RealArray,
    blocks,
    cross,
    norm,
    select,
    sum_by,
)
from .error_model import (
    BY_ERROR,
    BY_LENGTH,
    LEAST_WIDTH,
    RANDOM,
    SHARED,
    SHARED_BY_SLIVERS,
    SLIVER_ASPECT,
)

_BLOCK = 8192  # boxes, whose arrays stay in the processor's cache


class Precision(NamedTuple):
    allowed: RealArray  # for each source, the error above which a box is split
    smallest: float = 1e-13  # the size below which none is
    slack: float = 0.0  # the error allowed in the lens mapping
    shrinkage: float = 1.0  # below 1, the errors foresee boxes that much smaller


class Light(NamedTuple):
    """Magnifications, for each source."""

    total: RealArray
    error: RealArray


def integrate(
    lens: Lens,
    shape: BoxShape,
    batches: Iterable[Boxes],
    positions: ComplexArray,
    source: RoundProfile,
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
    shape: BoxShape,
    boxes: Boxes,
    positions: ComplexArray,
    source: RoundProfile,
    precision: Precision,
) -> list[RealArray]:
    count = len(positions)
    radius, axis_ratio, _ = ellipse = source.scale_ellipse
    profile = source.radial_tables
    total, linear, squares = np.zeros((3, count))
    pending = [select(boxes, block) for block in blocks(len(boxes.z), _BLOCK)]
    while pending:
        boxes = pending.pop()
        frames = _face_on(principal_frames(lens, shape, boxes), ellipse)
        linearisation_error = linearisation_errors(boxes, shape) / axis_ratio
        nearest = frames.gap(linearisation_error) / radius
        lit = np.flatnonzero(nearest < profile.outer_radius)
        boxes = select(boxes, lit)
        frames = select(frames, lit)
        linearisation_error = linearisation_error[lit] / radius
        area = boxes.size**2 * (4 * cross(*shape.half_sides) / (radius**2 * axis_ratio))
        error, shared, within = _errors(
            frames, area, linearisation_error, nearest[lit], source, precision.shrinkage
        )
        split = (error > precision.allowed[boxes.source_index]) & (boxes.size > precision.smallest)
        if split.any():
            quarters = quartered(lens, shape, select(boxes, split), positions, precision.slack)
            pending += [select(quarters, block) for block in blocks(len(quarters.z), _BLOCK)]

        leaf = np.flatnonzero(~split)
        owner = boxes.source_index[leaf]
        error = error[leaf]
        shared = shared[leaf]
        brightness = np.full(len(leaf), profile.peak)
        uneven = np.flatnonzero(~within[leaf]) if profile.is_uniform else slice(None)
        leaves = select(boxes, leaf[uneven]), select(frames, leaf[uneven])
        brightness[uneven] = _mean_brightness(shape, *leaves, source)
        total += np.bincount(owner, brightness * area[leaf], count)
        linear += np.bincount(owner, error * shared, count)
        squares += np.bincount(owner, error**2, count)
    return [total, linear, squares]


def _face_on(frames: PrincipalFrames, ellipse: Ellipse) -> PrincipalFrames:
    """The boxes in a source plane that is stretched to make an inclined source round.

    Their `axis` is then that of the strong stretch in this plane, and the boxes slant about it.
    """
    if ellipse.axis_ratio == 1:
        return frames
    along, across, residual = (
        ellipse.scaled_across(frames.axis * z, 1 / ellipse.axis_ratio)
        for z in (1, 1j, frames.residual)
    )
    axis = along / abs(along)
    across *= axis.conj()
    strong = frames.strong * abs(along)
    slant = frames.weak * across.real / (strong + TINY)
    first, second = (side + slant * side.imag for side in (frames.first, frames.second))
    length = abs(first.real) + abs(second.real)
    weak = frames.weak * across.imag
    return PrincipalFrames(
        axis, strong, weak, residual * axis.conj(), first, second, length, frames.width
    )


def _errors(
    frames: PrincipalFrames,
    area: RealArray,
    linearisation_error: RealArray,
    nearest: RealArray,
    source: RoundProfile,
    shrinkage: float,
) -> tuple[RealArray, RealArray, Mask]:
    """The light each box may misplace, the part that adds linearly, and if it is wholly lit."""
    radius = source.scale_ellipse.radius
    profile = source.radial_tables
    along, across = abs(frames.residual.real) / radius, abs(frames.residual.imag) / radius
    length = abs(frames.strong) * frames.length / radius
    width = abs(frames.weak) * frames.width / radius
    within = (
        np.sqrt((along + length) ** 2 + (across + width) ** 2) + linearisation_error
        < profile.outer_radius
    )
    jacobian = abs(frames.strong * frames.weak) + TINY
    # The limb moves through the box, or round a source that is smaller than the box.
    height = np.minimum((across + width) / profile.outer_radius, 1)
    depth = 2 * (length * np.sqrt(1 - height**2) + width * height)
    near_limb = linearisation_error / (linearisation_error + depth + TINY)
    swept = np.minimum(
        area * near_limb,
        np.pi * linearisation_error * (2 * profile.outer_radius + linearisation_error) / jacobian,
    )
    error = profile.edge * swept * ~within
    if not profile.is_uniform:
        lit = np.minimum(area, np.pi * (2 + linearisation_error) ** 2 / jacobian)
        # In a small box the first two orders cancel.
        moved = linearisation_error * (
            BY_LENGTH * np.minimum(length, 1) ** 2 + BY_ERROR * linearisation_error
        )
        error += lit * profile.steepness(nearest) * np.minimum(moved, 1)
    sliver = np.maximum(
        (length * shrinkage - 1) / 3, near_limb * shrinkage * (length > width * SLIVER_ASPECT)
    )
    return error, SHARED + SHARED_BY_SLIVERS * np.minimum(sliver, 1), within


def _mean_brightness(
    shape: BoxShape, boxes: Boxes, frames: PrincipalFrames, source: RoundProfile
) -> RealArray:
    """Over each box's parallelogram, as the flux of the triangles from the centre to its sides."""
    radius, axis_ratio, _ = ellipse = source.scale_ellipse
    strong = frames.strong / radius
    least = LEAST_WIDTH * np.minimum(abs(strong) * frames.length, 1) / frames.width + 1e-100
    weak = np.where(abs(frames.weak) < least * radius, least, frames.weak / radius)
    first, second = (
        strong * side.real + 1j * weak * side.imag for side in (frames.first, frames.second)
    )
    # The mean of the quadratic term, which vanishes on a square.
    drift = boxes.dshear * boxes.size**2 * (shape.half_sides[0] ** 2 + shape.half_sides[1] ** 2) / 6
    drift = ellipse.scaled_across(drift.conj(), 1 / axis_ratio)
    centre = -(frames.residual + drift * frames.axis.conj()) / radius
    starts = centre + np.array([-first - second, first - second, first + second, second - first])
    sides = 2 * np.array([first, second, -first, -second])
    flux = _flux_beside(source.radial_tables, starts.ravel(), sides.ravel())
    return flux.reshape(4, -1).sum(axis=0) / (8 * np.pi * cross(first, second))


def _flux_beside(profile: RadialTables, starts: ComplexArray, sides: ComplexArray) -> RealArray:
    """2π times the flux in the triangle from a round source's centre to each side."""
    squared = norm(sides)
    moment = cross(starts, sides)
    foot = -(starts.real * sides.real + starts.imag * sides.imag) / squared
    half = np.sqrt(np.maximum(profile.outer_radius**2 * squared - moment**2, 0)) / squared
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
        nodes = profile.chord_nodes
        offset = (enters - foot)[crossing] + (leaves - enters)[crossing] * nodes[:, None]
        radii = (moment**2 / squared)[crossing] + squared[crossing] * offset**2
        flux[crossing] *= np.einsum("i,ij->j", profile.chord_weights, profile.flux_over_r2(radii))
    return flux + np.arctan2(turned.imag, turned.real) * (leaves - enters < 1)


@calls_numba
def _compiled_sums(
    lens: Lens,
    shape: BoxShape,
    boxes: Boxes,
    positions: ComplexArray,
    source: RoundProfile,
    precision: Precision,
) -> list[RealArray]:
    from . import box_integrals_numba as twin

    threads = compiled_threads()
    assert threads
    sums = np.zeros((3, len(boxes.z)))
    sides = tuple(map(complex, shape.half_sides))
    stacks = np.empty((len(boxes.z) // twin.LEAST_BOXES + 1, 2, twin.STACK), complex)
    equation = equation_of(lens).plain_arrays(precision.slack)
    profile = source.radial_tables
    outline = tuple(source.scale_ellipse)
    arguments = equation, sides, boxes, positions, outline, profile, precision, sums, stacks
    threads.run(twin.integrate, len(boxes.z), *arguments, least=twin.LEAST_BOXES, parts_each=3)
    return [sum_by(boxes.source_index, row, len(positions)) for row in sums]
