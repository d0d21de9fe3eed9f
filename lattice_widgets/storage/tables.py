"""Tables as CSV.

The lens is recorded in columns, the same in every row, and not in comments: so pandas, astropy
and spreadsheets all read the files with no options, and tables of several lenses can be stacked.
"""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..lensing import checks
from ..lensing.lens import Lens, check_lens
from .paths import FilePath, write_file


def save_light_curve(
    lens: Lens, sources: ArrayLike, magnifications: ArrayLike, path: FilePath, **notes: Any
) -> None:
    """Write a light curve to a CSV file. `notes`, such as radius=0.1, become further columns."""
    write_file(path, light_curve_csv(lens, sources, magnifications, notes))


def light_curve_csv(
    lens: Lens, sources: ArrayLike, magnifications: ArrayLike, notes: dict[str, Any]
) -> bytes:
    check_lens(lens)
    positions = checks.complex_array("sources", sources).ravel()
    values = checks.real_array("magnifications", magnifications, finite=False).ravel()
    if len(values) != len(positions):
        raise ValueError(
            f"magnifications has {len(values)} values for {len(positions)} sources; "
            "give one for each."
        )
    distance = np.cumsum(abs(np.diff(positions, prepend=positions[:1])))
    return table_csv(
        ["x", "y", "distance", "magnification"],
        zip(positions.real, positions.imag, distance, values, strict=True),
        lens_settings(lens) | notes,
    )


def lens_settings(lens: Lens) -> dict[str, Any]:
    """The numbers that describe a lens, short of the position and mass of each star."""
    lattice = lens.lattice
    return {
        "lattice": lattice.kind or "custom",
        "omega": lattice.omega,
        "kappa_star": lattice.kappa_star,
        "kappa_c": lens.kappa_c,
        "shear": lens.shear,
        "period_a": lattice.periods[0],
        "period_b": lattice.periods[1],
        "lenses_in_cell": len(lattice.masses),
    }


def table_csv(
    names: Sequence[str], rows: Iterable[Sequence[Any]], constants: dict[str, Any]
) -> bytes:
    """Rows at full precision, each followed by the `constants`, a complex one as two columns."""
    columns: dict[str, Any] = {}
    for name, value in constants.items():
        if isinstance(value, complex):
            columns |= {f"{name}_x": value.real, f"{name}_y": value.imag}
        else:
            columns[name] = value
    for name in set(names) & set(columns):
        raise ValueError(f"{name} is already a column of the table; use another name.")
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*names, *columns])
    writer.writerows([*row, *columns.values()] for row in rows)
    return text.getvalue().encode()
