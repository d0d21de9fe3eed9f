"""The light curve along the track, with its caustic crossings and the source's place on it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

import bqplot
import numpy as np

from ....lensing.curves import Crossings
from ....lensing.lenses.lens import Lens
from ....lensing.lenses.scales import source_spacing
from ....lensing.plots.log_scale import round_range
from ....lensing.profiles.names import PROFILES
from ....lensing.support.arrays import ComplexArray, RealArray
from ....lensing.support.jobs import without_progress
from ....lensing.support.magnitudes import delta_m
from ....storage.paths import FilePath, write_file
from ...model.wording import number, sentence, waiting_notice
from ...plotting import colours
from ...plotting.figure import make_figure
from ...plotting.layers import NOTHING, Markers, Path, joined
from ...plotting.legend import LegendEntry
from ...plotting.panel import ResultPlots
from .base import DISC, TRACK, UNITS, ObservingPanel
from .curve_axes import label_curve_axes
from .exports import light_curve_values
from .physical_units import scales_of
from .progressive_curve import EVEN_POINTS, ProgressiveCurve, Samples
from .track import fraction_of

CURVE = colours.POSITIVE
RED_CURVE = colours.RED


class LightCurvePanel(ObservingPanel):
    """The total magnification of the source along the track. A click puts the source there.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Light curve"
    help = "The brightness along the track. Click to put the source there."
    explanation = (
        "The images are too close together for a telescope to part, so it records their total "
        "light as the source drifts along its track. A peak comes at each caustic, and is lower "
        "and wider for a larger source."
    )
    equation = "μ = ∫ I(η) μ(η) d²η / ∫ I(η) d²η"
    depends_on = ("lens", "source", *TRACK, *DISC, *UNITS)

    def make_figure(self) -> bqplot.Figure:
        x = bqplot.LinearScale(min=0, max=1, allow_padding=False)
        y = bqplot.LogScale(min=1, max=10, allow_padding=False)
        return make_figure(x, y, ("", "magnification μ"), long_ticks=True, max_aspect_ratio=10)

    def build(self) -> None:
        self.mean = self.add(Path(colours.NEUTRAL, width=1.1, style="dashed"))
        self.crossings = self.add(Path(colours.CAUSTIC, width=1, opacity=0.55))
        self.entries = self.add(Markers(colours.CAUSTIC, "triangle-up", size=36))
        self.exits = self.add(Markers(colours.CAUSTIC, "triangle-down", size=36, fill=False))
        self.red_curve = self.add(Path(RED_CURVE, width=2))
        self.curve = self.add(Path(CURVE, width=2))
        self.source = self.add(Markers(colours.SOURCE, "diamond", 90, stroke=colours.OUTLINE))
        #: What is drawn.
        self.samples: Samples | None = None
        self._redder: Samples | None = None
        self._measured: tuple[tuple[Lens, complex], float] | None = None
        self.gestures.on_click(self._put_source)
        self.gestures.on_arrows(self._step_along_track)

    def draw(self) -> None:
        curve = self.observation.light_curve
        units = [getattr(self.state, name) for name in UNITS]
        if self.changed("curve", curve, self.ready or self.observation.in_motion, units):
            self._measured = None
            self._sharpening = self._sharpen(curve)
            self._draw_curve(*self.observation.best_samples())
            self._report(curve)
        else:
            self.sharpen_a_little()
        self._draw_source()

    def refine(self) -> Iterator[None]:
        yield from super().refine()
        curve = self.observation.light_curve
        place = (self.lens, self.state.source)
        value = None
        if curve.finished:
            # If there is none, the value that is read from the curve stays, marked ≈.
            with contextlib.suppress(ValueError, RuntimeError):
                reading = curve.reading(self.observation.planner, self.state.source)
                value = yield from without_progress(reading)
        if value is not None:
            self._measured = place, value
            self._draw_source()

    def save_values(self, path: FilePath) -> None:
        """Finish the curve, and write it to a CSV file with the lens, the source and its accuracy.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        """
        write_file(path, light_curve_values(self.state))

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        values = partial(light_curve_values, self.state, promptly=True)
        return {"Light curve values": {"light-curve.csv": values}}

    def show_failure(self, text: str) -> None:
        super().show_failure(text)
        self.samples = self._redder = None
        self.set_legend()

    def _result_plots(self) -> ResultPlots:
        crossings = self._find_crossings()
        if not isinstance(crossings, Crossings):
            return {}
        marks = self.crossings.mark, self.entries.mark, self.exits.mark
        return {marks: partial(crossings.plot, legend=False)}

    def _sharpen(self, curve: ProgressiveCurve) -> Iterator[None]:
        def show() -> None:
            # Until it has points of its own, the curve sharpens with the map.
            samples, redder = self.observation.best_samples()
            if samples is not self.samples or redder is not self._redder:
                self._draw_curve(samples, redder)
                self._draw_source()
            self._report(curve)

        marked = self._crossings_ready
        steps = self.observation.measure()
        if not marked:
            self._draw_curve(self.samples, self._redder)
            yield
        for _ in steps:
            show()
            yield
        show()

    def _report(self, curve: ProgressiveCurve) -> None:
        red = self.observation.red_curve or curve
        if obstacle := curve.obstacle or red.obstacle:
            self.say(("Coarse. " if self.samples else "") + sentence(obstacle), "detail")
        elif not (curve.finished and red.finished):
            done = curve.done if red is curve else 0.7 * curve.done + 0.3 * red.done
            self.say(waiting_notice(bool(self.samples), done), "detail")
        else:
            assert curve.samples
            gap = np.diff(curve.samples.fractions).max() * curve.track.length
            crossings = self._find_crossings()
            many = not isinstance(crossings, Crossings | None) and crossings > EVEN_POINTS / 3
            # Many cells along the track mean many peaks, even if it meets no caustic.
            spacing = source_spacing(self.lens)
            missed = (many or gap > spacing / 4) and gap > self.state.source_radius
            remark = (
                "Coarse: peaks fall between the points. Use a shorter track or a larger source."
            )
            self.say(remark if missed else "", "detail")

    @property
    def _crossings_ready(self) -> bool:
        ready = self.ready or self.observation.in_motion
        return ready and (self.observation.has_crossings or not self.live)

    def _find_crossings(self) -> Crossings | float | None:
        """None where they are not known yet, or can't be."""
        try:
            return self.observation.crossings if self._crossings_ready else None
        except ValueError:
            return None

    def _draw_curve(self, samples: Samples | None, redder: Samples | None) -> None:
        self.samples = samples
        self._redder = redder
        length = self.observation.track.length
        mean = self.lens.mean_magnification
        if samples:
            # A point source is infinitely bright at a crossing, so its spikes leave the chart.
            even = np.interp(np.linspace(0, 1, 1001), *samples)
            top = np.percentile(np.minimum(even, 1e30), 99.5) * 3
            least = even.min()
            most = min(samples.values.max() * 1.03, top)
            if redder:
                least = min(least, redder.values.min())
                most = max(most, redder.values.max() * 1.03)
            low, high = round_range(least / 1.03, most)
        else:
            low, high = round_range(mean / 3, mean * 3)
        years = self.state.physical_units and scales_of(self.state).years
        if self.changed("axes", length, low, high, years, years and mean):
            label_curve_axes(self.figure, length, (low, high), mean, years or None)
        self.curve.show(self._on_chart(*samples) if samples else NOTHING)
        self.red_curve.show(self._on_chart(*redder) if redder else NOTHING)
        self.mean.show(np.array([0, length]) + 1j * mean if low <= mean <= high else NOTHING)
        self._draw_crossings(low, high)

    def _draw_crossings(self, low: float, high: float) -> None:
        crossings = self._find_crossings()
        remark = ""
        places = np.empty(0)
        changes = np.empty(0, int)
        if isinstance(crossings, Crossings):
            places = crossings.fractions * self.observation.track.length
            changes = crossings.changes
        elif crossings is not None:
            about = f"About {number(float(f'{crossings:.2g}'))} caustic crossings"
            remark = f"{about if crossings > 10 else 'The caustics here'} are too many to mark."
        elif self._crossings_ready and not self.observation.in_motion:
            remark = "The caustic crossings can’t be found for this lens and track."
        self.say(remark, "crossings")
        self.crossings.show(joined(place + 1j * np.array([low, high]) for place in places))
        height = 1j * low * (high / low) ** 0.03
        self.entries.show(places[changes > 0] + height)
        self.exits.show(places[changes < 0] + height)

    def _on_chart(self, fractions: RealArray, values: RealArray) -> ComplexArray:
        scale = self.figure.scale_y
        heights = np.clip(values, scale.min / 10, scale.max * 10)
        return fractions * self.observation.track.length + 1j * heights

    def _draw_source(self) -> None:
        source = self.state.source
        fraction = fraction_of(self.state)
        off_track = "The source is off the track; click to put it on."
        self.say(off_track if fraction is None else "", "source")
        value = None
        reading = "source"
        if self._measured and self._measured[0] == (self.lens, source):
            value = self._measured[1]
            reading = self._reading(value, "=", 3)
        elif self.samples and fraction is not None:
            value = float(np.interp(fraction, *self.samples))
            reading = self._reading(value, "≈", 2)
        if value is None or fraction is None:
            self.source.clear()
        else:
            height = min(value, self.figure.scale_y.max)
            self.source.show(self._on_chart(np.array([fraction]), np.array([height])))
        radius = self.state.source_radius
        named = PROFILES[self.state.source_profile]
        size = f"{named.label}, {named.radius_label} {number(radius)}"
        redder = self.observation.red_source
        still = not self.observation.in_motion
        self.set_legend(
            LegendEntry(
                "line", CURVE, ("blue: " if redder else "") + size if radius else "point source"
            ),
            LegendEntry(
                "line",
                RED_CURVE,
                f"red, twice the wavelength: r½ {number(redder.half_light_radius)}",
            )
            if redder
            else None,
            LegendEntry("dashed", colours.NEUTRAL, "⟨μ⟩") if len(self.mean.mark.x) else None,
            LegendEntry("up", colours.CAUSTIC, "two images appear") if still else None,
            LegendEntry("down", colours.CAUSTIC, "two images vanish") if still else None,
            LegendEntry("diamond", colours.SOURCE, reading),
        )

    def _reading(self, value: float, sign: str, digits: int) -> str:
        if not self.state.physical_units:
            return f"source: μ {sign} {number(value, digits)}"
        magnitudes = float(delta_m(value, self.lens.mean_magnification))
        return f"source: Δm {sign} {number(round(magnitudes, digits - 1))}"

    def _put_source(self, right: float, _: float) -> None:
        self._put_at(round(right, 4))
