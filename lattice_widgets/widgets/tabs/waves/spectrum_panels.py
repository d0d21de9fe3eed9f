"""The size and the phase of the amplification factor, against frequency."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import ClassVar

import bqplot
import numpy as np

from ....lensing.support.arrays import ComplexArray
from ...formats.tables import lens_table
from ...model.framing import round_width
from ...model.wording import COMPUTING, number
from ...plotting import colours
from ...plotting.figure import label_axis, make_figure
from ...plotting.layers import GAP, NOTHING, Path
from ...plotting.legend import LegendEntry
from ...plotting.panel import Panel
from .budget import USUAL_TOLERANCE
from .spectrum import FREQUENCIES, Spectrum, spectrum_of

ENDS = FREQUENCIES[[0, -1]]
HEADROOM = 1.1
POINTS_A_REDRAW = 60


class SpectrumPanel(Panel):
    """A curve against w, with a level from ray optics and a line at the slider's frequency."""

    tab_name = "waves"
    depends_on = ("lens", "source", "frequency")
    curve_label: ClassVar[str]
    level_label: ClassVar[str]

    def make_figure(self) -> bqplot.Figure:
        x = bqplot.LogScale(min=ENDS[0], max=ENDS[1], allow_padding=False)
        y = bqplot.LinearScale(min=0, max=1, allow_padding=False)
        figure = make_figure(x, y, ("frequency w", ""))
        figure.axes[0].tick_values = [0.1, 1, 10, 100]
        return figure

    def build(self) -> None:
        self.level = self.add(Path(colours.NEUTRAL, style="dashed"))
        self.marker = self.add(Path(colours.SOURCE))
        self.curve = self.add(Path(colours.POSITIVE, width=1.6))
        self.rough = self.add(Path(colours.POSITIVE, width=0.8, opacity=0.5))

    def draw(self) -> None:
        self._show(spectrum_of(self.state))

    def refine(self) -> Iterator[None]:
        spectrum = spectrum_of(self.state)
        for _ in spectrum.steps:
            if self.changed("points", spectrum, len(spectrum.factors) // POINTS_A_REDRAW):
                self._show(spectrum)
            yield
        self._show(spectrum)

    def _plotted(self, spectrum: Spectrum) -> tuple[ComplexArray, float | None, float, float]:
        """The points of the curve, the level, and the ends of the upright axis."""
        raise NotImplementedError

    def _show(self, spectrum: Spectrum) -> None:
        points, level, low, high = self._plotted(spectrum)
        # Past the last frequency that has the usual tolerance, the line is thin.
        sure = FREQUENCIES[max(spectrum.tolerances.count(USUAL_TOLERANCE) - 1, 0)]
        if self.changed("curve", spectrum, len(spectrum.factors)):
            self.curve.show(points[points.real <= sure])
            self.rough.show(points[points.real >= sure])
            self.level.show(NOTHING if level is None else ENDS + 1j * level)
        self.marker.show(self.state.frequency + 1j * np.array([low, high]))
        if self.changed("axis", low, high):
            axis = self.figure.axes[1]
            label_axis(axis, self.curve_label, (low + high) / 2, high - low, unit="")
            with axis.scale.hold_sync():
                axis.scale.min, axis.scale.max = low, high
        loosest = max(spectrum.tolerances, default=0)
        rough = f"rough, to {math.sqrt(loosest):.0%} rms"
        self.set_legend(
            LegendEntry("line", colours.POSITIVE, "waves"),
            LegendEntry("thin", colours.POSITIVE, rough) if loosest > USUAL_TOLERANCE else None,
            None if level is None else LegendEntry("dashed", colours.NEUTRAL, self.level_label),
            LegendEntry("line", colours.SOURCE, f"w = {number(self.state.frequency)}"),
        )
        if not spectrum.finished:
            self.say(COMPUTING, "detail")
        else:
            short = len(spectrum.factors) < len(FREQUENCIES)
            self.say("Higher frequencies take too long in so large a cell." * short, "detail")


class AmplitudePanel(SpectrumPanel):
    """The size of the amplification factor at the source, against frequency.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Amplitude"
    help = "How much the lens amplifies a wave from the source."
    explanation = (
        "A wave is multiplied by a complex number F, and its brightness by |F|². Long waves see "
        "only the smooth lens. Shorter ones come by several paths, which interfere, so |F|² swings "
        "about the magnification μ that rays give."
    )
    equation = "F = (w/2πi) ∫ exp(i w T) d²z"
    curve_label = "|F|"
    level_label = "ray optics, √μ"

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        return {"Amplification factor": {"amplification-factor.csv": self._table}}

    def _plotted(self, spectrum: Spectrum) -> tuple[ComplexArray, float | None, float, float]:
        sizes = np.abs(spectrum.factors)
        total = spectrum.images.total_magnification if spectrum.images else None
        level = math.sqrt(total) if total and math.isfinite(total) else None
        # The least height keeps the axis still while the curve grows.
        highest = sizes.max(initial=2 * math.sqrt(self.lens.mean_magnification))
        top = round_width(HEADROOM * max(highest, level or 0))
        return spectrum.frequencies + 1j * sizes, level, 0.0, top

    def _table(self) -> bytes:
        self.complete()
        spectrum = spectrum_of(self.state)
        factors = np.array(spectrum.factors, complex)
        return lens_table(
            self.state,
            ["frequency", "real", "imaginary", "tolerance"],
            zip(spectrum.frequencies, factors.real, factors.imag, spectrum.tolerances, strict=True),
            {"source": self.state.source},
        )


class PhasePanel(SpectrumPanel):
    """The phase of the amplification factor at the source, against frequency.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Phase"
    help = "That of F, less the delay of the brightest image."
    explanation = (
        "A delay turns the phase in proportion to the frequency, so that of the brightest image is "
        "taken out. Alone, that image would then have 0° if it is a minimum, −90° if a saddle and "
        "180° if a maximum. The other images make the phase swing."
    )
    equation = "F ≈ Σ √|μ| exp(i w T − iπk/2), with k = 0, 1 or 2"
    curve_label = "phase in degrees"
    level_label = "brightest image alone"

    def _plotted(self, spectrum: Spectrum) -> tuple[ComplexArray, float | None, float, float]:
        frequencies = spectrum.frequencies
        phases = np.angle(spectrum.factors * np.exp(-1j * frequencies * spectrum.delay), deg=True)
        wraps = np.flatnonzero(abs(np.diff(phases)) > 180) + 1
        points = np.insert(frequencies + 1j * phases, wraps, frequencies[wraps] + GAP)
        level = None
        if images := spectrum.images:
            kind = images.kinds[np.argmax(abs(images.magnifications))]
            level = {"minimum": 0.0, "saddle": -90.0, "maximum": 180.0}[kind]
        unknown = spectrum.finished and not images
        self.say("There are too many images to take a delay out." * unknown, "images")
        return points, level, -200.0, 200.0
