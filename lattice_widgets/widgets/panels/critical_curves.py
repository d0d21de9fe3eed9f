"""The critical curves, and the parity of the regions between them."""

from __future__ import annotations

import math

import numpy as np

from ...lensing.scales import star_spacing
from ..plotting import colours
from ..plotting.keys import entry
from ..plotting.layers import Picture, enlarged, grid
from ..wording import COMPUTING
from .base import LensPlanePanel
from .cell import CellEditor
from .lone_lens import LoneLens
from .overlays import CriticalCurves, Lenses

SAMPLES_PER_CURVE = 12
SAMPLES = (64, 144)  # the least and most across the view
SHADED = 300  # pixels across the picture
SHADES = (f"{colours.NEGATIVE}38", f"{colours.POSITIVE}38")


class CriticalCurvePanel(LensPlanePanel):
    """The curves of infinite magnification, over a shading by parity."""

    title = "Critical curves"
    help = "Images are infinitely bright on them. Drag a lens."
    depends_on = ("lens", "show_chang_refsdal")
    needs_curves = True

    def build(self) -> None:
        self.parity = self.add(Picture(SHADES))
        self.curves = CriticalCurves(self, width=1.8)
        self.lenses = Lenses(self)
        self.cell = CellEditor(self, self.lenses)
        self.lone_lens = LoneLens(self)

    def draw(self) -> None:
        self.curves.draw()
        self._draw_background()
        self.say("At κc = 1 there are no critical curves." * (not self.scene.curves))

    def sketch(self) -> None:
        """The shading already shows where the curves will be."""
        self.curves.clear()
        self._draw_background()
        self.say(COMPUTING)

    def _draw_background(self) -> None:
        if self.changed("shading", self.lens, self.view):
            self._shade()
        self.lenses.draw()
        self.cell.draw()
        self.lone_lens.draw()
        self.set_key(
            self.curves.key,
            entry("area", SHADES[1], "positive parity"),
            entry("area", SHADES[0], "negative parity"),
            self.lenses.key,
            self.cell.key,
            self.lone_lens.key,
        )

    def _shade(self) -> None:
        lens, view = self.lens, self.view
        focus = abs(1 - lens.kappa_c)
        across = view.width / star_spacing(lens)
        if across > SAMPLES[1] / 4:  # the samples would beat against the lattice
            self.parity.clear()
            return
        ring = 2 / math.sqrt(focus) if focus else math.inf  # a lone lens's critical curve
        size = int(np.clip(SAMPLES_PER_CURVE * max(across, view.width / ring), *SAMPLES))
        # This is bounded, smooth and 0 on the curves, so few samples place the edge under the line.
        jacobian = lens.jacobian(grid(view, size))
        level = 2 * focus**2 / (2 * focus**2 - jacobian + 1e-300) - 1
        self.parity.show(view, enlarged(level, SHADED) > 0)
