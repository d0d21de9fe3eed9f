"""The kinds of trait that a state is made of, each with its own check of a proposed value."""

from __future__ import annotations

import cmath
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from traitlets import TraitType

from ..lensing.lattice import KAPPA_STAR_RANGE, Lattice

Extent = tuple[float, float, float, float]
Shifts = tuple[tuple[int, complex], ...]

# With this many in a cell, the longest step of drawing takes about a tenth of a second.
MOST_STARS = 100
VIEW_WIDTH_RANGE = (1e-9, 1e7)
VIEW_REACH = 1e12
# A view narrower than this share of its distance from the origin has pixels that floats merge.
VIEW_RESOLUTION = 1e-11


class View(NamedTuple):
    """A square window on a plane: its centre and the length of its side, in Einstein radii."""

    x: float
    y: float
    width: float

    @property
    def centre(self) -> complex:
        return complex(self.x, self.y)

    @property
    def extent(self) -> Extent:
        half = self.width / 2
        return (self.x - half, self.x + half, self.y - half, self.y + half)

    def contains(self, points: Any, margin: float = 0.0) -> Any:
        """Which points lie in the window, grown on each side by `margin` times its width."""
        offsets = np.asarray(points) - self.centre
        return np.maximum(abs(offsets.real), abs(offsets.imag)) <= self.width * (0.5 + margin)

    def limited(self) -> View:
        """The nearest window that floats can draw."""
        x, y = (min(max(value, -VIEW_REACH), VIEW_REACH) for value in (self.x, self.y))
        narrowest = max(VIEW_WIDTH_RANGE[0], VIEW_RESOLUTION * max(abs(x), abs(y)))
        return View(x, y, min(max(self.width, narrowest), VIEW_WIDTH_RANGE[1]))


class Setting(TraitType):
    """A trait that links and saved files carry. Assigning to it calls its owner's `update`."""

    def check(self, value: Any) -> Any:
        """The value in its stored form, or a ValueError or TypeError that says what would work."""
        raise NotImplementedError

    def set(self, obj: Any, value: Any) -> None:
        obj.update(**{str(self.name): value})


class Choice(Setting):
    """One of a few names."""

    def __init__(self, default: str, choices: Sequence[str]) -> None:
        super().__init__(default)
        self.choices = tuple(choices)

    def check(self, value: Any) -> str:
        if isinstance(value, str) and value in self.choices:
            return str(value)
        error = ValueError if isinstance(value, str) else TypeError
        raise error(f"{self.name} must be one of {', '.join(self.choices)}; got {_short(value)}")


