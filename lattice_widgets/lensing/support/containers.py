"""The numbers and the mask inside whatever holds them: lists, NumPy, astropy or pandas.

`np.asarray` alone would drop a mask or a unit without a word. Neither astropy nor pandas is
imported here: whoever passes one of their objects has loaded them.
"""

import sys
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import AnyArray, Mask

Convert = Callable[[AnyArray, Any], Any]
"""Takes numbers and their astropy unit, and gives the numbers to use."""

_PLAIN = (int, float, complex, str, np.generic)


def unit_of(value: Any) -> Any:
    """The astropy unit of a quantity or a column, or None."""
    if isinstance(value, np.ma.MaskedArray) and not hasattr(value, "unit"):
        value = value.data
    unit = getattr(value, "unit", None)
    return unit if hasattr(unit, "is_equivalent") else None


def is_dimensionless(unit: Any) -> bool:
    """Whether a unit is a pure number, like percent, whichever equivalencies are switched on."""
    units = sys.modules["astropy.units"]
    return isinstance(unit, units.UnitBase) and unit.is_equivalent(units.one, equivalencies=None)


def unpack(value: Any, convert: Convert, list_dtype: Any = None) -> tuple[AnyArray, Mask | None]:
    """A plain array, and where it is masked, or None if nowhere. Lists are read as `list_dtype`."""
    if isinstance(value, _PLAIN) or (type(value) is np.ndarray and value.dtype != object):
        return np.asarray(value), None
    if isinstance(value, list | tuple | deque):
        return _unpack_items(value, convert, list_dtype)
    if _is_pandas_na(value):
        return np.array(0), np.array(True)
    data, mask = _data_and_mask(value)
    if data.dtype == object and data.ndim:
        items = data if mask is None else np.where(mask, 0, data)
        data, inner = _unpack_items(items.tolist(), convert, list_dtype)
        mask = either(mask, inner)
    if (unit := unit_of(value)) is not None:
        data = np.asarray(convert(data, unit))
    return data, mask


def either(first: Mask | None, second: Mask | None) -> Mask | None:
    """Masked where either is."""
    if first is None or second is None:
        return second if first is None else first
    return first | second


def _is_pandas_na(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and value is pandas.NA


def _data_and_mask(value: Any) -> tuple[AnyArray, Mask | None]:
    if isinstance(value, np.ma.MaskedArray):
        data = np.asarray(value)
        mask = np.ma.getmaskarray(value)
    elif hasattr(value, "unmasked"):  # astropy.utils.masked
        data = np.asarray(value.unmasked)
        mask = np.asarray(value.mask)
    elif hasattr(value, "isna") and np.any(missing := np.asarray(value.isna())):
        # pandas would turn NA into NaN. A NaN of its own is a number, as it is in NumPy.
        data = np.asarray(value.astype(object))
        mask = missing & np.vectorize(_is_pandas_na, otypes=[bool])(data)
    else:
        return np.asarray(value), None
    return data, mask if mask.dtype == bool and mask.any() else None


def _unpack_items(items: Any, convert: Convert, dtype: Any) -> tuple[AnyArray, Mask | None]:
    if all(issubclass(kind, _PLAIN) for kind in set(map(type, items))):
        return np.array(items, dtype), None
    parts = [unpack(item, convert, dtype) for item in items]
    data = np.array([part[()] for part, _ in parts], dtype)
    if all(mask is None for _, mask in parts):
        return data, None
    return data, np.array([np.zeros(p.shape, bool) if mask is None else mask for p, mask in parts])
