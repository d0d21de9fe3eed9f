"""Local expansions of the stars' deflection, as in the fast multipole method.

The unit cell is cut into boxes. In a box with centre c and radius R,

    f(z) = Σ m/(z − l) over the near stars + Σ aₖ ((z − c)/R)ᵏ

where the Taylor series stands for all the infinitely many other stars. If those are at least ρ
from c, its terms fall as (R/ρ)ᵏ.

The first few boxes get their series by a Fourier transform of exact Weierstrass values on a circle.
Each box then hands its series down to its quarters, which add the stars that are no longer near.
At every level each star is counted once in each box: in the sum, or in the series.

The downward pass is that of Greengard & Rokhlin (1987, J. Comput. Phys. 73, 325). Taking every star
singly, as here, suits a cell of few. `multipoles` builds the same expansions for a cell of many.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry.basis import combine, half_diagonal
from ..geometry.cell import Cell
from ..geometry.lattice_points import points_in_discs
from ..support.arrays import (
    BLOCK,
    ComplexArray,
    IndexArray,
    Mask,
    RealArray,
    blocks,
    norm,
    select,
    sum_by,
)
from .weierstrass import Weierstrass

# While boxes are being split, lenses within 4 radii count as near, and 4⁻²⁸ is below rounding.
LEAST_CLEARANCE = 4.0
TERMS = 28
ROUGH_TERMS = 3  # which give the deflection to a few per cent
_SAMPLES = 32  # round a circle, for the Fourier transform
#: n choose k, as [k, n].
BINOMIALS = np.array([[math.comb(n, k) for n in range(TERMS)] for k in range(TERMS)], float)
QUARTERS = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j])
# Judgements for speed.
_LEAST_BOXES = 4096  # in a cell
_BOXES_PER_STAR = 12  # at least
_NEAR_SHARE = 0.75  # the most that stars are near within, over the radius that holds one on average
_NEAR_SHARE_OF_PERIOD = 0.4  # the same, over the shortest period
E_FOLDS = 37  # exp(−37) is below rounding
# Circles are tried with these radii, in box radii: just outside the box, where the series is best.
_CIRCLES = np.linspace(1.05, 1.25, 12)
_AT_THE_ORIGIN = 1e-13  # in periods: rounding, with a margin


class _Near(NamedTuple):
    box: IndexArray
    star_index: IndexArray
    steps: ComplexArray  # the cell that this copy of the lens is in, as coordinates


class SeriesBounds(NamedTuple):
    tail: RealArray  # all but the first `ROUGH_TERMS`
    shear: RealArray  # f′
    d2shear: RealArray  # f‴


@dataclass(frozen=True)
class LocalExpansions:
    """Each box's series and near stars. Boxes are in rows, and lengths are those of its cell."""

    shape: tuple[int, int]  # boxes along each period
    centres: ComplexArray
    radius: float
    # (boxes, terms): f in powers of (z − centre)/radius. The compiled loop takes terms in pairs.
    series: ComplexArray
    potentials: RealArray  # of the lenses that are not near, at the centres
    first_near: IndexArray  # where each box's run starts in `near_copies`
    near_counts: IndexArray
    near_copies: NDArray[np.int32]  # indices into the next two
    copy_star_indices: IndexArray
    copy_steps: ComplexArray  # the cell that each copy of a star is in, as coordinates

    @cached_property
    def series_by_term(self) -> ComplexArray:
        """(terms, boxes), which NumPy reads faster if it fits the processor's cache."""
        return self.series.T.copy()

    @cached_property
    def remainders(self) -> RealArray:
        """A bound on what each term and all later ones add to f."""
        largest = [abs(self.series[block]).max(axis=0) for block in blocks(len(self.series), BLOCK)]
        return np.cumsum(np.max(largest, axis=0)[::-1])[::-1]

    @cached_property
    def bounds(self) -> SeriesBounds:
        """The most that each box's series and its derivatives can be anywhere in the box."""
        k = np.arange(self.series.shape[1])
        weights = [k >= ROUGH_TERMS, k / self.radius, k * (k - 1) * (k - 2) / self.radius**3]
        matrix = np.transpose(weights)
        parts = blocks(len(self.series), BLOCK)
        return SeriesBounds(
            *np.concatenate([abs(self.series[part]) @ matrix for part in parts]).T.copy()
        )


