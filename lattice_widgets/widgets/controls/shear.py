"""The external shear, dragged on a pad or typed as a size and an angle."""

from __future__ import annotations

import cmath
import math
from typing import Any

from anywidget import AnyWidget
from ipywidgets import Widget
from traitlets import Float, List

from ..formats.numbers import read_degrees
from ..runtime.assets import asset
from ..runtime.stylesheet import box, styled
from .base import Control
from .explanations import SHEAR


class ShearPad(AnyWidget):
    _esm = asset("scrolling.js", "shear_pad.js")

    is_dragged = True

    value = List([0.0, 0.0]).tag(sync=True)
    #: The |γ| at which det M = 0, drawn as a dashed circle.
    singular = Float(0.0).tag(sync=True)


class ShearPicker(Control):
    """γ = γ₁ + iγ₂ = |γ| exp(2iφ), with φ in degrees anticlockwise from the x axis.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = ("shear", "kappa_star", "kappa_c")

    def build(self) -> list[Widget]:
        self.pad = styled(ShearPad(), "lw-pad")
        self.on_input(self.pad, lambda value: {"shear": complex(*value)})
        self.size_field = self.field("<b>|γ|</b> shear", lambda size: _polar(size, self._angle()))
        self.angle_field = self.field(
            "<b>φ</b> (°)", lambda angle: _polar(abs(self.state.shear), angle), read_degrees
        )
        self.size_field.add_class("lw-unsigned")
        self.angle_field.add_class("lw-unit-steps")
        fields = box("lw-stack", self.size_field, self.angle_field)
        return [box("lw-shear", self.pad, fields), SHEAR.widget()]

    def show(self) -> None:
        state = self.state
        with self.pad.hold_sync():
            self.pad.value = [state.shear.real, state.shear.imag]
            self.pad.singular = round(abs(1 - state.kappa_c - state.kappa_star), 3)
        self.size_field.show(abs(state.shear))
        self.angle_field.show(self._angle())

    def forget(self) -> None:
        self.angle_field.value = 0.0

    def _angle(self) -> float:
        """Without shear there is no angle, so the one in the field waits for a size."""
        if self.state.shear == 0:
            return self.angle_field.value if math.isfinite(self.angle_field.value) else 0.0
        return math.degrees(cmath.phase(self.state.shear)) / 2 % 180


def _polar(size: float, degrees: float) -> dict[str, Any]:
    if not size >= 0:
        raise ValueError(f"|γ| must be 0 or more; got {size:g}")
    if not math.isfinite(degrees):
        raise ValueError(f"φ must be finite; got {degrees:g}")
    way = cmath.rect(1, math.radians(2 * (degrees % 180)))
    # Rounding makes right angles exact, so that they keep the lattice's symmetry.
    return {"shear": complex(size * round(way.real, 15), size * round(way.imag, 15))}
