"""The kinds of trait that a state is made of. They check a value as the library checks its own."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from traitlets import TraitType

from ...lensing.fitting.photometry import Photometry
from ...lensing.stars.lattice import KAPPA_STAR_RANGE, Lattice
from ...lensing.support import checks
from .view import FURTHEST_VIEW, VIEW_RESOLUTION, VIEW_WIDTH_RANGE, View
from .wording import slug_of

Shifts = tuple[tuple[int, complex], ...]
T = TypeVar("T")

# With this many in a cell, the longest step of drawing takes about a tenth of a second.
MOST_STARS = 100
# In a random field, of which only the part in view is worked on. Setting it up takes half a second.
MOST_RANDOM_STARS = 10_000
# In units of ω. A float still places a lens that far away to a millionth of the spacing.
LONGEST_SHIFT = 1e9
# Epochs × images. With every digit, a saved state then still has under 5 MB.
MOST_MEASUREMENTS = 60_000
MOST_IMAGES = 26
LONGEST_IMAGE_NAME = 100
# A lattice built for one end of the range of κ⋆ may miss it by rounding.
_RANGE_SLACK = 1e-6


class Setting(TraitType[T, Any]):
    """A trait that links and saved files carry. Assigning to it calls its owner's `update`."""

    name: str
    in_links = True

    def check(self, value: Any) -> T:
        """The value in its stored form, or a ValueError or TypeError that says what would work."""
        raise NotImplementedError

    def set(self, obj: Any, value: Any) -> None:
        obj.update(**{self.name: value})


class Choice(Setting[str]):
    """One of a few names."""

    def __init__(self, default: str, choices: Sequence[str]) -> None:
        super().__init__(default)
        self.choices = tuple(choices)

    def check(self, value: Any) -> str:
        checks.instance(self.name, value, str, repr(self.default_value))
        return str(checks.choice(self.name, value, self.choices))


class Switch(Setting[bool]):
    """On or off."""

    def check(self, value: Any) -> bool:
        if not isinstance(value, np.bool_):
            checks.instance(self.name, value, bool, "True or False")
        return bool(value)


class PanelNames(Setting[tuple[str, ...]]):
    """Some panels, each by its `slug`. One name alone will do."""

    def __init__(self) -> None:
        super().__init__(())

    def check(self, value: Any) -> tuple[str, ...]:
        names = [value] if isinstance(value, str) else value
        wanted = f"{self.name} must be names of panels, such as ('critical-curves', 'images')"
        if not isinstance(names, tuple | list) or not all(isinstance(name, str) for name in names):
            raise TypeError(f"{wanted}, not {reprlib.repr(value)}.")
        if not all(name == slug_of(name) for name in names):
            raise ValueError(f"{wanted}, not {reprlib.repr(value)}.")
        return tuple(dict.fromkeys(names))


class Real(Setting[float]):
    """A finite real number between two bounds."""

    def __init__(self, default: float, low: float, high: float) -> None:
        super().__init__(default)
        self.low, self.high = low, high

    def check(self, value: Any) -> float:
        # Adding 0 keeps negative zeros out of fields and links.
        return checks.real_number(self.name, value, self.low, self.high) + 0.0


class Whole(Setting[int]):
    """A whole number between two bounds."""

    def __init__(self, default: int, low: int, high: int) -> None:
        super().__init__(default)
        self.low, self.high = low, high

    def check(self, value: Any) -> int:
        return typed_whole_number(self.name, value, self.low, self.high)


class Point(Setting[complex]):
    """A finite complex number, or an (x, y) pair, no further than `largest` from zero."""

    def __init__(self, default: complex, largest: float) -> None:
        super().__init__(default)
        self.largest = largest

    def check(self, value: Any) -> complex:
        return _point(self.name, value, self.largest)


