"""File names as users give them."""

import os
from pathlib import Path

FilePath = str | os.PathLike[str]


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name; got {type(path).__name__}")
    return Path(path).expanduser()
