"""Each image's best track, on its map."""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

import bqplot
import numpy as np

from ....lensing.fitting.result import BestTracks, best_tracks_of
from ....lensing.plots.log_scale import colour_range
from ...model.view import View
from ...model.wording import number
from ...plotting import colours
from ...plotting.figure import label_axis, make_figure
from ...plotting.layers import Markers, Path, Picture
from ...plotting.legend import ColourBar, LegendEntry
from .base import FitPanel, show_range


class TrackPanel(FitPanel):
    help = "One of many paths that would give this difference."
    explanation = (
        "The magnification by random stars, for a source of the likeliest size. The line is the "
        "quasar’s path over all the years, in the pair of tracks that fits best. These are not the "
        "real stars, which nobody can see, but stars like them."
    )
    #: The image's place in the difference.
    index: ClassVar[int]

    def make_figure(self) -> bqplot.Figure:
        x, y = (bqplot.LinearScale(min=-2, max=2, allow_padding=False) for _ in "xy")
        return make_figure(x, y, ("", ""), min_aspect_ratio=1, max_aspect_ratio=1)

    def build(self) -> None:
        self.add_class("lw-fit-map")
        self.picture = self.add(Picture())
        self.outline = self.add(Path(colours.OUTLINE, width=3.9))
        self.track = self.add(Path(colours.WHITE, width=2))
        self.start = self.add(Markers(colours.WHITE, size=30, stroke=colours.OUTLINE))
        self._frame(4)

    def draw(self) -> None:
        self.sketch()

    def refine(self) -> Iterator[None]:
        best = best_tracks_of((yield from self._analysis.fit_steps()))
        with self.drawing():
            self._show(best)

    def _frame(self, width: float) -> None:
        for axis, name in zip(self.figure.axes, ("η₁", "η₂"), strict=True):
            label_axis(axis, name, 0, width)
            show_range(axis.scale, -width / 2, width / 2)

    def _show(self, best: BestTracks) -> None:
        picture = best.maps[self.index]
        width = picture.extent[1] - picture.extent[0]
        self._frame(width)
        low, high = colour_range(picture.values)
        levels = np.log(np.maximum(picture.values, low))
        self.picture.show(View(0, 0, width), levels, np.log(low), np.log(high))
        ends = best.pairs[0].ends[self.index]
        ends = ends - ends.mean()
        self.outline.show(ends)
        self.track.show(ends)
        self.start.show(ends[:1])
        name = best.difference.images[self.index]
        self.set_legend(
            ColourBar(
                colours.FIELD,
                low,
                high,
                f"μ of {name}, for {number(best.size, 2)} light-days",
                ends=(number(low), number(high)),
            ),
            LegendEntry("ring", colours.NEUTRAL, "start"),
        )


class ImageTrackPanel(TrackPanel):
    title = "Track in the image"
    index = 0


class ReferenceTrackPanel(TrackPanel):
    title = "Track in the reference"
    index = 1
