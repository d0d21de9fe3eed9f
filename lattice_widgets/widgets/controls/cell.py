"""The finer points of a cell, and the keyboard's equivalent of dragging a lens."""

from __future__ import annotations

from typing import Any

from ipywidgets import Dropdown, Widget

from ..formats.numbers import read_whole
from ..model.lattice_specification import MATCHED, SQUARE
from ..model.state import LensState
from ..model.traits import MOST_STARS, Shifts, typed_whole_number
from ..runtime.stylesheet import box, markup, reveal, styled
from .base import Control

MASSES = {
    "Equal masses": "equal",
    "Salpeter masses, 0.1 to 1": "salpeter",
    "Kroupa masses, 0.08 to 100": "kroupa",
}


CELLS = {"Cell matched to the shear": MATCHED, "Square cell": SQUARE}


class CellFields(Control):
    """The seed, aspect, masses and cell, where they apply, and the place of any one lens."""

    shows = tuple(LensState.settings("lens"))

    def build(self) -> list[Widget]:
        self._index = 0
        self._moves: Shifts = ()
        self.seed = self.setting_field("<b>Seed</b>", "seed")
        self.aspect = self.setting_field("<b>Aspect</b> height/width", "aspect")
        self.masses = self.on_input(
            styled(Dropdown(options=MASSES, description="Masses"), "lw-menu"),
            lambda name: {"mass_function": name},
        )
        self.cell = self.on_input(
            styled(Dropdown(options=CELLS, description="Cell"), "lw-menu"),
            lambda name: {"cell": name},
        )
        self.caption = markup("lw-caption")
        self.index_field = self.field("lens<em> to move</em>", self._pick, read_whole)
        self.x_field = self.field("<em>lens </em>x", lambda x: self._put(x, self._position.imag))
        self.y_field = self.field("<em>lens </em>y", lambda y: self._put(self._position.real, y))
        self._place = box("lw-row", self.index_field, self.x_field, self.y_field)
        return [
            box("lw-fields", self.seed, self.aspect, self.masses, self.cell),
            self.caption,
            self._place,
        ]

    def show(self) -> None:
        state = self.state
        count = len(state.specification.movable.masses)
        for index, _ in set(state.moves) - set(self._moves):  # follow a drag
            self._index = index
        self._index = min(self._index, count - 1)
        self._moves = state.moves
        self.seed.value, self.index_field.value = state.seed, self._index
        self.masses.value = state.mass_function
        self.cell.value = state.cell
        self.aspect.show(state.aspect)
        self.x_field.show(round(self._position.real, 12))
        self.y_field.show(round(self._position.imag, 12))
        self.caption.value = f"Move a lens of the cell, 0 to {count - 1}"
        if not state.specification.editable:
            self.caption.value = f"Lenses can be moved in a square cell of up to {MOST_STARS}"
        reveal(self._place, state.specification.editable)
        for widget, name in (
            (self.seed, "seed"),
            (self.aspect, "aspect"),
            (self.masses, "mass_function"),
            (self.cell, "mass_function"),
        ):
            reveal(widget, name in state.specification.used)

    def forget(self) -> None:
        self._index = 0

    @property
    def _position(self) -> complex:
        return complex(self.state.specification.movable.positions[self._index])

    def _pick(self, index: float) -> dict[str, Any]:
        last = len(self.state.specification.movable.masses) - 1
        self._index = typed_whole_number("The lens", index, 0, last)
        return {}

    def _put(self, x: float, y: float) -> dict[str, Any]:
        return {"moves": self.state.specification.moving(self._index, complex(x, y))}
