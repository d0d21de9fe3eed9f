"""What a perfect telescope would see of the source."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from ipywidgets import Checkbox

from ....lensing.scales import star_spacing
from ....lensing.sources.pictures import LensedPicture, picture_job
from ....lensing.support.jobs import Job, at_once
from ...model.curve_windows import CurveWindow
from ...model.view import View
from ...model.wording import COMPUTING
from ...plotting import colours
from ...plotting.layers import Picture
from ...plotting.legend import LegendEntry
from ...plotting.overlays import CriticalCurves, ImageMarkers, Lenses
from ...plotting.panel import LensPlanePanel
from ...runtime.binding import bind
from ...runtime.time_slicing import TimeBudget
from .base import DISC, SHARPENING, TRACK, ObservingPanel
from .observation import SMALLEST_SOURCE
from .progressive_map import SHARP

SKY = "#0d1020"
LIGHT = ("#ffd21f00", "#ffd21fa0", colours.SOURCE, "#fff0b0")
COARSE = 100  # pixels across
QUICK_LENSES = 30  # across a view, that a coarse picture can show


class LensedPicturePanel(ObservingPanel, LensPlanePanel):
    """The lensed source's surface brightness, with the images of its centre.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Lensed picture"
    help = "What a perfect telescope would see. More area is more light."
    depends_on = ("lens", "source", *TRACK, *DISC, "show_picture_marks")
    view_name = "picture_view"

    @property
    def view(self) -> View:
        return self.observation.view(self.view_name)

    @property
    def _curve_window(self) -> CurveWindow | None:
        return super()._curve_window if self.state.show_picture_marks else None

    def build(self) -> None:
        self.sky = self.add(Picture((SKY, SKY)))
        self.curves = CriticalCurves(self, width=1, opacity=0.75)
        self.lenses = Lenses(self)
        self.images = ImageMarkers(self, size=45)
        # Last, so that no marker hides a small arc.
        self.picture = self.add(Picture(LIGHT))
        switch = Checkbox(description="Curves and marks", indent=False)
        self.add_beside(bind(switch, self, "show_picture_marks"))

    def draw(self) -> None:
        lens, view, disc, ready = self.lens, self.view, self.observation.disc, self.ready
        if self.changed("sky", view):
            self.sky.show(view, np.zeros((1, 1)))
        if self.changed("picture", lens, view, disc, self.state.source):
            self._draw_picture()
        marked = ready and self.state.show_picture_marks
        if self.changed("background", lens, view, marked):
            self._draw_background(marked)
        if self.changed("images", lens, view, self.state.source, marked):
            self._draw_images(marked)

    def _draw_background(self, marked: bool) -> None:
        light = LegendEntry("area", colours.SOURCE, "lensed light")
        if marked:
            self.set_legend(light, *self.images.legend, self.curves.legend, self.lenses.legend)
            self.curves.draw()
            self.lenses.draw()
        else:
            self.set_legend(light)
            self.curves.clear()
            self.lenses.crosses.clear()
            self.say("", "lenses")

    def _draw_picture(self) -> None:
        view = self.view
        across, light = view.width / star_spacing(self.lens), np.zeros((2, 2))
        self.sharpening = iter(())
        if not self.state.source_radius:
            remark = "A point source has point images. Give it a radius to see arcs."
        elif self.state.source_radius < SMALLEST_SOURCE * view.width:
            remark = "The source is too small to see at this scale."
        elif not self.observation.can_picture:
            remark = "There are too many lenses in view for a picture; zoom in."
        else:
            self.sharpening, remark = self._sharpen(), COMPUTING
            if across <= QUICK_LENSES:
                light, remark = at_once(self._job(COARSE)).values, SHARPENING
        self.picture.show(view, light)
        self.say(remark, "detail")

    def _sharpen(self) -> Iterator[None]:
        picture = yield from TimeBudget().run(self._job(SHARP[0]))
        self.picture.show(self.view, picture.values)
        self.say("", "detail")

    def _job(self, size: int) -> Job[LensedPicture]:
        radius, profile, darkening = self.observation.disc
        source, extent = self.state.source, self.view.extent
        return picture_job(self.lens, source, radius, extent, (size, size), profile, darkening)

    def _draw_images(self, marked: bool) -> None:
        self.say("", "images")
        try:
            images = self.results.found_in(lambda: self.view).images if marked else None
        except ValueError as refusal:
            images = None
            self.say(str(refusal), "images")
        if images is None:
            self.images.clear()
        else:
            self.images.draw(images)
            if not images.complete:
                self.say(f"Images may be missing: {images.reason}", "images")
