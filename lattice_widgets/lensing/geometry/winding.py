"""Winding numbers of curved paths about a source, for the argument principle.

A closed path winds about the source Σ Δarg(η − source)/2π times. A chord sweeps the same angle as
its arc unless the source lies between the two, so only chords that pass within their sagitta of the
source are split. A path that passes within rounding error is reported, never guessed.

A path may count only in part, as where it has positive parity or lies in a window. `depth` is then
any continuous function that is positive on the part that counts.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..support.arrays import TINY, ComplexArray, IndexArray, Mask, RealArray, norm, select, sum_by

_PARTS = 6  # of a chord that is split: a judgement
# A piece that straddles the edge of the counted region is taken whole or not at all. Such errors
# add in squares, to about this angle; a wrong count would take some thirty times as much.
_STRADDLE = 0.15


class Pieces(NamedTuple):
    """Chords of paths. A piece counts where its depth is positive."""

    path: IndexArray
    start: RealArray  # the path's parameter
    length: RealArray
    residual_0: ComplexArray  # η − source at the two ends
    residual_1: ComplexArray
    depth_0: RealArray
    depth_1: RealArray
    sagitta: RealArray  # the most that the path departs from the chord
    depth_change: RealArray  # the most that the depth changes along it


def whole_paths(
    residuals: tuple[ComplexArray, ComplexArray],
    depths: tuple[RealArray, RealArray],
    sagitta: RealArray,
    depth_change: RealArray,
) -> Pieces:
    """One piece for each path, whose parameter runs from 0 to 1."""
    count = len(sagitta)
    spans = np.zeros(count), np.ones(count)
    return Pieces(np.arange(count), *spans, *residuals, *depths, sagitta, depth_change)


def chord_distance(residual_0: ComplexArray, residual_1: ComplexArray) -> RealArray:
    """From the source to each chord."""
    chord = residual_1 - residual_0
    nearest = -(residual_0 * chord.conj()).real / np.maximum(norm(chord), TINY)
    return np.abs(residual_0 + np.clip(nearest, 0, 1) * chord)


def chord_angle(residual_0: ComplexArray, residual_1: ComplexArray) -> RealArray:
    return np.angle(residual_1 * residual_0.conj())


def swept_angles(
    pieces: Pieces,
    sample: Callable[[IndexArray, RealArray], tuple[ComplexArray, RealArray]],
    rounding: RealArray,
) -> tuple[RealArray, Mask]:
    """For each path, the angle swept, and whether it passes within its `rounding` of the source.

    `sample(path, parameter)` gives the residual and the depth.
    """
    angles = np.zeros(len(rounding))
    touched = np.zeros(len(rounding), bool)
    straddlers = np.count_nonzero(abs(pieces.depth_0 + pieces.depth_1) < pieces.depth_change)
    allowed = _STRADDLE / np.sqrt(straddlers + 1)
    while True:
        distance = chord_distance(pieces.residual_0, pieces.residual_1)
        error = rounding[pieces.path]
        depth = pieces.depth_0 + pieces.depth_1
        close = (distance < pieces.sagitta + error) & (depth > -pieces.depth_change)
        size = abs(pieces.residual_1 - pieces.residual_0) + pieces.sagitta
        straddling = (abs(depth) < pieces.depth_change) & (size > allowed * distance + error)
        split = straddling | (close & (pieces.sagitta > error / 4))
        touched[pieces.path[close & ~split]] = True
        counted = ~split & (depth > 0)
        swept = chord_angle(pieces.residual_0[counted], pieces.residual_1[counted])
        angles += sum_by(pieces.path[counted], swept, len(angles))
        if not split.any():
            return angles, touched
        pieces = _split(select(pieces, split), sample)


def _split(
    pieces: Pieces, sample: Callable[[IndexArray, RealArray], tuple[ComplexArray, RealArray]]
) -> Pieces:
    starts = pieces.start[:, None] + pieces.length[:, None] * np.arange(_PARTS) / _PARTS
    residual, depth = sample(np.repeat(pieces.path, _PARTS - 1), starts[:, 1:].ravel())
    residual = np.column_stack(
        [pieces.residual_0, residual.reshape(-1, _PARTS - 1), pieces.residual_1]
    )
    depth = np.column_stack([pieces.depth_0, depth.reshape(-1, _PARTS - 1), pieces.depth_1])
    return Pieces(
        np.repeat(pieces.path, _PARTS),
        starts.ravel(),
        np.repeat(pieces.length / _PARTS, _PARTS),
        residual[:, :-1].ravel(),
        residual[:, 1:].ravel(),
        depth[:, :-1].ravel(),
        depth[:, 1:].ravel(),
        np.repeat(pieces.sagitta / _PARTS**2, _PARTS),
        np.repeat(pieces.depth_change / _PARTS, _PARTS),
    )
