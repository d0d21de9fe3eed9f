"""Pan, zoom, clicks and hover on a figure, by pointer and keyboard, without covering its marks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from anywidget import AnyWidget
from traitlets import Bool, Dict, List, Unicode

from ..model.view import VIEW_RESOLUTION, VIEW_WIDTH_RANGE, View
from ..runtime.assets import asset
from .figure import MARGIN
from .layers import Path
from .viewport import Viewport


class Gestures(AnyWidget):
    """Listens to the figure beside it in the page.

    bqplot's own PanZoom would block drags and hover, send x and y apart, and knows no pinch.
    Gestures arrive as traits, not messages, because the browser sends only a trait's latest value.
    """

    _esm = asset(
        "scrolling.js", "drag_handles.js", "hover.js", "arrow_keys.js", "margins.js", "gestures.js"
    )

    is_dragged = True

    label = Unicode().tag(sync=True)
    figure_id = Unicode().tag(sync=True)
    margin = Dict(MARGIN).tag(sync=True)
    scale_ids = List(Unicode()).tag(sync=True)
    limits = List([*VIEW_WIDTH_RANGE, VIEW_RESOLUTION]).tag(sync=True)
    automatic = Bool(True).tag(sync=True)
    clickable = Bool(False).tag(sync=True)
    asked = Dict().tag(sync=True)
    heard = Unicode().tag(sync=True)  # the id of the last view asked for
    clicked = Dict().tag(sync=True)
    crosses_id = Unicode().tag(sync=True)
    draggable = Bool(True).tag(sync=True)
    dragged = Dict().tag(sync=True)
    movable = Bool(False).tag(sync=True)
    moved = Dict().tag(sync=True)  # the sum of all steps, so that none is lost if one is skipped
    # Each is x, y and the text to show when pointed at.
    notes: List[tuple[float, float, str]] = List().tag(sync=True)

    def steer(self, viewport: Viewport) -> None:
        """Let the user pan and zoom `viewport`."""

        def follow(change: Any) -> None:
            view = change.new["view"]
            self.heard = change.new["id"]
            viewport.take_over(View(*view) if view else None)

        self.scale_ids = [viewport.x.model_id, viewport.y.model_id]
        self.observe(follow, "asked")

    def on_drag(
        self, crosses: Path, callback: Callable[[str, complex, complex, bool], None]
    ) -> None:
        """Call back with a drag's name, the cross it began on, its shift, and if it is over."""

        def follow(change: Any) -> None:
            drag = change.new
            callback(drag["id"], complex(*drag["cross"]), complex(*drag["by"]), drag["done"])

        self.crosses_id = crosses.mark.model_id
        self.observe(follow, "dragged")

    def on_arrows(self, callback: Callable[[complex], None]) -> None:
        """Call back with the steps that the arrow keys ask for, as right + i up."""

        def follow(change: Any) -> None:
            old = change.old or {}
            new = change.new
            before = complex(*old["sum"]) if old.get("id") == new["id"] else 0
            callback(complex(*new["sum"]) - before)

        self.movable = True
        self.observe(follow, "moved")

    def on_click(self, callback: Callable[[float, float], None]) -> None:
        """Call back with each click's place, as shares of the plot from its lower left corner."""
        self.clickable = True
        self.observe(lambda change: callback(*change.new["at"]), "clicked")
