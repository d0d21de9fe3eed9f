"""The compiled twin of `edge_sums`, one edge at a time.

Numba has no Owen's T, so this takes the edge's angle, less the flux in its triangle by quadrature.
"""

import math
from typing import Any

import numpy as np

from ..support.arrays import ComplexArray, RealArray, gauss_nodes
from ..support.numba_tools import compiled, scaled

# Gauss's rule with the first many nodes, and the second for each σ of an edge, is good to 10⁻⁹.
# That is needed because the sides of a sliver have huge weights, which nearly cancel.
_LEAST_NODES = 3
_NODES_A_SIGMA = 2
_MOST_NODES = 32
# As [count, nodes or weights, number].
_RULES = np.zeros((_MOST_NODES + 1, 2, _MOST_NODES))
for _count in range(1, _MOST_NODES + 1):
    _RULES[_count, :, :_count] = gauss_nodes(_count)


@compiled
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@compiled
def _count_below(places: ComplexArray, x: float) -> int:
    low, high = 0, len(places)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if places[middle].real < x else (low, middle)
    return low


@compiled
def _unlit_angle(start: complex, end: float, outer: float, cut_share: float) -> float:
    half_chord = math.sqrt(max(outer**2 - start.imag**2, 0.0))
    enters, leaves = max(start.real, -half_chord), min(end, half_chord)
    length = leaves - enters
    if length <= 0:
        return 0.0
    count = min(_LEAST_NODES + int(_NODES_A_SIGMA * length + 0.5), _MOST_NODES)
    mean = 0.0
    for k in range(count):
        r2 = start.imag**2 + (enters + length * _RULES[count, 0, k]) ** 2 + 1e-100
        mean += _RULES[count, 1, k] * (1 - math.exp(-r2 / 2)) / r2
    moment = -start.imag * length
    return math.atan2(moment, enters * leaves + start.imag**2) - moment * mean / (1 - cut_share)


@compiled
def add_edges(edges: Any, places: ComplexArray, sources: Any, sums: RealArray) -> None:
    """`sums` has a row for each source, and a last one for the steps in a point's μ."""
    sigmas, outers, cut_shares, reach, bottom, top, along, up = sources
    for edge in range(len(edges.weight)):
        start, end, weight = edges.start[edge], edges.end[edge], edges.weight[edge]
        if max(start.imag, end.imag) <= bottom or min(start.imag, end.imag) >= top or start == end:
            continue
        side = end - start
        face_on = scaled(along, side.real) + scaled(up, side.imag)
        length = math.sqrt(face_on.real**2 + face_on.imag**2)
        back = scaled(face_on.conjugate(), 1 / length)
        one = start.real + side.real * min(max((bottom - start.imag) / (side.imag + 1e-100), 0), 1)
        other = start.real + side.real * min(max((top - start.imag) / (side.imag + 1e-100), 0), 1)
        left, right = min(one, other), max(one, other)
        first = _count_below(places, left - reach)
        before = places[first - 1] if first else complex(left - reach - 1, places[0].imag)
        for place in range(first, len(places)):
            here = places[place]
            offset, way = start - here, before - here
            if (_cross(way, offset) > 0) != (_cross(way, end - here) > 0):
                crossing = (_cross(side, offset) > 0) - (_cross(side, offset - way) > 0)
                sums[-1, place] += weight * crossing
            if here.real >= right + reach:
                break
            before = here
            offset = (scaled(along, offset.real) + scaled(up, offset.imag)) * back
            squared_gap = offset.imag**2 + max(offset.real, -offset.real - length, 0.0) ** 2
            for k in range(len(sigmas)):
                if squared_gap < (sigmas[k] * outers[k]) ** 2:
                    scale = 1 / sigmas[k]
                    ends = scaled(offset, scale), (offset.real + length) * scale
                    sums[k, place] += weight * _unlit_angle(*ends, outers[k], cut_shares[k])
