"""Where a straight track meets the caustics.

The caustic's height above the track is a smooth function along each arc, and a crossing is one of
its zeros. A sign change brackets most. A track that grazes a fold crosses it twice between two
samples, and a cubic through their heights and slopes finds that. Newton's method does the rest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..geometry.basis import combine
from ..geometry.lattice_points import TiledPoints
from ..lenses.lens import (
    Lens,
    TooManyImages,
    check_finite_magnification,
    check_in_reach,
    equation_of,
    geometry_of,
)
from ..plots import colours
from ..plots.tables import Columns, data_frame, html_table
from ..support import checks
from ..support.arrays import ComplexArray, IndexArray, RealArray, cross
from ..support.caches import cached_by_lens
from ..support.jobs import at_once
from ..support.results import Result
from .arcs import Samples
from .cell_methods import methods_for
from .roots import bracketed_roots, hidden_turns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

MOST_CROSSINGS = 200_000
# Judgements. A long track is searched in pieces of this many cells.
_CELLS_A_PIECE = 20
# The caustic between two samples stays within this share of their distance from their middle.
_ARC_RADIUS = 0.6
_ROOT_TOLERANCE = 1e-7  # for Newton's last step along an arc, which leaves an error of its square
_ABOVE_ROUNDING = 100  # error bounds of η, which are added to that distance
_COST_OF_A_CELL = 1e-3  # in crossings, so that a track through very many empty cells is limited too


@dataclass(frozen=True, eq=False, repr=False)
class Crossings(Result):
    """The caustic crossings of a track, in order along it. `len` gives their number.

    Attributes
    ----------
    fractions : ndarray of float, shape (n,)
        From 0 at the start of the track to 1 at its end.
    positions : ndarray of complex, shape (n,)
        In the source plane, in Einstein radii.
    critical_points : ndarray of complex, shape (n,)
        Where the pair of images appears or vanishes, in the lens plane.
    changes : ndarray of int, shape (n,)
        +1 where a pair appears, and −1 where one vanishes.
    """

    fractions: RealArray
    positions: ComplexArray
    critical_points: ComplexArray
    changes: IndexArray
    _length: float | None = None  # of the track, which the first release's pickles lack

    def plot(self, ax: Axes | None = None, *, legend: bool = True) -> Axes:
        """Mark each crossing against the distance along the track, as over a light curve.

        Empty axes also get the number of images gained since the start.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; in a new figure by default.
        legend : bool, optional
            Whether to add a legend.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from ..plots import drawing

        ax = drawing.axes_for(ax)
        length = self._length or 1.0
        if not ax.has_data():
            gained = 2 * np.cumsum([0, *self.changes, 0])
            places = length * np.array([0, *self.fractions, 1])
            ax.step(places, gained, where="post", color=colours.POSITIVE)
            ax.set(xlim=(0, length), ylim=(gained.min() - 1, gained.max() + 1))
            ax.set_ylabel("images gained")
            ax.locator_params("y", integer=True)
        drawing.draw_crossings(ax, self.fractions * length, self.changes)
        distance = f"distance along the track ({drawing.EINSTEIN_RADII})"
        ax.set_xlabel(distance if self._length else "fraction of the track")
        if legend:
            drawing.draw_legend(ax)
        return ax

    def to_pandas(self) -> DataFrame:
        """The crossings as a table. This needs pandas.

        Returns
        -------
        pandas.DataFrame
            With the columns fraction, x, y, critical_x, critical_y and change.
        """
        return data_frame(self._columns())

    def _columns(self) -> Columns:
        return {
            "fraction": self.fractions,
            "x": self.positions.real,
            "y": self.positions.imag,
            "critical_x": self.critical_points.real,
            "critical_y": self.critical_points.imag,
            "change": self.changes,
        }

    def _repr_html_(self) -> str:
        return html_table(self._columns(), f"Caustic crossings: {len(self)}.")

    def __len__(self) -> int:
        return len(self.fractions)

    def __repr__(self) -> str:
        return f"<Crossings: {len(self)}>"


def expected_crossings(lens: Lens, length: float) -> float:
    """About how many caustics a track crosses: 2/π × its length × theirs per area (Buffon)."""
    if not equation_of(lens).one_minus_kappa_c:
        return 0.0
    if not lens.mean_determinant:
        return math.inf
    gap = methods_for(lens).caustic_spacing
    return 2 / np.pi * (length + gap) * (_caustic_density(lens) + _COST_OF_A_CELL / gap)


@cached_by_lens(8)
def _caustic_density(lens: Lens) -> float:
    return methods_for(lens).caustic_density()


