"""The magnification of a source that is not much larger than the gaps between caustics.

Its light is split in two, with no overlap. A star far enough from the whole source gives one small
image, whose magnification is a smooth function of the source offset; `images` sums those. The
rest of the lens plane is integrated by `quadrature`, with a smaller error for each box in each
round, until the estimated total error is within the tolerance.
"""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from ..geometry.lattice_points import count_in_discs
from ..images.far import LINEAR_FOR_SUMS, far_images
from ..images.gridded_sum import GriddedSum
from ..images.tapered_sum import TaperedSum
from ..images.whole_plane import far_sum
from ..lenses.lens import Lens, geometry_of
from ..quadtree.boxes import Boxes, box_shape, copies_near, image_radius
from ..quadtree.local_mesh import near_mesh, neighbourhoods
from ..quadtree.star_discs import faintest_total, star_discs
from ..support.acceleration import compiled_threads
from ..support.arrays import ComplexArray, IndexArray, RealArray, blocks, join, norm, select
from ..support.jobs import Job, part_of
from .finite_source import FiniteSource
from .quadrature import Precision, integrate

_MOST_ROUNDS = 8
_MOST_KEPT = 500_000  # boxes of one source, past which they are made afresh for each round
# A box's radius is at most 0.27 of its distance, so one that touches the inner half of a disc has
# its centre within this many radii, and stays inside the disc.
_INNER_BOXES = 0.75
# The rest are judgements, which tests.benchmarks.accuracy tries.
# Boxes for one step, on NumPy and compiled.
_BOXES_A_STEP = 10_000
_COMPILED_BOXES_A_STEP = 60_000
# A box's error in the first round, as a share of the faintest total. That round only serves to
# plan the next, unless the tolerance is above the second number.
_FIRST_ERROR = 0.05
_LOOSE_TOLERANCE = 0.03
# The next round aims at a share of the tolerance. The error goes as about the 2/3 power of what a
# box is allowed, but falls faster at first; so each aim comes with the inverse power.
_FIRST_AIM = (0.4, 1.1)
_LATER_AIM = (0.6, 1.45)
# Shares of the tolerance: for the error of η, over the source's radius, and for one far image.
_MAPPING_SHARE = 1e-4
FAR_IMAGE_SHARE = 1 / 300
_FAR_SUM_SHARE = 0.5  # for the sum of the far images, whose usual error is far below it
# Rings and spokes over which a far image is averaged, above and below this tolerance.
TIGHT_TOLERANCE = 3e-4
_CUBATURE = (2, 7)
_TIGHT_CUBATURE = (4, 15)
# A far image's error has these weights on the source's size to the fourth power, and on its size
# together with the image's distance from the star.
_FOURTH_ORDER = 20
_MIXED_ORDER = 8
# An edge-on disc has up to this many times the second-order term of a round one: (4 + 6)/4.
_FLAT_SIZE = 2.5
# The most that `far_images` may leave to its uniform-shear model, in disc radii.
_MOST_LINEAR = 0.3


def integrated_light_curve(
    lens: Lens, positions: ComplexArray, source: FiniteSource, tolerance: float
) -> Job[RealArray]:
    """The magnification at each position."""
    totals = np.empty(len(positions))
    done = 0
    for group in neighbourhoods(lens, positions, source.outer_radius):
        job = _in_neighbourhood(lens, positions[group], source, tolerance)
        totals[group] = yield from part_of(job, done / len(positions), len(group) / len(positions))
        done += len(group)
    return totals


def _far_sum(lens: Lens, source: FiniteSource, tolerance: float) -> TaperedSum | GriddedSum:
    return far_sum(lens, source.outer_radius, source.spread, _FAR_SUM_SHARE * tolerance)


