"""The Chang–Refsdal overlay: one lens of the lattice, as it would be with no neighbours."""

from __future__ import annotations

import math

import numpy as np
from ipywidgets import Checkbox

from ....lensing.lenses.lens import Lens
from ....lensing.lenses.scales import star_spacing
from ....lensing.statistics import chang_refsdal_curves
from ....lensing.support.arrays import ComplexArray
from ...model.framing import MOST_CELLS_OUT
from ...model.view import View
from ...plotting import colours
from ...plotting.layers import Path
from ...plotting.legend import LegendEntry
from ...plotting.panel import PlanePanel, SourcePlanePanel
from ...plotting.tracing import Polyline, trace_once
from ...runtime.binding import bind

POINTS = 2881  # eight to a degree
NARROWEST = 1e-3  # view in which that many points still look like a curve


class LoneLens:
    """Dashed curves for the lens nearest the middle of the view, and a switch for them."""

    def __init__(self, panel: PlanePanel) -> None:
        self._panel = panel
        self.path = panel.add(Path(colours.NEUTRAL, width=1.8, style="dashed"))
        switch = Checkbox(description="Compare a lone lens", indent=False)
        panel.add_beside(bind(switch, panel, "show_chang_refsdal"))

    @property
    def legend(self) -> LegendEntry | None:
        shown = self._panel.state.show_chang_refsdal
        return LegendEntry("dashed", colours.NEUTRAL, "Chang–Refsdal") if shown else None

    def draw(self) -> None:
        panel = self._panel
        lens = panel.lens
        view = panel.view
        wanted = panel.state.show_chang_refsdal
        too_close = wanted and view.width < NARROWEST
        panel.say("The lone lens is not drawn this close." if too_close else "", "lone lens")
        if too_close or not wanted:
            self.path.clear()
            return
        caustic = isinstance(panel, SourcePlanePanel)
        position, mass = _nearest_lens(lens, _behind(lens, view.centre) if caustic else view.centre)
        curves = chang_refsdal_curves(lens.shear, lens.kappa_c, POINTS)
        polylines = [_polyline(math.sqrt(mass) * pair[caustic]) for pair in curves]
        self.path.show(
            trace_once(polylines, lens.mean_map(position) if caustic else position, view)
        )


def _polyline(points: ComplexArray) -> Polyline:
    return Polyline(points, lambda index: np.interp(index, np.arange(len(points)), points))


def _behind(lens: Lens, source: complex) -> complex:
    """The point of the lens plane that M takes to `source`, unless it is too far out."""
    place = complex(lens.mean_inverse(source)) if lens.mean_determinant else 0j
    return place if abs(place) < MOST_CELLS_OUT * star_spacing(lens) else 0j


def _nearest_lens(lens: Lens, point: complex) -> tuple[complex, float]:
    width = 4 * star_spacing(lens)
    while True:
        positions, masses = lens.lattice.lenses_in(View(point.real, point.imag, width).extent)
        if len(positions):
            index = np.argmin(abs(positions - point))
            return complex(positions[index]), float(masses[index])
        width *= 2
