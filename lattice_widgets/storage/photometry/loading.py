"""From a file to `Photometry`."""

import gzip
import io
import os
import re
import reprlib
import zlib
from importlib.resources import files
from typing import IO, Any

import numpy as np

from ...lensing.fitting.photometry import Photometry
from ...lensing.support.arrays import RealArray
from ...lensing.support.notices import warn
from ..paths import FilePath, as_path
from ..reading import decoded
from . import cells
from .astropy_tables import astropy_format, astropy_table
from .cells import TextTable
from .columns import (
    Columns,
    Curve,
    Layout,
    flux_refusal,
    image_name,
    is_flux,
    layout_of,
    name_and_unit,
)
from .text_tables import text_table

#: The system whose light curves come with the package, and whom they are from.
EXAMPLE = "FBQ 0951+2635"
EXAMPLE_CREDIT = "Shalyapin, Goicoechea and Ruiz-Hinojosa (2025, A&A 694, A31)"
_EXAMPLE_FILE = "q0951LT_USNO_DES_PS_2008_2023.dat"

# Nine years of four images, every few nights, take 0.1 MB.
MOST_BYTES = 20_000_000
MOST_IMAGES = 26
# Catalogues mark a missing magnitude by 99.999 or −99, and its error by those or by 9.999.
_MISSING_MAGNITUDE = re.compile(r"-?(99+(\.(9*|0))|100\.0)")
_MISSING_ERROR = 9.0
_FURTHEST_MAGNITUDE = 40  # from 0, on any zero point
# Apparent magnitudes of lensed quasars lie well within these. Instrumental ones are negative.
_APPARENT = (10, 28)
_DAYS_IN = {"s": 1 / 86400, "min": 1 / 1440, "h": 1 / 24, "yr": 365.25, "a": 365.25}
_DAYS_IN |= {"seconds": _DAYS_IN["s"], "hours": _DAYS_IN["h"], "years": 365.25, "year": 365.25}
_MJD_OF_2000 = 51544.0


def load_photometry(
    file: FilePath | IO[Any], *, columns: Columns = None, band: str | None = None
) -> Photometry:
    """Read the measured light curves of a lensed quasar.

    It reads text with any usual separator, COSMOGRAIL's ``.rdb``, FITS, VOTable, ECSV and CDS
    tables, also gzipped, of up to 20 MB. A table has a time, and either a magnitude and an error
    for each image (``mag_A, magerr_A`` or ``mA, e_mA`` or ``A, A_err``), or the columns ``image``,
    ``mag`` and ``err``. With no header, it must be a time and then such a pair for A, B and so on.
    A value that is blank, ``nan``, ``--`` or 99.999 is missing.

    Parameters
    ----------
    file : str, path-like or file
        A path or an open file. The name "FBQ 0951+2635" gives the curves that come with the
        package, from Shalyapin, Goicoechea and Ruiz-Hinojosa (2025, A&A 694, A31).
    columns : list or dict, optional
        A name for each column in order, with None for those to leave out, as in
        ``[None, "time", "A", "A_err", "B", "B_err"]``. Or else a dict that picks columns by name or
        by number from 0, as in ``{"time": "HJD", "A": (3, 4), "B": (5, 6)}``. A long table's keys
        are "time", "image", "mag", "err" and "band".
    band : str, optional
        Which band to read, if the file has several.

    Returns
    -------
    Photometry
        With its images in alphabetical order. Days are as in the file, and dates become MJD.

    Raises
    ------
    ValueError
        If the columns or the band are unclear, or the file holds fluxes. It says what to pass.

    Examples
    --------
    >>> from lattice_widgets import load_photometry
    >>> load_photometry("FBQ 0951+2635").difference("B", "A", delay=13.5)
    <DifferenceCurve: B − A with a delay of 13.5 days, 136 epochs>
    """
    if band is not None and not isinstance(band, str):
        raise TypeError(f'band must be a name, such as "R", not {reprlib.repr(band)}.')
    if hasattr(file, "read"):
        name = getattr(file, "name", None)
        name = as_path(name).name if isinstance(name, str) else "The file"
        return read_photometry(_content_of(file), name, columns, band)
    if not isinstance(file, str | os.PathLike):
        raise TypeError(f"file must be a path or an open file, not {type(file).__name__}.")
    path = as_path(file)
    is_example = file == EXAMPLE and not path.exists()
    source = files(__package__) / "data" / _EXAMPLE_FILE if is_example else path
    with source.open("rb") as opened:
        return read_photometry(opened.read(MOST_BYTES + 1), path.name, columns, band)


