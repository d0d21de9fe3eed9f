"""The views, typed: the keyboard's equivalent of a pan or a zoom."""

from __future__ import annotations

from functools import partial
from typing import Any, ClassVar

from ipywidgets import Widget

from ..model.shared_results import results_of
from ..model.state import LensState
from ..model.view import View
from ..runtime.stylesheet import box, markup
from .base import Control


class ViewFields(Control):
    """The centre and width of each plane's view."""

    planes: ClassVar[dict[str, str]] = {"lens_view": "Lens plane", "source_view": "Source plane"}
    shows: ClassVar[tuple[str, ...]] = (*LensState.settings("lens"), "source", *planes)

    def view(self, name: str) -> View:
        return results_of(self.state).view(name)

    def build(self) -> list[Widget]:
        self.fields: dict[str, list[Any]] = {}
        rows = []
        for name, plane in self.planes.items():
            self.fields[name] = [
                self.field(
                    f"<em>{plane} </em>{part}",
                    partial(self._typed, name, part),
                )
                for part in View._fields
            ]
            self.fields[name][-1].add_class("lw-ratio-steps")
            rows += [markup("lw-caption", plane), box("lw-row", *self.fields[name])]
        return rows

    def show(self) -> None:
        for name, fields in self.fields.items():
            for field, value in zip(fields, self.view(name), strict=True):
                field.show(value)

    def _typed(self, name: str, part: str, value: float) -> dict[str, Any]:
        return {name: self.view(name)._replace(**{part: value})}
