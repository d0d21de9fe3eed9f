"""The choice of method for the magnifications of one source, at many places behind one lens.

A point source is the sum over its images. A finite one is integrated over the lens plane (`small`),
or read from a convolved map where that costs less: of a whole cell (`large`), or among many stars
of the strip that the sources lie in (`strips`). A thin disc is a sum of Gaussians, and a source of
pixels is always read from maps.
"""

from functools import partial

import numpy as np

from ..geometry.lattice_points import count_in_discs
from ..images.point_source import MOST_IMAGES, search_size
from ..images.verification import ON_CAUSTIC
from ..images.whole_plane import TOTAL_ERROR, far_sum, for_point_sources, search_plane, total_light
from ..lenses.lens import (
    Lens,
    TooManyImages,
    equation_of,
    geometry_of,
)
from ..lenses.scales import bright_image_count, is_star_field, source_cell_area, source_spacing
from ..quadtree.close_pairs import cause_of_many_images, merged
from ..quadtree.local_mesh import near_mesh, neighbourhoods
from ..quadtree.star_discs import faintest_total, near_stars, star_discs
from ..support.arrays import ComplexArray, RealArray, blocks
from ..support.jobs import Job, part_of
from .finite_source import FiniteSource
from .gaussian_sum import sum_of_gaussians
from .large import convolved_light_curve
from .pixel_image import PixelImage, pixel_by_pixel
from .small import FAR_IMAGE_SHARE, TIGHT_TOLERANCE, integrated_light_curve
from .strips import strip_light_curve

_MOST_COVERED = 20_000  # lenses behind one source that no smoothed map would do for
# The rest are judgements. Images for one step of a job:
_IMAGES_A_STEP = 50_000
# A source is unresolved if its radius × the tolerance is below this many error bounds of η.
_ABOVE_ROUNDING = 30
# A convolved map converges quickly for a source this large, in spacings of the mapped stars. With
# over so many bright images each caustic matters less, and the size may fall to the last number.
_SMOOTH_SIZE = 0.3
_MANY_IMAGES = 10
_LEAST_SMOOTH_SIZE = 1 / 32
_SMOOTH_SIZE_IF_TIGHT = 1.5
# A map pays once the sources together would visit each star of the cell this many times.
_VISITS_WORTH_A_MAP = 2000
# A map of a strip never pays in a cell of so few stars, or for fewer sources.
_MOST_STARS_WITHOUT_STRIPS = 16
_LEAST_FOR_A_STRIP = 4


def magnifications(
    lens: Lens, positions: ComplexArray, source: FiniteSource | PixelImage, tolerance: float
) -> Job[RealArray]:
    if not (source.outer_radius and len(positions)):
        return (yield from point_sources(lens, positions))[0]
    if isinstance(source, PixelImage):
        return (yield from _one_scale(lens, positions + source.centre, source, tolerance))
    if source.profile.gaussians is None:
        return (yield from _one_scale(lens, positions, source, tolerance))
    measure = partial(magnifications, lens)
    rounding = _rounding(lens, positions)
    return (yield from sum_of_gaussians(measure, positions, source, tolerance, rounding))


def _rounding(lens: Lens, positions: ComplexArray) -> float:
    """A source is too small for floats to draw if its size × the tolerance is below this."""
    geometry = geometry_of(lens)
    reach = abs(geometry.reduce_sources(positions)[1]).max() + geometry.cell.radius
    return _ABOVE_ROUNDING * equation_of(lens).rounding_error(reach)


def _check_size(lens: Lens, size: float) -> None:
    if size > MOST_IMAGES:
        raise TooManyImages(
            f"Each source takes about {size:.2g} images, since {cause_of_many_images(lens)}, "
            f"and the limit is {MOST_IMAGES:,}. Change kappa_star, kappa_c or the shear."
        )


def point_sources(lens: Lens, positions: ComplexArray) -> Job[tuple[RealArray, ComplexArray]]:
    _check_size(lens, search_size(lens, np.inf))
    totals = np.empty(len(positions))
    shifts = np.empty(len(positions), complex)
    done = 0
    for group in neighbourhoods(for_point_sources(lens, None), positions):
        fewer = for_point_sources(lens, positions[group])
        _check_size(fewer, size := far_sum(fewer, 0, 0, TOTAL_ERROR).stars.count)
        mesh = near_mesh(fewer, geometry_of(lens).reduce_sources(positions[group])[0])
        for block in blocks(len(group), max(1, int((_IMAGES_A_STEP + len(mesh.z)) / size))):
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


