"""Light curves and centroid shifts: the checks, and one pass for each time and size of source."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..images.point_source import search_size
from ..lenses.lens import Lens, check_finite_magnification, check_in_reach, check_lens
from ..lenses.repeats import warn_of_small_cell
from ..maps import MagnificationMap
from ..profiles import Profile
from ..profiles.names import (
    DEFAULT_LIMB_DARKENING,
    checked_source,
    warn_of_unused_darkening,
    with_size,
)
from ..stars.lattice import is_moving
from ..stars.velocities import UNIT_OF_TIME
from ..support import checks, elementwise
from ..support.arrays import ComplexArray, RealArray, alike
from ..support.jobs import Job, finish, part_of
from ..support.notices import DefaultNumber, no_effect, warn
from .given_map import convolved_light_curve
from .image_sum import point_sources
from .planner import Planner

MOST_SOURCES = 10_000_000
_BYTES_A_SOURCE = 90  # measured
_TOLERANCE = 1e-3
# From this many images on, point sources repay the second that Numba takes to load: it saves
# about 0.4 µs on each.
_WORTH_COMPILING = 2.5e6
_IMAGES_A_STAR = 100  # which save as much as the loops do in setting up one star for a new time


def light_curve(
    lens: Lens | MagnificationMap,
    sources: ArrayLike,
    radius: ArrayLike = 0.0,
    *,
    profile: str | Profile = "uniform",
    times: ArrayLike | None = None,
    limb_darkening: float = DEFAULT_LIMB_DARKENING,
    tolerance: float = _TOLERANCE,
    progress: bool | None = None,
) -> RealArray:
    """The total magnification of a source at each of some positions.

    Parameters
    ----------
    lens : Lens or MagnificationMap
        A lens is followed exactly. A map, such as one from another code, is convolved and read,
        which is as good as its pixels allow.
    sources : array_like of complex
        Source positions x + iy, in Einstein radii, in any shape: up to 10⁷, which take 1 GB.
        Masked entries stay masked.
    radius : float or array_like of float, optional
        For a profile that is given by name: a disc's radius, a Gaussian's σ, or a thin disc's
        half-light radius, in Einstein radii. With 0 the source is a point.
    profile : Profile or {"uniform", "limb-darkened", "gaussian", "thin-disc"}, optional
        The source's surface brightness. One from `lattice_widgets.profiles` has its own size.
    times : array_like of float, optional
        For stars that move: the time at each position, in the unit of their velocities.
    limb_darkening : float, optional
        The u in I ∝ 1 − u + u √(1 − r²), from 0 to 1, for a limb-darkened source.
    tolerance : float, optional
        The relative error to aim for with a finite source, from 10⁻⁶ to 0.5.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    ndarray of float
        In the shape of `sources`, broadcast with the radii and the times. For a point it is good to
        10⁻⁶, and infinite on a caustic. It is NaN where a source reaches over a map's border.

    Raises
    ------
    TooManyImages
        At or very near det M = 0.

    Warns
    -----
    UserWarning
        If an option has no effect, or `sources` looks like real x and y side by side. For a random
        field, if the sources run over a repeat, or the source is too large for the cell. For a
        map, if its pixels do not resolve the source, or a result is NaN.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, light_curve
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> light_curve(lens, [0.03 + 0.05j]).round(2)
    array([31.63])
    >>> print(f"{light_curve(lens, 0.1 + 0.05j, radius=0.2):.2f}")
    9.49
    """
    tolerance = checks.real_number("tolerance", tolerance, 1e-6, 0.5)
    given = {"sources": _checked_sources(lens, sources)}
    source, radii = checked_source(radius, profile, limb_darkening, MOST_SOURCES)
    by_name = not (isinstance(profile, Profile) or isinstance(radius, Profile))
    given["radius" if by_name else "the profile's half_light_radius"] = radii
    with checks.advising(UNIT_OF_TIME):
        given["times"] = elementwise.reals(
            "times", 0 if times is None else times, most=MOST_SOURCES
        )
    entries, sizes, moments = elementwise.broadcast(given, MOST_SOURCES, _BYTES_A_SOURCE)
    positions = entries.known
    largest = with_size(source, sizes.known.max(initial=0))
    if not by_name or radii.data.ndim or radii.data:
        warn_of_unused_darkening(radius, profile, limb_darkening)
    else:
        _warn_of_unused_by_a_point(str(profile), limb_darkening, tolerance)
    stars = lens.lens if isinstance(lens, MagnificationMap) else lens
    if stars is not None:
        warn_of_small_cell(stars, positions, largest.light_radius)
    if isinstance(lens, MagnificationMap):
        if tolerance != _TOLERANCE and largest.lit_radius:
            no_effect("tolerance", "on a map, whose pixels set the error", "Pass a lens")
        if times is not None and stars is not None and is_moving(stars.lattice):
            warn("A map holds its stars still. To follow their velocities, pass the map's lens.")
        start = partial(convolved_light_curve, lens, positions, source, sizes.known)
        return entries.shaped(finish(start, "Light curve", progress, compiled=False))
    start = partial(light_curve_job, lens, positions, source, tolerance, moments.known, sizes.known)
    epochs = len(np.unique(moments.known)) if is_moving(lens.lattice) else 1
    compiled = largest.lit_radius > 0 or _many_images(lens, positions, epochs)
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
    check_lens(lens)
    entries = _checked_sources(lens, sources)
    positions = entries.known
    warn_of_small_cell(lens, positions, 0)
    start = partial(point_sources, lens, positions)
    compiled = _many_images(lens, positions)
    return entries.shaped(finish(start, "Centroid", progress, compiled=compiled)[1])


def light_curve_job(
    lens: Lens,
    positions: ComplexArray,
    source: Profile,
    tolerance: float,
    times: RealArray,
    sizes: RealArray | None = None,
) -> Job[RealArray]:
    """`light_curve` in short steps, for flat arrays that have been checked."""
    # Stars at rest are the same at all times, and one pass then serves.
    times = times * is_moving(lens.lattice)
    totals = np.empty(len(positions))
    done = 0
    planner = Planner(lens)
    now = 0.0
    for group in alike(times) if sizes is None else alike(times, sizes):
        if times[group[0]] != now:
            now = times[group[0]]
            planner = Planner(lens.at(now))
        sized = source if sizes is None else with_size(source, sizes[group[0]])
        job = planner.light_curve(positions[group], sized, tolerance).start()
        totals[group] = yield from part_of(job, done / len(totals), len(group) / len(totals))
        done += len(group)
    return totals


def _checked_sources(lens: Lens | MagnificationMap, sources: ArrayLike) -> elementwise.Entries:
    if isinstance(lens, MagnificationMap):
        return elementwise.positions("sources", sources, most=MOST_SOURCES)
    check_finite_magnification(lens, "light curve")
    entries = elementwise.positions("sources", sources, most=MOST_SOURCES)
    check_in_reach(lens, "sources", lens.mean_inverse(entries.known))
    return entries


def _warn_of_unused_by_a_point(profile: str, limb_darkening: float, tolerance: float) -> None:
    given = {
        "profile": profile != "uniform",
        "limb_darkening": not isinstance(limb_darkening, DefaultNumber),
        "tolerance": tolerance != _TOLERANCE,
    }
    for option in filter(given.get, given):
        no_effect(option, "with radius=0, which is an exact point source", "Give a radius")


def _many_images(lens: Lens, positions: ComplexArray, epochs: int = 1) -> bool:
    set_up = (epochs - 1) * _IMAGES_A_STAR * len(lens.lattice.masses)
    return set_up > _WORTH_COMPILING or (
        epochs == 1 and len(positions) * search_size(lens, np.inf) > _WORTH_COMPILING
    )
