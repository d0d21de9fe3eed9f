"""Numbers as people type them, in a link, a file or a field. Text is matched, never evaluated."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable

from ..model.traits import Real, Setting, Whole

_LONGEST_QUOTE = 40  # characters
# In a link a plus sign arrives as a space, in an exponent too.
UNSIGNED = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+ ]?\d+)?"
REAL = re.compile(rf"[-+]? ?{UNSIGNED}")


class Unreadable(ValueError):
    """Its text is what was wanted."""


def quoted(text: str) -> str:
    """Someone's text, short and visible enough to stand in a message."""
    shown = "".join(c if c.isprintable() else "�" for c in text[:_LONGEST_QUOTE])
    return f"“{shown}…”" if len(text) > _LONGEST_QUOTE else f"“{shown}”"


def tidy(text: str) -> str:
    """Without typographic signs, brackets, quotes, or the full stop of the sentence it stood in."""
    text = re.sub("[⁰¹²³⁴-⁹₀-₉]", "^", text)  # or 10² would be normalised to 102
    text = unicodedata.normalize("NFKC", text).lower().translate(str.maketrans("−–", "--"))
    return " ".join(text.split()).lstrip(" ([\"'“‘").rstrip(" )]>\"'”’.,;!")


def read_real(text: str) -> float:
    text = tidy(text)
    if not REAL.fullmatch(text):
        raise Unreadable("a number such as 1.3")
    return float(text.replace(",", ".").replace(" ", ""))


def read_whole(text: str) -> float:
    """An int where the text is one, so that a long seed keeps its digits."""
    digits = tidy(text)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", digits):  # 1,000 is not 1
        raise Unreadable("a whole number in plain digits, such as 1000")
    return int(digits) if re.fullmatch(r"[-+]?\d{1,40}", digits) else read_real(text)


def read_share(text: str) -> float:
    """A number, which may be a percentage."""
    number, percent, rest = tidy(text).partition("%")
    return read_real(number) / 100 if percent and not rest else read_real(text)


def read_degrees(text: str) -> float:
    return read_real(text.strip().removesuffix("°"))


def number_reader(setting: Setting | None) -> Callable[[str], float]:
    """How the text of a numerical setting is read, in a link and in a field."""
    match setting:
        case Real(low=0, high=1):
            return read_share
        case Whole():
            return read_whole
    return read_real


def has_two_readings(text: str) -> bool:
    """Whether a point's text, such as 1,5, could be one number or a pair."""
    return bool(re.fullmatch(r"[-+]?\d+,0*[1-9]\d*", tidy(text)))
