"""The diffraction pattern, with the caustics of ray optics over it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from ipywidgets import Checkbox

from ....lensing.maps import MagnificationMap
from ....lensing.support.jobs import Job, at_once
from ....lensing.waves.diffraction import diffracted
from ....storage.maps import SUFFIXES, map_file
from ...formats.tables import described_lens
from ...model.curve_windows import CurveWindow
from ...model.wording import COMPUTING, SHARPENING, number
from ...plotting import colours
from ...plotting.layers import Picture
from ...plotting.legend import ColourBar, LegendEntry
from ...plotting.overlays import CausticsOverMap
from ...plotting.panel import ResultPlots, SourcePlanePanel
from ...plotting.source_handle import SourceHandle
from ...runtime.binding import bind
from ...runtime.time_slicing import in_slices
from .budget import AT_REST, QUICK, USUAL_TOLERANCE, grating_of, highest_frequency, tolerance_for

# Pixels across.
COARSE = 144
SHARP = 400
CONTRAST = (
    10  # between ⟨μ⟩ and each end of the colours, which hold still so that a flat map looks it
)


class DiffractionPanel(SourcePlanePanel):
    """The brightness of a wave across the source plane, with a source that can be dragged.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Diffraction"
    help = "The brightness of a wave. Drag the source."
    explanation = (
        "The stars act on a wave as a grating does. At a low frequency w the pattern is a smooth "
        "glow. At a high one its fringes crowd onto the caustics of ray optics."
    )
    equation = "μ = |F|²"
    tab_name = "waves"
    needs_curves = True
    depends_on = ("lens", "source", "frequency", "show_map_caustics")

    @property
    def _curve_window(self) -> CurveWindow | None:
        return super()._curve_window if self.state.show_map_caustics else None

    def build(self) -> None:
        self.map = self.add(Picture())
        self.caustics = CausticsOverMap(self)
        self.source = SourceHandle(self)
        self._shown: MagnificationMap | None = None
        switch = Checkbox(description="Caustics", indent=False)
        self.add_beside(bind(switch, self, "show_map_caustics"))

    def draw(self) -> None:
        state = self.state
        self.source.show(state.source)
        if self.changed("map", self.lens, self.view, state.frequency):
            self._shown = None
            grating = grating_of(state)
            if not (tolerance := tolerance_for(grating, state.frequency, AT_REST)):
                highest = number(highest_frequency(grating, state.frequency), 2)
                raise ValueError(
                    f"The cell is too large for such short waves. Lower w to {highest}."
                )
            if rough := tolerance_for(grating, state.frequency, QUICK):
                self._show(at_once(self._job(COARSE, rough)))
            self.say(SHARPENING if rough else COMPUTING, "detail")
            self._sharpening = self._sharpen(tolerance)
        if self.changed("caustics", self.lens, self.view, state.show_map_caustics):
            self.caustics.draw(state.show_map_caustics)
            self._draw_legend()

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        return {"Pattern values": {self.slug + end: partial(self._file, end) for end in SUFFIXES}}

    @property
    def _limits(self) -> tuple[float, float]:
        return self.lens.mean_magnification / CONTRAST, self.lens.mean_magnification * CONTRAST

    def _job(self, pixels: int, tolerance: float) -> Job[MagnificationMap]:
        state = self.state
        shape = pixels, pixels
        return diffracted(grating_of(state), state.frequency, self.view.extent, shape, tolerance)

    def _sharpen(self, tolerance: float) -> Job[None]:
        self._show((yield from in_slices(partial(self._job, SHARP, tolerance))))
        left_out = f"This leaves out {number(100 * tolerance)}% of the light."
        self.say(left_out if tolerance > USUAL_TOLERANCE else "", "detail")

    def _show(self, pattern: MagnificationMap) -> None:
        low, high = self._limits
        self.map.show(self.view, np.log(np.maximum(pattern.values, low)), np.log(low), np.log(high))
        self._shown = pattern

    def _draw_legend(self) -> None:
        caustics = self.state.show_map_caustics
        self.set_legend(
            ColourBar(colours.FIELD, *self._limits, "|F|²", logarithmic=True),
            LegendEntry("line", colours.CAUSTIC, "caustic of rays") if caustics else None,
            LegendEntry("diamond", colours.SOURCE, "source"),
        )

    def _result_plots(self) -> ResultPlots:
        if self._shown is None:
            return {}
        return {(self.map.mark,): partial(self._shown.plot, limits=self._limits, colorbar=False)}

    def _file(self, suffix: str) -> bytes:
        self.complete()
        if self.error or self._shown is None:
            raise ValueError(f"There is no pattern to save. {self.message}")
        return map_file(replace(self._shown, lens=described_lens(self.state)), suffix)
