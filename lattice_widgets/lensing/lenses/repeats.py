"""Warnings for a random field whose cell is too small for what is asked of it.

A lattice is meant to repeat. A random field stands for stars that do not, so a map or a track that
runs over a repeat shows the same caustics twice. A cell also lacks all structure larger than
itself, which makes a large source vary too little.
"""

import math

from ..geometry.lattice_points import lattice_points
from ..stars.lattice import is_random_field
from ..support.arrays import ComplexArray, cross
from ..support.notices import warn
from .lens import Lens

# The shorter period, in half-light radii, below which a source's scatter is over a tenth too low.
# From the table of Δm in docs/star-fields.md.
LEAST_HALF_LIGHT_RADII = 15
_ROUNDING = 1e-6  # so that a map of just one cell does not warn
_BLUR = 1.0  # in Einstein radii: tracks that pass this close meet the same caustics
_MOST_PERIODS = 1e4  # along a side, past which any track comes that close to itself


def holds_a_repeat(lens: Lens, width: float, height: float) -> bool:
    """Whether two points of a rectangle of the source plane are a period apart."""
    basis = lens.source_periods
    least = min(_BLUR, abs(basis[0]) / 2)
    x, y = (max(side * (1 - _ROUNDING), least) for side in (width, height))
    if x * y > abs(cross(*basis)) or max(x, y) > _MOST_PERIODS * abs(basis[0]):
        return True
    return len(lattice_points(basis, (-x, x, -y, y))) > 1


def warn_of_repeats(lens: Lens, subject: str, width: float, height: float) -> None:
    if is_random_field(lens.lattice) and holds_a_repeat(lens, width, height):
        warn(
            f"{subject} runs over a repeat of the star field, whose pattern comes again every "
            f"{abs(lens.source_periods[0]):.3g} Einstein radii. {_remedy(max(width, height))}"
        )


def warn_of_small_cell(lens: Lens, sources: ComplexArray, half_light_radius: float) -> None:
    """For a light curve: one warning at most, which names a width that mends both faults."""
    if not (is_random_field(lens.lattice) and len(sources)):
        return
    width, height = (float(part.max() - part.min()) for part in (sources.real, sources.imag))
    period = abs(lens.source_periods[0])
    needed = LEAST_HALF_LIGHT_RADII * half_light_radius
    if period * (1 + _ROUNDING) >= needed:
        warn_of_repeats(lens, "The track", width, height)
        return
    warn(
        f"A source of half-light radius {half_light_radius:.3g} is too large for the cell of this "
        f"star field, which repeats every {period:.3g} Einstein radii, so it varies too little. "
        f"{_remedy(max(needed, width, height))}"
    )


def warn_of_long_tracks(lens: Lens, length: float) -> None:
    if length > (period := abs(lens.source_periods[0])) * (1 + _ROUNDING):
        warn(
            f"Tracks of length {length:.3g} may run over a repeat of the star field, whose pattern "
            f"comes again every {period:.3g} Einstein radii. {_remedy(length)}"
        )


def _remedy(width: float) -> str:
    step = 10 ** (math.floor(math.log10(width)) - 2)
    return f"Use Lens.star_field with width={math.ceil(width / step - 1e-9) * step:g} or more."
