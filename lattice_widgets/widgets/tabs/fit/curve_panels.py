"""The two light curves, and their difference with the curves of the best tracks.

Magnitudes are drawn as their negatives, so that brighter is higher.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from operator import neg

import numpy as np

from ....lensing.fitting.photometry import Photometry, scatter_about_trend
from ....lensing.fitting.result import best_tracks_of
from ....lensing.support.arrays import ComplexArray, RealArray
from ....lensing.support.jobs import at_once
from ...model.wording import number
from ...plotting import colours
from ...plotting.layers import GAP, Markers, Path, joined
from ...plotting.legend import LegendEntry
from .base import FitPanel, show_axis
from .exports import difference_csv, photometry_csv

YEAR = 365.25
_MOST_BARS = 2000
_MARGIN = 0.06  # of a range
# Days. The difference has room for these delays, so that its axis holds still under the slider.
_FAR_DELAYS = (-400, 0, 400)


class CurvePanel(FitPanel):
    """Magnitudes against the years since the first epoch."""

    def draw(self) -> None:
        if photometry := self._analysis.photometry:
            self._show(photometry)
        else:
            self.sketch()

    def refine(self) -> Iterator[None]:
        photometry = yield from self._analysis.photometry_steps()
        with self.drawing():
            self._show(photometry)

    def _show(self, photometry: Photometry) -> None:
        raise NotImplementedError

    def _frame(self, photometry: Photometry, label: str, magnitudes: RealArray) -> None:
        self._start = float(photometry.time[0])
        years = max(float(np.ptp(photometry.time)), 1.0) / YEAR
        low, high = np.nanmin(-magnitudes), np.nanmax(-magnitudes)
        margin = max(_MARGIN * (high - low), 0.02)
        if self.changed("axes", self._start, years, low, high):
            x, y = self.figure.axes
            show_axis(x, f"years from day {self._start:.0f}", -0.02 * years, 1.02 * years)
            show_axis(y, label, low - margin, high + margin, value_at=neg)

    def _points(self, time: RealArray, magnitudes: RealArray) -> ComplexArray:
        return (time - self._start) / YEAR - 1j * magnitudes

    def _bars(self, time: RealArray, magnitudes: RealArray, errors: RealArray) -> ComplexArray:
        """An upright stroke over each error bar."""
        known = np.flatnonzero(~np.isnan(magnitudes))
        stride = max(1, math.ceil(len(known) / _MOST_BARS))
        self.say(f"One epoch in {stride} is drawn." if stride > 1 else "", "thinned")
        known = known[::stride]
        points = self._points(time[known], magnitudes[known])
        half = 1j * errors[known]
        strokes = np.column_stack([points - half, points + half, np.full(len(known), GAP)])
        return strokes.ravel()[:-1]  # bqplot cannot end a line on a gap.


class PhotometryPanel(CurvePanel):
    """The measured light curves of two images, one of them shifted by the delay.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Light curves"
    help = "At the right delay, the quasar’s own flicker lines up."
    explanation = (
        "A galaxy makes several images of one quasar. Each shows the quasar’s own flicker, after "
        "its own delay. The stars in front of each image are different ones, so what they add is "
        "different too. Each stroke is one night’s measurement with its error."
    )
    equation = "m(t) = quasar(t − delay) + microlensing(t) + constant"

    def build(self) -> None:
        self.reference = self.add(Path(colours.CRITICAL, width=3))
        self.image = self.add(Path(colours.CAUSTIC, width=3, opacity=0.8))
        self.add_class("lw-fit-curves")

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        def table() -> bytes:
            return photometry_csv(at_once(self._analysis.photometry_steps()))

        return {"Photometry": {"photometry.csv": table}}

    def _show(self, photometry: Photometry) -> None:
        image, reference = self._analysis.pair
        curves = photometry.magnitudes
        errors = photometry.errors
        for name in (image, reference):
            if np.isnan(curves[name]).all():
                raise ValueError(f"Image {name} has no measurement")
        offset = round(np.nanmedian(curves[reference]) - np.nanmedian(curves[image]), 2)
        shifted = curves[image] + offset
        self._frame(photometry, "magnitude", np.append(shifted, curves[reference]))
        delay = self.state.delay
        self.image.show(self._bars(photometry.time, shifted, errors[image]))
        later = photometry.time + delay
        self.reference.show(self._bars(later, curves[reference], errors[reference]))
        when = f"{number(abs(delay), 4)} days {'earlier' if delay < 0 else 'later'}"
        sign = "−" if offset < 0 else "+"
        self.set_legend(
            LegendEntry("thick", colours.CAUSTIC, f"{image} {sign} {abs(offset):g} mag"),
            LegendEntry("thick", colours.CRITICAL, f"{reference}, {when}"),
        )


class DifferencePanel(CurvePanel):
    """One image less the other, with the curves of the tracks that fit it best.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Difference"
    help = "At the right delay the flicker cancels, and microlensing is left."
    explanation = (
        "One image less the other, after the delay. The scatter is that about a smooth curve, and "
        "is least near the right delay. A night is left out if the other image has none within ten "
        "days. The lines come from the five pairs of tracks, of twenty million, that fit the "
        "seasons’ means best. They are examples: many others fit nearly as well."
    )
    equation = "d(t) = image(t) − reference(t − delay)"

    def build(self) -> None:
        self.epochs = self.add(Path(colours.NEUTRAL, width=3, opacity=0.75))
        self.others = self.add(Path(colours.NEGATIVE, width=0.9, opacity=0.5))
        self.best = self.add(Path(colours.NEGATIVE, width=2))
        self.means = self.add(Markers(colours.POSITIVE, size=24))
        self.add_class("lw-fit-curves")

    def downloads(self) -> dict[str, dict[str, Callable[[], bytes]]]:
        def table() -> bytes:
            photometry = at_once(self._analysis.photometry_steps())
            return difference_csv(self._analysis.difference(photometry))

        return {"Difference curve": {"difference.csv": table}}

    def refine(self) -> Iterator[None]:
        yield from super().refine()
        try:
            best = best_tracks_of((yield from self._analysis.fit_steps()))
        except ValueError:  # The difference stands without a fit, and the other panels say why.
            return
        first, *rest = (self._points(pair.time, pair.magnitudes) for pair in best.pairs)
        self.best.show(first)
        self.others.show(joined(rest))
        seasons = best.seasons
        self.means.show(self._points(seasons.time + seasons.middle, seasons.magnitudes))

    def _show(self, photometry: Photometry) -> None:
        curve = self._analysis.difference(photometry)
        shown = [curve.magnitudes]
        for delay in _FAR_DELAYS:
            with suppress(ValueError):
                shown.append(photometry.difference(*curve.images, delay, np.inf).magnitudes)
        self._frame(photometry, "difference (mag)", np.concatenate(shown))
        self.epochs.show(self._bars(curve.time, curve.magnitudes, curve.errors))
        for layer in (self.best, self.others, self.means):
            layer.clear()
        scatter = scatter_about_trend(curve)
        label = " − ".join(curve.images) + ("" if scatter is None else f", scatter {scatter:.3f}")
        self.set_legend(
            LegendEntry("thick", colours.NEUTRAL, label),
            LegendEntry("dot", colours.POSITIVE, "means"),
            LegendEntry("line", colours.NEGATIVE, "best tracks"),
        )
