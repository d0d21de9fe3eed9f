"""What a perfect telescope would see of the source."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from ipywidgets import Checkbox, RadioButtons

from ....lensing.lenses.scales import star_spacing
from ....lensing.profiles import Gaussian, ThinDisc
from ....lensing.profiles.drawings import drawn_source
from ....lensing.sources.pictures import LensedPicture, picture_job
from ....lensing.support.jobs import Job
from ...model.curve_windows import CurveWindow
from ...model.state import SOURCE_DRAWINGS
from ...model.view import View
from ...model.wording import waiting_notice
from ...plotting import colours
from ...plotting.layers import Picture
from ...plotting.legend import LegendEntry
from ...plotting.overlays import CriticalCurves, ImageMarkers, Lenses
from ...plotting.panel import LensPlanePanel, ResultPlots
from ...runtime.binding import bind
from ...runtime.stylesheet import markup
from ...runtime.time_slicing import in_slices, promptly
from .base import DISC, TRACK, ObservingPanel
from .drawn_source import SHADES, thumbnail
from .observation import SMALLEST_SOURCE
from .progressive_map import SHARP

COARSE = 100  # pixels across
# For a drawing: the pixels across, and the rays in each, while a control moves and at rest.
QUICK_RAYS = (180, 1)
FINE_RAYS = (520, 5)
# A drawing that is chosen for a source smaller than the first radius gets the second, to be seen.
LEAST_LEGIBLE = 0.15
LEGIBLE = 0.4
# Stretched, the light is shown by asinh, which is linear up to this share of the brightest pixel.
LINEAR_PART = 0.02
SPREAD = 1.0  # pixels, over which the images of a source smaller than one are blurred, to be seen
QUICK_LENSES = 30  # across a view, that a coarse picture can show
# Across a star field's view. With more, the critical curves hide the light, and are slow to trace.
LENSES_WITH_CURVES = 9


class LensedPicturePanel(ObservingPanel, LensPlanePanel):
    """The lensed source's surface brightness, with the images of its centre.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Lensed picture"
    help = "What a perfect telescope would see. More area is more light."
    explanation = (
        "Each point z of the sky shows the part of the source that its ray comes from, just as "
        "bright. Lensing only changes how much sky the source covers. The galaxy and the letter "
        "show how images are stretched and mirrored; the light curve is always that of the disc. "
        "Among many stars, dim light is shown brighter, and the tiniest images are blurred."
    )
    equation = "brightness at z = the source’s at z − α(z)"
    depends_on = ("lens", "source", *TRACK, *DISC, "show_picture_marks", "source_drawing")
    view_name = "picture_view"

    @property
    def view(self) -> View:
        return self.observation.view(self.view_name)

    @property
    def _curve_window(self) -> CurveWindow | None:
        across = self.view.width / star_spacing(self.lens)
        crowded = self.observation.in_star_field and across > LENSES_WITH_CURVES
        return super()._curve_window if self.state.show_picture_marks and not crowded else None

    def build(self) -> None:
        self.sky = self.add(Picture((colours.SKY, colours.SKY)))
        self.curves = CriticalCurves(self, width=1, opacity=0.75)
        self.lenses = Lenses(self)
        self.images = ImageMarkers(self, size=45, opacity=0.45)
        # Last, and over dim markers, so that none hides a small arc.
        self.picture = self.add(Picture(colours.LIGHT))
        self._finished: LensedPicture | None = None
        self.choice = RadioButtons(options=SOURCE_DRAWINGS, description="Source")
        self.follow(
            lambda: setattr(self.choice, "value", self.state.source_drawing), "source_drawing"
        )
        self.choice.observe(self._choose, "value")
        self.add_beside(self.choice)
        self.thumbnail = markup("lw-thumbnail")
        self.add_beside(self.thumbnail)
        switch = Checkbox(description="Curves and marks", indent=False)
        self.add_beside(bind(switch, self, "show_picture_marks"))

    def draw(self) -> None:
        lens = self.lens
        view = self.view
        ready = self.ready
        if self.changed("sky", view):
            self.sky.show(view, np.zeros((1, 1)))
        drawing = self.state.source_drawing
        if self.changed("drawing", drawing):
            self.picture.set_colours(SHADES[drawing])
            self.thumbnail.value = thumbnail(drawing)
        if self.changed("picture", lens, view, self.observation.source, self.state.source, drawing):
            self._draw_picture()
        marked = ready and self.state.show_picture_marks
        if self.changed("background", lens, view, marked, drawing, self._stretches):
            self._draw_background(marked)
        marked &= drawing == "disc"  # a drawing shows its own parity, and markers would mar it
        if self.changed("images", lens, view, self.state.source, marked):
            self._draw_images(marked)

    def _choose(self, change: Any) -> None:
        state = self.state
        if change.new != state.source_drawing:
            tiny = change.new != "disc" and state.source_radius < LEAST_LEGIBLE
            radius = LEGIBLE if tiny else state.source_radius
            state.update(source_drawing=change.new, source_radius=radius)

    def _result_plots(self) -> ResultPlots:
        if self._finished is None or self.state.source_drawing == "galaxy":  # in its own colours
            return {}
        return {(self.picture.mark,): partial(self._finished.plot, colorbar=False)}

    def _draw_background(self, marked: bool) -> None:
        drawing = self.state.source_drawing
        # A drawing is for newcomers, who need to see the stars even with no other marks.
        with_lenses = marked or drawing != "disc"
        with_curves = marked and self._curve_window is not None
        self.set_legend(
            LegendEntry(
                "area", SHADES[drawing][2], "lensed light" + ", stretched" * self._stretches
            ),
            *(self.images.legend if marked and drawing == "disc" else ()),
            self.curves.legend if with_curves else None,
            self.lenses.legend if with_lenses else None,
        )
        (self.curves.draw if with_curves else self.curves.clear)()
        if marked and not with_curves:
            self.say("Zoom in to see the critical curves.", "curves")
        if with_lenses:
            self.lenses.draw()
        else:
            self.lenses.crosses.clear()
            self.say("", "lenses")

    def _draw_picture(self) -> None:
        view = self.view
        across = view.width / star_spacing(self.lens)
        light = np.zeros((2, 2))
        self._sharpening = iter(())
        self._finished = None
        if not self.state.source_radius:
            remark = "A point source has point images. Give it a radius to see arcs."
        elif self.state.source_radius < SMALLEST_SOURCE * view.width:
            remark = "The source is too small to see at this scale."
        elif not self.observation.can_picture:
            remark = "There are too many lenses in view for a picture; zoom in."
        else:
            self._sharpening = self._sharpen()
            remark = waiting_notice(False, 0)
            if across <= QUICK_LENSES:
                start = partial(self._job, sharp=False)
                coarse = promptly(start, heavy=self.observation.in_star_field)
                light = self._stretched(coarse).values
                remark = waiting_notice(True, 0)
        self.picture.show(view, light)
        self.say(remark, "detail")

    def _sharpen(self) -> Job[None]:
        start = partial(self._job, sharp=True)
        picture = yield from in_slices(start, heavy=self.observation.in_star_field)
        self._finished = self._stretched(picture)
        self.picture.show(self.view, self._finished.values)
        self.say("", "detail")

    def _job(self, *, sharp: bool) -> Job[LensedPicture]:
        state = self.state
        draw = partial(picture_job, self.lens, state.source)
        if state.source_drawing == "disc":
            size = SHARP if sharp else COARSE
            source = self.observation.source
            if self.observation.in_star_field and isinstance(source, ThinDisc) and not sharp:
                source = Gaussian(source.half_light_radius)  # one of its dozen, and much alike
            return draw(source, self.view.extent, (size, size))
        size, rays = FINE_RAYS if sharp else QUICK_RAYS
        drawing = drawn_source(state.source_drawing, state.source_radius)
        return draw(drawing, self.view.extent, (size, size), rays)

    @property
    def _stretches(self) -> bool:
        """A star field's images are thinner than a pixel, and most of a thin disc is dim."""
        dim = self.observation.in_star_field or isinstance(self.observation.source, ThinDisc)
        return dim and self.state.source_drawing == "disc"

    def _stretched(self, picture: LensedPicture) -> LensedPicture:
        if not (self._stretches and picture.values.any()):
            return picture
        light = picture.values
        if self.state.source_radius < self.view.width / len(light):
            from scipy.ndimage import gaussian_filter  # slow to import

            light = gaussian_filter(light, SPREAD)
        shown = np.arcsinh(light / (LINEAR_PART * light.max()))
        return replace(picture, values=shown / shown.max())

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
