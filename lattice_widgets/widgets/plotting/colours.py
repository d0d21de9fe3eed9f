"""The page's colours, which are those of the library's plots and a few more, and its palettes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import ImageColor

from ...lensing.plots.colours import CAUSTIC as CAUSTIC
from ...lensing.plots.colours import CRITICAL as CRITICAL
from ...lensing.plots.colours import FIELD as FIELD
from ...lensing.plots.colours import LIGHT as LIGHT
from ...lensing.plots.colours import NEGATIVE as NEGATIVE
from ...lensing.plots.colours import NEUTRAL as NEUTRAL
from ...lensing.plots.colours import OUTLINE as OUTLINE
from ...lensing.plots.colours import POSITIVE as POSITIVE
from ...lensing.plots.colours import RED as RED
from ...lensing.plots.colours import SKY as SKY
from ...lensing.plots.colours import SOURCE as SOURCE

WHITE = "#ffffff"
SQUARE, TRIANGULAR, HONEYCOMB = "#8a68d8", "#d1495b", "#b38a00"


def palette(stops: Sequence[str]) -> NDArray[np.uint8]:
    """256 rows of RGBA that pass evenly through the colours."""
    rows = np.array([ImageColor.getcolor(stop, "RGBA") for stop in stops], dtype=float)
    at = np.linspace(0, len(stops) - 1, 256)
    channels = [np.interp(at, np.arange(len(stops)), channel) for channel in rows.T]
    return np.rint(np.column_stack(channels)).astype(np.uint8)


def tint(colour: str, opacity: float) -> tuple[str, str]:
    """Colour stops from clear to `colour` at `opacity`."""
    return f"{colour}00", f"{colour}{round(255 * opacity):02x}"
