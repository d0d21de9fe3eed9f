"""The magnification map, with the caustics, the track and the source."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from ipywidgets import Checkbox

from ....lensing.maps import MagnificationMap
from ....lensing.plots.log_scale import colour_range
from ....lensing.support.arrays import ComplexArray
from ....storage.maps import SUFFIXES, map_suffix
from ....storage.paths import FilePath, write_file
from ...model.curve_windows import CurveWindow
from ...model.view import View
from ...model.wording import waiting_notice
from ...plotting import colours
from ...plotting.layers import GAP, NOTHING, Handle, Path, Picture
from ...plotting.legend import ColourBar, LegendEntry
from ...plotting.overlays import CausticsOverMap, Repeats
from ...plotting.panel import ResultPlots, SourcePlanePanel
from ...plotting.tracing import PIXELS
from ...runtime.binding import bind
from .base import TRACK, ObservingPanel
from .exports import map_values
from .progressive_map import FRAME, FRAME_WORK, ProgressiveMap
from .track import Track, rounded, with_end

CAPTION = "μ of a point source"
_CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 97))


class TrackEnd(Handle):
    """A hollow handle, so that the source shows through it."""

    def __init__(
        self, on_move: Callable[[complex], None], on_hold: Callable[[bool], None], marker: str
    ) -> None:
        super().__init__(on_move, on_hold, colours.WHITE)
        self._traits |= {"marker": marker, "default_size": 190, "stroke_width": 2.5}
        self._traits |= {"fill": False, "stroke": colours.WHITE, "drag_size": 1.3}


class MagnificationMapPanel(ObservingPanel, SourcePlanePanel):
    """The magnification of a point source, under a track whose ends can be dragged.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Magnification map"
    help = "Drag the ends of the track, or the source along it."
    explanation = (
        "How bright a point source would look at each place behind the stars, with all its images "
        "added up. It is also the pattern of light that the stars would throw on a screen. The "
        "sharp bright lines are caustics."
    )
    equation = "μ(η) = Σ 1/|J| over all the images"
    depends_on = ("lens", "source", "source_radius", *TRACK, "show_map_caustics")
    view_name = "map_view"

    @property
    def view(self) -> View:
        return self.observation.view(self.view_name)

    @property
    def _curve_window(self) -> CurveWindow | None:
        return super()._curve_window if self.state.show_map_caustics else None

    def build(self) -> None:
        self.map = self.add(Picture())
        self.caustics = CausticsOverMap(self)
        self.repeats = Repeats(self, colours.WHITE, "dashed")
        self.shadow = self.add(Path(colours.OUTLINE, width=3.6, opacity=0.6))
        self.track = self.add(Path(colours.WHITE, width=1.6))
        self.outline = self.add(Path(colours.SOURCE, width=1.4))
        self.source = self.add(Handle(self._move_source, self._hold, colours.SOURCE))
        self.start, self.end = (
            self.add(TrackEnd(partial(self._move_end, name), self._hold, marker))
            for name, marker in zip(TRACK, ("circle", "square"), strict=True)
        )
        #: The magnifications at the two ends of the colour bar.
        self.range: tuple[float, float] | None = None
        self._shown: MagnificationMap | None = None
        self.gestures.on_click(self._put_source)
        self.gestures.on_arrows(self._step_along_track)
        self.add_beside(
            bind(Checkbox(description="Caustics", indent=False), self, "show_map_caustics")
        )

    def draw(self) -> None:
        self._draw_track()
        lens = self.lens
        view = self.view
        if self.changed("map", lens, view):
            progressive = self.observation.map
            if self._filming:
                progressive.show_roughly(FRAME, FRAME_WORK)
            self.repeats.draw()
            self._sharpening = self._sharpen(progressive)
            self._show_map(progressive)
        else:
            self.sharpen_a_little()
        if self.changed("caustics", lens, view, self.state.show_map_caustics, self.ready):
            self.caustics.draw(self.state.show_map_caustics and self.ready)
            self._draw_legend()

    def save_values(self, path: FilePath) -> None:
        """Finish the map of the view, and write it to a file, for `load_map` to read.

        Parameters
        ----------
        path : str or path-like
            Ends in .npz or .fits.
        """
        write_file(path, map_values(self.state, map_suffix(path)))

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        files = {f"{self.slug}{end}": partial(map_values, self.state, end) for end in SUFFIXES}
        return {"Map values": dict(files)}

    def show_failure(self, text: str) -> None:
        super().show_failure(text)
        self._shown = self.range = None
        self._draw_track()
        self._draw_legend()

    def _result_plots(self) -> ResultPlots:
        if self._shown is None:
            return {}
        return {(self.map.mark,): partial(self._shown.plot, limits=self.range, colorbar=False)}

    def _sharpen(self, progressive: ProgressiveMap) -> Iterator[None]:
        for _ in progressive.steps:
            self._show_map(progressive)
            yield
        self._show_map(progressive)

    def _show_map(self, progressive: ProgressiveMap) -> None:
        best = progressive.best
        if best is None:
            # After a pan or a zoom the last picture is still right, as far as it goes.
            if progressive.obstacle or not (self._shown and self._shown.lens == progressive.lens):
                self.map.clear()
                self._shown = self.range = None
        elif best is not self._shown:
            # A film keeps its scale, or else the colours would flicker.
            kept = self.range if self._filming else None
            self.range = low, high = kept or colour_range(best.values.ravel()[::3])
            logarithms = np.log(np.maximum(best.values, low))
            self.map.show(progressive.view, logarithms, np.log(low), np.log(high))
            self._shown = best
        if progressive.obstacle:
            self.say(("Coarse. " if best else "") + progressive.obstacle, "detail")
        elif progressive.finished or (self._filming and best and len(best.values) >= FRAME):
            self.say("", "detail")
        else:
            self.say(waiting_notice(bool(self._shown), progressive.done), "detail")
        self._draw_legend()

    @property
    def _filming(self) -> bool:
        """While Play moves the stars, each frame is drawn well enough to follow the caustics."""
        return self.observation.playing and self.observation.in_motion

    def _draw_track(self) -> None:
        track = self.observation.track
        view = self.view
        state = self.state
        line = _line_in_view(track, view)
        self.shadow.show(line)
        self.track.show(line)
        self.start.show(track.start)
        self.end.show(track.end)
        self.source.show(state.source)
        fits = view.width / PIXELS < state.source_radius < 30 * view.width
        self.outline.show(state.source + state.source_radius * _CIRCLE if fits else NOTHING)

    def _draw_legend(self) -> None:
        self.set_legend(
            ColourBar(colours.FIELD, *self.range, CAPTION, logarithmic=True)
            if self.range
            else None,
            LegendEntry("line", colours.CAUSTIC, "caustic")
            if self.state.show_map_caustics
            else None,
            self.repeats.legend,
            LegendEntry("ring", colours.NEUTRAL, "start of track"),
            LegendEntry("box", colours.NEUTRAL, "end of track"),
            LegendEntry("diamond", colours.SOURCE, "source"),
        )

    def _move_end(self, name: str, point: complex) -> None:
        point = rounded(point, self.view.width / PIXELS / 4)
        try:
            self.state.update(**with_end(self.state, name, point))
        except ValueError as refusal:
            self.say(str(refusal), "failure")

    def _move_source(self, point: complex) -> None:
        self._put_at(self.observation.track.nearest(point))

    def _put_source(self, right: float, up: float) -> None:
        self._move_source(self.view.centre + self.view.width * complex(right - 0.5, up - 0.5))

    def _hold(self, held: bool) -> None:
        self.observation.held = held
        if not held:
            self.redraw()


def _line_in_view(track: Track, view: View) -> ComplexArray:
    """The track near the view, with an arrowhead. A browser loses a line that is far too long."""
    if not track.length:
        return NOTHING
    middle = track.nearest(view.centre)
    reach = 3 * view.width / track.length
    ends = track.at(np.clip([middle - reach, middle + reach], 0, 1))
    way = (track.end - track.start) / track.length * view.width / PIXELS
    if track.length < 60 * abs(way):
        return ends
    tip = track.end - 16 * way
    return np.array([*ends, GAP, tip - (8 + 5j) * way, tip, tip - (8 - 5j) * way])
