"""One panel on a sheet of a given width, with its title and a caption."""

from __future__ import annotations

import io
import textwrap
from typing import TYPE_CHECKING, Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from ....lensing.profiles.names import PROFILES
from ...model.wording import number
from .legends import UNDER_THE_AXIS, draw_legend
from .marks import draw_figure

if TYPE_CHECKING:
    from ..panel import Panel

MM = 1 / 25.4  # inches
_EDGE = 0.04  # inches above and below all that is drawn
_CAPTION_SIZE = 7  # points
_TITLE_LETTERS_A_MM = 0.38
_LETTERS_AN_INCH = 17.5  # at that size, with room for a line of wide ones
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
_SCALES = {
    "z_lens": "z lens",
    "z_source": "z source",
    "unit_mass": "mass (M☉)",
    "source_speed": "speed (km/s)",
}
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "legend.fontsize": 8,
    "axes.linewidth": 0.6,
    "path.simplify": False,
    "pdf.fonttype": 42,  # TrueType, since many journals refuse Matplotlib's Type 3.
    "svg.fonttype": "none",  # Text stays text, for a journal's own fonts.
    "svg.hashsalt": "lattice-widgets",  # The same panel gives the same file.
}


def draw_panel(panel: Panel, axes: Axes) -> None:
    """The panel in full detail, with its legend. A ValueError says why there is nothing to draw."""
    panel.complete()  # It may be hidden, behind the state, or showing its quick first drawing.
    if panel.error:
        raise ValueError(f"“{panel.title}” has nothing to export. {panel.message}")
    draw_figure(panel.figure, axes, panel._result_plots())
    draw_legend(panel.legend_items, axes)


def sheet_file(panel: Panel, width: float, *, title: bool, caption: bool, **saving: Any) -> bytes:
    """The file of a figure that is `width` millimetres wide, and as tall as it needs to be."""
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(width * MM, 2 * width * MM), layout="constrained")
        axes = figure.add_subplot()
        axes.set_position((0.16, 0.1, 0.76, 0.8))  # about where it will be, for the legend to fit
        axes.set_in_layout(True)
        draw_panel(panel, axes)
        if title:
            heading = textwrap.fill(panel.title, int(width * _TITLE_LETTERS_A_MM))
            axes.set_title(heading, loc="left", size=9, fontweight="bold", parse_math=False)
        # A remark such as "only the brightest are marked" has to travel with the picture.
        paragraphs = [(panel._caption() or _lens_in_words(panel)) if caption else "", panel.message]
        return _cropped(figure, axes, paragraphs, saving)


def refusal_file(text: str, width: float, **saving: Any) -> bytes:
    """The file of a sentence that stands in for a figure."""
    file = io.BytesIO()
    figure = Figure(figsize=(width * MM, 1))
    figure.text(0.02, 0.5, textwrap.fill(text, 50), va="center", fontsize=9, parse_math=False)
    figure.savefig(file, **saving)
    return file.getvalue()


def _cropped(figure: Figure, axes: Axes, paragraphs: list[str], saving: dict[str, Any]) -> bytes:
    width = figure.get_figwidth()
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # The caption must not move the plot.
    legend = axes.get_legend()
    bottom = axes.get_window_extent().y0 / figure.dpi
    bottom = legend.get_window_extent().y0 / figure.dpi if legend else bottom - UNDER_THE_AXIS / 72
    letters = int(width * _LETTERS_AN_INCH)
    lines = [line for text in paragraphs for line in textwrap.wrap(text, letters)]
    figure.text(
        _EDGE / width,
        (bottom - 2 * _EDGE) / figure.get_figheight(),
        "\n".join(lines).replace("\xa0", " "),
        va="top",
        fontsize=_CAPTION_SIZE,
        color="0.3",
        parse_math=False,
    )
    drawn = figure.get_tightbbox()
    file = io.BytesIO()
    sheet = Bbox.from_extents(0, drawn.y0 - _EDGE, width, drawn.y1 + _EDGE)
    figure.savefig(file, bbox_inches=sheet, **saving)
    return file.getvalue()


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
        elif name != "limb_darkening" or PROFILES[state.source_profile].is_darkened:
            parts.append(f"{_SYMBOLS[name]} = {number(value, 6)}")
    if state.physical_units and "physical_units" in panel.depends_on:
        parts += [f"{label} = {number(getattr(state, name), 6)}" for name, label in _SCALES.items()]
    return ", ".join(part.replace(" ", "\xa0") for part in parts)
