"""Tables in plain text, as editors and spreadsheets save them.

astropy's readers must be told the separator and the line of the header, and know no decimal comma.
Here the separator is the one that leaves numbers, the rows are the lines that hold them, and the
header is the nearest line above that names the columns, even in a comment.
"""

import csv
import re
import reprlib
from collections import Counter
from typing import NamedTuple

from ...lensing.support.notices import warn
from .cells import TextTable, is_missing, is_value
from .columns import is_header, is_known_name

MOST_COLUMNS = 1000
_BLANKS = " "
_SEPARATORS = ("\t", ";", "|", ",", _BLANKS)
# A spreadsheet's #N/A or #DIV/0! starts no comment, and its row of totals is no measurement.
_COMMENT = re.compile(r"[\s\"]*(#(?!N/A|[A-Z/0]+[!?])|%|!|//|\\|(?i:total|mean|average)\b)+\s*")
# As a spreadsheet saves a line that it has kept in one cell.
_ONE_CELL = re.compile(r'"([^"]*)"[,;]*|([^,;"]*\d)[,;]')
_RULE = re.compile(r"[-=_+*~:|,;\"\s]*")
_WORD = re.compile(r'"[^"]*"|\S+')
_SEVERAL_NUMBERS = re.compile(r"[-+\d.,]*\d[\s;|]+[-+]?\d[-+\d.,\s;|]*")
_SAMPLE = 200  # lines that decide the layout
_LONGEST_LINE = 50_000


class _Line(NamedTuple):
    number: int
    text: str
    is_comment: bool