def _in_neighbourhood(
    lens: Lens, positions: ComplexArray, source: FiniteSource, tolerance: float
) -> Job[RealArray]:
    reach = source.outer_radius
    home = geometry_of(lens).reduce_sources(positions)[0]
    mesh = near_mesh(lens, home, reach)
    inner = star_discs(lens).near_offset(reach)
    vast = (
        count_in_discs(geometry_of(lens).source_basis, image_radius(lens, mesh) + reach).sum()
        > _MOST_KEPT
    )

    def boxes_for(own: ComplexArray, kept: Boxes | None = None) -> Iterable[Boxes]:
        if kept:
            return [kept]
        return (_near_only(lens, part, own, inner) for part in copies_near(lens, mesh, own, reach))

    totals = np.empty(len(home))
    done = 0
    size = 1
    while done < len(home):
        yield done / len(home)
        own = home[done : done + size]
        kept = None if vast else join(list(boxes_for(own)))
        batches = partial(boxes_for, own, kept)
        far = _far_light(lens, own, source, tolerance)
        totals[done : done + size] = _near_light(lens, batches, own, source, far, tolerance)
        done += size
        if kept is not None:
            room = (
                (_COMPILED_BOXES_A_STEP if compiled_threads() else _BOXES_A_STEP)
                * len(own)
                / (len(kept.z) + 1)
            )
            size = int(np.clip(room, 1, 8 * size + 32))
    return totals


def _near_only(lens: Lens, boxes: Boxes, positions: ComplexArray, inner: RealArray) -> Boxes:
    discs = star_discs(lens)
    nearest, offset = geometry_of(lens).nearest_star(boxes.z)
    source_offset = discs.source_offset(
        lens, nearest, boxes.z - offset, positions[boxes.source_index]
    )
    return select(
        boxes,
        (abs(offset) > _INNER_BOXES * discs.radius[nearest])
        | (abs(source_offset) <= inner[nearest]),
    )


def _near_light(
    lens: Lens,
    batches: Callable[[], Iterable[Boxes]],
    positions: ComplexArray,
    source: FiniteSource,
    far: RealArray,
    tolerance: float,
) -> RealArray:
    """Add the near images: roughly first, to learn how bright each source is and what it takes."""
    totals = far.copy()
    wanted = np.ones(len(positions), bool)
    allowed = np.full(len(positions), _FIRST_ERROR * faintest_total(lens))
    slack = _MAPPING_SHARE * tolerance * source.finest
    for attempt in range(_MOST_ROUNDS):
        rough = not attempt and tolerance < _LOOSE_TOLERANCE
        precision = Precision(allowed, slack=slack, shrinkage=tolerance**0.25 if rough else 1.0)
        own = (select(boxes, wanted[boxes.source_index]) for boxes in batches())
        light = integrate(lens, box_shape(lens), own, positions, source, precision)
        totals[wanted] = (far + light.total)[wanted]
        excess = light.error / (tolerance * totals) + 1e-6
        wanted &= rough | (excess > 1)
        if not wanted.any():
            return totals
        aim, power = _FIRST_AIM if rough else _LATER_AIM
        allowed[wanted] *= np.minimum((aim / excess[wanted]) ** power, 0.5**attempt)
    raise RuntimeError(f"The light curve did not reach tolerance={tolerance:g}; try a larger one.")


def _far_light(
    lens: Lens, positions: ComplexArray, source: FiniteSource, tolerance: float
) -> RealArray:
    discs = star_discs(lens)
    spread = source.spread
    quadrupole = source.quadrupole
    negligible = FAR_IMAGE_SHARE * tolerance * faintest_total(lens)
    points, weights = source.cubature(
        *(_CUBATURE if tolerance >= TIGHT_TOLERANCE else _TIGHT_CUBATURE)
    )
    # `far_images` errs by about the cube of this.
    linear = float(np.clip(2 * tolerance ** (1 / 3), LINEAR_FOR_SUMS / 4, _MOST_LINEAR))

    def brightness(
        star_index: IndexArray, source_offset: ComplexArray
    ) -> tuple[RealArray, ComplexArray]:
        offset, magnification = far_images(lens, star_index, source_offset, linear)
        # To second order in the source's size, for light that goes as L⁻⁴.
        size = spread / norm(source_offset)
        light = -magnification * (1 + 4 * size)
        if quadrupole:
            light -= 6 * magnification * (quadrupole / source_offset**2).real
            size *= _FLAT_SIZE
        error = (
            light
            * size
            * (_FOURTH_ORDER * size + _MIXED_ORDER * norm(offset) / discs.radius[star_index] ** 2)
        )
        rough = np.flatnonzero(error > negligible)
        for block in blocks(len(rough), 1000):
            own = rough[block]
            source_offsets = np.add.outer(source_offset[own], points)
            parts = far_images(
                lens, np.repeat(star_index[own], len(points)), source_offsets.ravel(), linear
            )[1]
            light[own] = -parts.reshape(source_offsets.shape) @ weights
        return light, offset

    return _far_sum(lens, source, tolerance)(positions, brightness)[0]