def read_photometry(
    content: bytes, name: str, columns: Columns = None, band: str | None = None
) -> Photometry:
    """From a file's content. Its `name` serves only for messages."""
    try:
        table = _table(content)
        return _photometry(table, layout_of(table, columns), band)
    except ValueError as refusal:
        raise ValueError(f"{name} was not read: {str(refusal).rstrip('.')}.") from None


def _content_of(file: Any) -> bytes:
    try:
        content = file.read(MOST_BYTES + 1)
    except UnicodeDecodeError:
        raise ValueError('The file is not text as it was opened; open it with "rb".') from None
    return content.encode() if isinstance(content, str) else bytes(content)


def _table(content: bytes) -> TextTable:
    if content.startswith(b"\x1f\x8b") and len(content) <= MOST_BYTES:
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise ValueError("it is a damaged gzip file") from None
    if len(content) > MOST_BYTES:
        raise ValueError(f"it is over {MOST_BYTES / 1e6:g} MB, far more than any light curves take")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError("it is a workbook or a zip archive. Save the table as CSV")
    try:
        text = decoded(content, "it")
    except ValueError:
        text = content.decode("cp1252", errors="replace").replace("\xa0", " ")
    if kind := astropy_format(content, text):
        return astropy_table(content, text, kind)
    if not text.strip():
        raise ValueError("it is empty")
    if "\x00" in text:
        raise ValueError("it is neither text nor a FITS table")
    return text_table(text.translate({0x2212: "-", 0x202F: " ", 0x2009: " ", 0x200B: None}))


def _photometry(table: TextTable, layout: Layout, band: str | None) -> Photometry:
    curves = layout.curves
    if layout.band is not None:
        bands = table.column(layout.band)
        chosen = _chosen_band(bands, band)
        table = table.where([each == chosen for each in bands])
    elif layout.image is not None and (len(curves) > 1 or (band and "" not in curves)):
        chosen = _chosen_band(list(curves), band)  # as in gmag and rmag
        curves = {chosen: curves[chosen]}
    elif all(re.fullmatch(r"[A-Ha-h]\d?_\w+", label) for label in curves):  # as in mag_A_r
        chosen = _chosen_band([label.partition("_")[2] for label in curves], band)
        parts = {label: label.partition("_") for label in curves}
        curves = {image_name(a): curves[label] for label, (a, _, b) in parts.items() if b == chosen}
    elif band is not None:
        raise ValueError(
            f"it has no column for the band, so {band!r} cannot be chosen. Leave band out, or pass "
            "that column as in columns={'band': 5}"
        )

    used = [curve.magnitude for curve in curves.values()]
    table = table.where([not all(cells.is_missing(row[i]) for i in used) for row in table.rows])
    if not table.rows:
        raise ValueError("every magnitude in it is missing")
    measured = {image: _measurements(table, curve) for image, curve in curves.items()}
    if layout.image is not None:
        (both,) = measured.values()
        measured = _by_image(table, layout.image, both)
    if not table.names and re.search(r"(?im)jd\b.*(err|sig)", table.preamble[-2000:]):
        _warn_of_unread_header(curves)
    images = sorted(measured)
    return Photometry(
        _days(table, layout),
        {image: measured[image][0] for image in images},
        {image: measured[image][1] for image in images},
    )


def _warn_of_unread_header(curves: dict[str, Curve]) -> None:
    if not any(curve.stated for curve in curves.values()):
        warn(
            "The lines above the table do not give one name to each column. So it was read as the "
            f"time, and a magnitude and an error for {', '.join(curves)}. If not, pass columns."
        )


def _chosen_band(bands: list[str], band: str | None) -> str:
    """r and R are different bands, so the case of a name counts wherever it can."""
    found = sorted(set(bands))
    if band is None:
        matches = found
    else:
        matches = [band] if band in found else [b for b in found if b.casefold() == band.casefold()]
    if len(matches) != 1:
        listed = ", ".join(map(reprlib.repr, found[:20]))
        fault = "has several bands" if band is None else f"has no band {reprlib.repr(band)}, only"
        raise ValueError(f"it {fault}: {listed}. Choose one, as in band={reprlib.repr(found[-1])}")
    return matches[0]


