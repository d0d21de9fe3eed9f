"""The size of a source, from a difference curve. `nearest_curves` explains the method."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..lenses.lens import Lens
from ..maps import MagnificationMap
from ..observations.lens_system import LensSystem
from ..profiles import Gaussian, RoundProfile
from ..support.arrays import ComplexArray, RealArray
from ..support.jobs import Job, finish, part_of
from ..support.notices import warn
from ..support.seeds import Seed, seeded
from .caveats import caveats
from .image_maps import BlurredMap
from .nearest_curves import Simulations
from .photometry import DifferenceCurve
from .posterior import Posterior
from .request import Request, checked_request, settings_of
from .result import BestTracks, SourceSizeFit
from .simulation import MapPair, Simulator

_FEWEST_CURVES = 2000  # of each size
_MAPPING_SHARE = 0.6  # of the progress bar
# The shares of tracks that may be lost to the maps' borders with no note, and at all.
_NEGLIGIBLE_LOSS = 0.02
_GREATEST_LOSS = 0.5
_PAIRS_SHOWN = 5
# A picture of a track is so wide: in its lengths, in half-light radii, and in Einstein radii.
_PICTURE_WIDTHS = (1.6, 12.0, 6.0)
_PICTURE_PIXELS = 240


def fit_source_size(
    difference: DifferenceCurve,
    images: Mapping[str, Lens | MagnificationMap] | Sequence[Lens | MagnificationMap],
    sizes: ArrayLike,
    speed: Any,
    profile: Callable[[float], RoundProfile] | RoundProfile | str = Gaussian,
    seed: Seed = None,
    *,
    system: LensSystem | None = None,
    angles: Mapping[str, float] | Sequence[float] | None = None,
    error_floor: float = 0.01,
    season: float | None = None,
    progress: bool | None = None,
) -> SourceSizeFit:
    """The probability of each size of a quasar, from the microlensing in two of its images.

    It simulates curves for each size, with the data's epochs and noise, and keeps those that vary
    most like the data. The curve's mean is not used. Size and speed are nearly degenerate, so the
    result is only as good as the prior on the speed.

    Parameters
    ----------
    difference : DifferenceCurve
        From `Photometry.difference`.
    images : dict or list
        For each image's name, a `Lens` such as ``Lens.star_field(0.4, 0.4, 0.8, width=50)``, or a
        `MagnificationMap` for a point, from any code. A list is in the photometry's order.
    sizes : array_like of float or astropy.units.Quantity
        The half-light radii to try, which are equally likely. Plain numbers are in Einstein radii.
        With `system` they may be lengths, or ``[1, 3, 10] * u.day`` for light-days.
    speed : float, (float, float) or a SciPy distribution
        That of the source over the maps, as in `LensSystem.effective_velocity`: a number, a
        log-uniform range or a distribution. It is in Einstein radii a day. With `system` it may
        be a quantity, and plain speeds that are typically above 1 are in km/s.
    profile : type, Profile or callable, optional
        The kind of source: a class such as `ThinDisc` or your own `RoundProfile`, a source whose
        size is to be varied, or a function of the half-light radius in Einstein radii.
    seed : int, optional
        The same seed gives the same fit. One that is drawn is kept in its `settings`.
    system : LensSystem, optional
        The redshifts and the stars' mass, for sizes and speeds in physical units.
    angles : dict or list, optional
        The direction on the sky of each map's x axis, in degrees anticlockwise. For a real γ, that
        is the direction of the shear. By default they are unknown, and all are tried; but if a
        shear is complex, as from `convergence_and_shear`, both maps have the axes of the sky.
    error_floor : float, optional
        The typical error of a season's mean that more epochs do not reduce, in magnitudes. The
        epochs' own errors are raised to their scatter from night to night, if that is larger.
    season : float, optional
        The most days over which epochs are averaged. By default it is a twelfth of the
        campaign, and at most a whole season. A campaign of over 33 years has about 40 parts.
    progress : bool, optional
        True always shows a progress bar, and False never. By default it appears on long jobs.

    Returns
    -------
    SourceSizeFit
        With `sizes`, `probability`, `interval`, `plot`, and a `verdict` in words.

    Raises
    ------
    ValueError
        If a map that does not wrap is too small for a source and its tracks.

    Warns
    -----
    UserWarning
        If a map is too coarse for the smallest size, or too small for the largest or the tracks.

    Examples
    --------
    >>> from lattice_widgets import Lens, fit_source_size, load_photometry
    >>> difference = load_photometry("FBQ 0951+2635").difference("B", "A", delay=13.5)
    >>> a = Lens.star_field(0.28, 0.38, 0.5, width=30, seed=1)
    >>> b = Lens.star_field(1.19, 1.35, 0.5, width=30, seed=2)
    >>> fit = fit_source_size(difference, {"A": a, "B": b}, [0.2, 0.4, 0.8], (1e-4, 4e-4), seed=1)
    >>> fit.outcome
    'not constrained'
    """
    request = checked_request(
        difference,
        images,
        sizes,
        speed=speed,
        profile=profile,
        system=system,
        angles=angles,
        error_floor=error_floor,
        season=season,
        seed=seed,
    )
    fit = finish(lambda: fitting(request), "Fit", progress)
    for note in fit.notes:
        warn(note)
    return fit


def fitting(request: Request) -> Job[SourceSizeFit]:
    generator, seed = seeded(request.seed)
    simulator = Simulator(request.seasons, request.prior, request.angles, generator)
    share = _MAPPING_SHARE * (not all(maps.is_prepared for maps in request.maps))
    for number, maps in enumerate(request.maps):
        yield from part_of(maps.prepare(), share * number / 2, share / 2)
    simulations, notes = yield from part_of(simulate(request, simulator), share, 0.9 - share)
    comparison = simulations.compare(request.seasons.magnitudes)
    sizes = request.sizes
    likeliest = int(comparison.probability.argmax())
    best = yield from part_of(_best(request, simulator, likeliest), 0.9, 0.1)
    return SourceSizeFit(
        sizes.given,
        comparison.probability,
        comparison.p_value,
        (*caveats(request), *notes),
        settings_of(request, seed),
        Posterior(sizes.numbers, sizes.unit_name, comparison),
        best,
    )


def simulate(request: Request, simulator: Simulator) -> Job[tuple[Simulations, list[str]]]:
    """The curves of each size, and a note if many tracks were too long for a map."""
    sources = request.sources
    count = max(_FEWEST_CURVES, request.effort.curves // len(sources))
    simulated: list[RealArray] = []
    # The largest goes first, since that is the one which a map may be too small for.
    for number, source in enumerate(reversed(sources)):
        start = 0.9 * number / len(sources)
        maps = yield from part_of(_blurred(request, source), start, 0)
        job = simulator.curves(maps, source.half_light_radius, count)
        simulated.insert(0, (yield from part_of(job, start, 0.9 / len(sources))))
        if len(simulated[0]) < (1 - _GREATEST_LOSS) * count:
            raise _too_small(request, source, maps)
    simulations = Simulations(request.seasons)
    yield from part_of(simulations.summarise(request.sizes.radii, simulated), 0.9, 0.1)
    loss = 1 - min(map(len, simulated)) / count
    note = (
        f"Up to {loss:.0%} of the tracks did not fit where the maps are known, and were left out. "
        "That favours low speeds. Use wider maps, or lenses."
    )
    return simulations, [note] * (loss > _NEGLIGIBLE_LOSS)


def _blurred(request: Request, source: RoundProfile) -> Job[MapPair]:
    pair = []
    for name, maps in zip(request.difference.images, request.maps, strict=True):
        yield 0.0
        if (blurred := maps.blurred(source)) is None:
            raise ValueError(
                f"A source of {request.sizes.in_words(source.half_light_radius)} is "
                f"{2 * source.lit_radius:.3g} Einstein radii across, and nowhere fits in the map "
                f"of image {name}, which does not wrap. Leave that size out, or use a wider map or "
                "a lens."
            )
        pair.append(blurred)
    return pair[0], pair[1]


def _too_small(request: Request, source: RoundProfile, maps: MapPair) -> ValueError:
    sides = [abs(s) for each in maps for s, w in zip(each.sides, each.wraps, strict=True) if not w]
    room = f"leaves {min(sides):.3g} within a map's border" if sides else "meets blank pixels"
    return ValueError(
        f"Most tracks do not fit where the maps are known. They are up to "
        f"{request.prior.fast * request.seasons.span:.3g} Einstein radii long, and a source of "
        f"{request.sizes.in_words(source.half_light_radius)} {room}. Use wider maps or lenses, "
        "smaller sizes, or lower speeds."
    )


def _best(request: Request, simulator: Simulator, index: int) -> Job[BestTracks]:
    source = request.sources[index]
    radius = source.half_light_radius
    maps = yield from _blurred(request, source)
    pairs = yield from simulator.best_tracks(maps, radius, request.effort.velocities)
    pictures = []
    for blurred, ends in zip(maps, pairs[0].ends, strict=True):
        yield 1.0
        pictures.append(_picture(blurred, ends, radius))
    size = float(request.sizes.numbers[index])
    shown = pairs[:_PAIRS_SHOWN]
    return BestTracks(request.difference, request.seasons, size, shown, tuple(pictures))


def _picture(blurred: BlurredMap, ends: ComplexArray, radius: float) -> MagnificationMap:
    """A square of the map about a track, which is blank beyond any border."""
    width = float(np.max(np.multiply(_PICTURE_WIDTHS, (abs(ends[1] - ends[0]), radius, 1))))
    middle = complex(ends.mean())
    steps = ((np.arange(_PICTURE_PIXELS) + 0.5) / _PICTURE_PIXELS - 0.5) * width
    sources = middle + steps + 1j * steps[:, None]
    known = blurred.holds(2 * (sources - blurred.corner) - sum(blurred.sides))
    values = np.full(sources.shape, np.nan)
    values[known] = blurred.read(sources[known])
    x, y = middle.real, middle.imag
    extent = x - width / 2, x + width / 2, y - width / 2, y + width / 2
    return MagnificationMap(values, extent, None)
