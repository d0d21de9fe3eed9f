"""The base of the charts that compare the regular lattices with a random star field."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...lensing.statistics import ShearSample
from ..arrangement import RANDOM
from ..plotting import colours
from ..plotting.keys import entry
from ..plotting.layers import Path
from ..survey import Survey
from ..wording import COMPUTING
from .base import Panel

# The dashes follow the paper's figures, and tell the fields apart without colour.
STYLES = {
    "square": (colours.SQUARE, "solid"),
    "triangular": (colours.TRIANGULAR, "dashed"),
    "honeycomb": (colours.HONEYCOMB, "dash_dotted"),
    RANDOM: (colours.NEUTRAL, "dotted"),
}
FIELD_KEY = "".join(
    entry("line" if style == "solid" else style, colour, name.replace(RANDOM, "random field"))
    for name, (colour, style) in STYLES.items()
)


class ComparisonPanel(Panel):
    """One line for each field, from a `Survey` that is finished at rest.

    A lattice on screen that is none of the regular three gets a line too, from a `ShearSample`.
    """

    depends_on = ("lens",)

    def build(self) -> None:
        self.lines = {
            name: self.add(Path(colour, style=style)) for name, (colour, style) in STYLES.items()
        }
        self.own = self.add(Path(colours.POSITIVE, width=2.4))

    @property
    def own_key(self) -> str:
        return entry("thick", colours.POSITIVE, "this lattice, sampled") * (
            not self.lens.lattice.kind
        )

    def survey(self) -> Survey:
        """The survey for the current state, from the scene's cache."""
        raise NotImplementedError

    def line(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """One curve of the survey as x + iy."""
        raise NotImplementedError

    def own_line(self, sample: ShearSample) -> np.ndarray:
        """The curve of the lattice on screen as x + iy."""
        raise NotImplementedError

    def draw(self) -> None:
        for name, line in self.lines.items():
            line.mark.stroke_width = 2.8 if name == self.lens.lattice.kind else 1.6
        self._draw_lines()
        self.own.clear()
        self.say(COMPUTING * (not self.lens.lattice.kind), "own")

    def refine(self) -> Iterator[None]:
        lattice, shear = self.lens.lattice, self.lens.shear
        if not lattice.kind:
            sample = self.scene.cached(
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
            self.say(COMPUTING * (len(curves) < len(self.lines)), "progress")
