"""A picture of the panels that a notebook shows, for when it is read with no kernel."""

from __future__ import annotations

import base64
import html
import io
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from IPython.core.getipython import get_ipython
from IPython.display import display
from ipywidgets import Box, Widget
from PIL import Image

from ..model.wording import sentence
from ..runtime.assets import asset

if TYPE_CHECKING:
    from .panel import Panel

WIDTH = 110  # of a panel, in millimetres
DPI = 100
COLUMNS = 2  # of panels


def add_stills_to_notebook() -> None:
    """Have IPython show a picture with any box that holds panels, be it ours or an `HBox`."""
    if (shell := get_ipython()) and shell.display_formatter:
        shell.display_formatter.ipython_display_formatter.for_type(Box, _display)


def with_still(widget: Widget, bundle: dict[str, Any]) -> dict[str, Any]:
    """A widget's display data, with the picture that front ends show if they can't show it."""
    # Voilà keeps no notebook, and its visitors should not wait for a picture that they never see.
    under_voila = os.environ.get("SERVER_SOFTWARE", "").startswith("voila")
    if under_voila or os.environ.get("LATTICE_WIDGETS_STILLS") == "0" or "image/png" in bundle:
        return bundle
    panels = list(_panels_in(widget))
    return bundle | {"image/png": _picture(panels)} if panels else bundle


def _display(box: Box) -> None:
    if hasattr(box, "_ipython_display_"):  # a user's own box, which IPython would have asked
        return box._ipython_display_()
    bundle = with_still(box, box._repr_mimebundle_()) if any(_panels_in(box)) else {}
    if "image/png" not in bundle:
        raise NotImplementedError  # which is how IPython is told to carry on as usual
    titles = ", ".join(panel.title for panel in _panels_in(box))
    display(bundle, raw=True, metadata={"image/png": {"alt": titles}})
    # JupyterLab prefers a widget even when its kernel has gone, and then says "model not found".
    # This second copy is hidden until its stylesheet finds neither a live widget nor the first.
    copy = (
        f'<div class="lw-still" style="display: none"><style>{asset("still.css")}</style>'
        f'<img alt="{html.escape(titles)}" src="data:image/png;base64,{bundle["image/png"]}">'
        "<p>This is a picture. Run the cell to make it live.</p></div>"
    )
    return display({"text/html": copy}, raw=True)


def _panels_in(widget: Widget) -> Iterator[Panel]:
    from .panel import Panel

    if not (isinstance(widget, Box) and widget.comm):  # which one that is closed has not
        return
    if isinstance(widget, Panel):
        yield widget
    elif widget.layout.display != "none":
        for child in widget.children:
            yield from _panels_in(child)


def _picture(panels: list[Panel]) -> str:
    """The panels in rows, as a PNG in base 64."""
    tiles = [Image.open(io.BytesIO(_tile(panel))) for panel in panels]
    rows = [tiles[start : start + COLUMNS] for start in range(0, len(tiles), COLUMNS)]
    heights = [max(tile.height for tile in row) for row in rows]
    width = tiles[0].width
    file = io.BytesIO()
    whole = Image.new("RGB", (width * len(rows[0]), sum(heights)), "white")
    for number, row in enumerate(rows):
        for column, tile in enumerate(row):
            whole.paste(tile, (column * width, sum(heights[:number])))
    whole.save(file, "png")
    return base64.b64encode(file.getvalue()).decode()


def _tile(panel: Panel) -> bytes:
    from .paper.sheet import refusal_file, sheet_file

    try:
        return sheet_file(panel, WIDTH, title=True, caption=True, format="png", dpi=DPI)
    except Exception as error:  # Whatever a panel of the user's own does, its widget must show.
        cause = sentence(panel.message if panel.error else str(error))
        return refusal_file(f"No picture of “{panel.title}”: {cause}", WIDTH, format="png", dpi=DPI)
