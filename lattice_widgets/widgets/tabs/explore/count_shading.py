"""Shading of the source plane by the number of positive images."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from ipywidgets import Checkbox

from ....lensing.curves import count_positive_images, counting_work
from ....lensing.lenses.lens import Lens
from ....lensing.lenses.scales import source_spacing
from ....lensing.support.arrays import IndexArray, blocks
from ...model.framing import MOST_CELLS_OUT
from ...model.wording import waiting_notice
from ...plotting import colours
from ...plotting.layers import Picture, grid
from ...plotting.legend import ColourBar, Swatches
from ...plotting.panel import PlanePanel
from ...plotting.tracing import PIXELS
from ...runtime.binding import bind

OPACITY = 0.8
SHADES = colours.tint(colours.POSITIVE, OPACITY)
QUICK = 6e4  # caustic arcs that may be looked at while a control moves
MOST_ARCS = 2_000  # for one source, past which no picture would be finished
FIXED_COST = 3  # of a source, in arcs
SMALLEST_CELL = 12  # pixels
COARSEST = 40  # samples across, below which a picture would mislead
# In a view narrower than this, every source may hug a caustic, and cost so many times as much.
CLOSE = 0.05
CLOSE_COST = 10
NARROWEST = 1e-6  # view, past which every source in a cusp would need mpmath
LEAST_BATCH = 32  # sources
MANY_BATCHES = 50  # which take about a second
MOST_SWATCHES = 8
LABEL = "positive images"
TOO_MANY = "There are too many positive images here to count."


class CountShading:
    """A coarse picture at once, a sharp one from `sharpen`, and a switch for both."""

    def __init__(self, panel: PlanePanel) -> None:
        self._panel = panel
        self.picture = panel.add(Picture(SHADES))
        #: The counts that are drawn, with row 0 at the lowest y.
        self.counts: IndexArray | None = None
        self.legend: ColourBar | Swatches | None = None
        switch = Checkbox(description="Count positive images", indent=False)
        panel.add_beside(bind(switch, panel, "show_counts"))

    def draw(self) -> bool:
        """True if there is a sharper picture to be had."""
        panel = self._panel
        lens = panel.lens
        view = panel.view
        wanted = panel.state.show_counts
        self.counts = self.legend = None
        cell = source_spacing(lens)
        work = counting_work(lens) if wanted else 0
        obstacle = ""
        if wanted and (work > MOST_ARCS or abs(view.centre) > MOST_CELLS_OUT * cell):
            obstacle = TOO_MANY
        elif wanted and cell < SMALLEST_CELL * view.width / PIXELS:
            obstacle = "Zoom in to see the counts."
        elif wanted and view.width < NARROWEST:
            obstacle = "Zoom out to see the counts."
        panel.say(obstacle, "counts")
        size = int(math.sqrt(_quick_sources(lens))) if wanted and not obstacle else 0
        if size >= COARSEST and CLOSE < view.width < cell * size / 4:
            self._show(count_positive_images(lens, grid(view, size)))
        else:
            self.picture.clear()
        return wanted and not obstacle

    def sharpen(self) -> Iterator[None]:
        """Draw finer and finer. A picture that takes many steps shows its progress."""
        panel = self._panel
        lens = panel.lens
        batch = _quick_sources(lens) / (CLOSE_COST if panel.view.width < CLOSE else 1)
        # A star field's first batch traces the caustics that serve all the rest.
        batch = int(max(batch, LEAST_BATCH, panel.results.cell.least_counted))
        sizes = (PIXELS // 3, PIXELS) if self.counts is None else (PIXELS,)
        for size in sizes:
            sources = grid(panel.view, size).ravel()
            counts = np.empty(len(sources), int)
            for part in blocks(len(sources), batch):
                if len(sources) > MANY_BATCHES * batch:
                    done = part.start / len(sources)
                    panel.say(waiting_notice(self.counts is not None, done), "counts")
                counts[part] = count_positive_images(lens, sources[part])
                yield
            self._show(counts.reshape(size, size))
        panel.say("", "counts")

    def _show(self, counts: IndexArray) -> None:
        low = int(counts.min()) if counts.min() > 1 else 0
        high = max(int(counts.max()), low + 3)
        self.counts = counts
        self.picture.show(self._panel.view, counts, low, high)
        if high - low >= MOST_SWATCHES:
            self.legend = ColourBar(SHADES, low, high, LABEL)
        else:
            labels = range(low, high + 1)
            shades = [
                colours.tint(colours.POSITIVE, OPACITY * (n - low) / (high - low)) for n in labels
            ]
            self.legend = Swatches([shade for _, shade in shades], list(map(str, labels)), LABEL)


def _quick_sources(lens: Lens) -> float:
    """How many can be counted in one step."""
    return QUICK / (FIXED_COST + counting_work(lens))
