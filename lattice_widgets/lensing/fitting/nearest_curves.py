"""The posterior of the size, by approximate Bayesian computation.

The usual fit sums exp(−χ²/2) over random tracks (Kochanek 2004, ApJ 605, 58). For a small source,
one lucky track then carries all the weight, and the intervals come out too narrow. Here each curve
is summed up in a few numbers that say how much it varies on each time scale. The simulations that
are nearest to the data in those numbers are kept, and their sizes are the posterior. Whatever the
numbers leave out makes it wider, and never wrong.

One more number is the size that a regression on the others predicts (Fearnhead and Prangle 2012,
JRSS B 74, 419). It makes the neighbours agree best in what bears on the size.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..support.arrays import RealArray, blocks
from ..support.jobs import Job
from .seasons import Seasons

# The degrees of the polynomials in time at which each band starts.
_BANDS = (1, 2, 3, 5, 8, 12, 20)
# The error on mock curves hardly changes if either of these two is halved. The weight is for a size
# in dex, beside natural logarithms of amplitudes.
_KEPT_SHARE = 1 / 200
_SIZE_WEIGHT = 25.0
_SOFTENING = 0.25  # of the power of the noise, which keeps a logarithm finite
_FEWEST_KEPT = 200
_TRAINING_CURVES = 10_000
# The data's distance to so many neighbours is compared with that of so many simulations.
_NEIGHBOURS = 10
_COMPARED = 1000
_JITTER = 1e-6  # parts the quiet curves, which would coincide and slow the search


class Comparison(NamedTuple):
    """What the simulations say of the data."""

    probability: RealArray
    #: The share of simulations that lie further from the others than the data do.
    p_value: float
    #: The share that vary less than the data.
    quieter_share: float


class Simulations:
    """The simulated curves of each size, summed up. Call `summarise`, and then `compare`."""

    def __init__(self, seasons: Seasons) -> None:
        self._seasons = seasons
        self._polynomials = _polynomials(seasons)

    def summarise(self, sizes: RealArray, simulated: list[RealArray]) -> Job[None]:
        self._counts = np.array([len(curves) for curves in simulated])
        self._labels = np.repeat(np.arange(len(sizes)), self._counts)
        parts = []
        for curves in simulated:
            yield 0.0
            parts.append(self._summaries_of(curves))
        power, self._summaries = map(np.concatenate, zip(*parts, strict=True))
        self._total_power = power.sum(axis=1)
        yield 0.2
        self._quadratic = _regression(self._summaries, np.log10(sizes)[self._labels])
        yield 0.3
        self._predicted = self._predicted_size(self._summaries)
        yield from self._measure_isolation(power)

    def compare(self, magnitudes: RealArray) -> Comparison:
        power, summary = self._summaries_of(magnitudes[None])
        distances = ((self._summaries - summary) ** 2).sum(axis=1)
        distances += (_SIZE_WEIGHT * (self._predicted - self._predicted_size(summary))) ** 2
        kept = max(_FEWEST_KEPT, round(_KEPT_SHARE * len(distances)))
        nearest = np.argpartition(distances, kept)[:kept]
        shares = np.bincount(self._labels[nearest], minlength=len(self._counts)) / self._counts
        isolation = self._tree.query(_above_noise(power), [_NEIGHBOURS])[0].item()
        return Comparison(
            shares / shares.sum(),
            float(np.mean(self._isolations >= isolation - 10 * _JITTER)),
            float(np.mean(self._total_power < power.sum())),
        )

    def _summaries_of(self, curves: RealArray) -> tuple[RealArray, RealArray]:
        power = _band_powers(curves, self._polynomials)
        amplitudes = np.log(power + _SOFTENING) / 2
        return power, np.hstack([amplitudes, _roughness(curves, self._seasons)])

    def _predicted_size(self, summaries: RealArray) -> RealArray:
        linear = np.insert(summaries, 0, 1, axis=1)
        return ((linear @ self._quadratic) * linear).sum(axis=1)

    def _measure_isolation(self, power: RealArray) -> Job[None]:
        """How far some of the simulations are from their neighbours."""
        from scipy.spatial import KDTree

        yield 0.4
        points = _above_noise(power) + _JITTER * np.sin(np.arange(power.size)).reshape(power.shape)
        self._tree = KDTree(points, balanced_tree=False, compact_nodes=False)
        chosen = points[np.linspace(0, len(points) - 1, _COMPARED).astype(int)]
        self._isolations = np.empty(_COMPARED)
        for block in blocks(_COMPARED, 100):
            yield 0.5 + 0.5 * block.start / _COMPARED
            # The nearest to each is itself.
            self._isolations[block] = self._tree.query(chosen[block], [_NEIGHBOURS + 1])[0][:, 0]


def _polynomials(seasons: Seasons) -> RealArray:
    """A column for each degree, in which the noise has a variance of 1. They are orthogonal."""
    time = np.interp(seasons.time, seasons.time[[0, -1]], [-1, 1])
    weights = 1 / seasons.errors[:, None]
    legendre = np.polynomial.legendre.legvander(time, len(time) - 1)
    return weights * np.linalg.qr(weights * legendre)[0]


def _band_powers(curves: RealArray, polynomials: RealArray) -> RealArray:
    """The constant is in no band, so that a fit cannot lean on it."""
    squares = (curves @ polynomials) ** 2
    edges = [degree for degree in _BANDS if degree < len(polynomials)] + [len(polynomials)]
    return np.column_stack([squares[:, low:high].mean(axis=1) for low, high in pairwise(edges)])


def _roughness(curves: RealArray, seasons: Seasons) -> RealArray:
    """The typical and the largest step and bend, which tell one caustic from a steady swell."""
    identity = np.eye(len(seasons.time))
    slopes = np.diff(identity) / np.diff(seasons.time)
    columns = []
    for stencil in (slopes, np.diff(slopes)):
        if stencil.size:
            noise = np.linalg.norm(stencil * seasons.errors[:, None], axis=0)
            logarithms = np.log(abs(curves @ stencil) / noise + _SOFTENING**0.5)
            columns += [logarithms.mean(axis=1), logarithms.max(axis=1)]
    return np.column_stack(columns)


def _regression(summaries: RealArray, log_sizes: RealArray) -> RealArray:
    """The matrix of the quadratic in (1, summaries) that fits the sizes best."""
    stride = max(1, len(log_sizes) // _TRAINING_CURVES)
    linear = np.insert(summaries[::stride], 0, 1, axis=1)
    i, j = np.triu_indices(linear.shape[1])
    terms = linear[:, i] * linear[:, j]
    quadratic = np.zeros((linear.shape[1],) * 2)
    quadratic[i, j] = np.linalg.lstsq(terms.T @ terms, terms.T @ log_sizes[::stride])[0]
    return quadratic


def _above_noise(power: RealArray) -> RealArray:
    """Power below that of the noise counts as equal to it, since errors may be overstated."""
    return np.log(np.maximum(power, 1))
