"""The two ways in which the page shows a lens, between which `shown_cell` chooses.

The curves of a small cell are traced once, and repeated across any view. Those of a star field are
traced for what a view shows and a little more. The classes answer the same questions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

from ...lensing.curves import CriticalCurve, critical_curves, curves_job, regime
from ...lensing.curves.arcs import Arcs
from ...lensing.curves.critical import regime_of
from ...lensing.curves.tracing import critical_arcs
from ...lensing.curves.tracking import CubicArcs, rough_curves, track_arcs
from ...lensing.geometry.basis import Basis
from ...lensing.images import search_size
from ...lensing.lenses.lens import Lens, equation_of
from ...lensing.lenses.scales import is_star_field, macro_image, mapped_periods
from . import framing
from .curve_windows import CurveWindow
from .outcomes import outcome_of, result_of
from .view import View

Curves = tuple[CriticalCurve, ...]

SMALL_CELL = 20  # the most stars in a cell whose curves are traced while a control moves
MIN_MAGNIFICATION = 1e-4  # `find_images`' own default
ROOM = 1.3  # the width traced over that of the view, so that a short pan needs no more
KEPT = 4  # windows: one for each view
SOURCES_A_STAR = 5  # in a batch of counts, which repay tracing all the caustics of a star field


def faintest_listed(lens: Lens) -> float:
    """The least |μ| worth listing. In a dense lattice even the brightest image is faint."""
    return MIN_MAGNIFICATION * min(1.0, lens.mean_magnification)


class ShownCell:
    """A cell that is traced whole."""

    #: The fewest sources whose positive images should be counted at once.
    least_counted = 0
    #: Whether its curves are only good enough for a frame of a drag.
    rough = False

    def __init__(self, lens: Lens) -> None:
        self.lens = lens
        self._ready = len(lens.lattice.masses) <= SMALL_CELL
        self._steps_done = 0

    def _set_up_steps(self) -> list[Callable[[], object]]:
        return [lambda: regime(self.lens), lambda: self.curves]

    def ready_for(self, window: CurveWindow | None) -> bool:
        """Whether the images, and the curves in any window given, can be had without a wait."""
        return self._ready

    def prepare(self, window: CurveWindow | None) -> Iterator[None]:
        """Get `ready_for` a window in steps, which any number of displays may share."""
        steps = self._set_up_steps()
        while self._steps_done < len(steps):
            outcome_of(steps[self._steps_done])  # the display that asks will explain a refusal
            self._steps_done += 1
            yield
        self._ready = True

    @cached_property
    def _all_curves(self) -> Curves | ValueError:
        return outcome_of(lambda: critical_curves(self.lens))

    @property
    def curves(self) -> Curves:
        """Each curve of the cell once."""
        return result_of(self._all_curves)

    @property
    def has_curves(self) -> bool:
        return bool(self.curves)

    @property
    def quick_to_trace(self) -> bool:
        """Whether it has curves that are still to be traced, and can be while a control moves."""
        small = len(self.lens.lattice.masses) <= SMALL_CELL
        traced = "_all_curves" in vars(self)
        return small and not traced and bool(equation_of(self.lens).one_minus_kappa_c)

    @property
    def arcs(self) -> Arcs | None:
        """Its curves, if it has some already that the next lens's could start from."""
        curves = vars(self).get("_all_curves")
        return critical_arcs(self.lens) if isinstance(curves, tuple) and curves else None

    def curves_in(self, window: CurveWindow) -> Curves:
        """Curves that fill a window, once they are repeated by its plane's `periods`."""
        return self.curves

    def periods(self, plane: str) -> Basis | None:
        """None if `curves_in` gives every copy in its place already."""
        return self.lens.lattice.periods if plane == "lens" else mapped_periods(self.lens)

    def character(self) -> str:
        """The word that sums the lens up: its `regime`, or for a star field its `macro_image`."""
        return regime(self.lens)

    def source_view(self, source: complex, previous: View | None, random: bool) -> View:
        """The automatic view of the source plane."""
        if len(self.lens.lattice.masses) > framing.FEW_STARS:
            return framing.several_caustics_view(self.lens, source, previous, random)
        # The panel that asks for curves which are refused will say why.
        curves = () if isinstance(self._all_curves, ValueError) else self._all_curves
        return framing.source_plane_view(self.lens, curves, source, previous)


class MovingCell(ShownCell):
    """A small cell in one frame of a drag. Its curves are rough, and start from the last ones."""

    rough = True

    def __init__(self, lens: Lens, last: Arcs | None) -> None:
        super().__init__(lens)
        self._last = last

    @cached_property
    def _tracked(self) -> CubicArcs | ValueError:
        return outcome_of(lambda: track_arcs(self.lens, self._last))

    @cached_property
    def _all_curves(self) -> Curves | ValueError:
        return outcome_of(lambda: rough_curves(result_of(self._tracked)))

    @property
    def arcs(self) -> Arcs | None:
        tracked = vars(self).get("_tracked")
        return tracked if isinstance(tracked, Arcs) else self._last

    def character(self) -> str:
        return regime_of(result_of(self._tracked))


class ShownStarField(ShownCell):
    """A cell that is traced only where it is in view."""

    def __init__(self, lens: Lens) -> None:
        super().__init__(lens)
        self.least_counted = SOURCES_A_STAR * len(lens.lattice.masses)
        self._traced: dict[CurveWindow, Curves | ValueError] = {}
        self._started: dict[CurveWindow, Iterator[float]] = {}

    def _set_up_steps(self) -> list[Callable[[], object]]:
        return [lambda: search_size(self.lens, faintest_listed(self.lens))]

    def ready_for(self, window: CurveWindow | None) -> bool:
        return self._ready and (window is None or self._has(window))

    def prepare(self, window: CurveWindow | None) -> Iterator[None]:
        yield from super().prepare(window)
        if window:
            yield from self._steps_to(window)

    @property
    def has_curves(self) -> bool:
        return self.lens.kappa_c != 1

    def curves_in(self, window: CurveWindow) -> Curves:
        if window.too_wide_for(self.lens):
            lines = "critical curves" if window.plane == "lens" else "caustics"
            raise ValueError(f"The {lines} are too many to draw here; zoom in.")
        for _ in self._steps_to(window):
            pass
        return result_of(next(found for each, found in self._traced.items() if each.holds(window)))

    def periods(self, plane: str) -> None:
        return None

    def character(self) -> str:
        return macro_image(self.lens)

    def source_view(self, source: complex, previous: View | None, random: bool) -> View:
        return framing.network_view(self.lens, source, previous)

    def _has(self, window: CurveWindow) -> bool:
        return window.too_wide_for(self.lens) or any(each.holds(window) for each in self._traced)

    def _steps_to(self, window: CurveWindow) -> Iterator[None]:
        while not self._has(window):
            if window not in self._started:
                self._started = dict(list(self._started.items())[1 - KEPT :])
                self._started[window] = self._trace(window)
            next(self._started[window], None)
            yield

    def _trace(self, window: CurveWindow) -> Iterator[float]:
        wider = window._replace(view=window.view._replace(width=ROOM * window.view.width))
        result: Curves | ValueError
        try:
            result = yield from curves_job(self.lens, wider.view.extent, wider.plane)
        except ValueError as refusal:
            result = refusal
        finally:
            self._started.pop(window, None)
        self._traced = dict(list(self._traced.items())[1 - KEPT :]) | {wider: result}


def shown_cell(lens: Lens) -> ShownCell:
    return ShownStarField(lens) if is_star_field(lens) else ShownCell(lens)
