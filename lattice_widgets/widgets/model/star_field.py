"""The star field that Random opens on, and the numbers that describe one at a galaxy's image."""

from __future__ import annotations

from typing import Any

from .lattice_specification import MATCHED, RANDOM
from .state import LensState

#: A track across some 20 Einstein radii of the caustic network, which the map shows without lines.
OPENING: dict[str, Any] = {
    "lattice": RANDOM,
    "cell": MATCHED,
    "n_stars": 2000,
    "tab": "observe",
    "track_start": -7.5 - 2.5j,
    "track_end": 7.5 + 2.5j,
    "source": 0j,
    "map_view": None,
    "picture_view": None,
    "lens_view": None,
    "source_view": None,
    "show_map_caustics": False,
}


def is_matched(state: LensState) -> bool:
    return state.specification.matched_to is not None


def choosing(state: LensState, kind: str) -> dict[str, Any]:
    """The settings that a press of a lattice's button changes."""
    if kind == RANDOM:
        return OPENING
    if not is_matched(state):
        return {"lattice": kind}
    # A regular lattice's cell is far smaller, so a track that was not moved goes back as well.
    names = ["cell", "n_stars", "show_map_caustics"]
    if (state.track_start, state.track_end) == (OPENING["track_start"], OPENING["track_end"]):
        names += ["track_start", "track_end", "source"]
    return {"lattice": kind} | {name: state.settings()[name].default_value for name in names}


def kappa_of(state: LensState) -> float:
    return _tidy(state.kappa_star + state.kappa_c)


def smooth_fraction_of(state: LensState) -> float:
    return _tidy(state.kappa_c / (state.kappa_star + state.kappa_c))


def convergences(kappa: float, smooth_fraction: float) -> dict[str, float]:
    """The settings for a total convergence κ, of which a share s is smooth."""
    if not kappa > 0:
        raise ValueError(f"κ must be above 0; got {kappa:g}")
    if not 0 <= smooth_fraction < 1:
        raise ValueError(f"s must be 0 or more, and below 1; got {smooth_fraction:g}")
    return {
        "kappa_star": _tidy((1 - smooth_fraction) * kappa),
        "kappa_c": _tidy(smooth_fraction * kappa),
    }


def _tidy(value: float) -> float:
    """Without the last digits, which rounding would otherwise put in fields and links."""
    return float(f"{value:.12g}")
