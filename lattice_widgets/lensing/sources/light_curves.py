"""What an observer measures along a list of source positions."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.lattice_points import count_in_discs
from ..images.point_source import MOST_IMAGES, crowding, search_size
from ..images.verification import ON_CAUSTIC
from ..images.whole_plane import search_plane, total_light
from ..lens import (
    Lens,
    TooManyImages,
    check_finite_magnification,
    check_in_reach,
    equation_of,
    geometry_of,
)
from ..scales import bright_image_count
from ..support import checks, elementwise
from ..support.arrays import Array, blocks
from ..support.jobs import Job, finish
from ..support.notices import DefaultNumber, no_effect
from .finite_source import FiniteSource
from .large import convolved_light_curve
from .profiles.registry import DEFAULT_LIMB_DARKENING, make_profile, warn_of_unused_darkening
from .small import last_near_pull, small_discs

MOST_SOURCES = 10_000_000
_MOST_COVERED = 20_000  # lenses behind one source that no smoothed map would do for
_TOLERANCE = 1e-3
_LARGEST_RADIUS = 1e12
# From this many images on, point sources repay the second that Numba takes to load: it saves
# about 0.4 µs on each.
_WORTH_COMPILING = 2.5e6


def light_curve(
    lens: Lens,
    sources: ArrayLike,
    radius: float = 0.0,
    *,
    profile: str = "uniform",
    limb_darkening: float = DEFAULT_LIMB_DARKENING,
    tolerance: float = _TOLERANCE,
    progress: bool | None = None,
) -> Any:
    """The total magnification at each source position, in the shape of `sources`.

    With `radius` 0 the source is a point, and the result is exact: infinite on a caustic. Otherwise
    it is within the relative `tolerance`, for a `profile` that is "uniform", "limb-darkened"
    (I ∝ 1 − u + u√(1 − r²), with u the `limb_darkening`) or "gaussian" (with σ = `radius`).
    A bar appears on long jobs, unless `progress` is True (always) or False (never).
    """
    entries = _checked_sources(lens, sources)
    positions = entries.known
    radius = checks.real_number("radius", radius, 0, _LARGEST_RADIUS)
    start = partial(light_curve_job, lens, positions, radius, profile, limb_darkening, tolerance)
    start()  # a bad option is refused, rather than warned of
    _warn_of_unused(radius, profile, limb_darkening, tolerance)
    compiled = radius > 0 or _many_images(lens, positions)
    return entries.shaped(finish(start, "Light curve", progress, compiled=compiled))


def centroid_shift(lens: Lens, sources: ArrayLike, *, progress: bool | None = None) -> Any:
    """The centre of light of all images of a point source, less M⁻¹η.

    M⁻¹η is where a smooth lens of the same density puts its one image. The shift is NaN for a
    source on a caustic.
    """
    entries = _checked_sources(lens, sources)
    positions = entries.known
    start, compiled = partial(_points, lens, positions), _many_images(lens, positions)
    return entries.shaped(finish(start, "Centroid", progress, compiled=compiled)[1])


def light_curve_job(
    lens: Lens,
    sources: ArrayLike,
    radius: float,
    profile: str,
    limb_darkening: float,
    tolerance: float,
) -> Job[Array]:
    """`light_curve` in short steps."""
    tolerance = checks.real_number("tolerance", tolerance, 1e-6, 0.5)
    radius = checks.real_number("radius", radius, 0, _LARGEST_RADIUS)
    source = FiniteSource(radius, make_profile(profile, limb_darkening, tolerance))
    entries = _checked_sources(lens, checks.complex_array("sources", sources))

    def job() -> Job[Array]:
        flat = entries.known
        if radius and len(flat):
            totals = yield from _discs(lens, flat, source, tolerance)
        else:
            totals, _ = yield from _points(lens, flat)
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


def _many_images(lens: Lens, positions: Array) -> bool:
    return len(positions) * search_size(lens, np.inf) > _WORTH_COMPILING


def _check_size(lens: Lens, size: float) -> None:
    if size > MOST_IMAGES:
        raise TooManyImages(
            f"Each source takes about {size:.2g} images, since {crowding(lens)}, and the limit is "
            f"{MOST_IMAGES:,}. Change kappa_star, kappa_c or the shear."
        )


def _points(lens: Lens, positions: Array) -> Job[tuple[Array, Array]]:
    _check_size(lens, size := search_size(lens, np.inf))
    totals, shifts = np.empty(len(positions)), np.empty(len(positions), complex)
    for block in blocks(len(positions), max(1, int(50_000 / size))):
        yield block.start / len(positions)
        search = search_plane(lens, positions[block])
        totals[block], shifts[block] = total_light(lens, search)
        for index, reason in search.reasons.items():
            if reason != ON_CAUSTIC:
                raise ValueError(
                    f"The magnification at {positions[block][index]} is undecided. {reason}"
                )
            totals[block][index], shifts[block][index] = np.inf, np.nan
    return totals, shifts


def _discs(lens: Lens, positions: Array, source: FiniteSource, tolerance: float) -> Job[Array]:
    periods = geometry_of(lens).reduce_sources(positions)[1]
    rounding = equation_of(lens).rounding_error(abs(periods).max() + geometry_of(lens).cell.radius)
    if source.radius < 30 * rounding / tolerance:
        return (yield from _specks(lens, positions, source, tolerance))
    if prefers_convolution(lens, source, len(positions), tolerance):
        totals = yield from convolved_light_curve(lens, positions, source, tolerance)
        if totals is not None:
            return totals
    _check_size(lens, search_size(lens, np.inf))
    basis, reach = geometry_of(lens).source_basis, source.radius * source.profile.reach
    if (covered := count_in_discs(basis, reach) * len(lens.lattice.masses)) > _MOST_COVERED:
        raise TooManyImages(
            f"radius={source.radius:g} covers about {covered:.2g} lenses, which is too many for "
            f"tolerance={tolerance:g}. Use a larger tolerance."
        )
    return (yield from small_discs(lens, positions, source, tolerance))


def prefers_convolution(lens: Lens, source: FiniteSource, count: int, tolerance: float) -> bool:
    """Whether so many such sources are better read from one smoothed map than taken one by one."""
    basis, stars = geometry_of(lens).source_basis, len(lens.lattice.masses)
    # A map converges slowly for a small source, unless the caustics are so many that each
    # matters little.
    least = (
        max(1 / 32, 0.3 / max(1, bright_image_count(lens) / 10) ** 0.5)
        if tolerance >= 3e-4
        else 1.5
    )
    smooth = source.radius * source.profile.reach > least * abs(basis[1]) / stars**0.5
    return (
        smooth and count_in_discs(basis, last_near_pull(lens, source)).sum() * count > 2000 * stars
    )


def _specks(lens: Lens, positions: Array, source: FiniteSource, tolerance: float) -> Job[Array]:
    """Sources too small for floats to draw are points, unless that is plainly wrong."""
    ring = source.radius * source.profile.reach * np.append(0, 1j ** np.arange(4))
    totals, _ = yield from _points(lens, np.add.outer(ring, positions).ravel())
    centre, *around = totals.reshape(len(ring), -1)
    with np.errstate(invalid="ignore"):
        smooth = abs(np.mean(around, axis=0) / centre - 1) < tolerance
    if not smooth.all():
        raise ValueError(
            f"radius={source.radius:g} is too small to resolve on the caustic at "
            f"{positions[~smooth][0]}. Use a larger radius or tolerance, or radius=0."
        )
    return centre
