"""Argument checks whose errors name the argument and say what would work."""

import reprlib
from numbers import Integral
from typing import Any

import numpy as np

from .arrays import Array, Extent


def _numbers(name: str, value: Any, kinds: str, wanted: str) -> Array:
    if hasattr(value, "unit"):
        raise TypeError(f"{name} must be {wanted} with no unit; lengths are in Einstein radii.")
    try:
        array = np.asarray(value)
        if array.dtype == object and all(hasattr(item, "real") for item in array.flat):
            array = array.astype(complex if "c" in kinds else float)
    except (TypeError, ValueError, OverflowError):
        array = np.asarray(None)
    if array.dtype.kind not in kinds:
        raise TypeError(f"{name} must be {wanted}, not {reprlib.repr(value)}.")
    return array


def _finite(name: str, array: Array) -> Array:
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {array[~np.isfinite(array)].flat[0]}.")
    return array


def complex_array(name: str, value: Any, *, finite: bool = True) -> Array:
    array = _numbers(name, value, "iufc", "complex numbers, x + 1j*y").astype(complex, copy=False)
    return _finite(name, array) if finite else array


def real_array(name: str, value: Any, *, finite: bool = True) -> Array:
    array = _numbers(name, value, "iuf", "real numbers").astype(float, copy=False)
    return _finite(name, array) if finite else array


def _scalar(name: str, value: Any, kinds: str, wanted: str) -> Array:
    array = _numbers(name, value, kinds, wanted)
    if array.ndim:
        raise TypeError(f"{name} must be {wanted}, not {reprlib.repr(value)}.")
    return _finite(name, array)


def complex_number(name: str, value: Any) -> complex:
    return complex(_scalar(name, value, "iufc", "one complex number, such as 0.1 + 0.05j"))


def real_number(name: str, value: Any, low: float = -np.inf, high: float = np.inf) -> float:
    number = float(_scalar(name, value, "iuf", "one real number"))
    if not low <= number <= high:
        span = f"at least {low:g}" if high == np.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {span}, not {number:g}.")
    return number


def positive_number(name: str, value: Any) -> float:
    number = real_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be above 0, not {number:g}.")
    return number


def whole_number(name: str, value: Any, low: int, high: float = np.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, not {reprlib.repr(value)}.")
    if not low <= int(value) <= high:
        span = f"at least {low}" if high == np.inf else f"between {low} and {high:,}"
        raise ValueError(f"{name} must be {span}, not {value}.")
    return int(value)


def choice(name: str, value: Any, options: tuple[Any, ...]) -> Any:
    if not (value is None or isinstance(value, str)) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, not {reprlib.repr(value)}.")
    return value


def instance(name: str, value: Any, kind: type, example: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(
            f"{name} must be a {kind.__name__}, such as {example}, not {reprlib.repr(value)}."
        )


def extent(value: Any) -> Extent:
    edges = real_array("extent", value)
    if edges.shape != (4,) or edges[0] >= edges[1] or edges[2] >= edges[3]:
        raise ValueError(
            "extent must be (xmin, xmax, ymin, ymax) with xmin < xmax and ymin < ymax, "
            f"not {reprlib.repr(value)}."
        )
    xmin, xmax, ymin, ymax = edges.tolist()
    return xmin, xmax, ymin, ymax


def period_pair(name: str, value: Any) -> tuple[complex, complex]:
    pair = complex_array(name, value)
    if pair.shape != (2,):
        raise ValueError(f"{name} must be two complex numbers, such as (2, 2j).")
    a, b = pair.tolist()
    if not (1e-50 < abs(a) < 1e50 and 1e-50 < abs(b) < 1e50):
        raise ValueError(f"{name} must have lengths between 1e-50 and 1e50, not {a} and {b}.")
    if abs((b / a).imag) <= 1e-14 * abs(b / a):
        raise ValueError(f"{name} {a} and {b} are parallel; give two that span an area.")
    return a, b


def shear_sizes(value: Any, *, finite: bool = True) -> Array:
    sizes = real_array("gamma", value, finite=finite)
    if not (sizes >= 0).all():
        raise ValueError("gamma is the size of a shear, so it must be 0 or more.")
    return sizes


def shape(value: Any, most_pixels: int) -> tuple[int, int]:
    if not (np.iterable(value) and len(sides := tuple(value)) == 2):
        raise TypeError(f"shape must be (ny, nx), such as (512, 512), not {reprlib.repr(value)}.")
    rows, columns = (whole_number("each side of shape", side, 1) for side in sides)
    if rows * columns > most_pixels:
        raise ValueError(
            f"shape has {rows * columns:,} pixels, and the limit is {most_pixels:,}. "
            "Use fewer, or split the extent."
        )
    return rows, columns
