"""Images and curves as CSV.

The lens is recorded in columns, the same in every row, and not in comments: so pandas, astropy
and spreadsheets all read the files with no options, and tables of several lenses can be stacked.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..scene import faintest, scene_of
from ..state import LensState
from .files import FilePath, as_path
from .links import check_state
from .text import write_value


def save_images(state: LensState, path: FilePath) -> None:
    """Write the images that the page lists to a CSV file, brightest first."""
    as_path(path).write_bytes(images_csv(state))


def save_curves(state: LensState, path: FilePath) -> None:
    """Write each distinct critical curve and its caustic to a CSV file, a point to a row."""
    as_path(path).write_bytes(curves_csv(state))


def images_csv(state: LensState) -> bytes:
    images, window = scene_of(check_state(state)).found
    search = {"complete": images.complete, "min_magnification": faintest(state.lens)}
    if window:
        sides = ("window_xmin", "window_xmax", "window_ymin", "window_ymax")
        search |= dict(zip(sides, window.extent, strict=True))
    else:
        search["total_magnification"] = images.total_magnification
    z = images.positions
    return table_csv(
        ["x", "y", "magnification", "time_delay", "kind"],
        zip(z.real, z.imag, images.magnifications, images.time_delays, images.kinds, strict=True),
        search | _columns({"source": state.source}) | lens_columns(state),
    )


def curves_csv(state: LensState) -> bytes:
    rows = (
        (number, z.real, z.imag, eta.real, eta.imag, bool(cusp))
        for number, curve in enumerate(scene_of(check_state(state)).curves)
        for z, eta, cusp in zip(
            curve.points, curve.caustic, np.isin(curve.caustic, curve.cusps), strict=True
        )
    )
    periods = dict(zip(("period_a", "period_b"), state.lens.lattice.periods, strict=True))
    return table_csv(
        ["curve", "x", "y", "caustic_x", "caustic_y", "cusp"],
        rows,
        lens_columns(state) | _columns(periods),
    )


def lens_columns(state: LensState) -> dict[str, Any]:
    """Every setting of the lens, with a complex one as two columns."""
    return _columns({name: getattr(state, name) for name in state.settings("lens")})


def table_csv(
    names: Sequence[str], rows: Iterable[Sequence[Any]], constants: dict[str, Any]
) -> bytes:
    """Rows at full precision, each followed by the `constants`."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    tail = [_cell(value) for value in constants.values()]
    writer.writerow([*names, *constants])
    writer.writerows([*map(_cell, row), *tail] for row in rows)
    return text.getvalue().encode()


def _columns(values: dict[str, Any]) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, complex):
            columns |= {f"{name}_x": value.real, f"{name}_y": value.imag}
        else:
            columns[name] = value
    return columns


def _cell(value: Any) -> str:
    return str(value) if isinstance(value, bool) else write_value(value)
