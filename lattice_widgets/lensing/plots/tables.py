"""A result's columns as a short table for a notebook, and as a pandas DataFrame."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from ...extras import require

if TYPE_CHECKING:
    from pandas import DataFrame

Columns = dict[str, NDArray[Any]]

ROWS = 10


def data_frame(columns: Columns, **notes: Any) -> DataFrame:
    """The `notes` go in its `attrs`."""
    frame = require("pandas", "pandas", "to_pandas").DataFrame(columns)
    frame.attrs.update(notes)
    return frame


def html_table(columns: Columns, summary: str) -> str:
    """The first rows, under a sentence."""
    count = len(next(iter(columns.values())))
    head = "".join(f"<th>{name}</th>" for name in columns)
    rows = (
        "".join(f"<td>{_cell(value)}</td>" for value in row)
        for row in zip(*(column[:ROWS] for column in columns.values()), strict=True)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>" if count else ""
    rest = f"<p>And {count - ROWS:,} more, which <code>to_pandas()</code> gives.</p>"
    return f"<p>{html.escape(summary)}</p>{table}{rest if count > ROWS else ''}"


def _cell(value: Any) -> str:
    return (f"{value:z.6g}" if isinstance(value, float) else str(value)).replace("-", "−")
