"""The key beside a figure, as HTML. Labels are markup written here, never a user's text."""

from __future__ import annotations

from collections.abc import Sequence


def entry(shape: str, colour: str, label: str) -> str:
    """One line of a key. The stylesheet draws each `shape`, such as "line", "ring" or "area"."""
    symbol = f'<i class="lw-symbol lw-{shape}" style="color:{colour}" aria-hidden="true"></i>'
    return f'<span class="lw-entry">{symbol}<span>{label}</span></span>'


def colour_bar(stops: Sequence[str], low: str, high: str) -> str:
    gradient = f"linear-gradient(to right,{','.join(stops)})"
    return (
        f'<span class="lw-bar"><i style="background:{gradient}" aria-hidden="true"></i>'
        f"<span>{low}</span><span>{high}</span></span>"
    )


def swatches(shades: Sequence[str], labels: Sequence[str]) -> str:
    cells = (
        f'<span><i style="background:{shade}" aria-hidden="true"></i>{label}</span>'
        for shade, label in zip(shades, labels, strict=True)
    )
    return f'<span class="lw-swatches">{"".join(cells)}</span>'
