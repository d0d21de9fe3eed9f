"""A round source's brightness, integrated over rings into the tables that the quadrature reads.

The rings are evenly spaced in t = √(1 − r/R), where R is the outer radius. Against t, both a
pointed centre and a limb of infinite slope are smooth. The NumPy and the compiled quadrature read
the same tables, so they cannot disagree about a profile.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..support.arrays import RealArray, end_weighted_nodes, gauss_nodes

Intensity = Callable[[RealArray], RealArray]
"""The surface brightness against r/R, in any unit."""

# Enough for a Gaussian cut at the tightest tolerance to be reproduced to 10⁻⁹ of its peak.
_INTERVALS = 2048
_SAMPLES = np.linspace(0, 1, 3 * _INTERVALS + 1)
_NODES_A_RING = 4
# Gauss nodes along a chord: at least so many, and so many for each scale radius out to R. They are
# judgements, with a margin for profiles less smooth than the built-in ones. The sides of a sliver
# nearly cancel, so even a loose tolerance needs each to about 10⁻¹⁰.
_LEAST_CHORD_NODES = 24
CHORD_NODES_A_SCALE = 3.6
# The gradient is taken across rings this many scale radii wide.
_GRADIENT_STEP = 1 / 32
# The fall outside this share of R counts as abrupt. On a limb-darkened disc, that is the half of
# the fall that happens where √(1 − r²/R²) < 1/2.
_LIMB = math.sqrt(3) / 2
# A brightness that is infinite at the centre has its peak taken at this many half-light radii.
_CORE = 0.1
# A centre is a cusp if it is this many times as bright as at this share of R.
_CUSP = 1.1
_CUSP_RADIUS = 1 / 512
_MOST_SCALES = 100  # in R. A profile that is more compact still has a cusp.
_MOMENTS = 8  # enough for Gauss's rule on four rings
# The Fourier transform is tabulated up to this many radians a scale radius, in steps of a sixtieth
# of its period. Beyond, only the step at the limb is kept; a cone's rest is below 10⁻⁶.
_LAST_WAVE_NUMBER = 500
_WAVE_NUMBER_STEP = 0.1
_MOST_WAVE_NUMBERS = 20_000  # which take a second
_TRANSFORM_RINGS = 2048


class RadialTables(NamedTuple):
    """A profile of unit flux, with lengths in its scale radius: a disc's radius, a Gaussian's σ."""

    outer_radius: float
    half_light_radius: float
    peak: float
    edge: float  # the brightness that is lost abruptly, at the limb or at a step within it
    is_uniform: bool
    has_cusp: bool  # a centre that is too pointed for the tables to follow
    total: float  # the flux of the intensity that was given, for R = 1
    moments: RealArray  # the flux-weighted mean of r^(2k), for k from 0
    flux_table: RealArray  # the flux within r over r², against t
    steepness_table: RealArray  # a typical gradient at r or beyond, against r/R
    chord_nodes: RealArray  # in [0, 1], to average the flux table along a chord
    chord_weights: RealArray

    def flux_over_r2(self, r2: RealArray) -> RealArray:
        """The flux within each radius r, over r²."""
        t = np.sqrt(np.maximum(1 - np.sqrt(r2) / self.outer_radius, 0))
        return read_table(self.flux_table, t)

    def steepness(self, r: RealArray) -> RealArray:
        return read_table(self.steepness_table, r / self.outer_radius)


def tabulate_profile(intensity: Intensity, outer_radius: float | None = None) -> RadialTables:
    """The tables, with R as so many scale radii. By default a compact source has a short scale."""
    edges = 1 - _SAMPLES[::-1] ** 2
    nodes, weights = gauss_nodes(_NODES_A_RING)
    t = _SAMPLES[:0:-1, None] - nodes * _SAMPLES[1]
    x = 1 - t**2
    areas = 4 * np.pi * x * t * weights * _SAMPLES[1]
    light = intensity(x)
    total = np.sum(light * areas)
    if outer_radius is None:
        # The scale is the radius of the uniform disc with the same mean squared brightness.
        compactness = math.sqrt(np.pi * np.sum((light / total) ** 2 * areas))
        outer_radius = min(max(compactness, 1.0), _MOST_SCALES)
    fluxes = light * areas / total
    enclosed = np.cumsum(fluxes.sum(axis=1))
    half_light = float(np.interp(0.5, enclosed, edges[1:]))

    def brightness(x: RealArray) -> RealArray:
        return intensity(x) / (total * outer_radius**2)

    centre = brightness(edges[:1])[0]
    core = 0 if np.isfinite(centre) else _CORE * half_light
    on_edges = brightness(np.maximum(edges, core))
    flux_over_r2 = enclosed / (outer_radius * edges[1:]) ** 2
    at_centre = 2 * flux_over_r2[0] - flux_over_r2[1] if core else np.pi * centre

    rings = np.linspace(0, 1, math.ceil(outer_radius / _GRADIENT_STEP) + 1)
    slopes = abs(np.diff(brightness(np.maximum(rings, core)))) / (outer_radius * rings[1])
    steepest = np.maximum.accumulate(slopes[::-1])[::-1]
    chord_nodes = max(_LEAST_CHORD_NODES, round(CHORD_NODES_A_SCALE * outer_radius))
    return RadialTables(
        float(outer_radius),
        half_light * outer_radius,
        float(on_edges.max()),
        float(max(on_edges[edges >= _LIMB].max(), abs(np.diff(on_edges)).max())),
        bool(on_edges.min() == on_edges.max()),
        bool(not centre <= _CUSP * brightness(np.array([_CUSP_RADIUS]))[0]),
        float(total),
        np.array([np.sum(fluxes * (outer_radius * x) ** (2 * k)) for k in range(_MOMENTS)]),
        _cubics(np.append(at_centre, flux_over_r2)[::-1]),
        tabulate(lambda x: np.interp(x, rings, np.append(steepest[0], steepest))),
        *end_weighted_nodes(chord_nodes),
    )


def hankel_transform(tables: RadialTables) -> Callable[[RealArray], RealArray]:
    """2π ∫ I(r) J₀(kr) r dr against k, with the source taken as a stack of uniform discs."""
    from scipy.interpolate import CubicSpline

    # The discs crowd at the centre and at the limb.
    r = tables.outer_radius * np.sin(np.linspace(0, np.pi / 2, _TRANSFORM_RINGS + 1)) ** 2
    brightness = np.diff(tables.flux_over_r2(r**2) * r**2) / np.diff(r**2)
    fluxes = -np.diff(brightness, append=0) * r[1:] ** 2
    step = _WAVE_NUMBER_STEP / tables.outer_radius
    k = np.arange(0, min(_LAST_WAVE_NUMBER, _MOST_WAVE_NUMBERS * step), step)
    inner = CubicSpline(k, [disc_transform(each * r[1:-1]) @ fluxes[:-1] for each in k])

    def transform(waves: RealArray) -> RealArray:
        limb = fluxes[-1] * disc_transform(waves * r[-1])
        return limb + np.where(waves < k[-1], inner(np.minimum(waves, k[-1])), 0)

    return transform


def disc_transform(k: RealArray) -> RealArray:
    """That of a uniform disc of radius 1, 2 J₁(k)/k."""
    from scipy.special import j1

    k = np.maximum(k, TINY_WAVE_NUMBER)
    return 2 * j1(k) / k


TINY_WAVE_NUMBER = 1e-8
"""Stands in for k = 0 in J₁(k)/k, and changes that by k²/8, which is below rounding."""


def tabulate(function: Callable[[RealArray], RealArray]) -> RealArray:
    """A function on [0, 1] as a table of cubics."""
    return _cubics(function(_SAMPLES))


def _cubics(samples: RealArray) -> RealArray:
    """For each interval, the cubic through four samples, lowest power first: (intervals, 4).

    Neighbouring cubics share a sample, so the table is continuous.
    """
    start = samples[:-1:3]
    rises = np.column_stack([samples[1::3], samples[2::3], samples[3::3]]) - start[:, None]
    powers = np.vander([1 / 3, 2 / 3, 1], 4, increasing=True)[:, 1:]
    return np.column_stack([start, np.einsum("pk,ik->ip", np.linalg.inv(powers), rises)])


def read_table(table: RealArray, x: RealArray) -> RealArray:
    """The tabulated function at each x from 0 to 1."""
    place = x * len(table)
    interval = np.minimum(place.astype(np.intp), len(table) - 1)
    t = place - interval
    constant, linear, square, cube = table.T.take(interval, axis=1)
    return constant + t * (linear + t * (square + t * cube))
