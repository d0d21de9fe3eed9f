"""The critical curves, and the parity of the regions between them."""

from __future__ import annotations

import numpy as np

from ..framing import spacing
from ..plotting import colours
from ..plotting.keys import entry
from ..plotting.layers import Picture, grid
from .base import LensPlanePanel
from .lone_lens import LoneLens
from .overlays import CriticalCurves, Lenses

SAMPLES_PER_LENS = 10
SAMPLES = (140, 240)  # the least and most across the view
SHADES = (f"{colours.NEGATIVE}38", f"{colours.POSITIVE}38")


class CriticalCurvePanel(LensPlanePanel):
    """The curves of infinite magnification, over a shading by parity."""

    title = "Critical curves"
    help = "Here images are infinitely bright, and the parity flips."
    depends_on = ("lens", "show_chang_refsdal")

    def build(self) -> None:
        self.parity = self.add(Picture(SHADES))
        self.curves = CriticalCurves(self, width=1.8)
        self.lenses = Lenses(self)
        self.lone_lens = LoneLens(self)

    def draw(self) -> None:
        self._shade()
        self.curves.draw()
        self.lenses.draw()
        self.lone_lens.draw()
        self.set_key(
            self.curves.key,
            entry("area", SHADES[1], "positive parity"),
            entry("area", SHADES[0], "negative parity"),
            self.lenses.key,
            self.lone_lens.key,
        )
        self.say("At κc = 1 there are no critical curves." * (not self.scene.curves))

    def _shade(self) -> None:
        across = self.view.width / spacing(self.lens)
        size = int(np.clip(SAMPLES_PER_LENS * across, *SAMPLES))
        if across > size / 4:  # the samples would beat against the lattice
            self.parity.clear()
            return
        jacobian = np.maximum(self.lens.jacobian(grid(self.view, size)), -1e30)
        level = jacobian / (abs(jacobian) + (1 - self.lens.kappa_c) ** 2 + 1e-300)
        # The distance to the curve in samples, which lets the edge fall between them.
        distance = level / (np.hypot(*np.gradient(level)) + 1e-300)
        self.parity.show(self.view, distance, -0.5, 0.5)
