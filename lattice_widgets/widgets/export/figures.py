"""A panel as a file for print.

The page's own figure exists only in a browser. Drawing its marks again with Matplotlib gives a
script the same file as the Export button, on white and with its legend, whatever the page's theme.
"""

from __future__ import annotations

import io
import textwrap
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from ...lensing.sources.profiles import PROFILES
from ...storage.paths import FilePath, as_path, write_file
from ..formats.links import state_link
from ..model.wording import number
from ..plotting.panel import Panel
from .legends import draw_legend
from .marks import draw_figure

_FORMATS = ("svg", "png", "pdf")
_DPI = 300
# The settings that a caption may give.
_SYMBOLS = {
    "omega": "ω",
    "kappa_star": "κ⋆",
    "kappa_c": "κc",
    "shear": "γ",
    "source": "source",
    "track_start": "track start",
    "track_end": "track end",
    "source_radius": "ρ",
    "source_profile": "",
    "limb_darkening": "u",
}
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "legend.fontsize": 8,
    "axes.linewidth": 0.6,
    "path.simplify": False,
    "svg.fonttype": "none",  # Text stays text, for a journal's own fonts.
    "svg.hashsalt": "lattice-widgets",  # The same panel gives the same file.
}


def save_figure(panel: Panel, path: FilePath) -> None:
    """Write a panel to a file for print. It needs no browser.

    Parameters
    ----------
    panel : Panel
        Any panel, such as ``CausticPanel(state)``. It is drawn in full detail first.
    path : str or path-like
        Ends in .svg, .png or .pdf.

    Raises
    ------
    ValueError
        If the panel has nothing to show.
    """
    kind = as_path(path).suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise ValueError(f"path must end in .svg, .png or .pdf; got {as_path(path).name!r}")
    write_file(path, figure_file(panel, kind))


def figure_file(panel: Panel, kind: str) -> bytes:
    if not isinstance(panel, Panel):
        raise TypeError(
            f"panel must be a panel, such as CausticPanel(state); got {type(panel).__name__}"
        )
    panel.complete()  # It may be hidden, behind the state, or showing its quick first drawing.
    if panel.error:
        raise ValueError(f"“{panel.title}” has nothing to export. {panel.message}")
    link = state_link(panel.state)
    metadata = {"Title": panel.title, "Subject" if kind == "pdf" else "Description": link}
    file = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]):
        _paper_figure(panel).savefig(
            file,
            format=kind,
            dpi=_DPI,
            bbox_inches="tight",
            metadata=metadata | ({"Date": None} if kind == "svg" else {}),
        )
    return file.getvalue()


def _paper_figure(panel: Panel) -> Figure:
    figure = Figure(figsize=(4.6, 4.6))
    axes = figure.add_axes((0.14, 0.14, 0.8, 0.8))
    draw_figure(panel.figure, axes)
    draw_legend(panel.legend_items, axes)
    axes.set_title(panel.title, loc="left", fontweight="bold", parse_math=False)
    # A remark such as "only the brightest are marked" has to travel with the picture.
    lines = [*textwrap.wrap(_lens_in_words(panel), 84), *textwrap.wrap(panel.message, 84)]
    axes.annotate(
        "\n".join(lines).replace("\xa0", " "),
        (0, 0),
        (0, -36),
        xycoords="axes fraction",
        textcoords="offset points",
        va="top",
        fontsize=7.5,
        color="0.3",
        parse_math=False,
    )
    return figure


def _lens_in_words(panel: Panel) -> str:
    state = panel.state
    names = [
        "omega",
        "kappa_star",
        *(name for name in ("kappa_c", "shear") if getattr(state, name)),
    ]
    if any(given is state.source for given in panel.inputs()):
        names.append("source")
    names += [
        name
        for name in _SYMBOLS
        if name in panel.depends_on and name not in names and name not in state.settings("lens")
    ]
    parts = [*state.specification.describe().split(", ")]
    for name in names:
        value = getattr(state, name)
        if isinstance(value, complex):
            parts.append(f"{_SYMBOLS[name]} = ({number(value.real, 6)}, {number(value.imag, 6)})")
        elif isinstance(value, str):
            parts.append(value)
        elif name != "limb_darkening" or name in PROFILES[state.source_profile].options:
            parts.append(f"{_SYMBOLS[name]} = {number(value, 6)}")
    return ", ".join(part.replace(" ", "\xa0") for part in parts)
