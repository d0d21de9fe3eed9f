"""Tables as CSV.

The lens is recorded in columns, the same in every row, and not in comments: so pandas, astropy
and spreadsheets all read the files with no options, and tables of several lenses can be stacked.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..lensing.lenses.description import description_of
from ..lensing.lenses.lens import Lens, check_lens
from ..lensing.support import elementwise
from .keywords import SETTINGS
from .notes import masked_cells, note_columns, split_complex, with_profiles_spelt_out
from .paths import FilePath, write_file

_BYTES_A_ROW = 500  # of memory while a light curve is written, as measured
# A spreadsheet runs a cell that starts with one of these, even after blanks.
_FORMULA = re.compile(r"[\t\r\n]|\s*[-=+@]")


def save_light_curve(
    lens: Lens, sources: ArrayLike, magnifications: ArrayLike, path: FilePath, **notes: Any
) -> None:
    """Write a light curve and its lens to a CSV file, with an empty cell for whatever is masked.

    Parameters
    ----------
    lens : Lens
        The lattice, with its shear and smooth matter.
    sources : array_like of complex
        Source positions x + iy, in Einstein radii.
    magnifications : array_like of float
        One for each source.
    path : str or path-like
        The file to write.
    **notes
        Further columns. Each is one value, such as ``radius=0.1``, or one for each source. A
        source from `lattice_widgets.profiles` gets a column for each of its arguments. If a note is
        named like a setting of the lattice, such as `seed` or `time`, that becomes `lens_seed` or
        `lens_time`.
    """
    write_file(path, light_curve_csv(lens, sources, magnifications, notes))


def light_curve_csv(
    lens: Lens, sources: ArrayLike, magnifications: ArrayLike, notes: dict[str, Any]
) -> bytes:
    check_lens(lens)
    track = elementwise.positions("sources", sources, work=_BYTES_A_ROW)
    curve = elementwise.reals("magnifications", magnifications, finite=False)
    if curve.data.size != track.data.size:
        raise ValueError(
            f"magnifications has {curve.data.size} values for {track.data.size} sources; "
            "give one for each."
        )
    shapes = np.squeeze(curve.data).shape, np.squeeze(track.data).shape
    if min(map(len, shapes)) > 1 and shapes[0] != shapes[1]:
        raise ValueError(
            f"magnifications has shape {curve.data.shape} and sources {track.data.shape}, so the "
            "rows would not match; give both the same shape."
        )
    distance = track.shaped(np.cumsum(abs(np.diff(track.known, prepend=track.known[:1]))))
    columns: dict[str, Any] = {
        "x": masked_cells(track.data.real, track.mask),
        "y": masked_cells(track.data.imag, track.mask),
        "distance": masked_cells(np.asarray(distance), track.mask),
        "magnification": masked_cells(*curve),
    }
    description = description_of(lens)
    noted: dict[str, Any] = {}
    for name, note in with_profiles_spelt_out(notes):
        added = note_columns(name, note, track.data.shape)
        single = not any(isinstance(cells, list) for cells in added.values())
        if single and added.items() <= description.items():
            continue  # It only repeats what the table says of the lens.
        if name in description and (name in SETTINGS or _repeats_lattice(added, lens)):
            description[f"lens_{name}"] = description.pop(name)
        complex_names = dict.fromkeys(["shear", "period_a", "period_b"])
        _check_free([name, *added], columns | description | complex_names | noted)
        noted |= added
    columns |= description | noted
    count = track.data.size
    cells = (each if isinstance(each, list) else [each] * count for each in columns.values())
    return table_csv(list(columns), zip(*cells, strict=True), {})


def _repeats_lattice(note: dict[str, Any], lens: Lens) -> bool:
    """Whether a note is `Lattice.kind` or `Lattice.omega`, which the settings need not equal."""
    return note in ({"lattice": lens.lattice.kind or "custom"}, {"omega": lens.lattice.omega})


def table_csv(
    names: Sequence[str], rows: Iterable[Sequence[Any]], constants: dict[str, Any]
) -> bytes:
    """Rows at full precision, each followed by the `constants`, a complex one as two columns."""
    columns: dict[str, Any] = {}
    for name, value in constants.items():
        columns |= split_complex(name, value)
    _check_free(names, columns)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, [*names, *columns]))
    writer.writerows(map(_cell, [*row, *columns.values()]) for row in rows)
    return text.getvalue().encode()


def _check_free(names: Iterable[str], taken: dict[str, Any]) -> None:
    for name in names:
        if name in taken:
            raise ValueError(f"{name} is already a column of the table; use another name.")


def _cell(value: Any) -> Any:
    """Numbers as they are, and text so that a spreadsheet shows it rather than runs it."""
    if value is None or isinstance(value, float | Number):
        return value
    text = value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
    if _FORMULA.match(text):
        text = f"'{text}"
    # Before Python 3.13, csv leaves a carriage return unquoted, where it would end the row.
    return re.sub(r"\r\n?", "\n", text)
