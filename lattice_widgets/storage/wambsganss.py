"""The FITS maps of J. Wambsganss's `microlens`."""

from typing import Any

import numpy as np

from ..lensing.maps import MagnificationMap
from ..lensing.support import checks
from ..lensing.support.notices import warn
from .fits_parts import card
from .other_codes import map_without_lens

# A pixel is this + that × log₁₀(μ/AMPTH), cut to a whole number.
_ZERO_POINT = 1024
_STEPS_A_DECADE = 640
_FLOOR = 256  # to which any fainter pixel is raised: 3 magnitudes below AMPTH


def is_from_microlens(header: Any) -> bool:
    return str(header.get("CREATOR")).strip().upper() == "MICROLENS"


def read_microlens(image: Any) -> MagnificationMap:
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
    if on_floor := np.count_nonzero(steps == _FLOOR):
        warn(
            f"{on_floor:,} of the map's {steps.size:,} pixels lie on the floor of microlens's "
            "format, 3 magnitudes below the mean. Their true magnification may be lower, so the "
            "faint end of a histogram or a light curve is cut off."
        )
    kappa = stars + smooth
    extent = left, left + side, bottom, bottom + side
    # Its lens equation has y₁ = (1 − κ + γ) x₁.
    return map_without_lens(values, extent, kappa, -gamma, smooth / kappa if kappa else 0.0)
