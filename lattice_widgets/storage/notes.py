"""A caller's notes on a table: one value for all rows, or one for each."""

from collections.abc import Iterator
from numbers import Complex, Real
from typing import Any

import numpy as np

from ..lensing.profiles import RoundProfile
from ..lensing.profiles.base import arguments_of
from ..lensing.support import checks
from ..lensing.support.arrays import AnyArray, Mask, RealArray
from ..lensing.support.containers import count_of, unit_of, unpack

_MOST_IN_A_WRONG_SHAPE = 1_000_000  # values of a note that are read, to tell what shape it has


def with_profiles_spelt_out(notes: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each name and note. A source is split into its arguments, as its radius may be a column."""
    for name, note in notes.items():
        if isinstance(note, RoundProfile):
            yield name, type(note).__name__
            yield from ((f"{name}_{key}", value) for key, value in arguments_of(note).items())
        else:
            yield name, note


def note_columns(name: str, note: Any, shape: tuple[int, ...]) -> dict[str, Any]:
    """The columns for a note on sources of this shape. A list has a cell for each row."""
    units: list[Any] = []

    def in_first_unit(numbers: RealArray, unit: Any) -> Any:
        units.append(unit)
        return numbers if unit == units[0] else unit.to(units[0], numbers)

    count = int(np.prod(shape))
    if isinstance(note, Iterator | range):
        note = [item for _, item in zip(range(count + 1), note, strict=False)]
    checks.check_size(name, count_of(note), max(count, _MOST_IN_A_WRONG_SHAPE))
    try:
        data, mask = unpack(note, in_first_unit, as_given=True)
    except ValueError as error:
        raise ValueError(f"{name} is neither one value nor a column: {error}") from None
    if not data.ndim:
        return split_complex(name, None if mask is not None else _single(note, data))
    if data.shape not in (shape, (count,)) or data.dtype.names:
        raise ValueError(
            f"{name} has shape {data.shape} for {count} sources; give one value, one for each "
            "source, or text."
        )
    cells = masked_cells(data, mask)
    if any(isinstance(cell, list | np.ndarray) for cell in cells):
        raise ValueError(f"{name} must hold one number or one text for each source.")
    columns = split_complex(name, cells)
    if units and units[0] != "":
        columns[f"{name}_unit"] = str(units[0])
    return columns


def _single(note: Any, data: AnyArray) -> Any:
    """One quantity is written with its unit, as text that astropy reads back."""
    unit = unit_of(note)
    return data[()] if unit is None or unit == "" else f"{data[()]} {unit}"


def masked_cells(data: AnyArray, mask: Mask | None) -> list[Any]:
    """A cell for each entry, with None, which is written as an empty one, where it is masked."""
    if mask is None:
        return list(data.flat)
    return [None if hidden else cell for cell, hidden in zip(data.flat, mask.flat, strict=True)]


def split_complex(name: str, column: Any) -> dict[str, Any]:
    """The column, or two if it is complex."""
    cells = column if isinstance(column, list) else [column]
    if not any(isinstance(cell, Complex) and not isinstance(cell, Real) for cell in cells):
        return {name: column}
    parts = {
        f"{name}_{axis}": [getattr(cell, part, cell) for cell in cells]
        for axis, part in (("x", "real"), ("y", "imag"))
    }
    return parts if isinstance(column, list) else {key: cell for key, (cell,) in parts.items()}
