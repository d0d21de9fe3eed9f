"""The caustics, and the source among them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...lensing.geometry.basis import combine, coordinates, reduce_basis
from ...lensing.scales import source_periods
from ..plotting import colours
from ..plotting.keys import entry
from ..plotting.layers import NOTHING, Handle, Markers, Path
from ..plotting.tracing import (
    PIXELS,
    caustic_strands,
    cell_area,
    ink_share,
    offsets_into,
    trace,
    trace_once,
)
from ..wording import COMPUTING
from .base import SourcePlanePanel
from .counts import CountShading
from .lone_lens import LoneLens
from .overlays import Network

MAX_CUSPS = 160
STALE = 0.2  # opacity
TANGLED = 0.1  # share of the plot under lines past which one caustic is picked out


class CausticPanel(SourcePlanePanel):
    """The caustics with their cusps, and a source that can be dragged."""

    title = "Caustics"
    help = "Drag the source. Each crossing adds or removes two images."
    depends_on = ("lens", "source", "show_counts", "show_chang_refsdal")
    needs_curves = True

    def build(self) -> None:
        self.counts = CountShading(self)
        self._sharpening: Iterator[None] = iter(())
        self.network = Network(self, colours.CAUSTIC, width=1.4)
        self.single = self.add(Path(colours.CAUSTIC, width=2.4))
        self.cusps = self.add(Markers(colours.CAUSTIC, "square", size=12, stroke_width=0.5))
        self.lone_lens = LoneLens(self)
        self.source = self.add(Handle(self._move_source, self._hold_view, colours.SOURCE))
        self.gestures.on_click(self._put_source)

    def draw(self) -> None:
        self.source.show(self.state.source)
        if self.changed("caustics", self.lens, self.view):
            self._draw_caustics()
        if self.changed("lone lens", self.lens, self.view, self.state.show_chang_refsdal):
            self.lone_lens.draw()
        if self.changed("counts", self.lens, self.view, self.state.show_counts):
            self._sharpening = self.counts.sharpen() if self.counts.draw() else iter(())
        self._draw_key()

    def sketch(self) -> None:
        """The last caustics stay, faded, which is easier on the eye than a flicker."""
        self.source.show(self.state.source)
        self.network.lines.mark.opacities = [STALE]
        for layer in (self.network.picture, self.single, self.cusps, self.counts.picture):
            layer.clear()
        self.lone_lens.draw()
        self.say("", "counts")
        self.say(
            COMPUTING
            + " The faded caustics are the last ones." * bool(len(self.network.lines.mark.x))
        )

    def refine(self) -> Iterator[None]:
        # Not `yield from`: a move of the source closes this generator, and must spare that one.
        for _ in self._sharpening:
            yield
        self._draw_key()

    def _draw_caustics(self) -> None:
        lens, view, curves = self.lens, self.view, self.scene.curves
        strands = caustic_strands(curves)
        singular = lens.mean_determinant == 0
        a, b = source_periods(lens)
        periods = (0j, 0j) if singular else (a, b)
        drawn = self.network.show(trace(strands, periods, view), view)

        overlapping = any(
            np.ptp(c.caustic.real) * np.ptp(c.caustic.imag) > 2 * cell_area(periods) for c in curves
        )
        picked = (overlapping and ink_share(strands, periods, view) > TANGLED) or not drawn
        offset = self._central_offset(periods) if curves else 0j
        self.single.show(trace_once(strands, offset, view) if picked else NOTHING)
        self.network.lines.mark.opacities = [0.5 if picked else 1.0]
        self.cusps.show(self._cusps(periods, offset if picked else None))

        if not curves:
            self.say("At κc = 1 there are no caustics.")
        elif singular:
            self.say("With det M = 0, infinitely many caustics overlap; one cell’s are drawn.")
        else:
            self.say("The caustics are too dense to draw here; one cell’s are shown." * (not drawn))

    def _draw_key(self) -> None:
        self.set_key(
            entry("line", colours.CAUSTIC, "caustic"),
            entry("thick", colours.CAUSTIC, "from one cell") * bool(len(self.single.mark.x)),
            entry("square", colours.CAUSTIC, "cusp"),
            entry("diamond", colours.SOURCE, "source"),
            self.lone_lens.key,
            self.counts.key,
        )

    def _central_offset(self, periods: tuple[complex, complex]) -> complex:
        """The translation that brings the first caustic nearest to the middle of the view."""
        if cell_area(periods) == 0:
            return 0j
        basis = reduce_basis(*periods)
        wanted = self.view.centre - self.scene.curves[0].caustic[:-1].mean()
        return complex(combine(basis, np.rint(coordinates(basis, wanted))))

    def _cusps(self, periods: tuple[complex, complex], only: complex | None) -> np.ndarray:
        """The cusps in view, or those of one copy. None where they would bury their caustics."""
        view = self.view
        cusps = np.concatenate([NOTHING] + [
            curve.cusps for curve in self.scene.curves
            if abs(curve.caustic - curve.caustic[0]).max() > 20 * view.width / PIXELS
        ])  # fmt: skip
        if only is not None:
            cusps = cusps + only
        elif len(cusps):
            offsets = offsets_into(view, cusps, periods, 50_000 / len(cusps))
            cusps = NOTHING if offsets is None else (cusps + offsets[:, None]).ravel()
        cusps = cusps[view.contains(cusps, 0.02)]
        return cusps if len(cusps) <= MAX_CUSPS else NOTHING

    def _move_source(self, point: complex) -> None:
        # Digits finer than a tenth of a pixel would only clutter the fields and the link.
        digits = math.ceil(-math.log10(self.view.width / PIXELS / 4))
        try:
            self.state.source = complex(round(point.real, digits), round(point.imag, digits))
        except ValueError as refusal:
            self.source.show(self.state.source)
            self.say(str(refusal), "failure")

    def _put_source(self, right: float, up: float) -> None:
        self._move_source(self.view.centre + self.view.width * complex(right - 0.5, up - 0.5))

    def _hold_view(self, held: bool) -> None:
        if held:
            self.scene.held.add(self.view_name)
        else:
            self.scene.held.discard(self.view_name)
            self.redraw()
