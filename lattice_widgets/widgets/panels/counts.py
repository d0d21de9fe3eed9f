"""Shading of the source plane by the number of positive images."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from ipywidgets import Checkbox

from ...lensing.counting import count_positive_images, counting_work
from ..binding import bind
from ..plotting import colours
from ..plotting.keys import colour_bar, swatches
from ..plotting.layers import Picture, grid
from ..plotting.tracing import PIXELS
from .base import PlanePanel

SHADES = colours.tint(colours.POSITIVE, 0.8)
# In caustic arcs looked at: while a control moves, in one step at rest, and in all.
QUICK, STEP, PATIENT = 6e4, 1e5, 8e6
COARSEST = 40  # samples across, below which a picture would mislead


class CountShading:
    """A coarse picture at once, a sharp one from `sharpen`, and a switch for both."""

    def __init__(self, panel: PlanePanel) -> None:
        self._panel = panel
        self.picture = panel.add(Picture(SHADES))
        #: The counts that are drawn, with row 0 at the lowest y.
        self.counts: np.ndarray | None = None
        self.key = ""
        switch = Checkbox(description="Count positive images", indent=False)
        panel.add_beside(bind(switch, panel, "show_counts"))

    def draw(self) -> bool:
        """True if there is a sharper picture to be had."""
        panel = self._panel
        lens, view, wanted = panel.lens, panel.view, panel.state.show_counts
        self.counts, self.key = None, ""
        cell = math.sqrt(lens.lattice.area * abs(lens.mean_determinant))
        size = self._size(PATIENT) if wanted else 0
        hopeless = wanted and size < 3 * COARSEST
        too_wide = wanted and not hopeless and cell < 8 * view.width / size
        panel.say("There are too many positive images to count." * hopeless, "counts")
        panel.say("Zoom in to see the counts." * too_wide, "count scale")
        possible = wanted and not (hopeless or too_wide)
        size = self._size(QUICK) if possible else 0
        if size >= COARSEST and cell > 4 * view.width / size:
            self._show(count_positive_images(lens, grid(view, size)))
        else:
            self.picture.clear()
        return possible

    def sharpen(self) -> Iterator[None]:
        lens, size = self._panel.lens, self._size(PATIENT)
        steps = math.ceil(size**2 * self._work() / STEP)
        rows = []
        for sources in np.array_split(grid(self._panel.view, size), min(steps, size)):
            rows.append(count_positive_images(lens, sources))
            yield
        self._show(np.concatenate(rows))

    def _work(self) -> float:
        return 3 + counting_work(self._panel.lens)

    def _size(self, budget: float) -> int:
        return min(int(math.sqrt(budget / self._work())), PIXELS)

    def _show(self, counts: np.ndarray) -> None:
        low = int(counts.min()) if counts.min() > 1 else 0
        high = max(int(counts.max()), low + 3)
        self.counts = counts
        self.picture.show(self._panel.view, counts, low, high)
        if high - low > 7:
            self.key = colour_bar(SHADES, str(low), f"{high} positive")
        else:
            labels = range(low, high + 1)
            shades = [
                colours.tint(colours.POSITIVE, 0.8 * (n - low) / (high - low)) for n in labels
            ]
            self.key = swatches([shade for _, shade in shades], list(map(str, labels)))
