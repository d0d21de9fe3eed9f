"""Argument checks whose errors name the argument and say what would work."""

import reprlib
from itertools import islice
from numbers import Integral
from typing import Any

import numpy as np

from .arrays import AnyArray, ComplexArray, Extent, Mask, RealArray
from .containers import is_dimensionless, unit_of, unpack

# As complex numbers these fill 32 GB, and a result as much again.
MOST_NUMBERS = 2_000_000_000

# The kinds of NumPy dtype that will do, and how to ask for them.
REALS = "iuf", "real numbers"
COMPLEXES = "iufc", "complex numbers, x + 1j*y"


class _UnitError(TypeError):
    """A length, an angle or the like, where a pure number belongs."""


def masked_numbers(
    name: str, value: Any, kinds: str, wanted: str, most: int = MOST_NUMBERS
) -> tuple[AnyArray, Mask | None]:
    """A plain array of one of these `kinds`, and where it is masked, or None if nowhere."""

    def pure_numbers(numbers: AnyArray, unit: Any) -> Any:
        if not is_dimensionless(unit):
            raise _UnitError(
                f"{name} must be {wanted} with no unit, not in {unit}; "
                "lengths are in Einstein radii."
            )
        return numbers if unit == "" else numbers * unit.to("")

    if isinstance(value, range) and value[most:]:
        check_size(name, (value.stop - value.start) // value.step, most)
    try:
        array, mask = unpack(value, pure_numbers)
        if array.dtype == object and all(hasattr(item, "real") for item in array.flat):
            imaginary = "c" in kinds and any(item.imag for item in array.flat)
            array = array.astype(complex if imaginary else float)
    except _UnitError as error:
        raise TypeError(*error.args) from None
    except OverflowError:
        raise ValueError(f"{name} is too large for a float: {reprlib.repr(value)}.") from None
    except (TypeError, ValueError, RecursionError):
        array = np.asarray(None)
        mask = None
    if array.dtype.kind not in kinds:
        raise TypeError(f"{name} must be {wanted}, not {reprlib.repr(value)}.")
    check_size(name, array.size, most)
    return array, mask


def check_size(name: str, size: int, most: int = MOST_NUMBERS) -> None:
    if size > most:
        raise ValueError(f"{name} may hold {most:,} numbers at most, not {size:,}; split the list.")


def _numbers(name: str, value: Any, kinds: str, wanted: str) -> AnyArray:
    array, mask = masked_numbers(name, value, kinds, wanted)
    if mask is not None:
        state = "has masked entries" if array.ndim else "is masked"
        raise ValueError(f"{name} {state}, and there is no result without a value; give one.")
    return array


def all_finite(name: str, array: AnyArray) -> AnyArray:
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {array[~np.isfinite(array)].flat[0]}.")
    return array


def complex_array(name: str, value: Any) -> ComplexArray:
    return all_finite(name, _numbers(name, value, *COMPLEXES).astype(complex, copy=False))


def real_array(name: str, value: Any) -> RealArray:
    return all_finite(name, _numbers(name, value, *REALS).astype(float, copy=False))


def is_pair(array: AnyArray) -> bool:
    """Whether these numbers can be one point's (x, y)."""
    return array.shape == (2,) and array.dtype.kind != "c"


def _scalar(name: str, value: Any, kinds: str, wanted: str) -> AnyArray:
    array = _numbers(name, value, kinds, wanted)
    if "c" in kinds and is_pair(array):
        array = np.asarray(complex(*array))
    if array.ndim:
        raise TypeError(f"{name} must be {wanted}, not {reprlib.repr(value)}.")
    return all_finite(name, array)


def complex_number(name: str, value: Any) -> complex:
    wanted = "one complex number, such as 0.1 + 0.05j, or an (x, y) pair"
    return complex(_scalar(name, value, "iufc", wanted))


def real_number(name: str, value: Any, low: float = -np.inf, high: float = np.inf) -> float:
    number = float(_scalar(name, value, "iuf", "one real number"))
    if not low <= number <= high:
        span = f"at least {low:g}" if high == np.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {span}, not {number:g}.")
    return number


def all_between(name: str, numbers: RealArray, low: float, high: float) -> None:
    if numbers.size:
        for extreme in (numbers.min(), numbers.max()):
            real_number(name, extreme, low, high)


def positive_number(name: str, value: Any) -> float:
    number = real_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be above 0, not {number:g}.")
    return number


def whole_number(
    name: str, value: Any, low: int, high: float = np.inf, *, wanted: str = "a whole number"
) -> int:
    if not isinstance(value, Integral):
        number = _scalar(name, value, "iuf", wanted).item()
        # astropy keeps a quantity as a float, even if it was made from a whole number.
        value = int(number) if unit_of(value) is not None and number == int(number) else number
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be {wanted}, not {reprlib.repr(value)}.")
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
    pair = all_finite(name, _numbers(name, value, *COMPLEXES))
    if pair.shape == (2, 2) and is_pair(pair[0]):
        pair = pair[:, 0] + 1j * pair[:, 1]
    if pair.shape != (2,):
        raise ValueError(f"{name} must be two complex numbers, such as (2, 2j).")
    a, b = map(complex, pair)
    if not (1e-50 < abs(a) < 1e50 and 1e-50 < abs(b) < 1e50):
        raise ValueError(f"{name} must have lengths between 1e-50 and 1e50, not {a} and {b}.")
    if abs((b / a).imag) <= 1e-14 * abs(b / a):
        raise ValueError(f"{name} {a} and {b} are parallel; give two that span an area.")
    return a, b


def shape(value: Any, most_pixels: int) -> tuple[int, int]:
    if not (np.iterable(value) and len(sides := tuple(islice(value, 3))) == 2):
        raise TypeError(f"shape must be (ny, nx), such as (512, 512), not {reprlib.repr(value)}.")
    rows, columns = (whole_number("each side of shape", side, 1) for side in sides)
    if rows * columns > most_pixels:
        raise ValueError(
            f"shape has {rows * columns:,} pixels, and the limit is {most_pixels:,}. "
            "Use fewer, or split the extent."
        )
    return rows, columns
