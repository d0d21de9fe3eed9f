"""Numbers and sentences as the page prints them."""

import math
import re

COMPUTING = "Computing…"
SHARPENING = "Coarse; sharpening…"
_SHOWN_STEP = 10  # per cent of progress, for which a notice changes


def waiting_notice(has_preview: bool, done: float) -> str:
    percent = min(_SHOWN_STEP * math.floor(100 * done / _SHOWN_STEP), 100 - _SHOWN_STEP)
    return (SHARPENING if has_preview else COMPUTING) + f" {percent}%" * (percent > 0)


def number(value: float, digits: int = 3) -> str:
    """A number to some significant digits, with a true minus sign."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    whole = 10**digits - 0.5 <= abs(value) < 1e6
    text = f"{value:,.0f}" if whole else f"{value + 0.0:.{digits}g}"
    mantissa, _, exponent = text.partition("e")
    return (f"{mantissa}×{power_of_ten(int(exponent))}" if exponent else text).replace("-", "−")


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    """An error's text with a full stop. Its first word may be a name, so the case is kept."""
    text = text.strip()
    return text if text.endswith((".", "…")) else f"{text}."


def slug_of(title: str) -> str:
    """A title in a form fit for a file name or a link."""
    return re.sub(r"\W+", "-", title.lower()).strip("-") or "panel"


def literal(value: complex) -> str:
    """A complex number as people write it, with every digit."""
    if not value.imag:
        return repr(value.real)
    return f"{value.real!r} {'-' if value.imag < 0 else '+'} {abs(value.imag)!r}j"
