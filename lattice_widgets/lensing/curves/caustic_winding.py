"""The number of positive-parity images, by the argument principle, from all the caustics.

The critical curves bound the region of positive parity. So the number of images in it is the number
of times that the caustics, all translations included, wind about the source:

    N₊(η) = Σ winding(caustic, η) + constant

The same sum for the critical curves about a star, where the parity is negative, gives the constant.
Polygons through the caustics give the sum for most sources. Where a source lies between a chord and
its arc, `winding` corrects it. No image is solved for, so this checks the image search.
"""

from typing import Any, NamedTuple

import numpy as np

from ..geometry.basis import combine, coordinates, nearest_period
from ..geometry.lattice_points import TiledPoints
from ..geometry.winding import chord_angle, chord_distance, swept_angles, whole_paths
from ..lenses.lens import Lens, TooManyImages, equation_of, geometry_of
from ..support.arrays import (
    BATCH,
    EPSILON,
    ComplexArray,
    IndexArray,
    Mask,
    RealArray,
    batches,
    cross,
    join,
    ranges,
    select,
    sum_by,
)
from .arcs import Arcs, UnresolvedCurvesError
from .sampling import sampled_cell
from .tracing import critical_arcs

_MOST_WORK = 3e7  # arcs for one source, which take some seconds
# A source within this many error bounds of a caustic is on it: a judgement.
ON_CAUSTIC_MARGIN = 6
_MOST_ROUNDING = 0.01  # as a share of the source plane's period
# mpmath works to 16 digits and more, so it may decide this much closer to a caustic.
_PRECISE_GAIN = 1e-8


class _Passes(NamedTuple):
    """Copies of caustic arcs that pass close to sources."""

    source_index: IndexArray
    arc: IndexArray  # an index into `Arcs.first`
    period: ComplexArray  # moves the arc's critical points to that copy
    residual_0: ComplexArray
    residual_1: ComplexArray


def caustic_work(lens: Lens) -> float:
    """About how many caustic arcs are looked at for each source."""
    arcs = critical_arcs(lens)
    basis = geometry_of(lens).source_basis
    lengths = arcs.caustic_chords
    sagitta = arcs.caustic_sagitta
    return float(np.sum((lengths + 2 * sagitta) * (abs(basis[0]) + 2 * sagitta)) / cross(*basis))


def caustic_counts(lens: Lens, sources: ComplexArray) -> tuple[IndexArray, Mask]:
    """The counts for 1-D sources, and which of those lie on a caustic to within rounding."""
    if caustic_work(lens) > _MOST_WORK:
        raise TooManyImages(
            f"det M = {lens.mean_determinant:.2g} is so near 0 that there are too many positive "
            "images to count. Change kappa_star, kappa_c or the shear."
        )
    arcs = critical_arcs(lens)
    reduced, periods = geometry_of(lens).reduce_sources(sources)
    rounding = ON_CAUSTIC_MARGIN * equation_of(lens).rounding_error(
        abs(arcs.vertices.z).max() + abs(periods) + _spread(lens, arcs)
    )
    if rounding.max(initial=0) > _MOST_ROUNDING * abs(geometry_of(lens).source_basis[0]):
        raise UnresolvedCurvesError(
            "sources lie so far out that the caustics are lost in rounding."
        )
    passes = _close_passes(arcs, reduced, rounding)

    # Two methods must agree on which side of a chord a source is, so none may sit on one.
    error = rounding[passes.source_index]
    on_chord = chord_distance(passes.residual_0, passes.residual_1) < error / 4
    aside = np.zeros(len(sources), complex)
    chord = (passes.residual_1 - passes.residual_0)[on_chord]
    aside[passes.source_index[on_chord]] = 1j * np.exp(1j * np.angle(chord))
    aside *= rounding / 2
    lens_basis = geometry_of(lens).lens_basis
    source_basis = geometry_of(lens).source_basis
    polygon = _windings(arcs, source_basis, arcs.vertices.caustic, reduced + aside)
    # The same sum for the critical curves, about a point of negative parity, fixes the constant.
    polygon -= _windings(arcs, lens_basis, arcs.vertices.z, geometry_of(lens).star_positions[:1])
    moved = aside[passes.source_index]
    chords = chord_angle(passes.residual_0 - moved, passes.residual_1 - moved)

    targets = reduced[passes.source_index] - lens.mean_map(passes.period)
    angles, touched = _sweep(arcs, passes, error, lambda path, _, caustic: caustic - targets[path])
    unsure = np.zeros(len(sources), bool)
    unsure[passes.source_index[touched]] = True
    for index in np.flatnonzero(unsure):
        if _in_tip_of_cusp(lens, reduced[index], rounding[index]):
            own = passes.source_index == index
            close = select(passes._replace(period=passes.period + periods[index]), own)
            angles[own], touched = _sweep_precisely(arcs, close, sources[index], rounding[index])
            unsure[index] = touched.any()
    turns = sum_by(passes.source_index, angles - chords, len(sources)) / (2 * np.pi)
    return polygon + np.rint(turns).astype(int), unsure


def _spread(lens: Lens, arcs: Arcs) -> float:
    """How far from M⁻¹η a critical point can be, when its caustic passes through η."""
    deflection = abs(arcs.vertices.caustic - lens.mean_map(arcs.vertices.z)).max()
    stretch = abs(equation_of(lens).one_minus_kappa) + abs(lens.shear)
    return deflection * stretch * lens.mean_magnification


