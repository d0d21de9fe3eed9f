"""Results that several displays need, each computed once for a change and only when asked for."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeVar

from ...lensing.curves import CriticalCurve, critical_curves, regime
from ...lensing.images import Images, find_images, search_size
from ...lensing.lenses.lens import Lens, TooManyImages
from ...lensing.lenses.scales import is_star_field
from . import framing
from .curve_windows import CurveWindow, CurveWindows
from .lattice_specification import RANDOM
from .per_state import per_state
from .state import RESET, LensState
from .view import View

T = TypeVar("T")

# The most lenses that a search may visit while a control moves, and when it has stopped: about a
# frame's time, and some tenths of a second.
QUICK_SEARCH = 5_000
PATIENT_SEARCH = 150_000
# Each further star of a cell adds this many to a search, but only faint ones that cost little. From
# about twenty stars on, a search no longer grows with the cell.
SEARCH_PER_STAR = 450
SEARCH_FOR_NO_STAR = 2_000
SEARCH_AMONG_MANY = 50_000
# `find_images`' own default, and a limit so high that it lists only the images of positive parity.
MIN_MAGNIFICATION = 1e-4
POSITIVE_ONLY = 1e300
# The most stars in a cell whose curves are traced while a control moves.
SMALL_CELL = 20


class FoundImages(NamedTuple):
    """A list of images, and how far the search for them went."""

    images: Images
    window: View | None  # None if the whole plane was searched


class Sweep(NamedTuple):
    """The views that hold still while κ⋆ is swept, and afterwards until the lens is changed."""

    kappa_star: float  # the last that the sweep has set
    pattern: tuple[str, int]  # the kind of lattice, and the stars in its cell
    cells: float  # across the lens plane, each of width 2ω
    source_view: View


def faintest_listed(lens: Lens) -> float:
    """The least |μ| worth listing. In a dense lattice even the brightest image is faint."""
    return MIN_MAGNIFICATION * min(1.0, lens.mean_magnification)


def _quick_search(lens: Lens) -> int:
    stars = len(lens.lattice.masses)
    most = SEARCH_FOR_NO_STAR + SEARCH_PER_STAR * stars
    return SEARCH_AMONG_MANY if stars > SMALL_CELL else max(QUICK_SEARCH, most)


class SharedResults:
    """What follows from a state: its curves, its images, and the views that are in force."""

    def __init__(self, state: LensState) -> None:
        self._state = state
        self._cache: dict[str, tuple[Any, Any]] = {}
        self._automatic: dict[str, tuple[Lens, complex, View]] = {}
        #: The views in which something is being dragged, and which must not move under it.
        self.held: set[str] = set()
        self.sweep: Sweep | None = None
        self._prepared: Lens | None = None
        state.observe(self._forget_views, type=RESET)

    @property
    def ready(self) -> bool:
        """Whether the curves, and all that follows from them, can be had without a wait."""
        lens = self._state.lens
        return len(lens.lattice.masses) <= SMALL_CELL or lens == self._prepared

    def ready_for(self, window: CurveWindow | None) -> bool:
        """Whether `curves_in` that window can be had without a wait, too."""
        if window and is_star_field(self._state.lens):
            return self.ready and self._windows.has(window)
        return self.ready

    def prepare(self, window: CurveWindow | None = None) -> Iterator[None]:
        """Get `ready_for` a window in steps, which any number of displays may share."""
        lens = self._state.lens
        steps: dict[str, Callable[[Lens], Any]] = {"regime": regime, "curves": critical_curves}
        if is_star_field(lens):
            steps = {"set-up": partial(search_size, min_magnification=faintest_listed(lens))}
        for name, compute in steps.items():
            if not self.holds(name, lens):
                with contextlib.suppress(ValueError):  # the display that asks will say why
                    self.cached(name, lens, partial(compute, lens))
                yield
        self._prepared = lens
        if window and not self.ready_for(window):
            yield from self._windows.steps(window)

    def holds(self, name: str, inputs: Any) -> bool:
        """Whether `cached` has this result."""
        return name in self._cache and self._cache[name][0] == inputs

    def cached(self, name: str, inputs: Any, compute: Callable[[], T]) -> T:
        """The result of `compute`, kept under `name` until `inputs` change. So is a refusal."""
        if not self.holds(name, inputs):
            try:
                self._cache[name] = (inputs, compute())
            except ValueError as refusal:
                self._cache[name] = (inputs, refusal)
        result = self._cache[name][1]
        if isinstance(result, ValueError):
            raise result.with_traceback(None)
        return result

    @property
    def curves(self) -> tuple[CriticalCurve, ...]:
        lens = self._state.lens
        return self.cached("curves", lens, lambda: critical_curves(lens))

    @property
    def has_curves(self) -> bool:
        lens = self._state.lens
        return lens.kappa_c != 1 if is_star_field(lens) else bool(self.curves)

    def curves_in(self, window: CurveWindow) -> tuple[CriticalCurve, ...]:
        """For a star field the copies in a window, and else each curve of the cell once."""
        return self._windows.curves(window) if is_star_field(self._state.lens) else self.curves

    @property
    def _windows(self) -> CurveWindows:
        lens = self._state.lens
        return self.cached("curve windows", lens, lambda: CurveWindows(lens))

    @property
    def searches_everywhere(self) -> bool:
        """Whether all the images can be found quickly, rather than only those in view."""
        lens = self._state.lens
        most = _quick_search(lens)
        return self.cached("quick", lens, lambda: search_size(lens, faintest_listed(lens)) <= most)

    @property
    def found(self) -> FoundImages:
        return self.found_in(lambda: self.view("lens_view"))

    def found_in(self, view: Callable[[], View]) -> FoundImages:
        """All the images if that is quick, and otherwise those in `view()`."""
        lens = self._state.lens
        source = self._state.source
        window = None if self.searches_everywhere else view()

        def search() -> FoundImages:
            extent = window.extent if window else None
            if search_size(lens, faintest_listed(lens), extent) > _quick_search(lens):
                raise TooManyImages("There are too many images in this view to find; zoom in.")
            return FoundImages(find_images(lens, source, faintest_listed(lens), extent), window)

        return self.cached("images", (lens, source, window), search)

    @property
    def images(self) -> Images:
        return self.found.images

    def totals(self) -> Images | None:
        """The positive images and the total light of the whole plane; None if out of reach.

        This can take some tenths of a second, unless `searches_everywhere`.
        """
        if self.searches_everywhere:
            return self.images
        lens = self._state.lens
        source = self._state.source
        if search_size(lens, math.inf) > PATIENT_SEARCH:
            return None
        return self.cached(
            "totals", (lens, source), lambda: find_images(lens, source, POSITIVE_ONLY)
        )

    def start_sweep(self) -> None:
        state = self._state
        lens = self._state.lens
        many = len(lens.lattice.masses) > framing.FEW_STARS
        cells, source_view = framing.sweep_views(lens, state.omega, state.source)
        source_view = self.view("source_view") if many else source_view
        self.sweep = Sweep(state.kappa_star, self._pattern, cells, source_view)

    def sweep_to(self, kappa_star: float) -> None:
        """Call this just before the sweep sets κ⋆."""
        if not self.sweep or self.sweep.pattern != self._pattern:
            self.start_sweep()
        assert self.sweep
        self.sweep = self.sweep._replace(kappa_star=kappa_star)

    def swept_view(self, plane: str) -> View | None:
        """The view of the "lens" or "source" plane that a sweep holds, if one does."""
        state = self._state
        sweep = self.sweep
        if not sweep or (sweep.kappa_star, sweep.pattern) != (state.kappa_star, self._pattern):
            return None
        if plane == "lens":
            return View(0.0, 0.0, sweep.cells * 2 * state.omega)
        in_sight = "source_view" in self.held or sweep.source_view.contains(state.source)
        return sweep.source_view if in_sight else None

    def _forget_views(self, _: Any) -> None:
        self._automatic.clear()
        self.sweep = None

    @property
    def _pattern(self) -> tuple[str, int]:
        return self._state.lattice, self._state.n_stars

    def view(self, name: str) -> View:
        """The "lens_view" or "source_view" in force: the user's, or else the automatic one."""
        state = self._state
        if chosen := getattr(state, name) or self.swept_view(name.removesuffix("_view")):
            self._automatic.pop(name, None)
            return chosen
        lens, source, previous = self._automatic.get(name, (None, None, None))
        if previous and name in self.held:
            return previous
        if lens is not state.lens:
            previous = None
        elif previous and source == state.source:
            return previous
        random = state.lattice == RANDOM
        if name == "lens_view":
            view = framing.lens_plane_view(state.lens, state.source, previous, random)
        elif len(state.lens.lattice.masses) > framing.FEW_STARS:
            view = framing.star_field_view(state.lens, state.source, previous, random)
        else:
            try:
                curves = self.curves
            except ValueError:  # the panel that asks for them will say why
                curves = ()
            view = framing.source_plane_view(state.lens, curves, state.source, previous)
        self._automatic[name] = (state.lens, state.source, view)
        return view


results_of = per_state(SharedResults)
