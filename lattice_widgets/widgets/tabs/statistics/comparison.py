"""The base of the charts that compare the regular lattices with a random star field."""

from __future__ import annotations

from collections.abc import Iterator

from ....lensing.statistics import ShearSample
from ....lensing.support.arrays import ComplexArray, RealArray
from ...model.lattice_specification import RANDOM
from ...model.wording import COMPUTING
from ...plotting import colours
from ...plotting.layers import Path
from ...plotting.legend import LegendEntry, as_html
from ...plotting.panel import Panel
from .chart_curves import ChartCurves

# The dashes follow the paper's figures, and tell the fields apart without colour.
STYLES = {
    "square": (colours.SQUARE, "solid"),
    "triangular": (colours.TRIANGULAR, "dashed"),
    "honeycomb": (colours.HONEYCOMB, "dash_dotted"),
    RANDOM: (colours.NEUTRAL, "dotted"),
}
FIELD_LEGEND = tuple(
    LegendEntry("line" if style == "solid" else style, colour, name.replace(RANDOM, "random field"))
    for name, (colour, style) in STYLES.items()
)


class ComparisonPanel(Panel):
    """One line for each field, from a `ChartCurves` that is finished at rest.

    A lattice on screen that is none of the regular three gets a line too, from a `ShearSample`.
    """

    depends_on = ("lens",)

    def build(self) -> None:
        self.lines = {
            name: self.add(Path(colour, style=style)) for name, (colour, style) in STYLES.items()
        }
        self.own = self.add(Path(colours.POSITIVE, width=2.4))

    @property
    def _own_entry(self) -> LegendEntry | None:
        if self.lens.lattice.kind:
            return None
        return LegendEntry("thick", colours.POSITIVE, "this lattice, sampled")

    @property
    def own_key(self) -> str:
        """The legend's entry for an irregular lattice, as HTML; empty for a regular one."""
        return as_html(self._own_entry or "")

    def survey(self) -> ChartCurves:
        """The chart's curves for the current state.

        Returns
        -------
        ChartCurves
            The same object until a setting that they depend on changes.
        """
        raise NotImplementedError

    def line(self, points: RealArray, values: RealArray) -> ComplexArray:
        """One of the chart's curves, as it is drawn.

        Parameters
        ----------
        points, values : ndarray of float
            Where it was evaluated, and what was found there.

        Returns
        -------
        ndarray of complex
            Positions x + iy on the chart's axes.
        """
        raise NotImplementedError

    def own_line(self, sample: ShearSample) -> ComplexArray:
        """The curve of the lattice on screen, as it is drawn.

        Parameters
        ----------
        sample : ShearSample
            The shear at many points of its cell.

        Returns
        -------
        ndarray of complex
            Positions x + iy on the chart's axes.
        """
        raise NotImplementedError

    def draw(self) -> None:
        for name, line in self.lines.items():
            line.mark.stroke_width = 2.8 if name == self.lens.lattice.kind else 1.6
        self._draw_lines()
        self.own.clear()
        self.say("" if self.lens.lattice.kind else COMPUTING, "own")

    def refine(self) -> Iterator[None]:
        lattice = self.lens.lattice
        shear = self.lens.shear
        if not lattice.kind:
            sample = self.results.cached(
                "sample", (lattice, shear), lambda: ShearSample(lattice, shear)
            )
            for _ in sample.steps():
                yield
            self.own.show(self.own_line(sample))
            self.say("", "own")
            yield
        for finished in self.survey().steps():
            if finished:
                self._draw_lines()
            yield

    def _draw_lines(self) -> None:
        survey = self.survey()
        curves = survey.curves
        if self.changed("lines", survey, len(curves)):
            for name, line in self.lines.items():
                if name in curves:
                    line.show(self.line(*curves[name]))
                else:
                    line.clear()
            self.say(COMPUTING if len(curves) < len(self.lines) else "", "progress")
