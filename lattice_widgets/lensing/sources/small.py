"""The magnification of a source that is not much larger than the gaps between caustics."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from ..geometry.lattice_points import count_in_discs
from ..images.far import LINEAR_FOR_SUMS, far_images, far_sums
from ..lens import Lens, geometry_of
from ..quadtree.boxes import Boxes, box_shape, boxes_between, copies_near, image_radius
from ..quadtree.star_discs import faintest_total, guards_of
from ..support.acceleration import compiled_threads
from ..support.arrays import Array, blocks, join, norm, select
from ..support.jobs import Job
from .finite_source import FiniteSource
from .quadrature import Precision, integrate

_MOST_ROUNDS = 8
_MOST_KEPT = 500_000  # boxes of one source, past which they are made afresh for each round


def last_near_pull(lens: Lens, source: FiniteSource) -> Array:
    """Past this pull, a lens images the whole source smoothly within half its guard radius."""
    guards = guards_of(lens)
    return 2.26 * guards.mass / guards.radius + 2 * source.radius * source.profile.reach


def small_discs(lens: Lens, positions: Array, source: FiniteSource, tolerance: float) -> Job[Array]:
    reach, inner = source.radius * source.profile.reach, last_near_pull(lens, source)
    mesh = boxes_between(lens, guards_of(lens).closest_image(inner + reach))
    home = geometry_of(lens).reduce_sources(positions)[0]
    vast = (
        count_in_discs(geometry_of(lens).source_basis, image_radius(lens, mesh) + reach).sum()
        > _MOST_KEPT
    )

    def boxes_for(own: Array, kept: Boxes | None = None) -> Iterable[Boxes]:
        if kept:
            return [kept]
        return (_near_only(lens, part, own, inner) for part in copies_near(lens, mesh, own, reach))

    totals, done, size = np.empty(len(home)), 0, 1
    while done < len(home):
        yield done / len(home)
        own = home[done : done + size]
        kept = None if vast else join(list(boxes_for(own)))
        batches = partial(boxes_for, own, kept)
        far = _far_light(lens, own, source, tolerance)
        totals[done : done + size] = _near_light(lens, batches, own, source, far, tolerance)
        done += size
        if kept is not None:
            room = (60_000 if compiled_threads() else 10_000) * len(own) / (len(kept.z) + 1)
            size = int(np.clip(room, 1, 8 * size + 32))
    return totals


def _near_only(lens: Lens, boxes: Boxes, positions: Array, inner: Array) -> Boxes:
    guards = guards_of(lens)
    nearest, offset = geometry_of(lens).nearest_star(boxes.z)
    pull = guards.pull(lens, nearest, boxes.z - offset, positions[boxes.source])
    # Every box that touches the inner half of a guard has its centre within this, and stays inside.
    return select(
        boxes, (abs(offset) > 0.75 * guards.radius[nearest]) | (abs(pull) <= inner[nearest])
    )


def _near_light(
    lens: Lens,
    batches: Callable[[], Iterable[Boxes]],
    positions: Array,
    source: FiniteSource,
    far: Array,
    tolerance: float,
) -> Array:
    """Add the near images: roughly first, to learn how bright each source is and what it takes."""
    totals, wanted = far.copy(), np.ones(len(positions), bool)
    allowed = np.full(len(positions), 0.05 * faintest_total(lens))
    slack = 1e-4 * tolerance * source.radius
    for attempt in range(_MOST_ROUNDS):
        rough = not attempt and tolerance < 0.03
        precision = Precision(allowed, slack=slack, shrinkage=tolerance**0.25 if rough else 1.0)
        own = (select(boxes, wanted[boxes.source]) for boxes in batches())
        light = integrate(lens, box_shape(lens), own, positions, source, precision)
        totals[wanted] = (far + light.total)[wanted]
        excess = light.error / (tolerance * totals) + 1e-6
        wanted &= rough | (excess > 1)
        if not wanted.any():
            return totals
        # The error goes as about the 2/3 power of what a box is allowed, but falls faster at first.
        aim, power = (0.4, 1.1) if rough else (0.6, 1.45)
        allowed[wanted] *= np.minimum((aim / excess[wanted]) ** power, 0.5**attempt)
    raise RuntimeError(f"The light curve did not reach tolerance={tolerance:g}; try a larger one.")


def _far_light(lens: Lens, positions: Array, source: FiniteSource, tolerance: float) -> Array:
    guards, spread = guards_of(lens), source.profile.moment(1) * source.radius**2
    negligible = tolerance * faintest_total(lens) / 300
    points, weights = source.cubature(*((2, 7) if tolerance >= 3e-4 else (4, 15)))
    linear = float(np.clip(2 * tolerance ** (1 / 3), LINEAR_FOR_SUMS / 4, 0.3))

    def brightness(which: Array, pull: Array) -> tuple[Array, Array]:
        offset, magnification = far_images(lens, which, pull, linear)
        # To second order in the source's size, for light that goes as pull⁻⁴.
        size = spread / norm(pull)
        light = -magnification * (1 + 4 * size)
        error = light * size * (20 * size + 8 * norm(offset) / guards.radius[which] ** 2)
        rough = np.flatnonzero(error > negligible)
        for block in blocks(len(rough), 1000):
            own = rough[block]
            pulls = np.add.outer(pull[own], points)
            parts = far_images(lens, np.repeat(which[own], len(points)), pulls.ravel(), linear)[1]
            light[own] = -parts.reshape(pulls.shape) @ weights
        return light, offset

    return far_sums(
        lens, positions, last_near_pull(lens, source), brightness, min(tolerance, 1e-3)
    )[0]