class Switch(Setting):
    """On or off."""

    def check(self, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise TypeError(f"{self.name} must be True or False; got {_short(value)}")
        return bool(value)


class Real(Setting):
    """A finite real number between two bounds."""

    def __init__(self, default: float, low: float, high: float) -> None:
        super().__init__(default)
        self.low, self.high = low, high

    def check(self, value: Any) -> float:
        number = _number(self.name, value, numbers.Real, "a real number").real
        if not self.low <= number <= self.high:
            raise ValueError(
                f"{self.name} must be from {self.low:g} to {self.high:g}; got {number:g}"
            )
        return number


class Whole(Setting):
    """A whole number between two bounds."""

    def __init__(self, default: int, low: int, high: int) -> None:
        super().__init__(default)
        self.low, self.high = low, high

    def check(self, value: Any) -> int:
        wanted = f"a whole number from {self.low} to {self.high}"
        number = _number(self.name, value, numbers.Real, wanted).real
        if number % 1 or not self.low <= number <= self.high:
            raise ValueError(f"{self.name} must be {wanted}; got {number:.15g}")
        return int(number)


class Point(Setting):
    """A finite complex number no further than `reach` from zero."""

    def __init__(self, default: complex, reach: float) -> None:
        super().__init__(default)
        self.reach = reach

    def check(self, value: Any) -> complex:
        number = _number(self.name, value, numbers.Complex, "a complex number such as 0.1+0.2j")
        if math.hypot(number.real, number.imag) > self.reach:
            raise ValueError(
                f"{self.name} must be at most {self.reach:g} in absolute value; got {number:g}"
            )
        return number


class Window(Setting):
    """A `View`, or None for one that is chosen automatically."""

    def __init__(self) -> None:
        super().__init__(None, allow_none=True)

    def check(self, value: Any) -> View | None:
        if value is None:
            return None
        wanted = "(x, y, width), or None for an automatic view"
        if not isinstance(value, tuple | list):
            raise TypeError(f"{self.name} must be {wanted}; got {_short(value)}")
        if len(value) != 3:
            raise ValueError(f"{self.name} must be {wanted}; got {len(value)} numbers")
        view = View(*(_number(self.name, part, numbers.Real, wanted).real for part in value))
        if view != view.limited():
            raise ValueError(
                f"{self.name} must have a width from {VIEW_WIDTH_RANGE[0]:g} to "
                f"{VIEW_WIDTH_RANGE[1]:g}, and at least {VIEW_RESOLUTION:g} of its distance from "
                f"the origin, which is at most {VIEW_REACH:g}; got {tuple(view)}"
            )
        return view


class Moves(Setting):
    """Pairs of a lens's index and its complex shift, in order of index. A dict will do."""

    REACH = 1e9

    def __init__(self) -> None:
        super().__init__(())

    def check(self, value: Any) -> Shifts:
        wanted = "a shift for each index of a lens, such as {3: 0.2 + 0.1j}"
        pairs = list(value.items()) if isinstance(value, Mapping) else value
        if not isinstance(pairs, tuple | list) or not all(
            isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs
        ):
            raise TypeError(f"{self.name} must be {wanted}; got {_short(value)}")
        index, shift = Whole(0, 0, MOST_STARS - 1), Point(0j, self.REACH)
        index.name, shift.name = f"an index in {self.name}", f"a shift in {self.name}"
        shifts = {index.check(first): shift.check(second) for first, second in pairs}
        if len(shifts) < len(pairs):
            raise ValueError(f"{self.name} must name each lens once; got {_short(value)}")
        return tuple((index, shifts[index]) for index in sorted(shifts) if shifts[index])


class OwnLattice(Setting):
    """A `Lattice` that the page can draw, or None."""

    def __init__(self) -> None:
        super().__init__(None, allow_none=True)

    def check(self, value: Any) -> Lattice | None:
        if value is None:
            return None
        if not isinstance(value, Lattice):
            raise TypeError(f"{self.name} must be a Lattice or None; got {_short(value)}")
        low, high = KAPPA_STAR_RANGE
        if (
            len(value.masses) > MOST_STARS
            or not low * 0.999999 < value.kappa_star < high / 0.999999
        ):
            raise ValueError(
                f"{self.name} must have at most {MOST_STARS} lenses a cell and a kappa_star from "
                f"{low:g} to {high:g} to go on the page; got {len(value.masses):,} and "
                f"{value.kappa_star:.3g}. The library's functions have no such limit"
            )
        # Only what a link carries is kept, so that the link gives the same lens to the last bit.
        return Lattice(value.periods, value.positions, value.masses)


def _number(name: str | None, value: Any, kind: type, wanted: str) -> complex:
    if isinstance(value, bool) or not isinstance(value, kind):
        raise TypeError(f"{name} must be {wanted}; got {_short(value)}")
    try:
        number = complex(value)  # type: ignore[call-overload]
    except OverflowError:
        number = complex(math.inf)
    if not cmath.isfinite(number):
        raise ValueError(f"{name} must be finite; got {number.real if not number.imag else number}")
    return number + 0.0  # no negative zeros in fields and links


def _short(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 40 else f"{text[:39]}…"
