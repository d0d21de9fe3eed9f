"""Argument checks whose errors name the argument and say what would work."""

import math
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np

from .arrays import AnyArray, ComplexArray, Extent, Mask, RealArray
from .containers import Convert, count_of, is_dimensionless, unit_of, unpack
from .memory import check_memory
from .times import DateError, StepError

# As complex numbers these fill 32 GB, and a result as much again.
MOST_NUMBERS = 2_000_000_000

FEW = 1000  # numbers, which cost nothing to read

# The kinds of NumPy dtype that will do, and how to ask for them.
REALS = "iuf", "real numbers"
COMPLEXES = "iufc", "complex numbers, x + 1j*y"


_ADVICE = ContextVar("advice", default="")


@contextmanager
def advising(advice: str) -> Iterator[None]:
    """Within this block, the refusal of a unit or a date ends with what to write instead."""
    token = _ADVICE.set(f" {advice}")
    try:
        yield
    finally:
        _ADVICE.reset(token)


def unpacked(
    name: str, value: Any, convert: Convert, wanted: str, most: int = MOST_NUMBERS
) -> tuple[AnyArray, Mask | None]:
    """As `unpack`, once it is known to fit. `convert` may refuse a unit."""
    count = count_of(value)
    check_size(name, count, most)
    if type(value) is not np.ndarray or value.dtype.kind in "Om":
        # One copy is made, and a second as the rows of a list are joined or a unit is converted.
        check_memory(f"The {count:,} numbers of {name}", 16 * count)
    refusals = []

    def converted(numbers: AnyArray, unit: Any) -> Any:
        try:
            return convert(numbers, unit)
        except (TypeError, ValueError) as refusal:
            refusals.append(refusal)
            raise

    try:
        array, mask = unpack(value, converted)
    except DateError:
        raise TypeError(f"{name} must be {wanted}, not a date.{_ADVICE.get()}") from None
    except StepError as step:
        raise ValueError(
            f"{name} is a {step}, whose steps have no fixed length. Count in days or finer, as the "
            "difference of dates.astype('datetime64[D]') does."
        ) from None
    except (TypeError, ValueError, RecursionError):
        if refusals:
            raise refusals[0] from None
        raise TypeError(
            f"{name} must be {wanted}, not {reprlib.repr(value)}, which has no regular shape."
        ) from None
    check_size(name, array.size, most)
    return array, mask


def masked_numbers(
    name: str, value: Any, kinds: str, wanted: str, most: int = MOST_NUMBERS
) -> tuple[AnyArray, Mask | None]:
    """A plain array of one of these `kinds`, and where it is masked, or None if nowhere."""

    def pure_numbers(numbers: AnyArray, unit: Any) -> Any:
        if not is_dimensionless(unit):
            advice = _ADVICE.get()
            if not advice and unit.is_equivalent(("m", "rad")):
                advice = " Lengths are in Einstein radii."
            raise TypeError(f"{name} must be {wanted} with no unit, not in {unit}.{advice}")
        return numbers if unit == "" else numbers * unit.to("")

    array, mask = unpacked(name, value, pure_numbers, wanted, most)
    if array.dtype == object and all(hasattr(item, "real") for item in array.flat):
        imaginary = "c" in kinds and any(item.imag for item in array.flat)
        try:
            array = array.astype(complex if imaginary else float)
        except OverflowError:
            raise ValueError(f"{name} is too large for a float: {reprlib.repr(value)}.") from None
        except (TypeError, ValueError):
            pass  # and it is refused below
    if array.dtype.kind not in kinds:
        raise TypeError(f"{name} must be {wanted}, not {reprlib.repr(value)}.")
    return array, mask


def check_size(name: str, size: int, most: int = MOST_NUMBERS) -> None:
    if size > most:
        raise ValueError(f"{name} may hold {most:,} numbers at most, not {size:,}; use fewer.")


def as_type(name: str, array: AnyArray, dtype: type, work: int = 8) -> AnyArray:
    """As floats or complex numbers, if there is memory for that and `work` more bytes for each."""
    copy = 0 if array.dtype == dtype and array.flags.c_contiguous else np.dtype(dtype).itemsize
    check_memory(f"The {array.size:,} numbers of {name}", array.size * (copy + work))
    return array.astype(dtype, copy=False)


