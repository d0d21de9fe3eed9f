"""A state as the query of a link, and back."""

from __future__ import annotations

import cmath
import difflib
import math
import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import quote, unquote_plus, urlsplit, urlunsplit

from ...lensing.support import checks
from ..model.state import LensState, check_state
from ..model.traits import Point
from .numbers import has_two_readings, quoted, read_degrees, read_real
from .values import read_value, simplified, write_value

MAX_LENGTH = 200_000
_MAX_NOTICES = 8
# Limits on the work that a link can ask for, far above what a true one needs.
_MAX_PAIRS = 500
_LONGEST_KEY = 40
# How like a known key an unknown one must be to count as misspelt: one letter wrong in five.
_LIKENESS = 0.8
_ALIASES = {
    "omega": ("ω",),
    "kappa_star": ("κ⋆", "κ*", "κstar", "kappa*", "kstar"),
    "kappa_c": ("κc", "kc", "convergence"),
    "shear": ("γ", "gamma"),
    "source": ("η", "eta"),
    "aspect": ("aspectratio",),
    "disorder": ("jitter",),
    "n_stars": ("stars", "n", "starcount", "numstars"),
    "mass_function": ("masses", "imf"),
    "moves": ("move", "moved"),
    "source_radius": ("radius",),
    "source_profile": ("profile",),
    "velocity_dispersion": ("dispersion",),
}
_PARTS = {"x": "x", "1": "x", "y": "y", "2": "y"}
# A link keeps its meaning if the defaults of these, or of what places its stars, ever change.
_ALWAYS_WRITTEN = ("lattice", "omega", "kappa_star")


def state_link(state: LensState, address: str = "") -> str:
    """The link that opens a state.

    Parameters
    ----------
    state : LensState
        What the link is to show.
    address : str, optional
        The address of a dashboard. Keys in it that are not settings are kept.

    Returns
    -------
    str
        The whole link, or only its query, from the question mark on, if there is no address.

    Examples
    --------
    >>> from lattice_widgets import LensState, state_link
    >>> state_link(LensState(lattice="honeycomb", omega=1.3))
    '?lattice=honeycomb&omega=1.3'
    """
    query = state_query(state)
    checks.instance("address", address, str, '"http://127.0.0.1:8866/"')
    parts = urlsplit(address)
    known = _keys(state)
    others = [pair for pair in parts.query.split("&") if pair and _split(pair)[0] not in known]
    return urlunsplit(parts._replace(query="&".join([query, *others])))


def open_link(state: LensState, link: str) -> list[str]:
    """Set a state from a link.

    Settings that the link leaves out, or gives badly, take their defaults. A link with no setting
    at all changes nothing.

    Parameters
    ----------
    state : LensState
        The state to set.
    link : str
        A whole link, or its query.

    Returns
    -------
    list of str
        A notice for each thing that was not used, or that could be read in two ways.

    Examples
    --------
    >>> from lattice_widgets import LensState, open_link
    >>> state = LensState()
    >>> open_link(state, "?kappa_star=0,6"), state.kappa_star
    ([], 0.6)
    """
    check_state(state)
    checks.instance("link", link, str, '"?omega=1.3"')
    if len(link) > MAX_LENGTH:
        return [f"The link was ignored: it is longer than {MAX_LENGTH:,} characters."]
    notices: list[str] = []
    typed = _typed_values(state, link, notices)
    if typed:
        _apply(state, _read_values(state, typed, notices), typed, notices)
    if len(notices) > _MAX_NOTICES:
        notices[_MAX_NOTICES:] = [f"There were {len(notices) - _MAX_NOTICES} more like these."]
    return notices


def state_query(state: LensState) -> str:
    """The settings that differ from their defaults, as a query with no question mark."""
    pairs = essential_values(state).items()
    return "&".join(f"{name}={quote(write_value(value), safe=',:;')}" for name, value in pairs)


def essential_values(state: LensState) -> dict[str, Any]:
    """The fewest arguments that give `state` again, as far as a link can."""
    settings = check_state(state).settings()
    always = (*_ALWAYS_WRITTEN, *state.specification.used)
    return {
        name: value
        for name, value in state.values().items()
        if name in always or (settings[name].in_links and value != settings[name].default_value)
    }