def caustic_crossings(lens: Lens, start: complex, end: complex) -> Crossings:
    """Every fold that a source crosses on a straight track.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    start, end : complex
        The ends of the track, in Einstein radii.

    Returns
    -------
    Crossings
        In order from `start`.

    Raises
    ------
    TooManyImages
        At det M = 0, or for over 200,000 crossings.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, caustic_crossings
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> caustic_crossings(lens, 0.7 + 0.7j, 0.03 + 0.05j).changes
    array([1, 1, 1])
    """
    check_finite_magnification(lens, "end to the caustics at any point")
    start, end = checks.complex_number("start", start), checks.complex_number("end", end)
    check_in_reach(lens, "The track", lens.mean_inverse(np.array([start, end])))
    length = abs(end - start)
    if (count := expected_crossings(lens, length)) > MOST_CROSSINGS:
        raise TooManyImages(
            f"The track crosses about {count:.2g} caustics or cells, and the limit is "
            f"{MOST_CROSSINGS:,}. Use a shorter one, or a lens whose det M is further from 0."
        )
    nowhere = np.empty(0, complex)
    none = Crossings(np.empty(0), nowhere, nowhere, np.empty(0, int), length)
    if start == end or not equation_of(lens).one_minus_kappa_c:
        return none
    arcs, places, samples, _ = at_once(methods_for(lens).caustics_in(start, (end - start, 0j)))
    if not len(places):
        return none
    interval, period = _candidates(lens, samples, arcs.intervals(places), start, end)
    direction = (end - start) / length
    offset = lens.mean_map(period) - start
    low = places[interval]
    high = places[interval + 1]
    span = samples.phase[interval + 1] - samples.phase[interval]
    rate = span / (high - low)

    def height(pair: IndexArray, place: RealArray) -> tuple[RealArray, RealArray]:
        """Of the caustic above the track, and its derivative."""
        there = arcs.along(place)
        slope = cross(direction, there.velocity) * rate[pair]
        return cross(direction, there.caustic + offset[pair]), slope

    ends = interval, interval + 1
    at_low, at_high = (cross(direction, samples.caustic[side] + offset) for side in ends)
    leaving, arriving = (cross(direction, samples.velocity[side]) * span for side in ends)
    # A track that grazes a fold crosses it twice between two samples.
    grazed, fraction = hidden_turns((at_low, at_high), (leaving, arriving))
    turn = low[grazed] + fraction * (high - low)[grazed]
    at_turn = height(grazed, turn)[0]
    pair = np.concatenate([np.arange(len(low)), grazed, grazed])
    low = np.concatenate([low, low[grazed], turn])
    high = np.concatenate([high, turn, high[grazed]])
    at_low = np.concatenate([at_low, at_low[grazed], at_turn])
    at_high = np.concatenate([at_high, at_turn, at_high[grazed]])
    met = (at_low > 0) != (at_high > 0)
    pair = pair[met]
    roots = bracketed_roots(
        lambda bracket, place: height(pair[bracket], place),
        low[met],
        high[met],
        at_low[met],
        at_high[met],
        _ROOT_TOLERANCE,
    )
    there = arcs.along(roots)
    fractions = ((there.caustic + offset[pair]) / (end - start)).real
    order = np.flatnonzero((fractions >= 0) & (fractions <= 1))
    order = order[np.argsort(fractions[order])]
    # There are more images on a caustic's left.
    changes = np.where(at_low[met] > 0, 1, -1)
    positions = start + fractions * (end - start)
    critical_points = there.z + period[pair]
    return Crossings(
        fractions[order], positions[order], critical_points[order], changes[order], length
    )


def _candidates(
    lens: Lens, samples: Samples, interval: IndexArray, start: complex, end: complex
) -> tuple[IndexArray, ComplexArray]:
    """The intervals between samples, and their translations, that come close to the track."""
    lens_basis = geometry_of(lens).lens_basis
    source_basis = geometry_of(lens).source_basis
    starts = samples.caustic[interval]
    ends = samples.caustic[interval + 1]
    pieces = math.ceil(abs(end - start) / (_CELLS_A_PIECE * abs(source_basis[0])))
    stops = np.linspace(start, end, pieces + 1, dtype=complex)
    middles = (starts + ends) / 2
    rounding = _ABOVE_ROUNDING * equation_of(lens).rounding_error(abs(end))
    radii = _ARC_RADIUS * abs(ends - starts) + rounding
    margins = np.full(pieces, radii.max())
    tiled = TiledPoints(source_basis, middles)
    found = []
    for _, own, steps in tiled.near(stops[:-1], stops[1:], margins):
        middle = middles[own] + combine(source_basis, steps)
        close = abs(cross(end - start, middle - start)) <= abs(end - start) * radii[own]
        found.append(np.column_stack([own, steps.real, steps.imag])[close])
    own, columns, rows = np.unique(np.concatenate(found), axis=0).T
    return interval[own.astype(int)], combine(lens_basis, columns + 1j * rows)
