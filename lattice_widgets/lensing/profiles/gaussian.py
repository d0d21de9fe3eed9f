"""A Gaussian source, the usual stand-in for a quasar's accretion disc."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..support import checks
from ..support.arrays import RealArray, gauss_nodes
from .base import UNLIT_SHARE
from .radial_tables import CHORD_NODES_A_SCALE, RadialTables, tabulate, tabulate_profile
from .round import Ellipse, RoundProfile

HALF_LIGHT_SIGMAS = math.sqrt(2 * math.log(2))
# The wings are cut where even this magnification of the rest would stay within the tolerance: a
# judgement of what a cusp can do.
_MAGNIFICATION_OF_THE_WINGS = 1000


@dataclass(frozen=True, eq=False)
class Gaussian(RoundProfile):
    """A source with I ∝ exp(−r²/2σ²), whose half-light radius is 1.17741 σ.

    Parameters
    ----------
    half_light_radius : float or array_like of float
        The radius that holds half the light. An array gives one for each point of a light curve.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, light_curve
    >>> from lattice_widgets.profiles import Gaussian
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> print(f"{light_curve(lens, 0.1 + 0.05j, profile=Gaussian(half_light_radius=0.2)):.1f}")
    7.1
    """

    _cut_share = UNLIT_SHARE

    def intensity(self, r: RealArray) -> RealArray:
        return self._cut_share ** (checks.real_array("r", r) ** 2)

    @cached_property
    def radial_tables(self) -> RadialTables:
        """Those of a Gaussian, in σ."""
        return _tables(self._cut_share)

    def components(self, tolerance: float) -> list[tuple[float, Any]]:
        tolerance = checks.positive_number("tolerance", tolerance)
        return [(1.0, cut_gaussian(self.scale_ellipse, tolerance))]

    def _hankel_transform(self, k: RealArray) -> RealArray:
        return np.exp(-(k**2) / 2)


@dataclass(frozen=True, eq=False)
class _CutGaussian(Gaussian):
    _ellipse: Ellipse
    _cut_share: float = UNLIT_SHARE

    @property
    def scale_ellipse(self) -> Ellipse:
        return self._ellipse


@lru_cache(maxsize=512)  # every plan for a thin disc asks for dozens
def cut_gaussian(ellipse: Ellipse, tolerance: float) -> Gaussian:
    """The Gaussian whose σ is this ellipse, with as much of its wings as the tolerance needs."""
    # A thin disc's widest Gaussians may pass the limit on a user's own sizes.
    gaussian = _CutGaussian(0, ellipse, tolerance / _MAGNIFICATION_OF_THE_WINGS)
    vars(gaussian).update(half_light_radius=HALF_LIGHT_SIGMAS * ellipse.radius)
    return gaussian


@lru_cache(maxsize=32)
def _tables(cut_share: float) -> RadialTables:
    outer = math.sqrt(-2 * math.log(cut_share))
    tables = tabulate_profile(lambda r: cut_share ** (r**2), outer)
    nodes, weights = gauss_nodes(round(CHORD_NODES_A_SCALE * outer))
    return tables._replace(
        half_light_radius=HALF_LIGHT_SIGMAS,
        edge=tables.peak * cut_share,
        steepness_table=tabulate(lambda r: tables.peak * (1 + outer * r) * cut_share ** (r**2)),
        chord_nodes=nodes.copy(),  # the compiled loops take no read-only array
        chord_weights=weights.copy(),
    )
