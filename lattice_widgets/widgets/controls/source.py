"""The position of the source, typed."""

from __future__ import annotations

from ipywidgets import Widget

from ..runtime.stylesheet import box
from .base import Control
from .explanations import SOURCE


class SourcePicker(Control):
    """Fields for the source's position η = η₁ + iη₂.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = ("source",)

    def build(self) -> list[Widget]:
        state = self.state
        self.x_field = self.field(
            "<b>η₁</b> source x", lambda x: {"source": complex(x, state.source.imag)}
        )
        self.y_field = self.field(
            "<b>η₂</b> source y", lambda y: {"source": complex(state.source.real, y)}
        )
        return [box("lw-row", self.x_field, self.y_field), SOURCE.widget()]

    def show(self) -> None:
        self.x_field.show(self.state.source.real, digits=12)
        self.y_field.show(self.state.source.imag, digits=12)
