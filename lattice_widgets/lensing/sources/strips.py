"""The magnification of many sources along a track, from a convolved map of just their strip.

Among many stars, each source has hundreds of faint images to integrate, and the next source along a
track has nearly the same ones. A map draws them once for all. It is convolved with the profile, and
made finer until two maps agree at a source and all round it. A source for which that would cost
more than integrating it is left for `small`.
"""

import math
from functools import partial

import numpy as np

from ..geometry.basis import nearest_period
from ..lenses.lens import Lens, equation_of, geometry_of
from ..maps.convolution import smoothed_cell
from ..maps.pixels import PixelGrid
from ..maps.plan import MapPlan, plan_map
from ..maps.refinement import count_patches
from ..quadtree.local_mesh import neighbourhoods
from ..quadtree.star_discs import mapped_stars, star_discs
from ..support.acceleration import compiled_threads
from ..support.arrays import AnyArray, ComplexArray, RealArray, norm
from ..support.jobs import Job, part_of
from .finite_source import Convolvable
from .pixel_image import PixelImage

# Judgements, which tests.benchmarks.accuracy tries. At a tolerance of 10⁻³ the first map has so
# many pixels along the source's radius, which go as this power of the tolerance. A sharp limb needs
# more, since a caustic may lie along it.
_SMOOTH_PIXELS = (10, -0.4)
_SHARP_PIXELS = (40, -0.75)
_FEWEST_PIXELS = 5
# Its mesh has this many times the tolerance, up to the second number. Each next one has half.
_FIRST_DETAIL = 80
_COARSEST_DETAIL = 0.2
# Two maps must agree within this share of the tolerance. The rest is for the faint-image
# background, which is the same in both.
_AGREEMENT = 0.75
# They can agree by chance at one place, so they are also compared on rings round it: one in radii
# of the source, and two in pixels, for a caustic on the limb.
_RING = np.exp(2j * np.pi * np.arange(5) / 5)
_WIDE_PROBES = np.append(0, 0.3 * _RING)
_CLOSE_PROBES = np.append(_RING, -2 * _RING)
# Costs in mesh patches, by the benchmark: of a pixel, and of one near star for one source, on NumPy
# and compiled.
_COST_OF_A_PIXEL = 1 / 30
_COST_OF_A_STAR = 2.0
_COMPILED_COST_OF_A_STAR = 0.6
_COST_OF_PIXELS = 10_000  # of the maps that one source of pixels would take on its own
_MOST_PIXELS = 5_000_000  # of one strip, which bounds the memory
_MOST_MAPS = 4
_ABOVE_ROUNDING = 1e4  # the smallest pixel, in error bounds of η
# The variance, in squared pixels, that a map gains from its pixels (1/12), from the taper of the
# convolution (1/2) and from being read between pixels (1/6).
_BLUR = 0.75


def strip_light_curve(
    lens: Lens, positions: ComplexArray, source: Convolvable, tolerance: float, must: bool
) -> Job[RealArray]:
    """The magnifications, with NaN where a map would not pay, or, if it `must`, would not do."""
    totals = np.full(len(positions), np.nan)
    count, power = _SHARP_PIXELS if source.is_sharp else _SMOOTH_PIXELS
    pixel = source.finest / max(_FEWEST_PIXELS, count * (tolerance / 1e-3) ** power)
    if pixel < _ABOVE_ROUNDING * equation_of(lens).rounding_error(geometry_of(lens).cell.radius):
        return totals
    plan = plan_map(lens, 0, tolerance, source.finest)
    plan = plan._replace(tolerance=min(_FIRST_DETAIL * tolerance, _COARSEST_DETAIL), smoothed=True)
    near = mapped_stars(plan.lens, star_discs(plan.lens).near_offset(source.outer_radius)).count
    cost = near * (_COMPILED_COST_OF_A_STAR if compiled_threads() else _COST_OF_A_STAR)
    if isinstance(source, PixelImage):
        cost = _COST_OF_PIXELS
    home = positions - nearest_period(geometry_of(lens).source_basis, positions)
    pending = neighbourhoods(plan.lens, home, source.outer_radius)
    done = 0
    while pending:
        group = pending.pop()
        grid = _strip(home[group], source, pixel / 2)
        if grid.rows * grid.columns > _MOST_PIXELS and len(group) > 1:
            along = (home[group] / grid.pixel[0]).real
            if np.ptp(along) > grid.columns / 4:
                first = along < (along.min() + along.max()) / 2
                pending += [group[first], group[~first]]
                continue
        job = _in_strip(plan, home[group], source, tolerance, pixel, np.inf if must else cost)
        totals[group] = yield from part_of(job, done / len(home), len(group) / len(home))
        done += len(group)
    return totals


def _in_strip(
    plan: MapPlan,
    positions: ComplexArray,
    source: Convolvable,
    tolerance: float,
    pixel: float,
    cost: float,
) -> Job[RealArray]:
    """`cost` is that of integrating one source instead."""
    totals = np.full(len(positions), np.nan)
    wanted = np.arange(len(positions))
    earlier = None

    for level in range(_MOST_MAPS):
        # The first map is of no use without the second.
        finer = plan._replace(tolerance=plan.tolerance / 2 ** max(level, 1))
        grid = _strip(positions[wanted], source, pixel / 2 ** max(level, 1))
        pixels = grid.rows * grid.columns
        if pixels > 4 * _MOST_PIXELS:
            break
        work = count_patches(finer, grid) + _COST_OF_A_PIXEL * pixels
        if work > min(cost * len(wanted), plan.most_patches):
            break
        if not level:
            finer = plan
            grid = _strip(positions, source, pixel)
        job = smoothed_cell(finer, grid, partial(_transfer, source, grid.finest))
        sample = yield from part_of(job, 1 - 0.5**level, 0.5 ** (level + 1))
        if earlier:
            probes = np.append(source.finest * _WIDE_PROBES, grid.finest * _CLOSE_PROBES)
            places = np.add.outer(positions[wanted], probes)
            values = sample(places)
            agreed = (abs(values - earlier(places)) <= _AGREEMENT * tolerance * values).all(axis=1)
            totals[wanted[agreed]] = values[agreed, 0]
            wanted = wanted[~agreed]
            if not len(wanted):
                break
        earlier = sample
    return totals


def _transfer(source: Convolvable, pixel: float, waves: ComplexArray) -> AnyArray:
    sharpening = 1 + _BLUR / 2 * pixel**2 * norm(waves)
    return source.fourier_transform(waves) * sharpening


def _strip(positions: ComplexArray, source: Convolvable, pixel: float) -> PixelGrid:
    """Pixels along the sources' principal axis, that hold all their light."""
    from scipy.fft import next_fast_len

    middle = complex(positions.mean())
    axis = np.exp(0.5j * np.angle(np.sum((positions - middle) ** 2)))
    turned = (positions - middle) / axis
    # The convolution wraps round, so a few more pixels keep the far side from ringing in.
    margin = source.outer_radius + source.finest * abs(_WIDE_PROBES).max() + 8 * pixel
    sides = (math.ceil((np.ptp(part) + 2 * margin) / pixel) for part in (turned.real, turned.imag))
    columns, rows = (next_fast_len(min(side, 4 * _MOST_PIXELS), True) for side in sides)
    corner = middle + axis * complex(turned.real.min() - margin, turned.imag.min() - margin)
    return PixelGrid(
        complex(corner), (complex(axis * pixel), complex(1j * axis * pixel)), rows, columns
    )
