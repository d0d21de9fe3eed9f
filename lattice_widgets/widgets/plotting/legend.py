"""What a legend holds, as data that both the page and an exported figure draw."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..model.wording import number
from .log_scale import round_ticks

SHAPES = (
    *("line", "thin", "thick", "dashed", "dotted", "dash_dotted", "area"),
    *("ring", "dot", "square", "box", "up", "down", "diamond", "cross"),
)


@dataclass(frozen=True)
class LegendEntry:
    """A symbol and its meaning, for `Panel.set_legend`.

    Parameters
    ----------
    shape : str
        For a curve: "line", "thin", "thick", "dashed", "dotted" or "dash_dotted". For a region:
        "area". For a marker: "ring", "dot", "square", "box", "up", "down", "diamond" or "cross".
    colour : str
        A colour such as "#2481d6".
    label : str
        Plain text.
    """

    shape: str
    colour: str
    label: str

    def __post_init__(self) -> None:
        if self.shape not in SHAPES:
            raise ValueError(f"shape must be one of {', '.join(SHAPES)}, not {self.shape!r}.")


@dataclass(frozen=True)
class ColourBar:
    """Colours from low to high. Each tick is a place from 0 to 1 along the bar, and its label."""

    stops: Sequence[str]
    ticks: Sequence[tuple[float, str]]
    caption: str = ""

    @classmethod
    def linear(cls, stops: Sequence[str], low: str, high: str) -> ColourBar:
        """A bar with a label at each end."""
        return cls(stops, ((0, low), (1, high)))

    @classmethod
    def logarithmic(cls, stops: Sequence[str], low: float, high: float, caption: str) -> ColourBar:
        """A bar with ticks at round numbers."""
        short_labels = 0.01 <= low < high <= 1000
        ticks = round_ticks(low, high, 4 if short_labels else 2)
        places = [math.log(tick / low, high / low) for tick in ticks]
        return cls(stops, tuple(zip(places, map(number, ticks), strict=True)), caption)


@dataclass(frozen=True)
class Swatches:
    """A few separate shades, each with its label."""

    shades: Sequence[str]
    labels: Sequence[str]


#: A plain string is HTML, as `Panel.set_key` takes it.
LegendItem = LegendEntry | ColourBar | Swatches | str


def as_html(item: LegendItem) -> str:
    """An item as the page shows it. The stylesheet draws each shape."""
    match item:
        case LegendEntry(shape, colour, label):
            symbol = _patch(f"color:{colour}", f' class="lw-symbol lw-{shape}"')
            return f'<span class="lw-entry">{symbol}{_text(label)}</span>'
        case ColourBar(stops, ticks, ""):
            ends = "".join(_text(label) for _, label in ticks)
            return f'<span class="lw-bar">{_gradient(stops)}{ends}</span>'
        case ColourBar(stops, ticks, caption):
            labels = "".join(_text(label, f' style="left:{at:.1%}"') for at, label in ticks)
            return (
                f'<span class="lw-log-bar">{_text(caption)}{_gradient(stops)}'
                f'<span class="lw-ticks">{labels}</span></span>'
            )
        case Swatches(shades, names):
            cells = "".join(
                f"<span>{_patch(f'background:{shade}')}{html.escape(name)}</span>"
                for shade, name in zip(shades, names, strict=True)
            )
            return f'<span class="lw-swatches">{cells}</span>'
    return str(item)


def _text(text: str, attributes: str = "") -> str:
    return f"<span{attributes}>{html.escape(text)}</span>"


def _patch(style: str, attributes: str = "") -> str:
    return f'<i{attributes} style="{html.escape(style)}" aria-hidden="true"></i>'


def _gradient(stops: Sequence[str]) -> str:
    return _patch(f"background:linear-gradient(to right,{','.join(stops)})")