def _windings(
    arcs: Arcs, basis: tuple[complex, complex], curves: ComplexArray, points: ComplexArray
) -> IndexArray:
    """The winding numbers of all translations of the polygons about each point, up to a constant.

    A ray along the first period meets each arc's translations at steps of one, so each arc that
    crosses its row adds or takes the whole number of steps to the point.
    """
    tiled = TiledPoints(basis, points)
    place = coordinates(basis, curves)
    rank = tiled.rank(place.imag)
    opening = arcs.bounds[:-1]
    closing = arcs.bounds[1:] - 1
    steps = np.rint(place[closing] - place[opening])
    rank[closing] = rank[opening] + steps.imag.astype(int) * len(points)
    first = arcs.first[rank[arcs.first] != rank[arcs.first + 1]]
    lowest = np.minimum(rank[first], rank[first + 1])
    rise = rank[first + 1] - rank[first]
    start = place[first]
    chord = place[first + 1] - place[first]
    total = np.zeros(len(points))
    for batch in batches(abs(rise), BATCH):
        arc, crossed = ranges(lowest[batch], abs(rise[batch]))
        arc += batch.start
        point, x, y = tiled.place(crossed)
        along = np.clip((y - start.imag[arc]) / (chord.imag[arc] + EPSILON**4), 0, 1)
        whole_steps = np.floor(start.real[arc] + along * chord.real[arc] - x)
        total += np.bincount(point, np.sign(rise[arc]) * whole_steps, len(points))
    # An endless curve would otherwise jump by its period where a row passes its first vertex.
    for curve in np.flatnonzero(steps.real):
        rows = (rank[opening[curve]] - 1 - np.arange(len(points))) // len(points)
        total[tiled.order] -= steps.real[curve] * rows
    return total.astype(int)


def _close_passes(arcs: Arcs, sources: ComplexArray, rounding: RealArray) -> _Passes:
    lens_basis = geometry_of(arcs.lens).lens_basis
    source_basis = geometry_of(arcs.lens).source_basis
    starts = arcs.vertices.caustic[arcs.first]
    ends = arcs.vertices.caustic[arcs.first + 1]
    margins = arcs.caustic_sagitta + 4 * rounding.max(initial=0)
    found = []
    for arc, source_index, steps in TiledPoints(source_basis, sources).near(starts, ends, margins):
        target = sources[source_index] + combine(source_basis, steps)
        period = -combine(lens_basis, steps)
        passes = _Passes(source_index, arc, period, starts[arc] - target, ends[arc] - target)
        found.append(
            select(passes, chord_distance(passes.residual_0, passes.residual_1) < margins[arc])
        )
    return join(found)


def _sweep(
    arcs: Arcs, passes: _Passes, rounding: RealArray, residual: Any
) -> tuple[RealArray, Mask]:
    """Angles and touches for each pass, where `residual(pass, z, caustic)` is η − source."""
    ones = np.ones(len(rounding))  # as the depth, so that every piece counts
    sagitta = arcs.caustic_sagitta[passes.arc]
    pieces = whole_paths((passes.residual_0, passes.residual_1), (ones, ones), sagitta, 0 * ones)

    def sample(path: IndexArray, fraction: RealArray) -> tuple[ComplexArray, RealArray]:
        samples = arcs.at(arcs.first[passes.arc[path]], fraction)
        return residual(path, samples.z, samples.caustic), np.ones(len(path))

    return swept_angles(pieces, sample, rounding)


def _in_tip_of_cusp(lens: Lens, source: complex, rounding: float) -> bool:
    """Clear of a cusp, yet where its two folds are closer to each other than floats can tell."""
    basis = geometry_of(lens).source_basis
    curves = sampled_cell(lens)
    for part, cusps in curves.parts():
        offsets = cusps - source
        offsets -= nearest_period(basis, offsets)
        caustic = curves.samples.caustic[part]
        size = abs(caustic - caustic[0]).max()
        if 2 * rounding < abs(offsets).min(initial=np.inf) < 3 * np.sqrt(rounding * size):
            return True
    return False


def _sweep_precisely(
    arcs: Arcs, passes: _Passes, source: complex, rounding: float
) -> tuple[RealArray, Mask]:
    from ..lenses.precise import precise_lens

    precise = precise_lens(arcs.lens, 16)
    periods = [precise.period(period) for period in passes.period.tolist()]

    # Rounding moves z off the critical curve, but that moves η only along the caustic.
    def residual(path: IndexArray, z: ComplexArray, _: ComplexArray | None = None) -> ComplexArray:
        points = (periods[index] + point for index, point in zip(path, z.tolist(), strict=True))
        return np.array([complex(precise.shoot(point)[0] - complex(source)) for point in points])

    paths = np.arange(len(periods))
    first = arcs.first[passes.arc]
    ends = residual(paths, arcs.vertices.z[first]), residual(paths, arcs.vertices.z[first + 1])
    passes = passes._replace(residual_0=ends[0], residual_1=ends[1])
    return _sweep(arcs, passes, np.full(len(paths), _PRECISE_GAIN * rounding), residual)
