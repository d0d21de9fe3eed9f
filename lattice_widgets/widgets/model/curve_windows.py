"""A view of either plane, as the place where a panel shows curves."""

from __future__ import annotations

from typing import NamedTuple

from ...lensing.lenses.lens import Lens
from ...lensing.lenses.scales import BRIGHT_OFFSET, source_spacing, star_spacing
from .view import View

MOST_STARS = 700  # behind a view, whose curves take about a second and can still be told apart


class CurveWindow(NamedTuple):
    plane: str  # "lens" or "source"
    view: View

    def holds(self, other: CurveWindow) -> bool:
        xmin, xmax, ymin, ymax = other.view.extent
        corners = [complex(xmin, ymin), complex(xmax, ymax)]
        return self.plane == other.plane and bool(self.view.contains(corners).all())

    def too_wide_for(self, lens: Lens) -> bool:
        if self.plane == "lens":
            return (self.view.width / star_spacing(lens)) ** 2 > MOST_STARS
        return (self.view.width + 4 * BRIGHT_OFFSET) ** 2 > MOST_STARS * source_spacing(lens) ** 2
