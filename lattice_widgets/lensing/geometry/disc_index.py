"""Finds which of many discs, repeated over a lattice, hold a point.

The discs are grouped by size, and each group is sorted into bins of about that size. So a query
looks at only a few times as many discs as it finds, however many there are and however unequal.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.arrays import (
    BATCH,
    ComplexArray,
    IndexArray,
    RealArray,
    batches,
    blocks,
    cross,
    norm,
    ranges,
)
from .basis import Basis, combine, coordinates
from .lattice_points import count_in_discs, points_in_discs

# Judgements for speed.
_FEW_DISCS = 256  # which are simply all tried
_GROUPS_AN_OCTAVE = 2  # of the discs' radii
_BINS_A_RADIUS = 4  # along that of a group's largest disc
_HITS_A_BATCH = 30_000  # which bounds the working memory


class Hits(NamedTuple):
    """Copies of discs, each paired with a point."""

    point: IndexArray
    disc: IndexArray
    steps: ComplexArray  # from the disc to the copy, as coordinates
    offset: ComplexArray  # from the point to the copy's centre


class _Bins(NamedTuple):
    """For each group, a grid over the cell; and the discs in order of group and bin."""

    radius: RealArray  # the largest in each group
    columns: IndexArray
    rows: IndexArray
    first_bin: IndexArray
    first_disc: IndexArray  # of each bin, and one more
    disc: IndexArray
    place: ComplexArray  # of each sorted disc's copy in the cell
    steps: ComplexArray  # to that copy
    radii: RealArray


class DiscIndex:
    """Discs over a lattice with a reduced basis. One with a negative radius is left out."""

    def __init__(self, basis: Basis, centres: ComplexArray, radii: RealArray) -> None:
        self.basis = basis
        self.centres = centres
        self.radii = radii

    @cached_property
    def count(self) -> float:
        """About how many discs hold a point: on average if they are many, and else at worst."""
        radii = self.radii[self.radii >= 0]
        if len(radii) <= _FEW_DISCS:
            return float(count_in_discs(self.basis, radii).sum())
        return float(np.pi * np.sum(radii**2) / cross(*self.basis))

    def holding(self, points: ComplexArray, margin: float = 0) -> Iterator[Hits]:
        """In batches, every copy of a disc that comes within `margin` of a point."""
        if len(self.radii) <= _FEW_DISCS:
            return self._trying_all(points, margin)
        return self._from_bins(points, margin)

    def _trying_all(self, points: ComplexArray, margin: float) -> Iterator[Hits]:
        (present,) = (self.radii >= 0).nonzero()
        for block in blocks(len(points), max(1, BATCH // 2 // len(present))):
            centres = (points[block, None] - self.centres[present]).ravel()
            radii = np.tile(self.radii[present] + margin, len(centres) // len(present))
            for batch in batches(count_in_discs(self.basis, radii), _HITS_A_BATCH):
                pair, steps = points_in_discs(self.basis, centres[batch], radii[batch])
                pair += batch.start
                point, disc = np.divmod(pair, len(present))
                offset = combine(self.basis, steps) - centres[pair]
                yield Hits(point + block.start, present[disc], steps, offset)

    @cached_property
    def _bins(self) -> _Bins:
        (disc,) = (self.radii >= 0).nonzero()
        a, b = self.basis
        area = cross(*self.basis)
        radii = self.radii[disc]
        smallest = np.sqrt(area / len(disc))
        size = np.ceil(_GROUPS_AN_OCTAVE * np.log2(np.maximum(radii / smallest, 1))).astype(np.intp)
        members = np.bincount(size)
        group = (np.cumsum(members > 0) - 1)[size]
        members = members[members > 0]
        largest = np.zeros(len(members))
        np.maximum.at(largest, group, radii)
        side = np.maximum(largest / _BINS_A_RADIUS, np.sqrt(area / members))
        columns, rows = (
            np.maximum(area / abs(other) / side, 1).astype(np.intp) for other in (b, a)
        )
        first_bin = np.append(0, np.cumsum(columns * rows))

        place = coordinates(self.basis, self.centres[disc])
        steps: ComplexArray = -np.floor(place.view(float)).view(complex)
        place += steps
        column = np.minimum((place.real * columns[group]).astype(np.intp), columns[group] - 1)
        row = np.minimum((place.imag * rows[group]).astype(np.intp), rows[group] - 1)
        bins = first_bin[group] + row * columns[group] + column
        order = np.argsort(bins, kind="stable")
        first_disc = np.append(0, np.cumsum(np.bincount(bins, minlength=first_bin[-1])))
        disc = disc[order]
        steps = steps[order]
        centres = self.centres[disc] + combine(self.basis, steps)
        return _Bins(
            largest, columns, rows, first_bin, first_disc, disc, centres, steps, radii[order]
        )

    def _from_bins(self, points: ComplexArray, margin: float) -> Iterator[Hits]:
        bins = self._bins
        a, b = self.basis
        across, up = ((bins.radius + margin) * abs(other) / cross(a, b) for other in (b, a))
        each = np.sum((2 * across * bins.columns + 1) * (2 * up * bins.rows + 1))
        for block in blocks(len(points), max(1, int(BATCH / each))):
            place = coordinates(self.basis, points[block])[:, None]
            left, width = _bins_between(place.real - across, place.real + across, bins.columns)
            bottom, height = _bins_between(place.imag - up, place.imag + up, bins.rows)
            query, number = ranges(0, width * height)
            point, group = np.divmod(query, len(bins.radius))
            row, column = np.divmod(number, width[query])
            steps_x, column = np.divmod(column + left[query], bins.columns[group])
            steps_y, row = np.divmod(row + bottom[query], bins.rows[group])
            own = (bins.first_bin[group] + row * bins.columns[group] + column).astype(np.intp)
            first = bins.first_disc[own]
            counts = bins.first_disc[own + 1] - first
            steps = steps_x + 1j * steps_y
            shift = combine(self.basis, steps) - points[block][point]
            for batch in batches(counts, 2 * _HITS_A_BATCH):
                visit, entry = ranges(first[batch], counts[batch])
                offset = bins.place[entry] + shift[batch][visit]
                (hit,) = (norm(offset) <= (bins.radii[entry] + margin) ** 2).nonzero()
                visit = visit[hit] + batch.start
                entry = entry[hit]
                yield Hits(
                    point[visit] + block.start,
                    bins.disc[entry],
                    steps[visit] + bins.steps[entry],
                    offset[hit],
                )


def _bins_between(
    low: RealArray, high: RealArray, count: IndexArray
) -> tuple[IndexArray, IndexArray]:
    """The first bin that each range of a coordinate meets, and how many it meets, flat."""
    first, last = (np.floor(edge * count).astype(np.intp).ravel() for edge in (low, high))
    return first, last - first + 1
