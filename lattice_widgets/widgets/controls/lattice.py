"""The choice of lattice, and how far it is from perfect order."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from ipywidgets import ToggleButtons, Widget

from ..model.lattice_specification import CUSTOM, KINDS, RANDOM
from ..model.star_field import choosing
from ..model.state import LensState
from ..runtime.stylesheet import box, markup, reveal, styled
from .base import Control
from .cell import CellFields
from .explanations import LATTICE
from .lattice_pictures import picture_rules
from .slider import SliderField

TOOLTIPS = {
    RANDOM: "A field of thousands of stars, as in a galaxy",
    CUSTOM: "The Lattice that you set",
}


STAR_COUNTS = np.unique(
    [*range(1, 31), *np.outer([10, 100, 1000], [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10]).ravel()]
)


class LatticeButtons(Control):
    """A button with a picture for each lattice."""

    shows: ClassVar[tuple[str, ...]] = ("lattice", "custom_lattice")

    def build(self) -> list[Widget]:
        self.buttons = ToggleButtons(
            options=[("Your own" if kind == CUSTOM else kind.capitalize(), kind) for kind in KINDS],
            tooltips=[TOOLTIPS.get(kind, f"{kind.capitalize()} lattice") for kind in KINDS],
            description="Lattice",
        )
        self.on_input(styled(self.buttons, "lw-lattices"), lambda kind: choosing(self.state, kind))
        heading = f"<style>{picture_rules()}</style><b>Lattice of stars</b>{LATTICE.markup()}"
        return [markup("lw-lattice-heading", heading), self.buttons]

    def show(self) -> None:
        state = self.state
        self.buttons.value = state.lattice
        (self.buttons.add_class if state.custom_lattice else self.buttons.remove_class)("lw-own")


class DisorderControls(Control):
    """The disorder, the number of stars, and a drawer for the finer points of the cell."""

    shows: ClassVar[tuple[str, ...]] = tuple(
        name
        for name in LensState.settings("lens")
        if name not in ("omega", "kappa_star", "kappa_c", "shear")
    )

    def build(self) -> list[Widget]:
        # Most of the change comes early, so the stops crowd there.
        amounts = np.unique(np.round(np.linspace(0, 1, 101) ** 2, 3))
        self.disorder = SliderField(self, "disorder", "Disorder", "", amounts)
        self.stars = SliderField(self, "n_stars", "Stars", "in a cell", STAR_COUNTS)
        self.reseed = self.button("New seed", "Draw other random places", self._reseed)
        self.restore = self.button(
            "Put back",
            "Return the moved lenses to their places",
            lambda: self.state.update(moves=()),
        )
        self.opener, self.drawer = self.drawer_of(
            lambda: CellFields(self.state),
            "More",
            "The seed, the masses, the cell, and the place of each lens",
        )
        return [
            box("lw-disorder", self.disorder.widget, self.stars.widget),
            box("lw-row", self.reseed, self.restore, self.opener),
            self.drawer,
        ]

    def show(self) -> None:
        state = self.state
        used = state.specification.used
        count = len(state.lens.lattice.masses)
        self.disorder.show()
        self.stars.show()
        # A supercell is made of whole cells, so it may not hold just as many as were asked for.
        self.stars.explain("in a cell" if count == state.n_stars else f"rounded to {count}")
        reveal(self.disorder.widget, state.lattice != RANDOM)
        reveal(self.stars.widget, "n_stars" in used)
        reveal(self.restore, bool(state.moves))
        self.reseed.disabled = "seed" not in used

    def _reseed(self) -> None:
        self.state.seed = (self.state.seed + 1) % (LensState.seed.high + 1)


class LatticeSelector(LatticeButtons, DisorderControls):
    """A button with a picture for each lattice, its disorder, and a drawer for the finer points.

    Changing the lattice keeps κ⋆. Random opens a field of 2,000 stars on the Observe tab.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = DisorderControls.shows

    def build(self) -> list[Widget]:
        return [*LatticeButtons.build(self), *DisorderControls.build(self)]

    def show(self) -> None:
        LatticeButtons.show(self)
        DisorderControls.show(self)
