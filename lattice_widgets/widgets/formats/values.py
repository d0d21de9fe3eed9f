"""Settings as text: written so that they read back exactly, and read as people type them.

Nothing here knows a setting by its name, so only a new kind of trait needs a change. Text is
matched against patterns and never evaluated.
"""

from __future__ import annotations

import contextlib
import math
import numbers
import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np

from ...lensing.fitting.photometry import Photometry
from ...lensing.stars.lattice import Lattice, is_moving
from ..model import traits
from ..model.traits import Setting
from ..model.view import View
from ..model.wording import slug_of
from .numbers import REAL, UNSIGNED, Unreadable, number_reader, read_real, read_whole, tidy

_SYNONYMS = {
    "honeycomb": ("hexagonal", "hexagon", "hexagons", "hex", "graphene"),
    "triangular": ("triangle", "triangles", "tri"),
    "square": ("squares",),
    "rectangular": ("rectangle", "rectangles", "rect"),
    "kagome": ("kagomé", "trihexagonal"),
    "random": ("randomfield", "starfield", "stars", "poisson"),
    "custom": ("own", "yourown"),
    "equal": ("same", "equalmasses"),
    "salpeter": ("powerlaw",),
    "galaxy": ("spiral",),
    "letter": ("letters", "lettering", "text"),
    "thin-disc": ("thindisk", "accretiondisc", "accretiondisk"),
    "delay": ("timedelay",),
    "statistics": ("stats",),
}
_SWITCH_WORDS = dict.fromkeys(["true", "yes", "on", "1", ""], True) | dict.fromkeys(
    ["false", "no", "off", "0"], False
)
_LATTICE_PARTS = ("periods", "positions", "masses")
_MOVING_PARTS = (*_LATTICE_PARTS, "velocities")
_AUTOMATIC = ("auto", "automatic", "none", "null")
_COMPLEX = re.compile(rf"(?:({REAL.pattern})(?=[-+ ]) ?)?([-+]?) ?({UNSIGNED})? ?\*? ?[ij]")