def build_expansions(cell: Cell, positions: ComplexArray, masses: RealArray) -> LocalExpansions:
    """The expansions for stars at `positions`, which lie in the unit cell."""
    a, b = cell.basis
    shape = np.array([2, round(2 * abs(b / a))])
    splits = max(
        0, math.ceil(math.log(max(_LEAST_BOXES, _BOXES_PER_STAR * len(masses)) / shape.prod(), 4))
    )
    sides = a / shape[0], b / shape[1]
    radius = half_diagonal(sides)
    # Fewer lenses allow a wider near zone, hence a shorter series.
    last_radius = radius / 2**splits
    one_lens = math.sqrt(cell.area / (np.pi * len(masses)))
    near_radius = max(
        LEAST_CLEARANCE * last_radius, min(_NEAR_SHARE * one_lens, _NEAR_SHARE_OF_PERIOD * abs(a))
    )

    row, column = np.divmod(np.arange(shape.prod()), shape[0])
    corner = column + 1j * row
    centres = combine(sides, corner + 0.5 + 0.5j) - (a + b) / 2
    offsets = (centres[:, None] - positions).ravel()
    pair, steps = points_in_discs(
        cell.basis, offsets, np.full(len(offsets), max(near_radius, LEAST_CLEARANCE * radius))
    )
    near = _Near(*np.divmod(pair, len(masses)), steps)
    series = _first_series(cell, positions, masses, centres, radius, near)

    for _ in range(splits):
        sides = (sides[0] / 2, sides[1] / 2)
        shape = shape * 2
        radius = radius / 2
        moves = combine(sides, QUARTERS / 2)
        centres = (centres + moves[:, None]).ravel()
        near = _Near(
            (near.box + len(corner) * np.arange(4)[:, None]).ravel(),
            np.tile(near.star_index, 4),
            np.tile(near.steps, 4),
        )
        corner = (2 * corner + (QUARTERS[:, None] + 1 + 1j) / 2).ravel()
        series = np.hstack([recentring(move / (2 * radius)) @ series for move in moves])
        gaps = positions[near.star_index] + combine(cell.basis, near.steps) - centres[near.box]
        leaving = abs(gaps) > max(near_radius, LEAST_CLEARANCE * radius)
        _add_lenses(
            series, near.box[leaving], gaps[leaving], masses[near.star_index[leaving]], radius
        )
        near = select(near, ~leaving)

    index = (corner.imag * shape[0] + corner.real).astype(int)
    order = np.argsort(index)
    near = select(near, np.argsort(index[near.box], kind="stable"))
    counts = np.bincount(index[near.box], minlength=len(index))
    terms = min(TERMS - 1, math.ceil(E_FOLDS / math.log(near_radius / radius)) + 1)
    deflections = series[1 : terms + 1, order].T * np.arange(1, terms + 1) / radius
    return LocalExpansions(
        shape=(int(shape[0]), int(shape[1])),
        centres=centres[order],
        radius=radius,
        series=np.pad(deflections, [(0, 0), (0, terms % 2)]).copy(),
        potentials=series[0, order].real.copy(),
        first_near=np.cumsum(counts) - counts,
        near_counts=counts,
        near_copies=np.arange(len(near.box), dtype=np.int32),
        copy_star_indices=near.star_index,
        copy_steps=near.steps,
    )


def _first_series(
    cell: Cell,
    positions: ComplexArray,
    masses: RealArray,
    centres: ComplexArray,
    radius: float,
    near: _Near,
) -> ComplexArray:
    """The complex potential of the lenses that are not near, as (terms, boxes)."""
    functions = Weierstrass(cell)
    kappa_star = functions.density * masses.sum()
    series = np.empty((TERMS, len(centres)), complex)
    powers = np.arange(1, TERMS)
    bounds = np.searchsorted(near.box, np.arange(len(centres) + 1))
    constant = _potential_at_origin(functions, positions, masses)
    for box, centre in enumerate(centres):
        own = select(near, slice(bounds[box], bounds[box + 1]))
        lenses = positions[own.star_index] + combine(cell.basis, own.steps)
        weights = masses[own.star_index]
        circle = _clear_circle(lenses - centre, radius)
        samples = centre + circle
        offsets = cell.reduce((samples[:, None] - positions).ravel())[0].reshape(_SAMPLES, -1)
        gaps = samples[:, None] - lenses
        field = functions.periodic_zeta(offsets) @ masses + kappa_star * samples.conj()
        taylor = np.fft.fft(field - (1 / gaps) @ weights)[: TERMS - 1] / _SAMPLES
        series[1:, box] = taylor * (radius / circle[0]) ** (powers - 1) * radius / powers
        potential = functions.periodic_potential(offsets) @ masses + kappa_star * norm(samples) / 2
        # A harmonic function at a centre is its mean round the circle.
        series[0, box] = np.mean(potential - np.log(abs(gaps)) @ weights) - constant
    return series


def lens_at_origin(cell: Cell, positions: ComplexArray) -> Mask:
    return abs(positions) < _AT_THE_ORIGIN * abs(cell.basis[0])


def _potential_at_origin(
    functions: Weierstrass, positions: ComplexArray, masses: RealArray
) -> float:
    """The constant that makes ψ vanish at the origin, a lens there apart, as the paper's does."""
    away = ~lens_at_origin(functions.cell, positions)
    return float(functions.periodic_potential(positions[away]) @ masses[away])


def _clear_circle(lenses: ComplexArray, radius: float) -> ComplexArray:
    """Samples round a box that keep away from lenses, where subtracting a pole loses digits."""
    starts = radius * _CIRCLES * np.exp(0.7j * np.arange(len(_CIRCLES)))  # each turned by any angle
    circles = starts[:, None] * np.exp(2j * np.pi * np.arange(_SAMPLES) / _SAMPLES)
    lenses = lenses[abs(abs(lenses) / radius - _CIRCLES.mean()) < 0.25]
    return max(circles, key=lambda circle: norm(circle[:, None] - lenses).min(initial=np.inf))


def recentring(move: complex) -> ComplexArray:
    """The matrix that turns a series in t into one in s, where t = move + s/2."""
    k, n = np.ogrid[:TERMS, :TERMS]
    return BINOMIALS * (move ** np.arange(TERMS))[np.maximum(n - k, 0)] * 0.5**k


def _add_lenses(
    series: ComplexArray, box: IndexArray, gaps: ComplexArray, masses: RealArray, radius: float
) -> None:
    """Add m ln(z − l) to the series of the boxes whose centres are `gaps` short of l."""
    series[0] += sum_by(box, masses * np.log(abs(gaps)), series.shape[1])
    for block in blocks(len(box), BLOCK):
        ratio = radius / gaps[block]
        term = -masses[block].astype(complex)
        for power in range(1, TERMS):
            term *= ratio
            np.add.at(series[power], box[block], term * (1 / power))
