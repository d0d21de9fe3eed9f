"""Base classes for panels: a titled figure with a key, and the same on the lens or source plane."""

from __future__ import annotations

import contextlib
import html
import re
from collections.abc import Iterator
from typing import Any, ClassVar, TypeVar

import bqplot
from ipywidgets import HTML, Widget

from ...lensing.scales import star_spacing
from ..component import box, styled
from ..display import Display
from ..framing import MOST_CELLS_OUT
from ..plotting.figure import label_axis, make_figure
from ..plotting.gestures import Gestures
from ..plotting.layers import Layer
from ..plotting.viewport import viewport_of
from ..settings import View
from ..wording import COMPUTING

L = TypeVar("L", bound=Layer)


class Panel(Display):
    """A figure with a title, a sentence of help and a key.

    A subclass makes its layers in `build`, with `add`, and fills them in `draw`.
    """

    title: ClassVar[str] = ""
    help: ClassVar[str] = ""

    @property
    def slug(self) -> str:
        """The title in a form fit for a file name."""
        return re.sub(r"\W+", "-", self.title.lower()).strip("-") or "panel"

    @property
    def message(self) -> str:
        """What the panel is saying over its plot, if anything."""
        self._complete_if_unseen()
        return " ".join(dict.fromkeys(filter(None, self._remarks.values())))

    @property
    def key(self) -> str:
        """The key beside the figure, as HTML."""
        self._complete_if_unseen()
        return str(self._key.value)

    @property
    def _unseen(self) -> bool:
        return super()._unseen and not self.figure._view_count  # which can be shown alone

    def make_figure(self) -> bqplot.Figure:
        return make_figure(bqplot.LinearScale(), bqplot.LinearScale(), ("", ""))

    def build(self) -> None:
        """Make the layers and any switches, once."""

    def add(self, layer: L) -> L:
        """Put a layer on top of those already in the figure."""
        layer.attach({"x": self.figure.scale_x, "y": self.figure.scale_y})
        self.layers.append(layer)
        self.carry(layer.mark, *layer.spares)
        self.figure.marks = [*self.figure.marks, layer.mark]
        return layer

    def add_beside(self, widget: Widget) -> None:
        """Put a widget under the key."""
        self._aside.children = (*self._aside.children, widget)

    def set_key(self, *entries: str) -> None:
        self._key.value = "".join(entries)

    def say(self, text: str, topic: str = "") -> None:
        """Show a sentence over the plot, in place of the last on that topic. "" takes it down."""
        self._remarks[topic] = text
        self._notice.value = f'<p role="status">{html.escape(self.message)}</p>' * bool(
            self.message
        )

    def assemble(self) -> None:
        self.layers: list[Layer] = []
        self.figure = self.make_figure()
        self.figure._view_count = 0
        self.figure.observe(self._views_changed, "_view_count")
        self.gestures = Gestures(label=f"{self.title}. {self.help}")
        self._remarks: dict[str, str] = {}
        self._notice = styled(HTML(), "lw-notice")
        self._key = styled(HTML(), "lw-key")
        self._aside = box("lw-aside", self._key)
        heading = f"<h2>{html.escape(self.title)}</h2><p>{html.escape(self.help)}</p>"
        self.build()
        styled(self, "lw-panel", f"lw-panel-{self.slug}")
        self.fill(
            styled(HTML(heading), "lw-heading"),
            box("lw-plot", self.figure, self._notice, self.gestures),
            self._aside,
        )

    @contextlib.contextmanager
    def drawing(self) -> Iterator[None]:
        self.say("", "failure")
        self.say("", "waiting")
        yield

    def sketch(self) -> None:
        self._clear()
        self.say(COMPUTING, "waiting")

    def close(self) -> None:
        for layer in getattr(self, "layers", ()):
            layer.close()
        super().close()

    def show_failure(self, text: str) -> None:
        self._clear()
        self.say(text, "failure")

    def _clear(self) -> None:
        for layer in self.layers:
            layer.clear()
        self.gestures.notes = []
        self._remarks.clear()


class PlanePanel(Panel):
    """A 1:1 panel that pans and zooms with the others of its plane. `view` is what it shows."""

    view_name: ClassVar[str]
    axis_names: ClassVar[tuple[str, str]]

    @property
    def view(self) -> View:
        return self.scene.view(self.view_name)

    def make_figure(self) -> bqplot.Figure:
        self.viewport = viewport_of(self.state, self.view_name)
        self.carry(self.viewport.x, self.viewport.y)
        return make_figure(
            self.viewport.x, self.viewport.y, ("", ""), min_aspect_ratio=1, max_aspect_ratio=1
        )

    def assemble(self) -> None:
        super().assemble()
        self.gestures.label += " Arrow keys pan, + and − zoom, and 0 gives the automatic view."
        self.gestures.steer(self.viewport)

    def inputs(self) -> tuple[Any, ...]:
        return (*super().inputs(), self.view, getattr(self.state, self.view_name))

    @contextlib.contextmanager
    def drawing(self) -> Iterator[None]:
        view = self.view
        self.gestures.automatic = getattr(self.state, self.view_name) is None
        if self.changed("axes", view):
            for axis, name, centre in zip(self.figure.axes, self.axis_names, view, strict=False):
                label_axis(axis, name, centre, view.width)
        self.viewport.show(view)
        with super().drawing():
            yield


class LensPlanePanel(PlanePanel):
    """A panel on the lens plane, where the lenses and the images are."""

    view_name = "lens_view"
    axis_names = ("x", "y")

    @contextlib.contextmanager
    def drawing(self) -> Iterator[None]:
        with super().drawing():
            if abs(self.view.centre) + self.view.width > MOST_CELLS_OUT * star_spacing(self.lens):
                raise ValueError("This view reaches too far from the origin to draw; press Auto.")
            yield


class SourcePlanePanel(PlanePanel):
    """A panel on the source plane, where the caustics and the source are."""

    view_name = "source_view"
    axis_names = ("η₁", "η₂")
