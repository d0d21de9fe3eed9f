"""Tables that describe their own columns, read by astropy: FITS, VOTable, ECSV, CDS and IPAC.

astropy gets the content, and never a name. It would follow an address inside a VOTable, and set
memory aside for whatever size a header claims, so both are checked first.
"""

import io
import math
import re
import warnings
from typing import Any
from xml.parsers import expat

import numpy as np

from .cells import TextTable

_LONGEST_CELL = 2000  # characters or numbers
_MOST_CLAIMED = 500_000_000  # of those in a whole table
_TEXT_FORMATS = {
    "ascii.ecsv": r"\A\s*# %ECSV",
    "ascii.cds": r"(?i)^Byte-by-byte Description",
    "ascii.ipac": r"^\|.*\|\s*\n\|\s*(double|real|float|int|long|char|date)\s*\|",
}


def astropy_format(content: bytes, text: str) -> str | None:
    """astropy's name for the format, or None for plain text."""
    if content.startswith(b"SIMPLE  ="):
        return "fits"
    if re.match(r"\s*<", text) and re.search(r"<(\w+:)?VOTABLE\b", text[:10_000]):
        return "votable"
    return next(
        (k for k, sign in _TEXT_FORMATS.items() if re.search(sign, text[:20_000], re.M)), None
    )


def astropy_table(content: bytes, text: str, kind: str) -> TextTable:
    from astropy.table import Table

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of departures from a standard, which do no harm
            if kind == "fits":
                tables = _fits_tables(content)
            elif kind == "votable":
                tables = _vo_tables(content)
            else:
                tables = [Table.read([*text.splitlines(), ""], format=kind, guess=False)]
    except Exception as error:  # Each reader has errors of its own.
        name = kind.removeprefix("ascii.").upper()
        raise ValueError(f"it could not be read as {name}: {str(error)[:300]}") from None
    tables = [table for table in tables if len(table)]
    if not tables:
        raise ValueError("it holds no table with any rows")
    if len(tables) > 1:
        listed = "; ".join(", ".join(table.colnames[:8]) for table in tables[:5])
        raise ValueError(
            f"it holds {len(tables)} tables, with the columns {listed}. Save the one with the "
            "light curves alone, or pass its columns to Photometry"
        )
    return _as_text(tables[0])


def _fits_tables(content: bytes) -> list[Any]:
    from astropy.io import fits
    from astropy.table import Table

    tables = []
    with fits.open(io.BytesIO(content), disable_image_compression=True) as parts:
        for part in parts:
            if isinstance(part, fits.BinTableHDU | fits.TableHDU):
                if max(part.size, part.header["NAXIS2"]) > len(content):
                    raise ValueError("it is cut short")
                tables.append(Table.read(part))
    return tables


def _vo_tables(content: bytes) -> list[Any]:
    from astropy.io import votable

    claimed = {"rows": 0, "row_length": 0}

    def refuse_entity(*_: Any) -> None:
        raise ValueError("it defines XML entities")

    def check_element(name: str, attributes: dict[str, str]) -> None:
        element = name.rpartition(":")[2]
        if element == "STREAM" and any(key.endswith("href") for key in attributes):
            raise ValueError("its data lie at another address. Save it with the data inside")
        length = math.prod(map(int, re.findall(r"\d+", attributes.get("arraysize", ""))))
        claimed["row_length"] += length * (element == "FIELD")
        claimed["rows"] += int(attributes.get("nrows", 0)) + (element == "TR")
        if length > _LONGEST_CELL or math.prod(claimed.values()) > _MOST_CLAIMED:
            raise ValueError("it claims far more data than a light curve has")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse_entity
    parser.StartElementHandler = check_element
    parser.Parse(content, True)
    document = votable.parse(io.BytesIO(content), verify="ignore")
    return [table.to_table(use_names_over_ids=True) for table in document.iter_tables()]


def _as_text(table: Any) -> TextTable:
    """As text, a number in single precision keeps the digits that it was given with."""
    names = [name for name in table.colnames if len(table[name].shape) == 1]
    if not names:
        raise ValueError("its cells hold arrays; it needs one row for each epoch")
    columns = []
    units = []
    for name in names:
        column = table[name]
        units.append(str(getattr(column, "unit", None) or ""))
        values = np.ma.asarray(column.mjd if hasattr(column, "mjd") else column)
        cells = np.where(np.ma.getmaskarray(values), "", np.asarray(values.data).astype(str))
        columns.append(np.char.strip(cells).tolist())
    rows = [list(row) for row in zip(*columns, strict=True)]
    return TextTable(rows, list(range(1, len(rows) + 1)), names, units, line_word="row")
