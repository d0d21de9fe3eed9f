"""The whole page: its layout, its tab bar and its status line."""

from .page import Dashboard

__all__ = ["Dashboard"]
