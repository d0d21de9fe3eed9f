"""One colour for each meaning. They follow Okabe and Ito, and read on light and dark alike."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import ImageColor

POSITIVE = "#2481d6"
NEGATIVE = "#e2701b"
CRITICAL = "#0a9b76"
CAUSTIC = "#c74f9c"
SOURCE = "#ffd21f"
NEUTRAL = "#7f8794"
OUTLINE = "#20242b"
WHITE = "#ffffff"
SQUARE, TRIANGULAR, HONEYCOMB = "#8a68d8", "#d1495b", "#b38a00"

#: From low to high, with lightness rising evenly.
FIELD = ("#1b1f4b", "#2c4577", "#366d8f", "#4c959d", "#85b9a6", "#d3dcb4")


def palette(stops: Sequence[str]) -> NDArray[np.uint8]:
    """256 rows of RGBA that pass evenly through the colours."""
    rows = np.array([ImageColor.getcolor(stop, "RGBA") for stop in stops], dtype=float)
    at = np.linspace(0, len(stops) - 1, 256)
    channels = [np.interp(at, np.arange(len(stops)), channel) for channel in rows.T]
    return np.rint(np.column_stack(channels)).astype(np.uint8)


def tint(colour: str, opacity: float) -> tuple[str, str]:
    """Colour stops from clear to `colour` at `opacity`."""
    return f"{colour}00", f"{colour}{round(255 * opacity):02x}"
