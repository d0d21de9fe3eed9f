"""The number of positive-parity images, by the argument principle, box by box.

It needs no critical curve, and so suits a star field, where few of them matter to any one source.
A box whose image misses the source counts nothing, and nor does one with J < 0 throughout. A box
with J > 0 throughout holds as many images as the image of its rim winds round the source. By
Rouché's theorem that is 1 or 0, as the linear model's parallelogram holds the source or not, once
the source is further from the parallelogram's sides than the linearisation error. Any other box is
quartered. That ends, unless the source is on a caustic.

No image is solved for, so this checks the image search.
"""

from collections.abc import Callable, Iterable

import numpy as np

from ..geometry.lattice_points import depth_in
from ..lenses.lens import Lens, equation_of
from ..quadtree.boxes import (
    Boxes,
    PrincipalFrames,
    box_shape,
    linearisation_errors,
    principal_frames,
    quartered,
    shear_change,
)
from ..support.arrays import TINY, ComplexArray, Extent, IndexArray, Mask, RealArray, cross, select

# In a symmetric lens an image can lie on the border of two boxes. The source is then moved by this
# many error bounds of η, in an arbitrary direction. That changes no count if no caustic is as
# close.
_NUDGE = 24 * np.exp(0.6173j)
# Only a caustic through the source needs this many boxes at once, beyond the first: a judgement.
_MOST_BOXES = 20_000


def box_counts(
    lens: Lens,
    sources: ComplexArray,
    boxes_for: Callable[[ComplexArray], Iterable[Boxes]],
    rounding: RealArray,
    window: Extent | None = None,
) -> tuple[IndexArray, Mask]:
    """N₊ for each source, and which are undecided: on a caustic, or with an image on the window.

    `boxes_for(sources)` covers the images to count, and `rounding` is the error of η for each.
    """
    counts, unsure = _tally(lens, sources, boxes_for(sources), rounding, rounding, window)
    if unsure.any():
        moved = (sources + _NUDGE * rounding)[unsure]
        error = rounding[unsure]
        again = _tally(lens, moved, boxes_for(moved), error, (1 + abs(_NUDGE)) * error, window)
        counts[unsure], unsure[unsure.copy()] = again
    return counts, unsure


def maybe_positive(lens: Lens, boxes: Boxes) -> Boxes:
    """The boxes in which J may be above 0."""
    least_shear = abs(boxes.conj_shear) - shear_change(boxes, box_shape(lens))
    return select(boxes, least_shear < abs(equation_of(lens).one_minus_kappa_c))


def _tally(
    lens: Lens,
    sources: ComplexArray,
    batches: Iterable[Boxes],
    rounding: RealArray,
    clearance: RealArray,
    window: Extent | None,
) -> tuple[IndexArray, Mask]:
    """The counts, and the sources that are not `clearance` away from every caustic."""
    shape = box_shape(lens)
    level = abs(equation_of(lens).one_minus_kappa_c)
    counts = np.zeros(len(sources), int)
    unsure = np.zeros(len(sources), bool)
    for boxes in batches:
        most = _MOST_BOXES + np.bincount(boxes.source_index, minlength=len(sources))
        while len(boxes.z):
            change = shear_change(boxes, shape)
            margin = level - abs(boxes.conj_shear)
            relevant = margin > -change
            if window is not None:
                relevant &= depth_in(boxes.z, window) > -boxes.size * shape.radius
            boxes = select(boxes, relevant)
            positive = (margin > change)[relevant]

            owner = boxes.source_index
            frames = principal_frames(lens, shape, boxes)
            error = linearisation_errors(boxes, shape)
            depth = _depth_in_parallelogram(frames)
            inside = positive & (depth > error + rounding[owner])
            if window is not None:
                inside &= depth_in(boxes.z, window) > boxes.size * shape.radius
            counts += np.bincount(owner[inside], minlength=len(sources))
            outside = positive & (depth < -error - rounding[owner])
            outside |= frames.gap(error + np.where(positive, rounding[owner], clearance[owner])) > 0

            undecided = ~inside & ~outside
            unsure[owner[undecided & (error < rounding[owner] / 16)]] = True
            unsure |= np.bincount(owner[undecided], minlength=len(sources)) > most
            if not (undecided := undecided & ~unsure[owner]).any():
                break
            boxes = quartered(lens, shape, select(boxes, undecided), sources)
    return counts, unsure


def _depth_in_parallelogram(frames: PrincipalFrames) -> RealArray:
    """How far inside each box's linear image the source is. Outside, it is at least as far out."""
    u, v = (
        frames.strong * side.real + 1j * frames.weak * side.imag
        for side in (frames.first, frames.second)
    )
    area = abs(cross(u, v))
    first, second = (
        (area - abs(cross(side, frames.residual))) / (abs(side) + TINY) for side in (u, v)
    )
    return np.minimum(first, second)