def _unit(table: TextTable, index: int) -> str:
    written = table.units[index] or (name_and_unit(table.names[index])[1] if table.names else "")
    return written.strip("()[] -")


def _days(table: TextTable, layout: Layout) -> RealArray:
    days = cells.days(table, layout.time, layout.clock)
    if cells.number(table.rows[0][layout.time]) is None:
        return days
    scale = _DAYS_IN["yr"] if layout.in_years else _DAYS_IN.get(_unit(table, layout.time), 1.0)
    if scale == _DAYS_IN["yr"] and days.min() > 1800:  # years of the calendar
        if (days == np.rint(days)).all() and len(set(days)) < len(days):
            raise ValueError(f"{table.title(layout.time)} has whole years; give each epoch's date")
        return _MJD_OF_2000 + (days - 2000) * scale
    return days * scale


def _measurements(table: TextTable, curve: Curve) -> RealArray:
    """The magnitudes and their errors, as two rows."""
    magnitudes = cells.numbers(table, curve.magnitude)
    for value in np.unique(magnitudes[abs(magnitudes) > _FURTHEST_MAGNITUDE]).tolist():
        if _MISSING_MAGNITUDE.fullmatch(str(value)):
            magnitudes[magnitudes == value] = np.nan
    magnitudes *= _magnitude_scale(table, curve.magnitude)
    _check_not_fluxes(table, curve, magnitudes)
    if curve.error is None:
        warn(
            f"The file gives no errors for {table.title(curve.magnitude)}, so they are taken as 0."
        )
        return np.array([magnitudes, np.zeros_like(magnitudes)])
    errors = cells.numbers(table, curve.error) * _magnitude_scale(table, curve.error)
    errors[abs(errors) >= _MISSING_ERROR] = np.nan
    return np.array([magnitudes, errors])


def _magnitude_scale(table: TextTable, index: int) -> float:
    unit = _unit(table, index)
    in_flux_units = re.search(r"(?i)jy|erg|\bW\b|adu|\bct\b|count|electron|magg|mgy|flux", unit)
    if (in_flux_units and not unit.startswith("mag(")) or (
        table.names and is_flux(table.names[index])
    ):
        raise flux_refusal(f"{table.title(index)} holds fluxes")
    return 1e-3 if unit == "mmag" else 1.0


def _check_not_fluxes(table: TextTable, curve: Curve, magnitudes: RealArray) -> None:
    known = magnitudes[~np.isnan(magnitudes)]
    if not len(known):
        return
    middle = float(np.median(known))
    title = table.title(curve.magnitude)
    if abs(middle) > _FURTHEST_MAGNITUDE or 0 < abs(known).max() < 1e-6:
        raise flux_refusal(f"{title} has values near {middle:.3g}, which look like fluxes")
    if (wild := abs(magnitudes) > _FURTHEST_MAGNITUDE).any():
        raise table.refusal(int(wild.argmax()), curve.magnitude, "which is no magnitude")
    if _APPARENT[0] < middle < _APPARENT[1] and (magnitudes <= 0).any():
        fault = "among apparent magnitudes. If it marks a missing one, leave it blank"
        raise table.refusal(int((magnitudes <= 0).argmax()), curve.magnitude, fault)
    if curve.stated or re.search(r"(?i)\bmag", table.preamble):
        return
    speaks_of_flux = re.search(r"(?i)flux|jy\b|\bcounts\b", table.preamble)
    if speaks_of_flux or (known.min() > 0 and not _APPARENT[0] < middle < _APPARENT[1]):
        raise ValueError(
            f"{title} has values near {middle:.3g}, and they may be fluxes. If they are "
            "magnitudes, say so by naming the columns, as in columns=['time', 'mag_A', 'err_A', "
            "'mag_B', 'err_B']. If not, turn each flux F ± σ into −2.5 log10(F) ± 1.086 σ/F"
        )


def _by_image(table: TextTable, index: int, both: RealArray) -> dict[str, RealArray]:
    """The rows of a long table, shared out."""
    names = [image_name(cell) for cell in table.column(index)]
    if "" in names:
        raise table.refusal(names.index(""), index, "so its magnitude is of no image")
    if len(images := set(names)) > MOST_IMAGES:
        raise ValueError(
            f"{table.title(index)} names {len(images):,} images, and the limit is {MOST_IMAGES}. "
            "If another column names the images, pass it as in columns={'image': 1}"
        )
    return {image: np.where([name == image for name in names], both, np.nan) for image in images}