def _numbers(name: str, value: Any, kinds: str, wanted: str, most: int) -> AnyArray:
    array, mask = masked_numbers(name, value, kinds, wanted, most)
    if mask is not None:
        state = "has masked entries" if array.ndim else "is masked"
        raise ValueError(f"{name} {state}, and there is no result without a value; give one.")
    return array


def few(name: str, value: Any, wanted: str) -> Any:
    """An argument with a small, fixed shape. A long list is refused unread."""
    if (count := count_of(value)) > FEW:
        raise TypeError(f"{name} must be {wanted}, not {count:,} numbers.")
    return value


def few_numbers(name: str, value: Any, kinds: str, wanted: str) -> AnyArray:
    return all_finite(name, _numbers(name, few(name, value, wanted), kinds, wanted, FEW))


def all_finite(name: str, array: AnyArray) -> AnyArray:
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, not {array[~np.isfinite(array)].flat[0]}.")
    return array


def complex_array(name: str, value: Any, most: int = MOST_NUMBERS) -> ComplexArray:
    return all_finite(name, as_type(name, _numbers(name, value, *COMPLEXES, most), complex))


def real_array(name: str, value: Any, most: int = MOST_NUMBERS) -> RealArray:
    return all_finite(name, as_type(name, _numbers(name, value, *REALS, most), float))


def is_pair(array: AnyArray) -> bool:
    """Whether these numbers can be one point's (x, y)."""
    return array.shape == (2,) and array.dtype.kind != "c"


def _scalar(name: str, value: Any, kinds: str, wanted: str) -> AnyArray:
    array = few_numbers(name, value, kinds, wanted)
    if "c" in kinds and is_pair(array):
        array = np.asarray(complex(*array))
    if array.ndim:
        raise TypeError(f"{name} must be {wanted}, not {reprlib.repr(value)}.")
    return array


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
    if not isinstance(value, Integral) or isinstance(value, np.timedelta64):
        number = _scalar(name, value, "iuf", wanted).item()
        # astropy keeps a quantity as a float, even if it was made from a whole number.
        whole = unit_of(value) is not None and math.isclose(number, round(number), rel_tol=1e-15)
        value = round(number) if whole else number
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be {wanted}, not {reprlib.repr(value)}.")
    if not low <= int(value) <= high:
        span = f"at least {low}" if high == np.inf else f"between {low} and {high:,}"
        raise ValueError(f"{name} must be {span}, not {value}.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if isinstance(value, np.ndarray) and not value.ndim and unit_of(value) is None:
        value = value[()]
    if isinstance(value, np.timedelta64) or not isinstance(value, Real | np.bool_ | None):
        raise TypeError(f"{name} must be True or False, not {reprlib.repr(value)}.")
    return bool(value)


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
    edges = few_numbers("extent", value, "iuf", "four real numbers").astype(float)
    if edges.shape != (4,) or edges[0] >= edges[1] or edges[2] >= edges[3]:
        raise ValueError(
            "extent must be (xmin, xmax, ymin, ymax) with xmin < xmax and ymin < ymax, "
            f"not {reprlib.repr(value)}."
        )
    xmin, xmax, ymin, ymax = edges.tolist()
    return xmin, xmax, ymin, ymax


def period_pair(name: str, value: Any) -> tuple[complex, complex]:
    pair = few_numbers(name, value, "iufc", "two complex numbers")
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


def shape(value: Any, most_pixels: int, work: int = 8) -> tuple[int, int]:
    """`work` is the memory that the caller will take for each pixel, in bytes."""
    if not (np.iterable(value) and len(sides := tuple(islice(value, 3))) == 2):
        raise TypeError(f"shape must be (ny, nx), such as (512, 512), not {reprlib.repr(value)}.")
    rows, columns = (whole_number("each side of shape", side, 1) for side in sides)
    if rows * columns > most_pixels:
        raise ValueError(
            f"shape has {rows * columns:,} pixels, and the limit is {most_pixels:,}. "
            "Use fewer, or split the extent."
        )
    check_memory(f"The shape {rows:,} × {columns:,}", rows * columns * work, "Use fewer pixels")
    return rows, columns
