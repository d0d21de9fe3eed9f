"""Arguments that may be astropy quantities. Whoever passes one has loaded astropy."""

import sys
from typing import Any

import numpy as np

from . import checks
from .arrays import RealArray
from .containers import is_dimensionless, unit_of, unpack

_LIGHT_SECOND = 29_979_245_800  # cm


def in_unit(name: str, value: Any, unit: str) -> Any:
    """The numbers of any quantities in this unit, with their mask. Plain ones are in it already."""
    if not has_unit(value):
        return value

    def convert(numbers: Any, given: Any) -> Any:
        if not given.is_equivalent(unit):
            raise ValueError(f"{name} must be in units like {unit}, not {given}.")
        return numbers * given.to(unit)

    numbers, mask = unpack(value, convert)
    return numbers if mask is None else np.ma.MaskedArray(numbers, mask)


def has_unit(value: Any) -> bool:
    """Whether it is a quantity with a dimension, or a list that starts with one."""
    return _first_unit(value) is not None


def _first_unit(value: Any) -> Any:
    unit = unit_of(value[0] if isinstance(value, list | tuple) and value else value)
    return None if unit is None or is_dimensionless(unit) else unit


def number(name: str, value: Any, unit: str) -> float:
    return checks.real_number(name, in_unit(name, value, unit))


def positive(name: str, value: Any, unit: str) -> float:
    return checks.positive_number(name, in_unit(name, value, unit))


def wavelength(value: Any) -> float:
    return positive("wavelength", value, "Angstrom")


def lengths(name: str, value: Any) -> tuple[RealArray, Any]:
    """Plain numbers and None, or else centimetres and that unit. A time is one of light travel."""
    if (unit := _first_unit(value)) is None:
        return checks.real_array(name, value), None
    if unit.is_equivalent("s"):
        numbers = checks.real_array(name, in_unit(name, value, "s")) * _LIGHT_SECOND
    else:
        numbers = checks.real_array(name, in_unit(name, value, "cm"))
    return np.asarray(numbers), sys.modules["astropy.units"].cm


def without_unit(value: Any) -> Any:
    """For numbers of which only the ratios count."""
    return value if (unit := _first_unit(value)) is None else in_unit("", value, unit)
