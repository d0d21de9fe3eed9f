"""Light curves and centroid shifts: the checks, and the choice of method.

A point source is the sum over its images. A finite one is integrated over the lens plane (`small`),
or read from a convolved map where that costs less: of a whole cell (`large`), or among many stars
of the strip that the sources lie in (`strips`).
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.lattice_points import count_in_discs
from ..images.point_source import MOST_IMAGES, search_size
from ..images.verification import ON_CAUSTIC
from ..images.whole_plane import TOTAL_ERROR, far_sum, for_point_sources, search_plane, total_light
from ..lens import (
    Lens,
    TooManyImages,
    check_finite_magnification,
    check_in_reach,
    equation_of,
    geometry_of,
)
from ..quadtree.close_pairs import cause_of_many_images, merged
from ..quadtree.local_mesh import near_mesh, neighbourhoods
from ..quadtree.star_discs import faintest_total, near_stars, star_discs
from ..repeats import warn_of_small_cell
from ..scales import bright_image_count, is_star_field, source_cell_area, source_spacing
from ..support import checks, elementwise
from ..support.arrays import ComplexArray, RealArray, blocks
from ..support.jobs import Job, finish, part_of
from ..support.notices import DefaultNumber, no_effect
from .finite_source import FiniteSource
from .large import convolved_light_curve
from .profiles.registry import DEFAULT_LIMB_DARKENING, make_profile, warn_of_unused_darkening
from .small import FAR_IMAGE_SHARE, TIGHT_TOLERANCE, integrated_light_curve
from .strips import strip_light_curve

MOST_SOURCES = 10_000_000
_MOST_COVERED = 20_000  # lenses behind one source that no smoothed map would do for
_TOLERANCE = 1e-3
_LARGEST_RADIUS = 1e12
# From this many images on, point sources repay the second that Numba takes to load: it saves
# about 0.4 µs on each.
_WORTH_COMPILING = 2.5e6
# The rest are judgements. Images for one step of a job:
_IMAGES_A_STEP = 50_000
# A source is unresolved if its radius × the tolerance is below this many error bounds of η.
_ABOVE_ROUNDING = 30
# A convolved map converges quickly for a source this large, in spacings of the mapped stars. With
# over so many bright images each caustic matters less, and the size may fall to the last number.
_SMOOTH_SIZE, _MANY_IMAGES, _LEAST_SMOOTH_SIZE = 0.3, 10, 1 / 32
_SMOOTH_SIZE_IF_TIGHT = 1.5
# A map pays once the sources together would visit each star of the cell this many times.
_VISITS_WORTH_A_MAP = 2000
# A map of a strip never pays in a cell of so few stars, or for fewer sources.
_MOST_STARS_WITHOUT_STRIPS, _LEAST_FOR_A_STRIP = 16, 4


def light_curve(
    lens: Lens,
    sources: ArrayLike,
    radius: float = 0.0,
    *,
    profile: str = "uniform",
    limb_darkening: float = DEFAULT_LIMB_DARKENING,
    tolerance: float = _TOLERANCE,
    progress: bool | None = None,
) -> RealArray:
    """The total magnification of a source at each of some positions.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    sources : array_like of complex
        Source positions x + iy, in Einstein radii, in any shape. Masked entries stay masked.
    radius : float, optional
        The source's radius, or σ for a Gaussian, in Einstein radii. With 0 it is a point.
    profile : {"uniform", "limb-darkened", "gaussian"}, optional
        The source's surface brightness.
    limb_darkening : float, optional
        The u in I ∝ 1 − u + u √(1 − r²), from 0 to 1, for a limb-darkened source.
    tolerance : float, optional
        The relative error to aim for with a finite source, from 10⁻⁶ to 0.5.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    ndarray of float
        In the shape of `sources`. For a point it is good to 10⁻⁶, and infinite on a caustic.

    Raises
    ------
    TooManyImages
        At or very near det M = 0.

    Warns
    -----
    UserWarning
        If an option has no effect, or `sources` looks like real x and y side by side. For a random
        field, if the sources run over a repeat, or the source is too large for the cell.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, light_curve
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> light_curve(lens, [0.03 + 0.05j]).round(2)
    array([31.63])
    >>> print(f"{light_curve(lens, 0.1 + 0.05j, radius=0.2):.2f}")
    9.49
    """
    entries = _checked_sources(lens, sources)
    positions = entries.known
    radius = checks.real_number("radius", radius, 0, _LARGEST_RADIUS)
    start = partial(light_curve_job, lens, positions, radius, profile, limb_darkening, tolerance)
    start()  # a bad option is refused, rather than warned of
    _warn_of_unused(radius, profile, limb_darkening, tolerance)
    size = radius * make_profile(profile, limb_darkening, _TOLERANCE).half_light_radius
    warn_of_small_cell(lens, positions, size)
    compiled = radius > 0 or _many_images(lens, positions)
    return entries.shaped(finish(start, "Light curve", progress, compiled=compiled))


def centroid_shift(lens: Lens, sources: ArrayLike, *, progress: bool | None = None) -> ComplexArray:
    """The astrometric shift of a point source: the centre of light of all its images, less M⁻¹η.

    M⁻¹η is where a smooth lens of the same density puts its one image.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    sources : array_like of complex
        Source positions x + iy, in Einstein radii, in any shape. Masked entries stay masked.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    ndarray of complex
        In Einstein radii, in the shape of `sources`. It is NaN for a source on a caustic.
    """
    entries = _checked_sources(lens, sources)
    positions = entries.known
    warn_of_small_cell(lens, positions, 0)
    start, compiled = partial(_point_sources, lens, positions), _many_images(lens, positions)
    return entries.shaped(finish(start, "Centroid", progress, compiled=compiled)[1])


def light_curve_job(
    lens: Lens,
    sources: ArrayLike,
    radius: float,
    profile: str,
    limb_darkening: float,
    tolerance: float,
) -> Job[RealArray]:
    """`light_curve` in short steps."""
    tolerance = checks.real_number("tolerance", tolerance, 1e-6, 0.5)
    radius = checks.real_number("radius", radius, 0, _LARGEST_RADIUS)
    source = FiniteSource(radius, make_profile(profile, limb_darkening, tolerance))
    entries = _checked_sources(lens, checks.complex_array("sources", sources))

    def job() -> Job[RealArray]:
        flat = entries.known
        if radius and len(flat):
            totals = yield from _finite_sources(lens, flat, source, tolerance)
        else:
            totals, _ = yield from _point_sources(lens, flat)
        return totals.reshape(entries.data.shape)

    return job()


def _checked_sources(lens: Lens, sources: ArrayLike) -> elementwise.Entries:
    check_finite_magnification(lens, "light curve")
    entries = elementwise.positions("sources", sources, most=MOST_SOURCES)
    check_in_reach(lens, "sources", lens.mean_inverse(entries.known))
    return entries


def _warn_of_unused(radius: float, profile: str, limb_darkening: float, tolerance: float) -> None:
    if radius:
        warn_of_unused_darkening(profile, limb_darkening)
        return
    given = {
        "profile": profile != "uniform",
        "limb_darkening": not isinstance(limb_darkening, DefaultNumber),
        "tolerance": checks.real_number("tolerance", tolerance) != _TOLERANCE,
    }
    for option in filter(given.get, given):
        no_effect(option, "with radius=0, which is an exact point source", "Give a radius")


def _many_images(lens: Lens, positions: ComplexArray) -> bool:
    return len(positions) * search_size(lens, np.inf) > _WORTH_COMPILING


def _check_size(lens: Lens, size: float) -> None:
    if size > MOST_IMAGES:
        raise TooManyImages(
            f"Each source takes about {size:.2g} images, since {cause_of_many_images(lens)}, "
            f"and the limit is {MOST_IMAGES:,}. Change kappa_star, kappa_c or the shear."
        )


def _point_sources(lens: Lens, positions: ComplexArray) -> Job[tuple[RealArray, ComplexArray]]:
    _check_size(lens, search_size(lens, np.inf))
    totals, shifts, done = np.empty(len(positions)), np.empty(len(positions), complex), 0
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
                totals[own[index]], shifts[own[index]] = np.inf, np.nan
            done += len(own)
    return totals, shifts


def _finite_sources(
    lens: Lens, positions: ComplexArray, source: FiniteSource, tolerance: float
) -> Job[RealArray]:
    periods = geometry_of(lens).reduce_sources(positions)[1]
    rounding = equation_of(lens).rounding_error(abs(periods).max() + geometry_of(lens).cell.radius)
    if source.radius < _ABOVE_ROUNDING * rounding / tolerance:
        return (yield from _unresolved_sources(lens, positions, source, tolerance))
    if prefers_convolution(lens, source, len(positions), tolerance):
        totals = yield from convolved_light_curve(lens, positions, source, tolerance)
        if totals is not None:
            return totals

    stars, reach = len(lens.lattice.masses), source.outer_radius
    if is_star_field(lens):
        covered = np.pi * (reach / source_spacing(lens)) ** 2
    else:
        covered = count_in_discs(geometry_of(lens).source_basis, reach) * stars
    totals = np.full(len(positions), np.nan)
    if stars > _MOST_STARS_WITHOUT_STRIPS and (
        covered > _MOST_COVERED or len(positions) >= _LEAST_FOR_A_STRIP
    ):
        totals = yield from part_of(
            strip_light_curve(lens, positions, source, tolerance, covered > _MOST_COVERED), 0, 0.8
        )
    left = np.isnan(totals)
    if not left.any():
        return totals
    negligible = FAR_IMAGE_SHARE * tolerance * faintest_total(lens)
    fewer = merged(lens, negligible, resolution=source.radius, largest_offset=3 * reach)
    _check_size(
        fewer, near_stars(fewer).count if is_star_field(lens) else search_size(lens, np.inf)
    )
    if covered > _MOST_COVERED:
        raise TooManyImages(
            f"radius={source.radius:g} covers about {covered:.2g} lenses, which is too many for "
            f"tolerance={tolerance:g}. Use a larger tolerance."
        )
    job = integrated_light_curve(fewer, positions[left], source, tolerance)
    totals[left] = yield from part_of(job, 0.8 * (1 - left.mean()), 1 - 0.8 * (1 - left.mean()))
    return totals


def prefers_convolution(lens: Lens, source: FiniteSource, count: int, tolerance: float) -> bool:
    """Whether so many such sources are best read from a convolved map of a whole cell."""
    basis, stars = geometry_of(lens).source_basis, len(lens.lattice.masses)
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
    lens: Lens, positions: ComplexArray, source: FiniteSource, tolerance: float
) -> Job[RealArray]:
    """Sources too small for floats to draw are points, unless that is plainly wrong."""
    ring = source.outer_radius * np.append(0, 1j ** np.arange(4))
    totals, _ = yield from _point_sources(lens, np.add.outer(ring, positions).ravel())
    centre, *around = totals.reshape(len(ring), -1)
    with np.errstate(invalid="ignore"):
        smooth = abs(np.mean(around, axis=0) / centre - 1) < tolerance
    if not smooth.all():
        raise ValueError(
            f"radius={source.radius:g} is too small to resolve on the caustic at "
            f"{positions[~smooth][0]}. Use a larger radius or tolerance, or radius=0."
        )
    return centre
