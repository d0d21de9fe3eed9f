"""The Waves tab's numbers, as Python."""

import contextlib

from ...model.shared_results import results_of
from ...model.state import LensState
from .budget import AT_REST, grating_of, tolerance_for
from .map_panel import SHARP


def wave_lines(state: LensState) -> list[str]:
    """Python that goes on from a snippet's `lens` and `source`."""
    with contextlib.suppress(ValueError):
        if tolerance := tolerance_for(grating_of(state), state.frequency, AT_REST):
            place = f"{results_of(state).view('source_view').extent}, {SHARP, SHARP}"
            return [
                "from lattice_widgets import amplification_factor, diffraction_map",
                "",
                f"w, tolerance = {state.frequency!r}, {tolerance!r}",
                f"pattern = diffraction_map(lens, w, {place}, tolerance=tolerance)",
                'print("amplification factor:", amplification_factor(lens, source, w, tolerance))',
            ]
    return ["# The page has no diffraction pattern here."]