def _one_scale(
    lens: Lens, positions: ComplexArray, source: FiniteSource | PixelImage, tolerance: float
) -> Job[RealArray]:
    if source.finest * tolerance < _rounding(lens, positions):
        return (yield from _unresolved_sources(lens, positions, source, tolerance))
    if prefers_convolution(lens, source, len(positions), tolerance):
        totals = yield from convolved_light_curve(lens, positions, source, tolerance)
        if totals is not None:
            return totals

    stars = len(lens.lattice.masses)
    reach = source.outer_radius
    if is_star_field(lens):
        covered = np.pi * (reach / source_spacing(lens)) ** 2
    else:
        covered = count_in_discs(geometry_of(lens).source_basis, reach) * stars
    totals = np.full(len(positions), np.nan)
    of_pixels = isinstance(source, PixelImage)
    if (stars > _MOST_STARS_WITHOUT_STRIPS or of_pixels) and (
        covered > _MOST_COVERED or len(positions) >= _LEAST_FOR_A_STRIP
    ):
        job = strip_light_curve(lens, positions, source, tolerance, covered > _MOST_COVERED)
        totals = yield from part_of(job, 0, 0.8)
    left = np.isnan(totals)
    if not left.any():
        return totals
    done = 0.8 * (1 - left.mean())
    if isinstance(source, PixelImage):
        job = pixel_by_pixel(lens, positions[left], source, tolerance)
        totals[left] = yield from part_of(job, done, 1 - done)
        return totals
    negligible = FAR_IMAGE_SHARE * tolerance * faintest_total(lens)
    fewer = merged(lens, negligible, resolution=source.finest, largest_offset=3 * reach)
    _check_size(
        fewer, near_stars(fewer).count if is_star_field(lens) else search_size(lens, np.inf)
    )
    if covered > _MOST_COVERED:
        raise TooManyImages(
            f"radius={source.radius:g} covers about {covered:.2g} lenses, which is too many for "
            f"tolerance={tolerance:g}. Use a larger tolerance."
        )
    job = integrated_light_curve(fewer, positions[left], source, tolerance)
    totals[left] = yield from part_of(job, done, 1 - done)
    return totals


def prefers_convolution(
    lens: Lens, source: FiniteSource | PixelImage, count: int, tolerance: float
) -> bool:
    """Whether so many such sources are best read from a convolved map of a whole cell."""
    basis = geometry_of(lens).source_basis
    stars = len(lens.lattice.masses)
    if is_star_field(lens):
        return (2 * source.outer_radius) ** 2 > source_cell_area(lens) / 2

    if tolerance >= TIGHT_TOLERANCE:
        excess = max(1, bright_image_count(lens) / _MANY_IMAGES)
        least_size = max(_LEAST_SMOOTH_SIZE, _SMOOTH_SIZE / excess**0.5)
    else:
        least_size = _SMOOTH_SIZE_IF_TIGHT
    if source.outer_radius <= least_size * abs(basis[1]) / stars**0.5:
        return False
    visits = count * count_in_discs(basis, star_discs(lens).near_offset(source.outer_radius)).sum()
    return bool(visits > _VISITS_WORTH_A_MAP * stars)


def _unresolved_sources(
    lens: Lens, positions: ComplexArray, source: FiniteSource | PixelImage, tolerance: float
) -> Job[RealArray]:
    """Sources too small for floats to draw are points, unless that is plainly wrong."""
    ring = source.outer_radius * np.append(0, 1j ** np.arange(4))
    totals, _ = yield from point_sources(lens, np.add.outer(ring, positions).ravel())
    centre, *around = totals.reshape(len(ring), -1)
    with np.errstate(invalid="ignore"):
        smooth = abs(np.mean(around, axis=0) / centre - 1) < tolerance
    if not smooth.all():
        raise ValueError(
            f"radius={source.finest:g} is too small to resolve on the caustic at "
            f"{positions[~smooth][0]}. Use a larger radius or tolerance, or radius=0."
        )
    return centre
