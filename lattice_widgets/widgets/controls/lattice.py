"""The choice of lattice."""

from __future__ import annotations

from urllib.parse import quote

import numpy as np
from ipywidgets import HTML, ToggleButtons, Widget

from ...lensing.lattice import REGULAR_KINDS, Lattice
from ..component import styled
from .base import Control


class LatticeSelector(Control):
    """A button with a picture for each lattice. Changing the lattice keeps κ⋆."""

    shows = ("lattice",)

    def build(self) -> list[Widget]:
        self.buttons = ToggleButtons(
            options=[(kind.capitalize(), kind) for kind in REGULAR_KINDS],
            tooltips=[f"{kind.capitalize()} lattice" for kind in REGULAR_KINDS],
            description="Lattice",
        )
        self.on_input(styled(self.buttons, "lw-lattices"), lambda kind: {"lattice": kind})
        # The buttons take no markup, so each gets its picture as a mask from a style rule.
        rules = "".join(
            f".lw-lattices button:nth-of-type({place})"
            f'{{--lw-picture:url("data:image/svg+xml,{quote(_picture(kind))}")}}'
            for place, kind in enumerate(REGULAR_KINDS, 1)
        )
        return [self.buttons, styled(HTML(f"<style>{rules}</style>"), "lw-hidden")]

    def show(self) -> None:
        self.buttons.value = self.state.lattice if self.state.lattice in REGULAR_KINDS else None


def _picture(kind: str) -> str:
    """A patch of the lattice as SVG, with a bond between nearest neighbours."""
    lattice = Lattice.regular(kind, omega=0.5 if kind == "honeycomb" else 0.62)
    points, _ = lattice.lenses_in((-3.5, 3.5, -3, 3))
    first, second = np.nonzero(np.triu(abs(points[:, None] - points) < 2.01 * lattice.omega, 1))
    bonds = "".join(
        f"M{a.real:.2f} {a.imag:.2f}L{b.real:.2f} {b.imag:.2f}"
        for a, b in zip(points[first], points[second], strict=True)
    )
    dots = "".join(f"M{z.real:.2f} {z.imag:.2f}h0" for z in points)
    return (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-2.3 -1.55 4.6 3.1" stroke="#000">'
        f'<path d="{bonds}" stroke-width=".07" opacity=".45"/>'
        f'<path d="{dots}" stroke-width=".42" stroke-linecap="round"/></svg>'
    )
