"""A table whose cells are text, and the numbers and dates that people write in them."""

import re
import reprlib
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import numpy as np

from ...lensing.fitting.photometry import MJD_ZERO
from ...lensing.support.arrays import RealArray

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*|,\d+)?|[.,]\d+)([ed][-+]?\d+)?", re.I)
# With a mark between the thousands, as in 54,554.160 or 54 554,160.
_GROUPED = re.compile(r"([-+]?\d{1,3}([,.' ])\d{3}(?:\2\d{3})*)(?!\2)[.,](\d+)")
_PERHAPS_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_MISSING = re.compile(r"[-–—.?*]*|[-+]?nan|#?n/?a|n\.a\.|null|none|indef|missing|\\n", re.I)
_CLOCK = re.compile(r"[ T](\d\d?):(\d\d)(?::(\d\d(?:\.\d*)?))? ?([ap]m)? ?(?:z|utc?)?$", re.I)
_DAY_FRACTION = re.compile(r"(?<=\d{4}-\d\d-\d\d)\.\d+$")
_DATE = re.compile(r"\d{1,4}([-/.])(\d\d?|[a-z]{3,9})\1\d{1,4}(?!\d)", re.I)
# With a space for each mark between the parts.
_DATE_FORMATS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%Y%m%d"),
    *("%Y %b %d", "%d %b %Y", "%d %b %y", "%b %d %Y", "%d %B %Y", "%B %d %Y"),
)


@dataclass(frozen=True)
class TextTable:
    """The rows of a file, all of one length, and what the file says about them."""

    rows: list[list[str]]
    #: The line of each row in a text file, or else its number.
    lines: list[int]
    #: Empty if the file has no header.
    names: list[str]
    units: list[str]
    #: The title and comments above the rows.
    preamble: str = ""
    line_word: str = "line"

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def title(self, index: int) -> str:
        """A column as a message names it."""
        return f"column {reprlib.repr(self.names[index]) if self.names else index}"

    def where(self, kept: list[bool]) -> "TextTable":
        rows = [row for row, keep in zip(self.rows, kept, strict=True) if keep]
        lines = [line for line, keep in zip(self.lines, kept, strict=True) if keep]
        return replace(self, rows=rows, lines=lines)

    def refusal(self, row: int, index: int, fault: str) -> ValueError:
        cell = reprlib.repr(self.rows[row][index])
        place = f"{self.line_word} {self.lines[row]}"
        return ValueError(f"{place} has {cell} in {self.title(index)}, {fault}")


def number(cell: str) -> float | None:
    """With a decimal point or a decimal comma. None if it is no number."""
    if _NUMBER.fullmatch(cell):
        return float(cell.lower().replace(",", ".").replace("d", "e"))
    if grouped := _GROUPED.fullmatch(cell):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3]}")
    return None


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_value(cell: str) -> bool:
    """Whether it is a number or a date, and so no name."""
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell) or _DATE.match(cell))


def numbers(table: TextTable, index: int) -> RealArray:
    """A column, with NaN where a cell is missing."""
    values = np.full(len(table.rows), np.nan)
    for row, cell in enumerate(table.column(index)):
        if (value := number(cell)) is not None:
            values[row] = value
        elif not is_missing(cell):
            raise table.refusal(row, index, "which is not a number. Correct it, or leave it blank")
    return values


def days(table: TextTable, index: int, clock: int | None = None) -> RealArray:
    """A column of days as they are, or of dates as MJD. Another may hold the time of day."""
    cells = table.column(index)
    for row, cell in enumerate(cells):
        if is_missing(cell):
            raise table.refusal(row, index, "so its measurements have no time")
    compact_dates = all(re.fullmatch(r"(19|20)\d{6}", cell) for cell in cells)
    if not compact_dates and 2 * sum(number(cell) is not None for cell in cells) > len(cells):
        _check_decimal_mark(table, index)
        return numbers(table, index)
    if clock is not None:
        cells = [f"{row[index]} {row[clock]}".strip() for row in table.rows]
    return (np.array(_dates(table, index, cells), "datetime64[us]") - MJD_ZERO) / np.timedelta64(
        1, "D"
    )


def _check_decimal_mark(table: TextTable, index: int) -> None:
    """54,554 is a day in the thousands if the magnitudes beside it are written as 17.5."""
    if all(_PERHAPS_THOUSANDS.fullmatch(cell) for cell in table.column(index)):
        other_mark = "." if "," in table.rows[0][index] else ","
        if any(other_mark in cell and _NUMBER.fullmatch(cell) for cell in table.rows[0]):
            fault = "whose mark may part the thousands or the decimals. Write it without thousands"
            raise table.refusal(0, index, fault)


def _dates(table: TextTable, index: int, cells: list[str]) -> list[datetime]:
    """In the one format that suits the whole column."""
    with suppress(ValueError):
        if not any(map(_DAY_FRACTION.search, cells)):
            return [_in_utc(datetime.fromisoformat(cell)) for cell in cells]
    parts = [_date_and_time(cell) for cell in cells]
    readings = []
    for layout in _DATE_FORMATS:
        dates = []
        with suppress(ValueError):
            for date, time in parts:
                dates.append(datetime.strptime(date, layout) + time)
        readings.append(dates)
    whole = [dates for dates in readings if len(dates) == len(cells)]
    if not whole:
        fault = "which is neither a number of days nor a date like the others, such as 1997-08-29"
        raise table.refusal(max(map(len, readings)), index, fault)
    if any(dates != whole[0] for dates in whole) and not re.match(r"\d+\.\d+\.", cells[0]):
        fault = "where the day or the month may come first. Write the dates as 1997-08-29"
        raise table.refusal(0, index, fault)
    return whole[0]


def _in_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _date_and_time(cell: str) -> tuple[str, timedelta]:
    time = timedelta()
    if found := _CLOCK.search(cell):
        hours = int(found[1])
        if found[4]:
            hours = hours % 12 + 12 * (found[4].lower() == "pm")
        time = timedelta(hours=hours, minutes=int(found[2]), seconds=float(found[3] or 0))
    elif found := _DAY_FRACTION.search(cell):
        time = timedelta(days=float(found[0]))
    date = cell[: found.start()] if found else cell
    return re.sub(r"[-/., ]+", " ", date).strip(), time
