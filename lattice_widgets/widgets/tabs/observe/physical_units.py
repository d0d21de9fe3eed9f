"""The page's lengths in light-days, and its times in years."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from ....lensing.observations.distances import KM, LIGHT_DAY, YEAR, distances
from ...model.state import LensState

_distances = lru_cache(maxsize=4)(distances)


class Scales(NamedTuple):
    light_days: float  # in an Einstein radius at the source
    years: float  # in which the source crosses one
    lens_speed: float  # in km/s, at which the galaxy would have to move to give the source's speed


def scales_of(state: LensState) -> Scales:
    """The first call loads astropy."""
    system = _distances(state.z_lens, state.z_source)
    radius = system.einstein_radius(state.unit_mass)
    return Scales(
        radius / LIGHT_DAY,
        radius / (state.source_speed * KM) / YEAR,
        state.source_speed / system.lever_of_the_lens,
    )
