"""Text and version numbers in files that an editor or another tool may have rewritten."""

import json
from contextlib import suppress
from typing import Any

from ..lensing.support import checks


def decoded(content: bytes, name: str) -> str:
    """The text of a file that any editor may have saved."""
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        raise ValueError(f"{name} is not text in UTF-8 or UTF-16") from None
    # Some editors add a second byte-order mark, no-break spaces, or an end-of-file character.
    return text.replace("\xa0", " ").strip("\ufeff\x1a\x00")


def checked_version(version: Any, newest: int) -> int:
    """A format's version, which may have been turned into text or a float."""
    if isinstance(version, str | bytes | float):
        with suppress(ValueError):
            version = int(float(version)) if float(version).is_integer() else version
    if checks.whole_number("its format version", version, 1) > newest:
        raise ValueError(
            f"its format version, {version}, is newer than the {newest} that this "
            "lattice-widgets reads; upgrade it"
        )
    return int(version)
