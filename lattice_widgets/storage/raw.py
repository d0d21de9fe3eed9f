"""Files of bare numbers and short texts, read no further than their checked sizes."""

import json
from pathlib import Path

import numpy as np

from ..lensing.support.arrays import AnyArray

_LONGEST_TEXT = 100_000  # bytes; a list of parameters takes a thousand


def read_array(path: Path, kind: str, count: int, *, skip: int = 0, whole: bool = True) -> AnyArray:
    """So many numbers, after `skip` bytes. If `whole`, the file must hold no more."""
    size = path.stat().st_size
    wanted = skip + count * np.dtype(kind).itemsize
    if size < wanted or (whole and size > wanted):
        cause = "is cut short" if size < wanted else "has another layout, such as double precision"
        raise ValueError(f"{path.name} has {size:,} bytes where {wanted:,} belong, so it {cause}")
    return np.fromfile(path, kind, count, offset=skip)


def read_text(path: Path) -> str:
    if path.stat().st_size > _LONGEST_TEXT:
        raise ValueError(f"{path.name} is far longer than a list of parameters")
    content = path.read_bytes()
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        raise ValueError(f"{path.name} is not text") from None
    # Some editors add a second byte-order mark, or an end-of-file character.
    return text.strip("\ufeff\x1a\x00")
