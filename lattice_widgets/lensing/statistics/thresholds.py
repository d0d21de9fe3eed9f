"""The spacings at which the regular lattices change character, with no shear and κc = 0.

An 2007 (§3) gives them to three digits. Here the merging of the critical curves has a closed form,
and each other change is a root in κ⋆, found by Brent's method on the traced caustics.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ..curves.critical import CriticalCurve, critical_curves
from ..curves.starting_points import stationary_shears
from ..lenses.lens import Lens
from ..stars.lattice import REGULAR_KINDS, Lattice
from ..support import checks


@cache
def merging_omega(kind: str) -> float:
    """Where the critical curves touch: the shear at the saddles between lenses is then 1."""
    return math.sqrt(abs(stationary_shears(Lens(Lattice.regular(kind, 1.0)))).max())


def _cusp_radius(curve: CriticalCurve) -> float:
    return float(abs(curve.cusps - curve.cusps.mean()).mean())


def _fold_radius(curve: CriticalCurve) -> float:
    from scipy.optimize import minimize_scalar

    centre = curve.cusps.mean()
    nearest = 1 + abs(curve.caustic[1:-1] - centre).argmin()
    return minimize_scalar(
        lambda index: abs(curve.at(index)[1] - centre), bounds=(nearest - 1, nearest + 1)
    ).fun


# A dense lattice's caustics are equal tiles. Each change comes when a tile's cusps or folds reach
# a point of symmetry: (which radius, that point's distance in source periods, a range of κ⋆).
_Event = tuple[Callable[[CriticalCurve], float], float, tuple[float, float]]
_EVENTS: dict[str, dict[str, _Event]] = {
    "square": {
        "over four positive images begin": (_cusp_radius, math.sqrt(2), (0.5, 0.95)),
        "over four positive images end": (_cusp_radius, math.sqrt(2), (1.05, 2)),
        "sources with no positive image begin": (_fold_radius, 1 / 2, (1.05, 2)),
        "caustics stop overlapping": (_cusp_radius, 1 / math.sqrt(2), (1.05, 2)),
    },
    "triangular": {"caustics stop overlapping": (_cusp_radius, 1 / math.sqrt(12), (1.05, 2))},
    "honeycomb": {"caustics stop overlapping": (_cusp_radius, 1 / math.sqrt(3), (1.05, 2))},
}
MERGING = "critical curves merge"


def threshold_names(kind: str) -> tuple[str, ...]:
    """The changes that a lattice goes through as κ⋆ rises."""
    return MERGING, *_EVENTS[checks.choice("kind", kind, REGULAR_KINDS)]


@cache
def threshold(kind: str, name: str) -> Lattice:
    """The lattice at one of `threshold_names(kind)`."""
    if checks.choice("name", name, threshold_names(kind)) == MERGING:
        return Lattice.regular(kind, merging_omega(kind))
    from scipy.optimize import brentq

    radius, distance, bracket = _EVENTS[kind][name]

    def overshoot(kappa_star: float) -> float:
        lens = Lens(Lattice.regular(kind, kappa_star=kappa_star))
        period = np.abs(lens.mean_map(lens.lattice.periods[0]))
        return radius(critical_curves(lens)[0]) - distance * period

    return Lattice.regular(kind, kappa_star=brentq(overshoot, *bracket, xtol=1e-13))


def regime_thresholds(kind: str) -> dict[str, Lattice]:
    """The densities at which a regular lattice changes character, with no shear and κc = 0.

    Parameters
    ----------
    kind : {"square", "triangular", "honeycomb"}
        The lattice.

    Returns
    -------
    dict of Lattice
        The lattice at each change, under a description of it, by rising κ⋆.

    Examples
    --------
    >>> from lattice_widgets import regime_thresholds
    >>> round(regime_thresholds("triangular")["critical curves merge"].kappa_star, 3)
    0.615
    """
    return {name: threshold(kind, name) for name in threshold_names(kind)}
