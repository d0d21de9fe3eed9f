"""Base classes for panels: a titled figure with a legend, and the same on either plane."""

from __future__ import annotations

import contextlib
import html
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import bqplot
from ipywidgets import Widget

from ...lensing.lenses.scales import star_spacing
from ..model.curve_windows import CurveWindow
from ..model.framing import MOST_CELLS_OUT
from ..model.shared_results import results_of
from ..model.view import View
from ..model.wording import COMPUTING, slug_of
from ..runtime.display import Display
from ..runtime.explanation import Explanation
from ..runtime.stylesheet import box, markup, styled
from .figure import label_axis, make_figure
from .gestures import Gestures
from .layers import Layer
from .legend import LegendItem, as_html
from .stills import add_stills_to_notebook, with_still
from .viewport import viewport_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ResultPlots = dict[tuple[bqplot.Mark, ...], Callable[["Axes"], Any]]
AnyLayer = TypeVar("AnyLayer", bound=Layer)


class Panel(Display):
    """A figure with a title, a sentence of help and a legend.

    A subclass sets `title` and `help`, makes its layers in `build`, with `add`, and fills them in
    `draw`. If it sets `explanation`, and perhaps `equation`, it gets a button that shows them.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title: ClassVar[str] = ""
    help: ClassVar[str] = ""
    explanation: ClassVar[str] = ""
    equation: ClassVar[str] = ""
    _legend_items: tuple[LegendItem, ...] = ()
    _remarks_beside = False  # the plot, and not over it

    @property
    def slug(self) -> str:
        """The title in a form fit for a file name."""
        return slug_of(self.title)

    @property
    def message(self) -> str:
        """What the panel is saying about its plot, if anything."""
        self._complete_if_unseen()
        return _in_turn(self._remarks.values())

    @property
    def legend_items(self) -> tuple[LegendItem, ...]:
        """What the legend holds."""
        self._complete_if_unseen()
        return self._legend_items

    @property
    def key(self) -> str:
        """The legend, as HTML."""
        return "".join(map(as_html, self.legend_items))

    @property
    def _unseen(self) -> bool:
        return super()._unseen and not self.figure._view_count  # which can be shown alone

    def make_figure(self) -> bqplot.Figure:
        """Make the figure and its axes, once.

        Returns
        -------
        bqplot.Figure
            It has no marks yet.
        """
        return make_figure(bqplot.LinearScale(), bqplot.LinearScale(), ("", ""))

    def build(self) -> None:
        """Make the layers and any switches, once."""

    def add(self, layer: AnyLayer) -> AnyLayer:
        """Put a layer on top of those already in the figure.

        Parameters
        ----------
        layer : Path, Markers or Picture
            A new layer.

        Returns
        -------
        Path, Markers or Picture
            The same layer.
        """
        layer.attach({"x": self.figure.scale_x, "y": self.figure.scale_y})
        self.layers.append(layer)
        self.batch(layer.mark, *layer.spares)
        self.figure.marks = [*self.figure.marks, layer.mark]
        return layer

    def add_beside(self, widget: Widget) -> None:
        """Put a widget under the legend.

        Parameters
        ----------
        widget : ipywidgets.Widget
            Such as a checkbox.
        """
        self._aside.children = (*self._aside.children, widget)

    def set_legend(self, *items: LegendItem | None) -> None:
        """Replace the legend, on the page and in exported figures.

        Parameters
        ----------
        *items : LegendEntry or None
            In order. Each None is left out.
        """
        shown = tuple(item for item in items if item)
        if shown != self._legend_items:
            self._legend_items = shown
            self._legend.value = "".join(map(as_html, shown))

    def set_key(self, *entries: str) -> None:
        """Replace the legend by markup of your own. An exported figure has only its words.

        Parameters
        ----------
        *entries : str
            HTML.
        """
        self.set_legend("".join(entries))

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        """The panel's own rows of the Export menu.

        Returns
        -------
        dict
            For the title of each row, the name of each file and a function that makes its bytes.
        """
        return {}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the panel with Matplotlib, in full detail, with its legend and any remark.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; in a new figure by default.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from ...lensing.plots.drawing import axes_for
        from .paper.sheet import draw_panel

        draw_panel(self, ax := axes_for(ax))
        ax.set_title(textwrap.fill(self.message, 50), loc="right", size="small", parse_math=False)
        return ax

    def say(self, text: str, topic: str = "") -> None:
        """Show a sentence over the plot.

        Parameters
        ----------
        text : str
            Plain text. An empty string takes the sentence down.
        topic : str, optional
            Any name. The sentence replaces the last one on this topic.
        """
        if self._remarks.get(topic) != text:
            self._remarks[topic] = text
            self._show_remarks()

    def assemble(self) -> None:
        self.layers: list[Layer] = []
        self.figure = self.make_figure()
        self.figure._view_count = 0
        self.figure.observe(self._views_changed, "_view_count")
        self.gestures = Gestures(
            label=f"{self.title}. {self.help}",
            figure_id=self.figure.model_id,
            margin=self.figure.fig_margin,
        )
        self._remarks: dict[str, str] = {}
        self._notice = markup("lw-notice")
        self._legend = markup("lw-legend")
        self._aside = box("lw-aside", self._legend)
        if self._remarks_beside:
            self._remark = markup("lw-remark")
            self._aside.children = (self._remark, self._legend)
        self._heading = markup("lw-heading")
        self._show_help(self.help)
        self.build()
        styled(self, "lw-panel", f"lw-panel-{self.slug}")
        self.fill(
            self._heading,
            box("lw-plot", self.figure, self._notice, self.gestures),
            self._aside,
        )
        add_stills_to_notebook()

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

    def _show_help(self, text: str) -> None:
        title = html.escape(self.title)
        explanation = Explanation(self.title, f"{self.explanation} {text}", self.equation)
        explain = explanation.markup() if self.explanation else ""
        enlarge = f'<button type="button" class="lw-enlarge" aria-label="Enlarge" title="{title}">'
        # Where there is no room for the help, its sentence on what to drag still shows.
        drag = re.search(r"\bDrag [^.,:]*", text)
        action = f'<small class="lw-action">{html.escape(drag[0])}</small>' if drag else ""
        self._heading.value = (
            f'<h2>{title}</h2>{action}<span class="lw-tools">{explain}{enlarge}</button></span>'
            f"<p>{html.escape(text)}</p>"
        )

    def _caption(self) -> str:
        """What an exported figure is of, if that is not the lens on screen."""
        return ""

    def _result_plots(self) -> ResultPlots:
        """Marks that show a result of the library's, and its `plot`, which draws it on paper."""
        return {}

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return with_still(self, super()._repr_mimebundle_(**options))

    def _clear(self) -> None:
        for layer in self.layers:
            layer.clear()
        self.gestures.notes = []
        self._remarks.clear()
        self._show_remarks()

    def _show_remarks(self) -> None:
        remarks = self._remarks
        # A plot that has failed, or is still to come, has nothing that a sentence could hide.
        over = not self._remarks_beside or remarks.get("failure") or remarks.get("waiting")
        message = html.escape(_in_turn(remarks.values()))
        paragraph = f'<p role="status">{message}</p>' if message else ""
        self._notice.value = paragraph if over else ""
        if self._remarks_beside:
            self._remark.value = "" if over else paragraph


