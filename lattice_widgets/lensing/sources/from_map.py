"""A rough light curve, read from a magnification map that is already there."""

import numpy as np

from ..maps.interpolation import read_map
from ..support.arrays import ComplexArray, Extent, RealArray
from .finite_source import finite_source

# Judgements: a map's pixels limit the accuracy long before these do.
_RINGS = 4
_SPOKES = 21
_TOLERANCE = 0.1


def light_curve_from_map(
    values: RealArray,
    extent: Extent,
    sources: ComplexArray,
    radius: float,
    profile: str,
    limb_darkening: float,
) -> RealArray:
    """The map's mean over a source at each 1-D position. It has no error estimate."""
    totals = np.zeros(len(sources))
    source = finite_source(radius, profile, limb_darkening, _TOLERANCE)
    for flux, part in source.gaussians(_TOLERANCE, _TOLERANCE):
        offsets, weights = part.cubature(_RINGS, _SPOKES)
        totals += flux * read_map(values, extent, sources[:, None] + offsets) @ weights
    return totals
