"""A panel as a file for print."""

from __future__ import annotations

from ...lensing.support import checks
from ...storage.paths import FilePath, as_path, write_file
from ..formats.links import state_link
from ..plotting.panel import Panel

FORMATS = ("svg", "png", "pdf")
#: In millimetres. A column is 84 wide in MNRAS, and 85 to 88 in the other journals of the field.
WIDTHS = {"column": 84.0, "medium": 120.0, "page": 174.0}
_WIDTH_RANGE = (60, 1000)  # The labels need the first.
_DPI = 300


def save_figure(
    panel: Panel,
    path: FilePath,
    *,
    width: str | float = "medium",
    title: bool = True,
    caption: bool = True,
) -> None:
    """Write a panel to a file for print. It needs no browser.

    Parameters
    ----------
    panel : Panel
        Any panel, such as ``CausticPanel(state)``. It is drawn in full detail first.
    path : str or path-like
        Ends in .svg, .png or .pdf.
    width : {"column", "medium", "page"} or float, optional
        84, 120 or 174 mm, or any number of millimetres from 60 to 1,000. The type keeps its size.
    title, caption : bool, optional
        Whether to print the panel's title above, and the lens's settings below. A remark on what
        the panel has left out is always printed.

    Raises
    ------
    ValueError
        If the panel has nothing to show.
    """
    kind = as_path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise ValueError(f"path must end in .svg, .png or .pdf; got {as_path(path).name!r}")
    write_file(path, figure_file(panel, kind, width=width, title=title, caption=caption))


def figure_file(
    panel: Panel,
    kind: str,
    *,
    width: str | float = "medium",
    title: bool = True,
    caption: bool = True,
) -> bytes:
    from ..plotting.paper.sheet import sheet_file

    if not isinstance(panel, Panel):
        raise TypeError(
            f"panel must be a panel, such as CausticPanel(state); got {type(panel).__name__}"
        )
    if isinstance(width, str):
        width = WIDTHS[checks.choice("width", width, tuple(WIDTHS))]
    link = state_link(panel.state)
    metadata = {"Title": panel.title, "Subject" if kind == "pdf" else "Description": link}
    return sheet_file(
        panel,
        checks.real_number("width, in millimetres,", width, *_WIDTH_RANGE),
        title=title,
        caption=caption,
        format=kind,
        dpi=_DPI,
        metadata=metadata | ({"Date": None} if kind == "svg" else {}),
    )