def _in_turn(sentences: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(filter(None, sentences)))


class PlanePanel(Panel):
    """A panel with equal axes, which pans and zooms with the others of its plane."""

    view_name: ClassVar[str]
    axis_names: ClassVar[tuple[str, str]]

    @property
    def view(self) -> View:
        """The window that the panel shows."""
        return results_of(self.state).view(self.view_name)

    @property
    def _curve_window(self) -> CurveWindow | None:
        return CurveWindow("source" if isinstance(self, SourcePlanePanel) else "lens", self.view)

    def make_figure(self) -> bqplot.Figure:
        self.viewport = viewport_of(self.state, self.view_name)
        self.batch(self.viewport.x, self.viewport.y)
        return make_figure(
            self.viewport.x, self.viewport.y, ("", ""), min_aspect_ratio=1, max_aspect_ratio=1
        )

    def assemble(self) -> None:
        super().assemble()
        self.add_class("lw-plane")
        arrows = "move the source, and pan with Alt" if self.gestures.movable else "pan"
        self.gestures.label += f" Arrow keys {arrows}; + and − zoom; 0 gives the automatic view."
        self.gestures.steer(self.viewport)

    def inputs(self) -> tuple[Any, ...]:
        return (*super().inputs(), self.view, getattr(self.state, self.view_name))

    @contextlib.contextmanager
    def drawing(self) -> Iterator[None]:
        view = self.view
        self.gestures.automatic = getattr(self.state, self.view_name) is None
        # A sweep changes the scale of the lattice, which stands still in units of its spacing.
        swept_view = results_of(self.state).swept_view("lens")
        swept = isinstance(self, LensPlanePanel) and view == swept_view
        unit = ("2ω", 2 * self.state.omega) if swept else ("θᴇ", 1.0)
        if self.changed("axes", view, unit):
            for axis, name, centre in zip(self.figure.axes, self.axis_names, view, strict=False):
                label_axis(axis, name, centre, view.width, *unit)
        self.viewport.show(view)
        with super().drawing():
            yield


class LensPlanePanel(PlanePanel):
    """A panel on the lens plane, where the lenses and the images are.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    view_name = "lens_view"
    axis_names = ("x", "y")

    @contextlib.contextmanager
    def drawing(self) -> Iterator[None]:
        with super().drawing():
            if abs(self.view.centre) + self.view.width > MOST_CELLS_OUT * star_spacing(self.lens):
                raise ValueError("This view reaches too far from the origin to draw; press Auto.")
            yield


class SourcePlanePanel(PlanePanel):
    """A panel on the source plane, where the caustics and the source are.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    view_name = "source_view"
    axis_names = ("η₁", "η₂")
