"""How accurate the page's waves are: as accurate as a given size of FFT allows."""

import math

from ....lensing.waves.grating import Grating
from ...model.shared_results import results_of
from ...model.state import LensState

TOLERANCES = (1e-5, 1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1)
USUAL_TOLERANCE = 1e-3
# The points of an FFT that are spent freely, and the most. A million take about a third of a
# second.
QUICK = (30_000, 200_000)
AT_REST = (1_500_000, 6_000_000)
FOR_A_SPECTRUM = (600_000, 600_000)


def grating_of(state: LensState) -> Grating:
    if state.lens.mean_determinant == 0:
        raise ValueError("With det M = 0 the wave is infinite. Change κ⋆, κc or the shear.")
    return results_of(state).cached("grating", state.lens, lambda: Grating(state.lens))


def tolerance_for(grating: Grating, frequency: float, points: tuple[int, int]) -> float | None:
    """The least that comes freely, or else the largest if it can be afforded."""
    for tolerance in TOLERANCES:
        if grating.points(frequency, tolerance) <= points[tolerance == TOLERANCES[-1]]:
            return tolerance
    return None


def highest_frequency(grating: Grating, too_high: float) -> float:
    """A little below the highest for which there is a pattern, so that it can be rounded."""
    return 0.9 * too_high * math.sqrt(AT_REST[1] / grating.points(too_high, TOLERANCES[-1]))
