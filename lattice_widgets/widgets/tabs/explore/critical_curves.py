"""The critical curves, and the parity of the regions between them."""

from __future__ import annotations

import math

import numpy as np

from ....lensing.lenses.scales import star_spacing
from ...model.wording import COMPUTING
from ...plotting import colours
from ...plotting.layers import Picture, enlarged, grid
from ...plotting.legend import LegendEntry
from ...plotting.overlays import CriticalCurves, Lenses
from ...plotting.panel import LensPlanePanel
from ...plotting.tracing import tiled
from .cell_editor import CellEditor
from .lone_lens import LoneLens

SAMPLES_PER_CURVE = 12
SAMPLES = (64, 144)  # the least and most across the view
MEANING = "Images are infinitely bright on them."
SHADED = 300  # pixels across the picture
MOVING_DETAIL = 0.6  # the share of those samples and pixels, while a control moves
SHADES = (f"{colours.NEGATIVE}38", f"{colours.POSITIVE}38")


class CriticalCurvePanel(LensPlanePanel):
    """The curves of infinite magnification, over a shading by parity.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Critical curves"
    help = f"{MEANING} Drag a lens."
    explanation = (
        "This is the sky, with a star at each cross. An image at z is magnified by μ = 1/J, and "
        "the critical curves are where J = 0. Its parity is the sign of J: on the orange side it "
        "is negative, which means that the image is mirrored."
    )
    equation = "J = (1 − κc)² − |total shear|² = 0"
    depends_on = ("lens", "show_chang_refsdal")
    needs_curves = True
    _drafts = True
    _remarks_beside = True

    def build(self) -> None:
        self.parity = self.add(Picture(SHADES))
        self.curves = CriticalCurves(self, width=1.8)
        self.lenses = Lenses(self)
        self.cell = CellEditor(self, self.lenses)
        self.lone_lens = LoneLens(self)

    def draw(self) -> None:
        self.curves.draw()
        self._draw_background()
        self.say(
            "" if self.results.drawn_cell.has_curves else "At κc = 1 there are no critical curves."
        )

    def sketch(self) -> None:
        """The shading already shows where the curves will be."""
        self.curves.clear()
        self._draw_background()
        self.say(COMPUTING)

    def _draw_background(self) -> None:
        if self.changed("shading", self.lens, self.view, self.results.moving):
            self._shade()
        self.lenses.draw()
        self.cell.draw()
        editable = self.state.specification.editable
        if self.changed("help", editable):
            self._show_help(self.help if editable else MEANING)
        self.lone_lens.draw()
        self.set_legend(
            self.curves.legend,
            LegendEntry("area", SHADES[1], "positive parity"),
            LegendEntry("area", SHADES[0], "negative parity"),
            self.lenses.legend,
            *self.cell.legend,
            self.lone_lens.legend,
        )

    def _shade(self) -> None:
        lens = self.lens
        view = self.view
        critical_shear = abs(1 - lens.kappa_c)
        across = view.width / star_spacing(lens)
        if across > SAMPLES[1] / 4:  # the samples would beat against the lattice
            self.parity.clear()
            return
        # The diameter of a lone lens's critical curve.
        ring = 2 / math.sqrt(critical_shear) if critical_shear else math.inf
        size = int(np.clip(SAMPLES_PER_CURVE * max(across, view.width / ring), *SAMPLES))
        pixels = SHADED
        if self.results.moving:
            size = round(MOVING_DETAIL * size)
            pixels = round(MOVING_DETAIL * pixels)
            periods = lens.lattice.periods
            bins = [math.ceil(abs(period) / view.width * pixels) for period in periods]
            if math.prod(bins) < size**2:  # One cell is then less work than the view.
                along, up = ((np.arange(count) + 0.5) / count for count in bins)
                positive = lens.jacobian(np.add.outer(along * periods[0], up * periods[1])) > 0
                self.parity.show(view, tiled(positive, periods, view, pixels))
                return
        # This is bounded, smooth and 0 on the curves, so few samples place the edge under the line.
        jacobian = lens.jacobian(grid(view, size))
        level = 2 * critical_shear**2 / (2 * critical_shear**2 - jacobian + 1e-300) - 1
        self.parity.show(view, enlarged(level, pixels) > 0)