def text_table(text: str) -> TextTable:
    lines = _lines(text)
    content = [line for line in lines if not line.is_comment]
    sample = [line.text for line in content[:: max(1, len(content) // _SAMPLE)]]
    separator = _separator(sample)
    typical = [cells for each in sample if _has_values(cells := _split(each, separator))]
    width = _width(typical)
    holds_values = _columns_of_values(typical, width)

    def is_row(line: _Line) -> bool:
        cells = _split(line.text, separator)
        expected = [cell for cell, holds in zip(cells, holds_values, strict=False) if holds]
        values = sum(map(is_value, expected))
        words = sum(not (is_value(cell) or is_missing(cell)) for cell in expected)
        return values > 1 and (values > 2 * words or (values > words and len(cells) == width))

    first = next((line for line in content if is_row(line)), None)
    if first is None:
        raise _no_rows()
    last = next(line for line in reversed(content) if is_row(line))
    above = [line for line in lines if line.number < first.number]
    header, names = _header(above, separator, width)
    body = [
        line
        for line in content
        if first.number <= line.number <= last.number and line.text != (header and header.text)
    ]
    # Words below the table are a footer. A line that starts with a value is a row cut short.
    body += [
        line
        for line in content
        if line.number > last.number and is_value(_split(line.text, separator)[0])
    ]
    width = len(names) or width
    rows = _aligned(body, width) if separator == _BLANKS else _separated(body, separator, width)
    units = _units([line for line in above if header and line.number > header.number], separator)
    return TextTable(
        rows,
        [line.number for line in body],
        names,
        units if len(units) == width else [""] * width,
        "\n".join(line.text for line in above),
    )


def _no_rows() -> ValueError:
    return ValueError("it has no rows of numbers, such as a time, a magnitude and its error")


def _lines(text: str) -> list[_Line]:
    """Those that are neither blank nor a rule."""
    lines = []
    for number, line in enumerate(re.split(r"\r\r?\n|\r|\n", text), 1):
        if len(line) > _LONGEST_LINE:
            raise ValueError(f"line {number} has {len(line):,} characters, so it is not a table")
        if whole := _ONE_CELL.fullmatch(line):
            line = whole[1] or whole[2] or ""
        comment = _COMMENT.match(line)
        line = line[comment.end() :] if comment else line.partition(" # ")[0]
        if not _RULE.fullmatch(line):
            lines.append(_Line(number, line, bool(comment)))
    return lines


def _split(line: str, separator: str) -> list[str]:
    if separator == _BLANKS:
        cells = [word.strip('"') for word in _WORD.findall(line)]
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [cell.strip().strip("'") for cell in cells]


def _has_values(cells: list[str]) -> bool:
    return sum(map(is_value, cells)) > 1


def _separator(sample: list[str]) -> str:
    """The first that parts about as many lines into values as any other does."""

    def parts_well(line: str, separator: str) -> bool:
        cells = _split(line, separator)
        unparted = (_SEVERAL_NUMBERS.fullmatch(cell[:80]) and not is_value(cell) for cell in cells)
        return _has_values(cells) and not any(unparted)

    scores = {each: sum(parts_well(line, each) for line in sample) for each in _SEPARATORS}
    if not (best := max(scores.values())):
        raise _no_rows()
    return next(each for each, score in scores.items() if 2 * score > best)


def _width(typical: list[list[str]]) -> int:
    """The number of columns: that of the longest rows, unless they are rare."""
    counts: Counter[int] = Counter()
    for cells in typical:
        counts[max(index for index, cell in enumerate(cells) if cell) + 1] += 1
    common = max(counts.values())
    width = max(n for n, rows in counts.items() if rows == common or rows > max(1, common / 10))
    if width > MOST_COLUMNS:
        raise ValueError(f"it has {width:,} columns, and the limit is {MOST_COLUMNS:,}")
    return width


def _columns_of_values(typical: list[list[str]], width: int) -> list[bool]:
    balance = [0] * width
    for cells in typical:
        for index, cell in enumerate(cells[:width]):
            balance[index] += 1 if is_value(cell) else 0 if is_missing(cell) else -1
    return [each > 0 for each in balance]


def _header(above: list[_Line], separator: str, width: int) -> tuple[_Line | None, list[str]]:
    """The nearest line that has known names for the columns, or else any names."""
    unknown: tuple[_Line | None, list[str]] = None, []
    for line in reversed(above[-_SAMPLE:]):
        for names in _ways_to_name(line.text, separator):
            while names and not names[-1]:
                names.pop()
            # A separator can leave the last columns empty in every row.
            fits = len(names) == width or (len(names) > width and separator != _BLANKS)
            if fits and is_header(names):
                return line, names
        names = _split(line.text, separator)
        if len(names) == width and all(names):
            # In a comment or between blanks, any title of so many words would pass for names.
            plain_row = separator != _BLANKS and not line.is_comment
            if plain_row or 2 * sum(map(is_known_name, names)) > width:
                unknown = line, names
    return unknown


def _ways_to_name(line: str, separator: str) -> list[list[str]]:
    ways = [_split(line, separator)]
    if separator == _BLANKS:
        line = re.sub(r"(?i)^\s*col\w*s\s*:", "", line).strip()
        with_units = re.findall(r"\S+(?: [(\[][^)\]]{0,20}[)\]])?", line)
        ways += [with_units, re.split(r"\s{2,}|\t", line), _split(line, ",")]
    return ways


def _units(below_header: list[_Line], separator: str) -> list[str]:
    """VizieR puts them on the line after the names."""
    lines = [line for line in below_header if not line.is_comment]
    return _split(lines[0].text, separator) if lines else []


def _uneven(line: _Line, count: int, width: int, remedy: str) -> ValueError:
    return ValueError(
        f"line {line.number}, {reprlib.repr(line.text)}, has {count} values where the table has "
        f"{width} columns. {remedy}"
    )


def _separated(body: list[_Line], separator: str, width: int) -> list[list[str]]:
    rows = []
    for line in body:
        cells = _split(line.text, separator)
        if any(map(is_value, cells[width:])):
            remedy = "Name each column, and quote any number that has a decimal comma"
            raise _uneven(line, len(cells), width, remedy)
        rows.append((cells + [""] * width)[:width])
    return rows


def _aligned(body: list[_Line], width: int) -> list[list[str]]:
    """Rows whose cells are parted by blanks, so that a blank cell shows only by its place."""
    rows = [_split(line.text, _BLANKS) for line in body]
    full = [line.text for line, row in zip(body, rows, strict=True) if len(row) == width]
    places = [[word.span() for word in _WORD.finditer(text)] for text in full[:_SAMPLE]]
    spans = [
        (min(start for start, _ in column), max(end for _, end in column))
        for column in zip(*places, strict=True)
    ]
    unsure = []
    for index, (line, row) in enumerate(zip(body, rows, strict=True)):
        if len(row) >= width and not any(map(is_value, row[width:])):
            rows[index] = row[:width]
        elif len(singly := line.text.split(" ")) == width:
            rows[index] = singly
        elif len(row) < width and (placed := _by_place(line.text, spans)):
            rows[index] = placed
            if placed[: len(row)] == row and len(line.text) < spans[-1][0]:
                unsure.append(line.number)
        else:
            raise _uneven(line, len(row), width, "Write nan for each value that is missing")
    if unsure:
        warn(
            f"{len(unsure)} of the lines end early, first line {unsure[0]}, and their last columns "
            "were taken as missing. If others are, write nan for them."
        )
    return rows


def _by_place(line: str, spans: list[tuple[int, int]]) -> list[str] | None:
    """Each word in the one column that it lies under. None if any does not."""
    cells = [""] * len(spans)
    for word in _WORD.finditer(line):
        under = [
            i for i, (low, high) in enumerate(spans) if word.start() < high and low < word.end()
        ]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = word[0]
    return cells