def _keys(state: LensState) -> dict[str, tuple[str, str]]:
    """For each simplified key that a link may use: the setting, and the part of it or ""."""
    whole = {}
    parts: dict[str, tuple[str, str]] = {}
    for name, setting in state.settings().items():
        if not setting.in_links:
            continue
        for key in map(simplified, (name, *_ALIASES.get(name, ()))):
            whole[key] = (name, "")
            if isinstance(setting, Point):
                parts |= {key + suffix: (name, part) for suffix, part in _PARTS.items()}
    angle = dict.fromkeys(["shearangle", "phi", "φ"], ("shear", "angle"))
    return parts | angle | whole


def _split(pair: str) -> tuple[str, str]:
    key, _, text = pair.partition("=")
    # Mail programs turn & into &amp;.
    return simplified(unquote_plus(key).removeprefix("amp;")), unquote_plus(text).strip()


def _typed_values(state: LensState, link: str, notices: list[str]) -> dict[tuple[str, str], str]:
    """The text given for each setting and part. The last of two wins, as in an edited link."""
    query = link.strip().partition("#")[0]
    if "=" not in query.partition("?")[0]:
        query = query.partition("?")[2] or query
    known = _keys(state)
    typed = {}
    for pair in filter(None, re.split("[&?]", query)[:_MAX_PAIRS]):
        key, text = _split(pair)
        if key in known:
            typed[known[key]] = text
        elif not key.startswith("utm") and len(key) < _LONGEST_KEY:
            for meant in difflib.get_close_matches(key, known, n=1, cutoff=_LIKENESS):
                written = quoted(unquote_plus(pair.partition("=")[0]))
                notices.append(f"Ignored {written} in the link. Did you mean {known[meant][0]}?")
    return typed


def _read_values(
    state: LensState, typed: Mapping[tuple[str, str], str], notices: list[str]
) -> dict[str, Any]:
    settings = state.settings()
    values: dict[str, Any] = {}
    # Whole values come first, for their parts to change, and an angle last.
    for name, part in sorted(typed, key=lambda key: (key[1] == "angle", key[1])):
        setting = settings[name]
        text = typed[name, part]
        try:
            if part:
                point = values.get(name, setting.default_value)
                values[name] = setting.check(_with_part(point, name, part, text))
            elif isinstance(setting, Point) and has_two_readings(text):
                # A shear is most often given by its size, and a position by two numbers.
                values[name] = point = read_value(
                    setting, text.replace(",", ".") if name == "shear" else text
                )
                reading = f"({point.real:g}, {point.imag:g})"
                notices.append(f"Read {name}={quoted(text)} in the link as {reading}.")
            else:
                values[name] = read_value(setting, text)
        except ValueError as refusal:
            notices.append(_ignored(f"{name}_{part}" if part else name, text, refusal))
    return values


def _with_part(point: complex, name: str, part: str, text: str) -> complex:
    try:
        number = read_degrees(text) if part == "angle" else read_real(text)
    except ValueError as wanted:
        raise ValueError(f"{name}_{part} must be {wanted}") from None
    if part != "angle":
        return complex(number, point.imag) if part == "x" else complex(point.real, number)
    if not math.isfinite(number):
        raise ValueError("the angle must be finite")
    turn = cmath.exp(2j * math.radians(number % 180))
    return abs(point) * complex(round(turn.real, 15), round(turn.imag, 15))


def _apply(
    state: LensState,
    values: dict[str, Any],
    typed: Mapping[tuple[str, str], str],
    notices: list[str],
) -> None:
    """Set what can be set. Values that are good alone can still be refused together."""
    try:
        type(state)(**values)
    except ValueError:
        accepted: dict[str, Any] = {}
        names = filter(values.__contains__, state.settings())
        for name in sorted(names, key=lambda name: name != "custom_lattice"):  # "lattice" needs it
            try:
                type(state)(**accepted, **{name: values[name]})
                accepted[name] = values[name]
            except ValueError as refusal:
                notices.append(_ignored(name, typed.get((name, ""), ""), refusal))
        values = accepted
    state.reset(**values)


def _ignored(name: str, text: str, refusal: ValueError) -> str:
    return f"Ignored {name}={quoted(text)} in the link: {str(refusal).rstrip('.')}."