class Window(Setting[View | None]):
    """A `View`, or None for one that is chosen automatically."""

    def __init__(self) -> None:
        super().__init__(None, allow_none=True)

    def check(self, value: Any) -> View | None:
        if value is None:
            return None
        wanted = f"{self.name} must be (x, y, width), or None for an automatic view"
        if isinstance(value, str) or not isinstance(value, Sequence | np.ndarray):
            raise TypeError(f"{wanted}, not {reprlib.repr(value)}.")
        if len(value) != 3:
            raise ValueError(f"{wanted}, not {len(value)} numbers.")
        view = View(*(checks.real_number(self.name, part) + 0.0 for part in value))
        if view != view.limited():
            raise ValueError(
                f"{self.name} must have a width from {VIEW_WIDTH_RANGE[0]:g} to "
                f"{VIEW_WIDTH_RANGE[1]:g}, and at least {VIEW_RESOLUTION:g} of its distance from "
                f"the origin, which is at most {FURTHEST_VIEW:g}; got {tuple(view)}"
            )
        return view


class Moves(Setting[Shifts]):
    """Pairs of a lens's index and its complex shift, in order of index. A dict will do."""

    def __init__(self) -> None:
        super().__init__(())

    def check(self, value: Any) -> Shifts:
        pairs = list(value.items()) if isinstance(value, Mapping) else value
        if not isinstance(pairs, tuple | list) or not all(
            isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs
        ):
            raise TypeError(
                f"{self.name} must be a shift for each index of a lens, such as "
                f"{{3: 0.2 + 0.1j}}, not {reprlib.repr(value)}."
            )
        shifts = {}
        for given, shift in pairs:
            index = typed_whole_number(f"an index in {self.name}", given, 0, MOST_STARS - 1)
            if index in shifts:
                raise ValueError(f"{self.name} must name each lens once, and names {index} twice.")
            shifts[index] = _point(f"a shift in {self.name}", shift, LONGEST_SHIFT)
        return tuple((index, shifts[index]) for index in sorted(shifts) if shifts[index])


class OwnLattice(Setting[Lattice | None]):
    """A `Lattice` that the page can draw, or None."""

    def __init__(self) -> None:
        super().__init__(None, allow_none=True)

    def check(self, value: Any) -> Lattice | None:
        if value is None:
            return None
        checks.instance(self.name, value, Lattice, "Lattice((3, 4j), [0], [1])")
        low, high = KAPPA_STAR_RANGE
        in_range = low * (1 - _RANGE_SLACK) < value.kappa_star < high / (1 - _RANGE_SLACK)
        if len(value.masses) > MOST_STARS or not in_range:
            raise ValueError(
                f"{self.name} must have at most {MOST_STARS} lenses a cell and a kappa_star from "
                f"{low:g} to {high:g} to go on the page; got {len(value.masses):,} and "
                f"{value.kappa_star:.3g}. The library's functions have no such limit"
            )
        # Only what a link carries is kept, so that the link gives the same lens to the last bit.
        return Lattice(value.periods, value.positions, value.masses, value.velocities)


class Measurements(Setting[Photometry | None]):
    """Light curves that the page can hold, or None. They are too long for a link."""

    in_links = False

    def __init__(self) -> None:
        super().__init__(None, allow_none=True)

    def check(self, value: Any) -> Photometry | None:
        if value is None:
            return None
        checks.instance(self.name, value, Photometry, 'load_photometry("curves.csv")')
        images = value.images
        if len(images) > MOST_IMAGES or len(images) * len(value.time) > MOST_MEASUREMENTS:
            raise ValueError(
                f"{self.name} has {len(value.time):,} epochs of {len(images)} images, and the page "
                f"takes {MOST_MEASUREMENTS:,} magnitudes, of {MOST_IMAGES} images at most. "
                "fit_source_size has no such limit"
            )
        if max(map(len, images)) > LONGEST_IMAGE_NAME:
            raise ValueError(f"An image's name may have {LONGEST_IMAGE_NAME} characters at most")
        return value


def typed_whole_number(name: str, value: Any, low: int, high: int) -> int:
    """A whole number, which a field or a file may have given as a float."""
    number = checks.real_number(name, value)
    if not (number.is_integer() and low <= number <= high):
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {number:.15g}.")
    return int(number)


def _point(name: str, value: Any, largest: float) -> complex:
    point = checks.complex_number(name, value)
    if math.hypot(point.real, point.imag) > largest:
        raise ValueError(f"{name} must be at most {largest:g} in absolute value, not {point:g}.")
    return complex(point.real + 0.0, point.imag + 0.0)
