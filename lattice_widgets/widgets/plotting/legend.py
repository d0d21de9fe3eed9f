"""What a legend holds, as data that both the page and an exported figure draw."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...lensing.plots.log_scale import round_ticks
from ..model.wording import number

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
    """Colours from `low` to `high`, and what they measure. `ends` are words in place of numbers."""

    stops: Sequence[str]
    low: float
    high: float
    label: str
    logarithmic: bool = False
    ends: tuple[str, str] | None = None

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """For the page's short bar: places from 0 to 1 along it, and their labels."""
        low, high = self.low, self.high
        if self.logarithmic:
            short_labels = 0.01 <= low < high <= 1000
            ticks = round_ticks(low, high, 4 if short_labels else 2)
            return [(math.log(tick / low, high / low), number(tick)) for tick in ticks]
        digits = min(max(int(2.5 + math.log10(max(-low, high) / (high - low))), 3), 8)
        return list(enumerate(self.ends or (number(low, digits), number(high, digits))))


@dataclass(frozen=True)
class Swatches:
    """A few separate shades, each with its label, and what they measure."""

    shades: Sequence[str]
    labels: Sequence[str]
    label: str


#: A plain string is HTML, as `Panel.set_key` takes it.
LegendItem = LegendEntry | ColourBar | Swatches | str


def as_html(item: LegendItem) -> str:
    """An item as the page shows it. The stylesheet draws each shape."""
    match item:
        case LegendEntry(shape, colour, label):
            symbol = _patch(f"color:{colour}", f' class="lw-symbol lw-{shape}"')
            return f'<span class="lw-entry">{symbol}{_text(label)}</span>'
        case ColourBar(stops, logarithmic=False):
            ends = "".join(_text(label) for _, label in item.ticks)
            return f'<span class="lw-bar">{_text(item.label)}{_gradient(stops)}{ends}</span>'
        case ColourBar(stops):
            labels = "".join(_text(label, f' style="left:{at:.1%}"') for at, label in item.ticks)
            return (
                f'<span class="lw-log-bar">{_text(item.label)}{_gradient(stops)}'
                f'<span class="lw-ticks">{labels}</span></span>'
            )
        case Swatches(shades, names, label):
            cells = "".join(
                f"<span>{_patch(f'background:{shade}')}{html.escape(name)}</span>"
                for shade, name in zip(shades, names, strict=True)
            )
            swatches = f'<span class="lw-swatches">{cells}</span>'
            return f'<span class="lw-shades">{_text(label)}{swatches}</span>'
    return str(item)


def _text(text: str, attributes: str = "") -> str:
    return f"<span{attributes}>{html.escape(text)}</span>"


def _patch(style: str, attributes: str = "") -> str:
    return f'<i{attributes} style="{html.escape(style)}" aria-hidden="true"></i>'


def _gradient(stops: Sequence[str]) -> str:
    return _patch(f"background:linear-gradient(to right,{','.join(stops)})")
