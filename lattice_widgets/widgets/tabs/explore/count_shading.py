"""Shading of the source plane by the number of positive images."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from ipywidgets import Checkbox

from ....lensing.curves import count_positive_images, counting_work
from ....lensing.lenses.scales import source_spacing
from ....lensing.support.arrays import IndexArray
from ....lensing.support.jobs import Job
from ...model.framing import MOST_CELLS_OUT
from ...plotting import colours
from ...plotting.layers import Picture, grid
from ...plotting.legend import ColourBar, Swatches
from ...plotting.panel import PlanePanel
from ...plotting.tracing import PIXELS
from ...runtime.binding import bind
from ...runtime.time_slicing import OutOfTime, TimeBudget, in_one_step

OPACITY = 0.8
SHADES = colours.tint(colours.POSITIVE, OPACITY)
QUICK = 6e4  # caustic arcs that may be looked at while a control moves
MOST_ARCS = 2_000  # for one source, past which no picture would be finished
FIXED_COST = 3  # of a source, in arcs
SMALLEST_CELL = 12  # pixels
COARSEST = 40  # samples across, below which a picture would mislead
# In a view narrower than this, every source may hug a caustic and cost a hundred times as much.
CLOSE = 0.05
PATIENCE = 4.0  # seconds for one picture
LEAST_BATCH = 32  # sources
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
        panel.say(obstacle, "counts")
        size = int(math.sqrt(QUICK / (FIXED_COST + work))) if wanted and not obstacle else 0
        if size >= COARSEST and CLOSE < view.width < cell * size / 4:
            self._show(count_positive_images(lens, grid(view, size)))
        else:
            self.picture.clear()
        return wanted and not obstacle

    def sharpen(self) -> Iterator[None]:
        """Draw finer and finer, for as long as that goes quickly enough."""
        try:
            if self.counts is None:
                yield from self._count(PIXELS // 3)
            yield from self._count(PIXELS)
        except OutOfTime:
            if self.counts is None:
                self._panel.say(TOO_MANY, "counts")

    def _count(self, size: int) -> Iterator[None]:
        lens = self._panel.lens
        sources = grid(self._panel.view, size).ravel()
        counts = np.empty(sources.size, int)
        budget = TimeBudget(PATIENCE)

        def job_for(batch: slice) -> Job[IndexArray]:
            return in_one_step(count_positive_images, lens, sources[batch])

        smallest = int(np.clip(self._panel.results.cell.least_counted, LEAST_BATCH, len(sources)))
        if smallest > LEAST_BATCH:  # the first batch then traces the caustics that serve them all
            count_positive_images(lens, sources[:smallest])
            yield
        for share_done in budget.fill(counts, job_for, smallest=smallest):
            if budget.spent > PATIENCE * (0.25 + share_done):  # too far behind to finish
                raise OutOfTime
            yield
        self._show(counts.reshape(size, size))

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
