"""The caustics, and the source among them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ....lensing.curves import CriticalCurve
from ....lensing.geometry.basis import Basis, nearest_period, reduce_basis
from ....lensing.support.arrays import ComplexArray
from ...model.curve_windows import CurveWindow
from ...model.wording import COMPUTING
from ...plotting import colours
from ...plotting.layers import NOTHING, Markers, Path
from ...plotting.legend import LegendEntry
from ...plotting.overlays import LensesBehind, PeriodicCurves, Repeats
from ...plotting.panel import SourcePlanePanel
from ...plotting.source_handle import SourceHandle
from ...plotting.tracing import (
    PIXELS,
    Tracing,
    caustic_polylines,
    cell_area,
    covered_share,
    offsets_into,
    trace,
    trace_once,
    trace_placed,
)
from .count_shading import CountShading
from .lone_lens import LoneLens

# These decide only what is legible, and were chosen by eye.
MAX_CUSPS = 160
LEAST_WITH_CUSPS = 20  # pixels across a caustic
LEAST_VISIBLE = 5  # pixels across a caustic, below which a cross marks its place
MOST_CUSPS_TRIED = 50_000
STALE = 0.2  # opacity
TANGLED = 0.1  # share of the plot under lines past which one caustic is picked out


class CausticPanel(SourcePlanePanel):
    """The caustics with their cusps, and a source that can be dragged.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    title = "Caustics"
    help = "Drag the source. Each crossing adds or removes two images."
    explanation = (
        "This is the plane of the source, far behind the stars. A source on a caustic has images "
        "on a critical curve, and is infinitely bright. Inside, it has two more images than "
        "outside. The bright lines on the floor of a swimming pool are caustics too."
    )
    equation = "η = z − α(z), for each z on a critical curve"
    depends_on = ("lens", "source", "show_counts", "show_chang_refsdal")
    needs_curves = True
    _drafts = True
    _remarks_beside = True

    def build(self) -> None:
        self.counts = CountShading(self)
        self.copies = PeriodicCurves(self, colours.CAUSTIC, width=1.4)
        self.single = self.add(Path(colours.CAUSTIC, width=2.4))
        self.cusps = self.add(Markers(colours.CAUSTIC, "square", size=12, stroke_width=0.5))
        self.lenses = LensesBehind(self)
        self.repeats = Repeats(self, colours.NEUTRAL, "dotted")
        self.lone_lens = LoneLens(self)
        self.source = SourceHandle(self)

    def draw(self) -> None:
        self.source.show(self.state.source)
        if self.changed("caustics", self.results.drawn_cell, self.view):
            self.repeats.draw()
            if periods := self.results.cell.periods("source"):
                self._draw_repeated(periods)
            else:
                self._draw_network()
        if self.changed("lone lens", self.lens, self.view, self.state.show_chang_refsdal):
            self.lone_lens.draw()
        if self.changed("counts", self.lens, self.view, self.state.show_counts):
            self._sharpening = self.counts.sharpen() if self.counts.draw() else iter(())
        self._draw_legend()

    def sketch(self) -> None:
        """The last caustics stay, faded, which is easier on the eye than a flicker."""
        self.source.show(self.state.source)
        self.copies.lines.mark.opacities = [STALE]
        for layer in (
            self.copies.picture,
            self.single,
            self.cusps,
            self.counts.picture,
            self.lenses.crosses,
        ):
            layer.clear()
        self.repeats.draw()
        self.lone_lens.draw()
        self.say("", "counts")
        faded = len(self.copies.lines.mark.x) > 0
        self.say(f"{COMPUTING} The faded caustics are the last ones." if faded else COMPUTING)

    def refine(self) -> Iterator[None]:
        yield from super().refine()
        self._draw_legend()

    def _draw_repeated(self, periods: Basis) -> None:
        view = self.view
        cell = self.results.drawn_cell
        curves = cell.curves
        polylines = caustic_polylines(curves)
        singular = self.lens.mean_determinant == 0
        periods = (0j, 0j) if singular else periods
        drawn = self.copies.show(trace(polylines, periods, view, rough=cell.rough), view)

        overlapping = any(
            np.ptp(c.caustic.real) * np.ptp(c.caustic.imag) > 2 * cell_area(periods) for c in curves
        )
        picked = (overlapping and covered_share(polylines, periods, view) > TANGLED) or not drawn
        offset = 0j
        if curves and cell_area(periods):  # to the copy that is nearest to the middle of the view
            wanted = view.centre - curves[0].caustic[:-1].mean()
            offset = complex(nearest_period(reduce_basis(*periods), wanted))
        self.single.show(trace_once(polylines, offset, view) if picked else NOTHING)
        self.copies.lines.mark.opacities = [0.5 if picked else 1.0]
        self.cusps.show(self._cusps(curves, periods, offset if picked else None))

        sizes = [abs(curve.caustic - curve.caustic[0]).max() for curve in curves]
        if sizes and max(sizes) < LEAST_VISIBLE * view.width / PIXELS:
            self.lenses.draw()
        else:
            self.lenses.crosses.clear()

        if not curves:
            self.say("At κc = 1 there are no caustics.")
        elif singular:
            self.say("With det M = 0, infinitely many caustics overlap; one cell’s are drawn.")
        elif not drawn:
            self.say("The caustics are too dense to draw here; one cell’s are shown.")
        else:
            self.say("")

    def _draw_network(self) -> None:
        """The caustics of a star field."""
        view = self.view
        remark = "The caustics are too dense to draw here; zoom in."
        try:
            curves = self.results.curves_in(CurveWindow("source", view))
            tracing = trace_placed(caustic_polylines(curves), view)
        except ValueError as refusal:
            curves = ()
            tracing = Tracing()
            remark = str(refusal)
        self.say("" if self.copies.show(tracing, view) else remark)
        self.copies.lines.mark.opacities = [1.0]
        self.single.clear()
        self.lenses.crosses.clear()
        self.cusps.show(self._cusps(curves, (0j, 0j), 0j))

    def _draw_legend(self) -> None:
        self.set_legend(
            LegendEntry("line", colours.CAUSTIC, "caustic"),
            LegendEntry("thick", colours.CAUSTIC, "from one cell")
            if len(self.single.mark.x)
            else None,
            LegendEntry("square", colours.CAUSTIC, "cusp"),
            LegendEntry("diamond", colours.SOURCE, "source"),
            self.lenses.legend,
            self.repeats.legend,
            self.lone_lens.legend,
            self.counts.legend,
        )

    def _cusps(
        self, curves: Sequence[CriticalCurve], periods: Basis, only: complex | None
    ) -> ComplexArray:
        """The cusps in view, or those of one copy. None where they would bury their caustics."""
        view = self.view
        cusps = np.concatenate([NOTHING] + [
            curve.cusps for curve in curves
            if abs(curve.caustic - curve.caustic[0]).max() > LEAST_WITH_CUSPS * view.width / PIXELS
        ])  # fmt: skip
        if only is not None:
            cusps = cusps + only
        elif len(cusps):
            offsets = offsets_into(view, cusps, periods, MOST_CUSPS_TRIED / len(cusps))
            cusps = NOTHING if offsets is None else (cusps + offsets[:, None]).ravel()
        cusps = cusps[view.contains(cusps, 0.02)]
        return cusps if len(cusps) <= MAX_CUSPS else NOTHING
