"""The local expansions of a cell of many stars, in a time that grows only as their number.

This is the fast multipole method (Greengard & Rokhlin 1987, J. Comput. Phys. 73, 325), for the
complex potential Σ m Φ(z − l). The stars of a box of radius R are summed up in their moments,
bₖ = Σ m ((l − centre)/R)ᵏ. If Φ(D + Rx) = Σ cₙxⁿ, they add to the series of a box at the offset D

    aⱼ = Σ (−1)ᵏ C(j + k, k) cⱼ₊ₖ bₖ

That is one matrix product for each offset. The few largest boxes take Φ = ln σ − su²/2, which holds
every copy of a star, less the copies in near boxes. Their quarters take Φ = ln u for the boxes that
are no longer near, and so on. Once a box holds about one star, single stars cost less than moments.

The matrices depend only on the cell. They are kept, so stars that have moved need only the sums.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..geometry.basis import Basis, combine, coordinates, half_diagonal
from ..geometry.cell import Cell
from ..geometry.lattice_points import points_in_discs
from ..support.acceleration import calls_numba, compiled_threads
from ..support.arrays import (
    BLOCK,
    AnyArray,
    ComplexArray,
    IndexArray,
    RealArray,
    blocks,
    join,
    norm,
    ranges,
    select,
    times_matrix,
)
from ..support.jobs import at_once, in_parallel
from .expansions import (
    E_FOLDS,
    LEAST_CLEARANCE,
    QUARTERS,
    TERMS,
    LocalExpansions,
    lens_at_origin,
    recentring,
)
from .weierstrass import Weierstrass

# Boxes are near if their centres are within this many radii. For any others the terms fall as
# 3.2⁻ᵏ at worst, from one corner to another.
_NEAR_BOXES = 4.2
# Judgements for speed.
_BOXES_PER_STAR = 8
_MOST_MOMENTS_PER_STAR = 1.2  # boxes that moments are kept for
# The field of moving stars serves one moment. With fewer boxes it is made in 0.4 of the time, and
# each ray takes a little longer.
_BOXES_PER_MOVING_STAR = 2
# A box is crowded if a star shares it with this many, itself included. There may then be more.
_CROWDED = 3
_MOST_BOXES_PER_STAR = 1000  # however crowded
_AFFORDABLE_BOXES = 1_600_000  # which take 0.8 GB
# Φ is sampled on a circle that holds any two boxes' offsets, and is well inside its nearest pole.
_CIRCLES = np.linspace(2.2, 2.7, 11)
_SAMPLES = 96  # round that circle
_PAIRS_A_BLOCK = 4096  # of a box and a star, whose terms stay in the processor's cache
_MOST_LEVELS = 11
_WRAPS = 16  # more cells than a box's near stars can span
_TRANSLATION_WEIGHTS = np.array(
    [[(-1) ** k * math.comb(j + k, k) for j in range(TERMS)] for k in range(TERMS)], float
)


class _Grid(NamedTuple):
    """The unit cell, cut into equal boxes."""

    basis: Basis
    columns: int
    rows: int

    @property
    def sides(self) -> Basis:
        return self.basis[0] / self.columns, self.basis[1] / self.rows

    @property
    def radius(self) -> float:
        return half_diagonal(self.sides)

    def split(self, times: int) -> "_Grid":
        return _Grid(self.basis, self.columns << times, self.rows << times)

    def centre(self, column: IndexArray, row: IndexArray) -> ComplexArray:
        return combine(
            self.sides, column + (1 - self.columns) / 2 + 1j * (row + (1 - self.rows) / 2)
        )

    def box_of(self, z: ComplexArray) -> IndexArray:
        place = coordinates(self.basis, z) + (0.5 + 0.5j)
        column = np.clip((place.real * self.columns).astype(np.intp), 0, self.columns - 1)
        row = np.clip((place.imag * self.rows).astype(np.intp), 0, self.rows - 1)
        return row * self.columns + column

    def near_steps(self) -> ComplexArray:
        """From a box to those that are near it, in boxes."""
        return points_in_discs(
            self.sides, np.zeros(1, complex), np.full(1, _NEAR_BOXES * self.radius)
        )[1]


class _Stars(NamedTuple):
    """The stars, sorted by their box."""

    star_index: IndexArray
    position: ComplexArray
    mass: RealArray
    box: IndexArray


def multipole_expansions(
    cell: Cell, positions: ComplexArray, masses: RealArray, moving: bool
) -> LocalExpansions:
    """The expansions for stars at `positions`, which lie in the unit cell."""
    boxes_per_star = _BOXES_PER_MOVING_STAR if moving else _BOXES_PER_STAR
    top, with_moments, with_stars = _levels(cell, positions, boxes_per_star)
    grid = top.split(with_moments)
    stars = _Stars(np.arange(len(masses)), positions, masses, grid.box_of(positions))
    stars = select(stars, np.argsort(stars.box, kind="stable"))

    moments = [_moments(grid, stars)]
    for level in reversed(range(with_moments)):
        moments.append(_parent_moments(top.split(level), moments[-1]))
    series = _periodic_series(top, moments.pop())
    # The linear term of f that makes it independent of which copy stands for a star.
    drift = np.pi / cell.area * np.sum(masses * positions).conjugate()
    series[..., 0] += drift * top.centre(np.arange(top.columns), np.arange(top.rows)[:, None])
    series[..., 1] += drift * top.radius
    for level in range(with_moments):
        series = _quarter_series(top.split(level), series, moments.pop())

    expansions = _finished(grid, with_stars, series, stars)
    expansions.potentials[:] -= _potential_at_origin(cell, expansions, positions, masses)
    return expansions


def _levels(cell: Cell, positions: ComplexArray, boxes_per_star: int) -> tuple[_Grid, int, int]:
    """The largest boxes, and how often they are split: with moments, and then with single stars."""
    count = len(positions)
    wanted = min(boxes_per_star * count, _AFFORDABLE_BOXES)
    aspect = abs(cell.basis[1] / cell.basis[0])
    tops = [_Grid(cell.basis, columns, round(columns * aspect)) for columns in (2, 3)]
    top, splits = min(
        ((top, splits) for top in tops for splits in range(1, _MOST_LEVELS + 1)),
        key=lambda each: abs(math.log(each[0].columns * each[0].rows * 4 ** each[1] / wanted)),
    )
    # Stars that fill only part of their cell need smaller boxes.
    while 4 * top.columns * top.rows * 4**splits <= min(
        _MOST_BOXES_PER_STAR * count, _AFFORDABLE_BOXES
    ):
        members = np.bincount(top.split(splits).box_of(positions))
        if members @ members <= _CROWDED * count:
            break
        splits += 1
    affordable = math.log(_MOST_MOMENTS_PER_STAR * count / (top.columns * top.rows), 4)
    with_moments = max(0, min(math.floor(affordable), splits - 1))
    return top, with_moments, splits - with_moments


def _power_sums(
    owner: IndexArray, weights: RealArray, ratios: ComplexArray, sums: ComplexArray
) -> None:
    """Add Σ weight × ratioᵏ to `sums[owner, k]`. The owners are sorted."""
    if compiled_threads():
        _compiled_power_sums(owner, weights, ratios, sums)
        return
    powers = np.empty((TERMS, _PAIRS_A_BLOCK), complex)
    for block in blocks(len(owner), _PAIRS_A_BLOCK):
        own = owner[block]
        terms = powers[:, : block.stop - block.start]
        terms[0] = weights[block]
        for power in range(1, TERMS):
            np.multiply(terms[power - 1], ratios[block], out=terms[power])
        starts = np.flatnonzero(np.diff(own, prepend=-1))
        sums[own[starts]] += np.add.reduceat(terms, starts, axis=1).T


@calls_numba
def _compiled_power_sums(*arrays: AnyArray) -> None:
    from . import multipoles_numba

    multipoles_numba.power_sums(*arrays)


def _moments(grid: _Grid, stars: _Stars) -> ComplexArray:
    """Those of each box, as (rows, columns, terms)."""
    row, column = np.divmod(stars.box, grid.columns)
    moments = np.zeros((grid.rows * grid.columns, TERMS), complex)
    ratios = (stars.position - grid.centre(column, row)) / grid.radius
    _power_sums(stars.box, stars.mass, ratios, moments)
    return moments.reshape(grid.rows, grid.columns, TERMS)


@lru_cache(maxsize=_MOST_LEVELS)
def _quarters(grid: _Grid) -> list[tuple[int, int, ComplexArray]]:
    """For each quarter of a box: its column and row there, and its `recentring`."""
    moves = combine(grid.sides, QUARTERS / 4) / grid.radius
    return [(quarter % 2, quarter // 2, recentring(move)) for quarter, move in enumerate(moves)]


def _parent_moments(parents: _Grid, moments: ComplexArray) -> ComplexArray:
    parts = [
        times_matrix(moments[up::2, right::2], matrix) for right, up, matrix in _quarters(parents)
    ]
    return parts[0] + parts[1] + parts[2] + parts[3]


def _translation(taylor: ComplexArray, terms: int = TERMS) -> ComplexArray:
    """The matrix that turns moments into a series, given the cₙ of Φ."""
    order = np.arange(terms)
    return taylor[np.add.outer(order, order)] * _TRANSLATION_WEIGHTS[:terms, :terms]


def _periodic_series(grid: _Grid, moments: ComplexArray) -> ComplexArray:
    """The series of the largest boxes, for every copy of every box that is not near."""
    series = np.zeros_like(moments)
    for right, up, taylor in _periodic_potentials(grid):
        targets = np.s_[max(up, 0) : grid.rows + up, max(right, 0) : grid.columns + right]
        sources = np.s_[max(-up, 0) : grid.rows - up, max(-right, 0) : grid.columns - right]
        series[targets] += times_matrix(moments[sources], _translation(taylor))
    return series


@lru_cache(maxsize=1)
def _periodic_potentials(grid: _Grid) -> list[tuple[int, int, ComplexArray]]:
    """For each step from one of the largest boxes to another: that step, and the cₙ of Φ."""
    cell = Cell(*grid.basis)
    functions = Weierstrass(cell)
    near = grid.near_steps()
    # Every pole is a whole number of boxes away, and subtracting a close one would lose digits.
    distances = abs(combine(grid.sides, near)) / grid.radius
    size = max(_CIRCLES, key=lambda size: abs(distances - size).min())
    circle = size * grid.radius * np.exp(2j * np.pi * np.arange(_SAMPLES) / _SAMPLES)
    orders = np.arange(1, 2 * TERMS - 1)
    steps = np.mgrid[1 - grid.rows : grid.rows, 1 - grid.columns : grid.columns]
    up, right = steps.reshape(2, -1, 1)
    offsets = combine(grid.sides, right + 1j * up) + circle
    reduced = cell.reduce(offsets.ravel())[0]
    # The copies in near boxes are left out, as (steps, near boxes) and (near boxes, samples).
    copies = ((near.real - right) % grid.columns == 0) & ((near.imag - up) % grid.rows == 0)
    gaps = combine(grid.sides, near)[:, None] + circle
    slopes = functions.periodic_zeta(reduced).reshape(offsets.shape)
    slopes += functions.density * offsets.conj() - np.einsum("sn,nc->sc", copies, 1 / gaps)
    values = functions.periodic_potential(reduced).reshape(offsets.shape)
    values += functions.density * norm(offsets) / 2
    values -= np.einsum("sn,nc->sc", copies, np.log(abs(gaps)))
    waves = np.fft.fft(slopes)[:, : len(orders)] / _SAMPLES
    taylors = np.column_stack(
        [values.mean(axis=1), waves * grid.radius / orders / size ** (orders - 1.0)]
    )
    return list(zip(right.ravel().tolist(), up.ravel().tolist(), taylors, strict=True))


@lru_cache(maxsize=_MOST_LEVELS)
def _translations(parents: _Grid) -> tuple[int, list[list[tuple[complex, ComplexArray]]]]:
    """The longest step to a quarter of a near box; and for each quarter, the steps and matrices."""
    grid = parents.split(1)
    orders = np.arange(1, 2 * TERMS)
    found = []
    candidates = np.add.outer(2 * parents.near_steps(), [0, 1, 1j, 1 + 1j]).ravel()
    near = grid.near_steps()
    for right, up, _ in _quarters(parents):
        translations = []
        for step in candidates[~np.isin(candidates - complex(right, up), near)].tolist():
            offset = combine(grid.sides, complex(right, up) - step)
            taylor = np.append(np.log(abs(offset)), -((-grid.radius / offset) ** orders) / orders)
            terms = min(TERMS, math.ceil(E_FOLDS / math.log(abs(offset) / grid.radius - 1)))
            translations.append((step, _translation(taylor, terms)))
        found.append(translations)
    return int(abs(candidates.view(float)).max()) + 1, found


def _quarter_series(parents: _Grid, series: ComplexArray, moments: ComplexArray) -> ComplexArray:
    """Hand the series down, and add the quarters of near boxes that are themselves not near."""
    grid = parents.split(1)
    margin, for_quarters = _translations(parents)
    moments = np.pad(moments, [(margin, margin), (margin, margin), (0, 0)], "wrap")
    quartered = np.empty((grid.rows, grid.columns, TERMS), complex)

    def fill(quarter: int) -> None:
        right, up, matrix = _quarters(parents)[quarter]
        for band in blocks(parents.rows, max(1, _PAIRS_A_BLOCK // 2 // parents.columns)):
            total = times_matrix(series[band], matrix.T)
            for step, translation in for_quarters[quarter]:
                column = margin + int(step.real)
                row = margin + int(step.imag)
                terms = len(translation)
                own = moments[row + 2 * band.start : row + 2 * band.stop : 2]
                own = own[:, column : column + grid.columns : 2, :terms]
                total[..., :terms] += times_matrix(own, translation)
            quartered[up::2, right::2][band] = total

    at_once(in_parallel(fill, range(4)))
    return quartered


class _Near(NamedTuple):
    """Pairs of a box and a copy of a star, sorted by the box."""

    box: IndexArray
    gap: ComplexArray  # from the box's centre to the star
    mass: RealArray
    copy: IndexArray  # the star's place in `_Stars`, plus their number × a code for its cell


def _stars_of_near_boxes(
    grid: _Grid, stars: _Stars, first: IndexArray, column: IndexArray, row: IndexArray
) -> _Near:
    steps = grid.near_steps()
    wraps_x, columns = np.divmod(np.add.outer(column, steps.real.astype(int)).ravel(), grid.columns)
    wraps_y, rows = np.divmod(np.add.outer(row, steps.imag.astype(int)).ravel(), grid.rows)
    boxes = rows * grid.columns + columns
    pair, star = ranges(first[boxes], first[boxes + 1] - first[boxes])
    shifts = combine(grid.basis, wraps_x + 1j * wraps_y) - grid.centre(column, row).repeat(
        len(steps)
    )
    codes = (wraps_y % _WRAPS * _WRAPS + wraps_x % _WRAPS) * len(stars.mass)
    gaps = stars.position[star] + shifts[pair]
    return _Near(pair // len(steps), gaps, stars.mass[star], star + codes[pair])


def _hand_down(parents: _Grid, series: ComplexArray, near: _Near) -> tuple[ComplexArray, _Near]:
    """The series and near stars of some boxes' quarters, one kind of quarter after another."""
    radius = parents.radius / 2
    parts = []
    kept = []
    for number, (_, _, matrix) in enumerate(_quarters(parents)):
        moved = near._replace(gap=near.gap - combine(parents.sides, QUARTERS[number] / 4))
        squares = norm(moved.gap)
        far = squares > (LEAST_CLEARANCE * radius) ** 2
        leaving = select(moved, far)
        staying = select(moved, ~far)
        squares = squares[far]
        added = np.zeros_like(series)
        _power_sums(leaving.box, leaving.mass, leaving.gap.conj() * (radius / squares), added)
        added[:, 1:] *= -1 / np.arange(1, TERMS)
        added[:, 0] = np.bincount(leaving.box, leaving.mass * np.log(squares) / 2, len(series))
        parts.append(added + times_matrix(series, matrix.T))
        kept.append(staying._replace(box=staying.box + number * len(series)))
    return np.concatenate(parts), join(kept)


