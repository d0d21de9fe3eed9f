"""Shading of the source plane by the number of positive images."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator

import numpy as np
from ipywidgets import Checkbox

from ...lensing.curves import count_positive_images, counting_work
from ...lensing.scales import source_spacing
from ..binding import bind
from ..framing import MOST_CELLS_OUT
from ..plotting import colours
from ..plotting.keys import colour_bar, swatches
from ..plotting.layers import Picture, grid
from ..plotting.tracing import PIXELS
from .base import PlanePanel

SHADES = colours.tint(colours.POSITIVE, 0.8)
QUICK = 6e4  # caustic arcs that may be looked at while a control moves
COARSEST = 40  # samples across, below which a picture would mislead
# In a view narrower than this, every source may hug a caustic and cost a hundred times as much.
CLOSE = 0.05
STEP, PATIENCE = 0.015, 4.0  # seconds, for one step at rest and for one picture
TOO_MANY = "There are too many positive images here to count."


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
        cell, work = source_spacing(lens), counting_work(lens)
        if not wanted:
            obstacle = ""
        elif work > QUICK / 30 or abs(view.centre) > MOST_CELLS_OUT * cell:
            obstacle = TOO_MANY
        else:
            obstacle = "Zoom in to see the counts." * (cell < 12 * view.width / PIXELS)
        panel.say(obstacle, "counts")
        size = int(math.sqrt(QUICK / (3 + work))) if wanted and not obstacle else 0
        if size >= COARSEST and CLOSE < view.width < cell * size / 4:
            self._show(count_positive_images(lens, grid(view, size)))
        else:
            self.picture.clear()
        return wanted and not obstacle

    def sharpen(self) -> Iterator[None]:
        """Draw finer and finer, for as long as that goes quickly enough."""
        lens, view = self._panel.lens, self._panel.view
        for size in (PIXELS // 3, PIXELS) if self.counts is None else (PIXELS,):
            sources = grid(view, size).ravel()
            counts, done, batch, spent = np.empty(sources.size, int), 0, 32, 0.0
            while done < sources.size:
                start = time.process_time()
                counts[done : done + batch] = count_positive_images(lens, sources[done:][:batch])
                took = time.process_time() - start
                done, spent = done + batch, spent + took
                if spent > PATIENCE * min(1, 0.25 + done / sources.size):
                    self._panel.say(TOO_MANY * (self.counts is None), "counts")
                    return
                batch = batch * 2 if took < STEP else max(batch * 3 // 4, 32)
                yield
            self._show(counts.reshape(size, size))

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
