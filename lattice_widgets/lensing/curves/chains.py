"""Joins short paths along the contours of the shear into curves."""

from typing import NamedTuple

import numpy as np

from ..support.arrays import ComplexArray, IndexArray, RealArray


class Chain(NamedTuple):
    place: IndexArray  # of each path, in order along the curves
    shift: ComplexArray  # the lattice steps that join it on
    turn: RealArray  # and the turns of phase
    bounds: IndexArray  # the places at which curves start, and the last one ends
    period_steps: ComplexArray  # of each curve
    period_turns: RealArray


def chain(following: IndexArray, jumps: ComplexArray, turns: RealArray) -> Chain:
    """Put the paths in order along their curves. `following` is −1 where a curve breaks off."""
    successor = following.tolist()
    unvisited = [True] * len(following)
    order: list[int] = []
    openings = []
    has_predecessor = np.bincount(following + 1, minlength=len(following) + 1)[1:] > 0
    for path in np.argsort(has_predecessor, kind="stable").tolist():
        if unvisited[path]:
            openings.append(len(order))
        while path >= 0 and unvisited[path]:
            order.append(path)
            unvisited[path] = False
            path = successor[path]
    place = np.argsort(order)
    bounds = np.array([*openings, len(order)])
    # Sums from the start of a curve, and over the whole of it.
    sums = np.cumsum(np.array([jumps, turns])[:, order], axis=1)
    sums = np.hstack([np.zeros((2, 1)), sums])
    shift, turn = (sums[:, :-1] - sums[:, np.repeat(bounds[:-1], np.diff(bounds))])[:, place]
    period_steps, period_turns = np.diff(sums[:, bounds])
    return Chain(place, shift, turn.real, bounds, period_steps, period_turns.real)
