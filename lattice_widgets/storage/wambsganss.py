"""The FITS maps of J. Wambsganss's `microlens`."""

from typing import Any

import numpy as np

from ..lensing.support import checks
from .contents import foreign_contents
from .fits_parts import card

# A pixel is this + that × log₁₀(μ/AMPTH), cut to a whole number.
_ZERO_POINT = 1024
_STEPS_A_DECADE = 640


def is_from_microlens(header: Any) -> bool:
    return str(header.get("CREATOR")).strip().upper() == "MICROLENS"


def read_microlens(image: Any) -> dict[str, Any]:
    keys = "AMPTH", "SIGMAS", "SIGMAC", "GAMMA", "X-POS", "Y-POS", "LENGTH"
    mean, stars, smooth, gamma, left, bottom, side = (
        checks.real_number(key, card(image.header, key)) for key in keys
    )
    steps = np.asarray(image.data)
    if steps.dtype.kind not in "iu" or steps.shape[0] != steps.shape[1]:
        raise ValueError(
            "microlens writes a square of whole numbers, so this map has been edited, and its "
            "header no longer describes it"
        )
    # AMPTH is negative at a saddle.
    scale = checks.positive_number("|AMPTH|", abs(mean))
    values = scale * 10 ** ((steps.astype(float) - _ZERO_POINT) / _STEPS_A_DECADE)
    kappa = stars + smooth
    # Its lens equation has y₁ = (1 − κ + γ) x₁.
    extent = left, left + side, bottom, bottom + side
    return foreign_contents(values, extent, kappa, -gamma, smooth / kappa if kappa else 0.0)
