"""A state as a small JSON file."""

from __future__ import annotations

import difflib
import json
from pathlib import Path
from typing import Any

from ...storage.paths import FilePath, as_path, write_file
from ...storage.reading import checked_version, decoded
from ..model.state import LensState, check_state
from ..model.traits import Point, Setting
from .numbers import has_two_readings, quoted
from .values import from_json, read_value, to_json

FORMAT = "lattice-widgets state"
VERSION = 1
MAX_BYTES = 5_000_000


def save_state(state: LensState, path: FilePath) -> None:
    """Write every setting of a state to a JSON file.

    Parameters
    ----------
    state : LensState
        What to save.
    path : str or os.PathLike
        The file, which is replaced whole or not at all.
    """
    write_file(path, state_file(state))


def load_state(path: FilePath, state: LensState | None = None) -> LensState:
    """Read a saved state.

    Parameters
    ----------
    path : str or os.PathLike
        A file from `save_state` or from the Export menu.
    state : LensState, optional
        The state to set; a new one by default.

    Returns
    -------
    LensState
        The state that was set.

    Raises
    ------
    ValueError
        If the file can't be used. The message says why, and nothing is changed.
    """
    state = LensState() if state is None else check_state(state)
    with as_path(path).open("rb") as file:
        read_state_file(state, file.read(MAX_BYTES + 1), Path(path).name)
    return state


def state_file(state: LensState) -> bytes:
    values = check_state(state).values()
    lines = (f"    {json.dumps(name)}: {json.dumps(to_json(values[name]))}" for name in values)
    body = ",\n".join(lines)
    head = f'  "format": "{FORMAT}",\n  "version": {VERSION},'
    return f'{{\n{head}\n  "settings": {{\n{body}\n  }}\n}}\n'.encode()


def read_state_file(state: LensState, content: bytes, name: str) -> None:
    try:
        state.reset(**_values(state, _settings(_parse(content))))
    except (TypeError, ValueError, OverflowError, RecursionError) as refusal:
        cause = "it is nested too deeply" if isinstance(refusal, RecursionError) else str(refusal)
        raise ValueError(f"{quoted(name)} was not loaded: {cause.rstrip('.')}.") from None


def _parse(content: bytes) -> Any:
    if len(content) > MAX_BYTES:
        raise ValueError(f"it is over {MAX_BYTES / 1e6:g} MB, far more than a saved state")
    text = decoded(content, "it")
    if not text.strip():
        raise ValueError("it is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"it is not valid JSON at {place} ({error.msg})") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members and members[key] != value:
            raise ValueError(f"it gives {quoted(key)} two values")
        members[key] = value
    return members


def _settings(document: Any) -> dict[str, Any]:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'it is not a saved state, which has "format": "{FORMAT}"')
    if isinstance(document.get("version"), bool | None):
        raise ValueError(f'it needs a format version, such as "version": {VERSION}')
    checked_version(document["version"], VERSION)
    if not isinstance(document.get("settings"), dict):
        raise ValueError('it has no "settings" object')
    return document["settings"]


def _values(state: LensState, given: dict[str, Any]) -> dict[str, Any]:
    settings = state.settings()
    for name in given.keys() - settings.keys():
        nearest = difflib.get_close_matches(name[:100], settings, n=3, cutoff=0)
        raise ValueError(f"{quoted(name)} is not a setting; the nearest are {', '.join(nearest)}")
    return {name: _value(settings[name], value) for name, value in given.items()}


def _value(setting: Setting, value: Any) -> Any:
    """Besides the saved form, people write anything as text."""
    if isinstance(value, str):
        if not value.strip():
            raise ValueError(f"{setting.name} is empty")
        if isinstance(setting, Point) and has_two_readings(value):
            raise ValueError(f"{setting.name} {quoted(value)} could be a pair; write it as [x, y]")
        return read_value(setting, value)
    return setting.check(from_json(value))
