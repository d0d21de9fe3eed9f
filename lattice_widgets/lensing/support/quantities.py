"""Arguments that may be astropy quantities, or durations, which count as quantities in days."""

import sys
from functools import partial
from typing import Any

import numpy as np

from . import checks
from .arrays import AnyArray, RealArray
from .containers import Convert, is_dimensionless, unit_of

_LIGHT_SECOND = 29_979_245_800  # cm


def in_unit(name: str, value: Any, unit: str, most: int = checks.MOST_NUMBERS) -> Any:
    """The numbers of any quantities in this unit, with their mask. Plain ones are in it already."""
    return _converted(name, value, partial(_to_unit, name, unit), most)[0]


def _to_unit(name: str, unit: Any, numbers: AnyArray, given: Any) -> Any:
    if not given.is_equivalent(unit):
        raise ValueError(f"{name} must be in units like {unit}, not {given}.")
    if numbers.dtype.kind not in "iufc":
        raise TypeError(f"{name} must be numbers, not {numbers.dtype} with a unit.")
    with np.errstate(over="ignore"):  # an infinity is refused later, by name
        return given.to(unit, numbers)  # which also suits a logarithmic unit


def _converted(name: str, value: Any, convert: Convert, most: int) -> tuple[Any, list[Any]]:
    """The value with its quantities converted, and apart from it the numbers that they gave."""
    parts = []

    def recorded(numbers: AnyArray, unit: Any) -> Any:
        if is_dimensionless(unit):
            return numbers * unit.to("")
        parts.append(convert(numbers, unit))
        return parts[-1]

    numbers, mask = checks.unpacked(name, value, recorded, "a number or a quantity", most)
    if not parts:
        return value, parts
    return numbers if mask is None else np.ma.MaskedArray(numbers, mask), parts


def _check_unmixed(name: str, numbers: AnyArray, parts: list[Any], count: Any) -> None:
    """Refuse plain numbers among quantities, where they could only be given the wrong unit."""
    if parts and count(numbers) > sum(map(count, parts)):
        raise ValueError(f"{name} mixes plain numbers with quantities; give a unit to all or none.")


def has_unit(value: Any) -> bool:
    """Whether it is a quantity with a dimension, or a list that starts with one."""
    unit = unit_of(value[0] if isinstance(value, list | tuple) and value else value)
    return unit is not None and not is_dimensionless(unit)


def number(name: str, value: Any, unit: str) -> float:
    return checks.real_number(name, in_unit(name, checks.few(name, value, "one number"), unit))


def positive(name: str, value: Any, unit: str) -> float:
    return checks.positive_number(name, number(name, value, unit))


def wavelength(value: Any, name: str = "wavelength") -> float:
    return positive(name, value, "Angstrom")


def lengths(name: str, value: Any) -> tuple[RealArray, Any]:
    """Plain numbers and None, or else centimetres and that unit. A time is one of light travel."""

    def centimetres(numbers: AnyArray, given: Any) -> Any:
        if given.is_equivalent("s"):
            return _to_unit(name, "s", numbers, given) * _LIGHT_SECOND
        return _to_unit(name, "cm", numbers, given)

    plain, parts = _converted(name, value, centimetres, checks.MOST_NUMBERS)
    sizes = checks.real_array(name, plain)
    _check_unmixed(name, sizes, parts, np.count_nonzero)  # 0 is the same in any unit
    return sizes, sys.modules["astropy.units"].cm if parts else None


def brightness(name: str, value: Any, most: int = checks.MOST_NUMBERS) -> RealArray:
    """Brightnesses on a linear scale, of which only the ratios count. They may be infinite."""
    units = []

    def in_first_unit(numbers: AnyArray, given: Any) -> Any:
        units.append(given)
        return numbers if given == units[0] else _to_unit(name, units[0], numbers, given)

    plain, parts = _converted(name, value, in_first_unit, most)
    numbers, mask = checks.masked_numbers(name, plain, "biuf", "real numbers", most)
    if mask is not None:
        raise ValueError(f"{name} has masked entries. Fill them with 0 if they are dark.")
    numbers = checks.as_type(name, numbers, float)
    decades = _decades_a_step(units[0]) if units else 0
    _check_unmixed(name, numbers, parts, np.size if decades else np.count_nonzero)
    if not decades:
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
