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
        return given.to(unit, numbers)  # which also suits a logarithmic unit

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


def brightness(name: str, value: Any, most: int = checks.MOST_NUMBERS) -> RealArray:
    """Brightnesses on a linear scale, of which only the ratios count. They may be infinite."""
    checks.check_size(name, getattr(value, "size", 0), most)
    unit = _first_unit(value)
    plain = value if unit is None else in_unit(name, value, unit)
    numbers, mask = checks.masked_numbers(name, plain, "biuf", "real numbers", most)
    if mask is not None:
        raise ValueError(f"{name} has masked entries. Fill them with 0 if they are dark.")
    numbers = numbers.astype(float, copy=False)
    if not (decades := _decades_a_step(unit)):
        return numbers
    logarithms = decades * numbers
    return 10 ** (logarithms - logarithms[np.isfinite(logarithms)].max(initial=-1e300))


def _decades_a_step(unit: Any) -> float:
    """For a logarithmic unit, as ABmag, dex and mag/arcsec² are, log₁₀ of its step; or else 0."""
    unit = getattr(unit, "function_unit", unit)
    for base in getattr(unit, "bases", ()):
        if base.is_equivalent("dex"):
            # In mag/arcsec² the area belongs inside the logarithm, and only scales all alike.
            return float(unit.scale * base.to("dex"))
    return 0.0
