"""The magnification of a point source, as the sum over all its images."""

import numpy as np

from ..images.point_source import MOST_IMAGES, search_size
from ..images.verification import ON_CAUSTIC
from ..images.whole_plane import TOTAL_ERROR, far_sum, for_point_sources, search_plane, total_light
from ..lenses.lens import Lens, TooManyImages, equation_of, geometry_of
from ..profiles import Profile
from ..quadtree.close_pairs import cause_of_many_images
from ..quadtree.local_mesh import near_mesh, neighbourhoods
from ..support.arrays import ComplexArray, RealArray, blocks
from ..support.jobs import Job

_IMAGES_A_STEP = 50_000  # of a job: a judgement
_ABOVE_ROUNDING = 30  # error bounds of η: a judgement


def point_sources(lens: Lens, positions: ComplexArray) -> Job[tuple[RealArray, ComplexArray]]:
    """The total magnification at each position, and the shift of the centre of light."""
    check_image_count(lens, search_size(lens, np.inf))
    totals = np.empty(len(positions))
    shifts = np.empty(len(positions), complex)
    done = 0
    for group in neighbourhoods(for_point_sources(lens, None), positions):
        fewer = for_point_sources(lens, positions[group])
        count = far_sum(fewer, 0, 0, TOTAL_ERROR).stars.count
        check_image_count(fewer, count)
        mesh = near_mesh(fewer, geometry_of(lens).reduce_sources(positions[group])[0])
        for block in blocks(len(group), max(1, int((_IMAGES_A_STEP + len(mesh.z)) / count))):
            yield done / len(positions)
            own = group[block]
            search = search_plane(fewer, positions[own], mesh)
            totals[own], shifts[own] = total_light(fewer, search)
            for index, reason in search.reasons.items():
                if reason != ON_CAUSTIC:
                    raise ValueError(
                        f"The magnification at {positions[own[index]]} is undecided. {reason}"
                    )
                totals[own[index]] = np.inf
                shifts[own[index]] = np.nan
            done += len(own)
    return totals, shifts


def is_below_rounding(
    lens: Lens, positions: ComplexArray, source: Profile, tolerance: float
) -> bool:
    """Whether the source is too small for floats to draw."""
    geometry = geometry_of(lens)
    furthest = abs(geometry.reduce_sources(positions)[1]).max(initial=0) + geometry.cell.radius
    rounding = equation_of(lens).rounding_error(furthest)
    return source.smallest_scale * tolerance < _ABOVE_ROUNDING * rounding


def summed_images(
    lens: Lens, positions: ComplexArray, source: Profile, tolerance: float
) -> Job[RealArray]:
    """For a point, or for a source below rounding unless it plainly differs from one."""
    if not source.lit_radius:
        return (yield from point_sources(lens, positions))[0]
    ring = source.lit_centre + source.lit_radius * np.append(0, 1j ** np.arange(4))
    totals, _ = yield from point_sources(lens, np.add.outer(ring, positions).ravel())
    centre, *around = totals.reshape(len(ring), -1)
    with np.errstate(invalid="ignore"):
        smooth = abs(np.mean(around, axis=0) / centre - 1) < tolerance
    if not smooth.all():
        raise ValueError(
            f"radius={source.smallest_scale:g} is too small to resolve on the caustic at "
            f"{positions[~smooth][0]}. Use a larger radius or tolerance, or radius=0."
        )
    return centre


def check_image_count(lens: Lens, count: float) -> None:
    if count > MOST_IMAGES:
        raise TooManyImages(
            f"Each source takes about {count:.2g} images, since {cause_of_many_images(lens)}, "
            f"and the limit is {MOST_IMAGES:,}. Change kappa_star, kappa_c or the shear."
        )
