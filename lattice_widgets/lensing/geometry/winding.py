"""The angle that curved paths sweep about a source, splitting chords only where it matters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..support.arrays import Array, norm, select, sum_by

_PARTS = 6
# A piece that straddles the edge of the counted region is taken whole or not at all. Such errors
# add in squares, to about this angle; a wrong count would take some thirty times as much.
_STRADDLE = 0.15


class Pieces(NamedTuple):
    """Chords of paths. A piece counts where its depth is positive."""

    path: Array
    start: Array  # the path's parameter
    length: Array
    miss_0: Array  # η − source at the two ends
    miss_1: Array
    depth_0: Array
    depth_1: Array
    bulge: Array  # the most that the path strays from the chord
    sway: Array  # the most that the depth changes along it


def chord_distance(miss_0: Array, miss_1: Array) -> Array:
    """From the source to each chord."""
    chord = miss_1 - miss_0
    nearest = -(miss_0 * chord.conj()).real / np.maximum(norm(chord), 1e-300)
    return abs(miss_0 + np.clip(nearest, 0, 1) * chord)


def chord_angle(miss_0: Array, miss_1: Array) -> Array:
    return np.angle(miss_1 * miss_0.conj())


def swept_angles(
    pieces: Pieces, sample: Callable[[Array, Array], tuple[Array, Array]], rounding: Array
) -> tuple[Array, Array]:
    """For each path, the angle swept, and whether it passes within its `rounding` of the source.

    `sample(path, parameter)` gives the miss and the depth.
    """
    angles, touched = np.zeros(len(rounding)), np.zeros(len(rounding), bool)
    straddlers = np.count_nonzero(abs(pieces.depth_0 + pieces.depth_1) < pieces.sway)
    allowed = _STRADDLE / np.sqrt(straddlers + 1)
    while True:
        distance, noise = chord_distance(pieces.miss_0, pieces.miss_1), rounding[pieces.path]
        depth = pieces.depth_0 + pieces.depth_1
        close = (distance < pieces.bulge + noise) & (depth > -pieces.sway)
        size = abs(pieces.miss_1 - pieces.miss_0) + pieces.bulge
        straddling = (abs(depth) < pieces.sway) & (size > allowed * distance + noise)
        split = straddling | (close & (pieces.bulge > noise / 4))
        touched[pieces.path[close & ~split]] = True
        counted = ~split & (depth > 0)
        swept = chord_angle(pieces.miss_0[counted], pieces.miss_1[counted])
        angles += sum_by(pieces.path[counted], swept, len(angles))
        if not split.any():
            return angles, touched
        pieces = _split(select(pieces, split), sample)


def _split(pieces: Pieces, sample: Callable[[Array, Array], tuple[Array, Array]]) -> Pieces:
    starts = pieces.start[:, None] + pieces.length[:, None] * np.arange(_PARTS) / _PARTS
    miss, depth = sample(np.repeat(pieces.path, _PARTS - 1), starts[:, 1:].ravel())
    miss = np.column_stack([pieces.miss_0, miss.reshape(-1, _PARTS - 1), pieces.miss_1])
    depth = np.column_stack([pieces.depth_0, depth.reshape(-1, _PARTS - 1), pieces.depth_1])
    return Pieces(
        np.repeat(pieces.path, _PARTS),
        starts.ravel(),
        np.repeat(pieces.length / _PARTS, _PARTS),
        miss[:, :-1].ravel(),
        miss[:, 1:].ravel(),
        depth[:, :-1].ravel(),
        depth[:, 1:].ravel(),
        np.repeat(pieces.bulge / _PARTS**2, _PARTS),
        np.repeat(pieces.sway / _PARTS, _PARTS),
    )
