"""Maps of the source plane: drawn by polygon mapping or by counting rays, blurred, and read."""

from typing import Any

from ...moved import moved_name
from .result import MagnificationMap

__all__ = ["MagnificationMap"]


def __getattr__(name: str) -> Any:
    return moved_name(__name__, name)