def simplified(word: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\s_\-.,;:!'\"()<>]+", "", unicodedata.normalize("NFKC", word).casefold())


def write_value(value: Any) -> str:
    """The text that `read_value` turns back into exactly this value."""
    match value:
        case None:
            return "auto"
        case bool():
            return str(value).lower()
        case str():
            return value
        case numbers.Integral():
            return str(value)
        case numbers.Real():
            return repr(float(value)).replace("e+", "e")
        case complex():
            return _row((value.real, value.imag) if value.imag else (value.real,))
        case View():
            return _row(value)
        case (str(), *_):
            return ",".join(value)
        case tuple():  # of moves
            return ";".join(f"{index}:{_row((z.real, z.imag))}" for index, z in value)
        case Lattice():
            columns = [value.positions.real, value.positions.imag, value.masses]
            columns += [value.velocities.real, value.velocities.imag] if is_moving(value) else []
            lenses = zip(*columns, strict=True)
            return ";".join(map(_row, [*((z.real, z.imag) for z in value.periods), *lenses]))
    raise TypeError(f"A link cannot carry a {type(value).__name__}")


def read_value(setting: Setting, text: str) -> Any:
    """The value that `text` gives a setting, or a ValueError that says what would work."""
    try:
        return setting.check(_reader(setting)(text))
    except TypeError as refusal:
        raise ValueError(str(refusal)) from None
    except Unreadable as wanted:
        raise ValueError(f"{setting.name} must be {wanted}") from None


def to_json(value: Any) -> Any:
    """A setting's value in the types that JSON has."""
    match value:
        case np.ndarray() | np.generic():
            return to_json(value.tolist())
        case complex():
            return {"re": value.real, "im": value.imag}
        case tuple() | list():
            return [to_json(part) for part in value]
        case Lattice():
            names = _MOVING_PARTS if is_moving(value) else _LATTICE_PARTS
            return {name: to_json(getattr(value, name)) for name in names}
        case Photometry():
            return {
                name: to_json(getattr(value, name)) for name in ("time", "magnitudes", "errors")
            }
        case dict():
            return {name: to_json(part) for name, part in value.items()}
        case float() if math.isnan(value):  # a night on which an image was not measured
            return None
    return value


def from_json(value: Any) -> Any:
    """The inverse of `to_json`. What it does not know is left for the setting to refuse."""
    match value:
        case {"re": int() | float() as real, "im": int() | float() as imaginary, **rest} if not (
            rest or isinstance(real, bool) or isinstance(imaginary, bool)
        ):
            with contextlib.suppress(OverflowError):
                return complex(real, imaginary)
        case dict() if value.keys() in (set(_LATTICE_PARTS), set(_MOVING_PARTS)):
            return Lattice(**{name: from_json(part) for name, part in value.items()})
        case {"time": time, "magnitudes": dict() as magnitudes, "errors": dict() as errors}:
            magnitudes, errors = (
                {image: np.array(curve, float) for image, curve in curves.items()}  # null is NaN
                for curves in (magnitudes, errors)
            )
            return Photometry(time, magnitudes, errors)
        case list():
            return tuple(from_json(part) for part in value)
    return value


def _row(parts: tuple[float, ...]) -> str:
    return ",".join(map(write_value, parts))


def _reader(setting: Setting) -> Callable[[str], Any]:
    match setting:
        case traits.Choice():
            return lambda text: _choice(text, setting.choices)
        case traits.Switch():
            return _switch
        case traits.Real() | traits.Whole():
            return number_reader(setting)
        case traits.Moves():
            return _moves
        case traits.PanelNames():
            return _panel_names
        case traits.OwnLattice():
            return _lattice
        case traits.Point():
            return _point
        case traits.Window():
            return _window
    raise TypeError(f"{setting.name} is of a kind that has no form as text")


def _choice(text: str, choices: tuple[str, ...]) -> str:
    for choice in choices:
        if simplified(text) in (simplified(choice), *_SYNONYMS.get(choice, ())):
            return choice
    raise Unreadable(f"one of {', '.join(choices)}")


def _switch(text: str) -> bool:
    if tidy(text) not in _SWITCH_WORDS:
        raise Unreadable("true or false")
    return _SWITCH_WORDS[tidy(text)]


def _reals(text: str) -> tuple[float, ...]:
    """Numbers in a row. A comma parts them unless something else does."""
    text = re.sub(r"(?<=[-+]) |(?<=e) | (?=[,;])", "", tidy(text))
    separator = ";" if ";" in text else ",? " if " " in text and "." not in text else "[, ]+"
    return tuple(map(read_real, re.split(separator, text)))


def _point(text: str) -> complex:
    if match := _COMPLEX.fullmatch(tidy(text)):
        real, sign, size = match.groups()
        return complex(read_real(real or "0"), read_real(sign + (size or "1")))
    with contextlib.suppress(Unreadable):
        if len(parts := _reals(text)) <= 2:
            return complex(*parts)
    raise Unreadable("a number, a pair such as 0.1,0.2, or a complex number such as 0.1-0.2i")


def _window(text: str) -> tuple[float, ...] | None:
    if simplified(text) in _AUTOMATIC:
        return None
    with contextlib.suppress(Unreadable):
        if len(parts := _reals(text)) == 3:
            return parts
    raise Unreadable("x,y,width or auto")


def _moves(text: str) -> list[tuple[float, complex]]:
    if simplified(text) in ("", "[]", *_AUTOMATIC):
        return []
    moves = [part.partition(":") for part in tidy(text).split(";")]
    with contextlib.suppress(Unreadable):
        return [(read_whole(index), _point(shift)) for index, _, shift in moves]
    raise Unreadable("the index and shift of each lens, such as 3:0.2,0.1;5:-0.4,0")


def _panel_names(text: str) -> list[str]:
    if simplified(text) in ("", "[]", *_AUTOMATIC):
        return []
    return [slug_of(name.replace("_", " ")) for name in re.split("[,;]", tidy(text)) if name]


def _lattice(text: str) -> Lattice | None:
    if simplified(text) in _AUTOMATIC:
        return None
    with contextlib.suppress(Unreadable):
        rows = [_reals(row) for row in tidy(text).split(";")]
        sizes = list(map(len, rows))
        if sizes[:2] == [2, 2] and sizes[2:] and set(sizes[2:]) <= {2, 3, 5}:
            points = [complex(*row[:2]) for row in rows]
            masses = [(*row, 1.0)[2] for row in rows[2:]]
            return Lattice(points[:2], points[2:], masses, [complex(*row[3:]) for row in rows[2:]])
    raise Unreadable("two periods and then each lens's x,y,mass, such as 3,0;0,4;0,0,1;1,1,0.5")
