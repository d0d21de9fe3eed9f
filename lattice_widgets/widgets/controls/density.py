"""How close the lenses are, as ω or as κ⋆, and the smooth matter between them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from ipywidgets import Widget

from ...lensing.stars.lattice import Lattice
from ...lensing.statistics import merging_omega
from ..formats.numbers import read_share
from ..model.lattice_specification import CUSTOM, RANDOM
from ..model.star_field import convergences, kappa_of, smooth_fraction_of
from .base import Control
from .slider import Derived, SliderField


class DensitySliders(Control):
    """Tied sliders for ω and κ⋆. The fields above them take values beyond the sliders' ends.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = ("lattice", "omega", "kappa_star", "kappa_c", "disorder", "moves")

    def build(self) -> list[Widget]:
        self.omega = SliderField(self, "omega", "ω", "half spacing", np.linspace(0.3, 3.3, 301))
        self.kappa_star = SliderField(
            self, "kappa_star", "κ⋆", "optical depth", np.logspace(-2, 1, 301)
        )
        merge = "Go to where the critical curves merge, without shear"
        self._mark(("merge", "merge"), merge, self._merging_kappa_star)
        self._mark(("κ⋆ = 1", "1"), "Go to κ⋆ = 1", lambda: 1.0)
        return [self.omega.widget, self.kappa_star.widget]

    def show(self) -> None:
        self.omega.explain(self._meaning_of_omega())
        self.omega.show()
        self.kappa_star.show()

    def _mark(self, labels: tuple[str, str], tooltip: str, kappa_star: Callable[[], float]) -> None:
        def go() -> None:
            self.state.kappa_star = kappa_star()

        def omega() -> float:
            marked = kappa_star()
            state = self.state
            return state.omega * math.sqrt(state.kappa_star / marked) if marked else math.inf

        self.omega.mark(self.button(labels[0], tooltip, go), omega)
        self.kappa_star.mark(self.button(labels[1], tooltip, go), kappa_star)

    def _meaning_of_omega(self) -> str:
        state = self.state
        if state.lattice == RANDOM:
            return "half mean spacing"
        if state.disorder or state.moves:
            return "half spacing, before any shift"
        return "half least spacing" if state.lattice in (CUSTOM, "rectangular") else "half spacing"

    def _merging_kappa_star(self) -> float:
        """0, which hides the mark, unless all the curves merge at once, as on the regular three."""
        kind = self.state.lens.lattice.kind
        return _merging_without_smooth_matter(kind) * abs(1 - self.state.kappa_c) if kind else 0.0


class ConvergenceSlider(Control):
    """The convergence κc of smooth matter.

    Parameters
    ----------
    state : LensState, optional
        The state to follow; a new one by default.
    """

    shows = ("kappa_c",)

    def build(self) -> list[Widget]:
        self.kappa_c = SliderField(self, "kappa_c", "κc", "smooth matter", np.linspace(0, 2, 201))
        return [self.kappa_c.widget]

    def show(self) -> None:
        self.kappa_c.show()


class StarFieldSliders(Control):
    """The total convergence κ and its smooth share s, which stand in for ω, κ⋆ and κc."""

    shows = ("kappa_star", "kappa_c")

    def build(self) -> list[Widget]:
        kappa = partial(kappa_of, self.state)
        share = partial(smooth_fraction_of, self.state)
        self.kappa = SliderField(
            self,
            "kappa",
            "κ",
            "convergence",
            np.linspace(0.01, 2, 200),
            Derived(kappa, lambda value: convergences(value, share())),
        )
        self.smooth_fraction = SliderField(
            self,
            "smooth_fraction",
            "s",
            "smooth share",
            np.linspace(0, 0.99, 100),
            Derived(share, lambda value: convergences(kappa(), value), read_share),
        )
        return [self.kappa.widget, self.smooth_fraction.widget]

    def show(self) -> None:
        self.kappa.show()
        self.smooth_fraction.show()


@cache
def _merging_without_smooth_matter(kind: str) -> float:
    return Lattice.regular(kind, omega=merging_omega(kind)).kappa_star
