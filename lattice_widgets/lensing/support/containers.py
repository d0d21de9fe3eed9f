"""The numbers and the mask inside whatever holds them: lists, NumPy, astropy or pandas.

`np.asarray` alone would drop a mask or a unit without a word. Neither astropy nor pandas is
imported to recognise their objects: whoever passes one has loaded them.
"""

import sys
from collections import deque
from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np

from .arrays import AnyArray, Mask
from .times import days_in

Convert = Callable[[AnyArray, Any], Any]
"""Takes numbers and their astropy unit, and gives the numbers to use."""

_PLAIN = (int, float, complex, str, np.generic)
_NUMPY_TIMES = (np.datetime64, np.timedelta64)
_MOST_AXES = 64  # NumPy's own limit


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


def count_of(value: Any) -> int:
    """How many numbers it holds, without converting it. Rows count as long as the first."""
    count = 1
    for _ in range(_MOST_AXES):
        if not (isinstance(value, list | tuple | deque) and value):
            break
        count *= len(value)
        value = value[0]
    if isinstance(value, range):  # whose `len` may overflow
        return count * max(0, -((value.start - value.stop) // value.step))
    size = getattr(value, "size", 1)
    return count * int(size) if isinstance(size, Integral) else count


def unpack(value: Any, convert: Convert, as_given: bool = False) -> tuple[AnyArray, Mask | None]:
    """A plain array, and where it is masked, or None if nowhere.

    A duration is a quantity in days, and a date raises `DateError`. With `as_given` both are left
    as they are, and so is the type of each item in a list.
    """
    if isinstance(value, _PLAIN) or type(value) is np.ndarray:
        data = np.asarray(value)
        if data.dtype.kind not in "OmM" or isinstance(value, int):
            return data, None
    if isinstance(value, range):
        return np.arange(value.start, value.stop, value.step), None
    if isinstance(value, list | tuple | deque):
        return _unpack_items(value, convert, as_given)
    if _is_pandas_na(value) or (not as_given and _is_pandas_nat(value)):
        return np.array(0), np.array(True)
    if not (as_given or np.ma.isMA(value)) and (days := days_in(value)) is not None:
        from astropy.units import day

        data, mask = _data_and_mask(days)
        return np.asarray(convert(data, day)), mask
    data, mask = _data_and_mask(value)
    inner = None
    if data.dtype == object and data.ndim:
        items = data if mask is None else np.where(mask, 0, data)
        data, inner = _unpack_items(items.tolist(), convert, as_given)
    elif data.dtype.kind in "mM" and not as_given:
        data, inner = unpack(data, convert)
    if (unit := unit_of(value)) is not None:
        data = np.asarray(convert(data, unit))
    return data, either(mask, inner)


def either(first: Mask | None, second: Mask | None) -> Mask | None:
    """Masked where either is."""
    if first is None or second is None:
        return second if first is None else first
    return first | second


def _is_pandas_na(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and value is pandas.NA


def _is_pandas_nat(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and value is pandas.NaT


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


def _unpack_items(items: Any, convert: Convert, as_given: bool) -> tuple[AnyArray, Mask | None]:
    dtype = object if as_given else None
    kinds = set(map(type, items))
    if kinds.isdisjoint(_NUMPY_TIMES) and all(issubclass(kind, _PLAIN) for kind in kinds):
        return np.array(items, dtype), None
    parts = [unpack(item, convert, as_given) for item in items]
    data = np.array([part[()] for part, _ in parts], dtype)
    if all(mask is None for _, mask in parts):
        return data, None
    return data, np.array([np.zeros(p.shape, bool) if mask is None else mask for p, mask in parts])
