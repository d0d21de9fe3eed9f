"""Magnifications as magnitudes."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import RealArray


def delta_m(magnifications: ArrayLike, mean_magnification: float) -> RealArray:
    """Δm = −2.5 log₁₀(μ/⟨μ⟩), which is infinite where there is no light."""
    if mean_magnification == np.inf:
        raise ValueError("⟨μ⟩ is infinite, since |1 − κ| = |γ|, so there is no Δm.")
    with np.errstate(divide="ignore", invalid="ignore"):
        return -2.5 * np.log10(np.divide(magnifications, mean_magnification))
