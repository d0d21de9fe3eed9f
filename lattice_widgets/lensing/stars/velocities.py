"""The stars' velocities: as a caller gives them, and drawn at random."""

import numpy as np
from numpy.typing import ArrayLike

from ..support import checks
from ..support.arrays import ComplexArray, frozen
from ..support.elementwise import warn_of_pairs

_FASTEST = 1e100  # which keeps every product finite
UNIT_OF_TIME = (
    "Times are in the unit of the stars' velocities. For days, use LensSystem.light_curves."
)
_UNIT = "It is in Einstein radii per unit of time; LensSystem.star_velocity converts km/s."


def checked_velocities(velocities: ArrayLike | None, count: int) -> ComplexArray:
    """One for each star, read-only. A single number, or (vx, vy), is a drift of them all."""
    with checks.advising(_UNIT):
        given = 0 if velocities is None else velocities
        speeds = checks.complex_array("velocities", given, max(count, checks.FEW))
    if isinstance(velocities, tuple) and checks.is_pair(
        pair := checks.masked_numbers("velocities", velocities, *checks.COMPLEXES)[0]
    ):
        if count == 2:
            warn_of_pairs("velocities", pair, True, "velocities")
        else:
            speeds = np.asarray(complex(*speeds.real))
    if speeds.ndim and speeds.shape != (count,):
        raise ValueError(
            f"velocities has shape {speeds.shape} but positions has length {count}; give one "
            "complex number, vx + 1j*vy, for each position."
        )
    if speeds.ndim and speeds.any():
        return frozen(speeds.copy())
    return np.broadcast_to(speeds.flat[0], count)


def checked_dispersion(dispersion: float) -> float:
    with checks.advising(_UNIT):
        return checks.real_number("velocity_dispersion", dispersion, 0, _FASTEST)


def gaussian_velocities(generator: np.random.Generator, count: int) -> ComplexArray:
    """With a variance of 1 in each component, by the method of Box and Muller.

    Only uniform numbers are drawn, since NumPy may change how it makes any others.
    """
    size, turn = generator.random((count, 2)).T
    return np.sqrt(-2 * np.log1p(-size)) * np.exp(2j * np.pi * turn)