def _finished(grid: _Grid, splits: int, series: ComplexArray, stars: _Stars) -> LocalExpansions:
    """Split the boxes with single stars, a band of rows at a time to bound the memory."""
    last = grid.split(splits)
    count = len(stars.mass)
    first = np.searchsorted(stars.box, np.arange(grid.rows * grid.columns + 1))
    deflections = np.zeros((last.rows * last.columns, TERMS), complex)
    potentials = np.empty(len(deflections))
    counts = np.empty(len(deflections), np.intp)

    def finish(band: slice) -> AnyArray:
        """Fill in a band's boxes, and give their near stars."""
        row, column = np.divmod(
            np.arange(band.start * grid.columns, band.stop * grid.columns), grid.columns
        )
        own = series[band].reshape(-1, TERMS)
        near = _stars_of_near_boxes(grid, stars, first, column, row)
        for level in range(splits):
            own, near = _hand_down(grid.split(level), own, near)
            column = np.add.outer([0, 1, 0, 1], 2 * column).ravel()
            row = np.add.outer([0, 0, 1, 1], 2 * row).ravel()
        box = row * last.columns + column
        deflections[box, :-1] = own[:, 1:] * (np.arange(1, TERMS) / last.radius)
        potentials[box] = own[:, 0].real
        counts[box] = np.bincount(near.box, minlength=len(box))
        return near.copy[np.argsort(box[near.box], kind="stable")].astype(np.int32)

    bands = list(blocks(grid.rows, max(1, BLOCK // 2 // 4**splits // grid.columns)))
    # The stars of the unit cell come first, and then the few copies from other cells.
    near_copies = np.concatenate(at_once(in_parallel(finish, bands)))
    outside = np.flatnonzero(near_copies >= count)
    codes, place = np.unique(near_copies[outside], return_inverse=True)
    near_copies[outside] = count + place
    codes, star = np.divmod(codes, count)
    wraps_y, wraps_x = (np.array(np.divmod(codes, _WRAPS)) + _WRAPS // 2) % _WRAPS - _WRAPS // 2
    return LocalExpansions(
        shape=(last.columns, last.rows),
        centres=last.centre(np.arange(last.columns), np.arange(last.rows)[:, None]).ravel(),
        radius=last.radius,
        series=deflections,
        potentials=potentials,
        first_near=np.cumsum(counts) - counts,
        near_counts=counts,
        near_copies=near_copies,
        copy_star_indices=np.append(stars.star_index, stars.star_index[star]),
        copy_steps=np.append(np.zeros(count), wraps_x + 1j * wraps_y),
    )


def _potential_at_origin(
    cell: Cell, expansions: LocalExpansions, positions: ComplexArray, masses: RealArray
) -> float:
    """The constant that makes ψ vanish at the origin, a lens there apart."""
    columns, rows = expansions.shape
    box = rows // 2 * columns + columns // 2
    orders = np.arange(1, TERMS + 1)
    t = -expansions.centres[box] / expansions.radius
    smooth = expansions.series[box] @ (t**orders / orders) * expansions.radius
    copy = expansions.near_copies[expansions.first_near[box] :][: expansions.near_counts[box]]
    star = expansions.copy_star_indices[copy]
    places = positions[star] + combine(cell.basis, expansions.copy_steps[copy])
    away = ~lens_at_origin(cell, places)
    return expansions.potentials[box] + smooth.real + masses[star[away]] @ np.log(abs(places[away]))
