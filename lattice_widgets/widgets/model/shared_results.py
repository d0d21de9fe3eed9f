"""Results that several displays need, each computed once for a change and only when asked for.

All are exact or confirmed, except `drawn_cell` and `tracked`, which serve the frames of a drag.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

from ...lensing.curves import CriticalCurve
from ...lensing.images import Images, TrackedImages, find_images, search_size, track_images
from ...lensing.lenses.lens import Lens, TooManyImages
from ...lensing.lenses.scales import MOST_STARS_ONE_BY_ONE, is_star_field
from . import framing
from .cells import SMALL_CELL as SMALL_CELL
from .cells import MovingCell, ShownCell, faintest_listed, shown_cell
from .curve_windows import CurveWindow
from .lattice_specification import RANDOM
from .outcomes import outcome_of, result_of
from .per_state import per_state
from .state import RESET, LensState
from .view import View

T = TypeVar("T")

# The most lenses that a search may visit.
QUICK_SEARCH = 5_000  # in answer to a single change: about a frame's time
PATIENT_SEARCH = 150_000  # at rest: some tenths of a second
SEARCH_FOR_NO_STAR = 2_000  # of a quick search, before any are added for the stars of its cell
SEARCH_PER_STAR = 450  # which are faint, and cost little
SEARCH_AMONG_MANY = 50_000  # once a search no longer grows with the cell
TRACKED_WIDTH = 1.04  # over that of the view, so that markers slide past its edges
POSITIVE_ONLY = 1e300  # a least |μ| so high that only the images of positive parity are listed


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


def _quick_search(lens: Lens) -> int:
    stars = len(lens.lattice.masses)
    most = SEARCH_FOR_NO_STAR + SEARCH_PER_STAR * stars
    return SEARCH_AMONG_MANY if stars > MOST_STARS_ONE_BY_ONE else max(QUICK_SEARCH, most)


class SharedResults:
    """What follows from a state: its curves, its images, and the views that are in force."""

    def __init__(self, state: LensState) -> None:
        self._state = state
        self._cache: dict[str, tuple[Any, Any]] = {}
        self._automatic: dict[str, tuple[ShownCell, complex, View]] = {}
        #: The views in which something is being dragged, and which must not move under it.
        self.held: set[str] = set()
        self.sweep: Sweep | None = None
        #: Whether a control is on the move. The scheduler sets it.
        self.moving = False
        self._drawn_cell: ShownCell | None = None
        self._last_images: Images | TrackedImages | None = None
        state.observe(self._forget_views, type=RESET)

    @property
    def cell(self) -> ShownCell:
        """The lens on screen, as a small cell or as a star field."""
        lens = self._state.lens
        return self.cached("cell", lens, lambda: shown_cell(lens))

    @property
    def drawn_cell(self) -> ShownCell:
        """The `cell`, or while its lens is on the move, a quicker one that is only for drawing."""
        cell = self.cell
        last = self._drawn_cell
        if not (self.moving and cell.quick_to_trace):
            self._drawn_cell = cell
        elif not (isinstance(last, MovingCell) and last.lens is cell.lens):
            self._drawn_cell = MovingCell(cell.lens, last.arcs if last else None)
        assert self._drawn_cell
        return self._drawn_cell

    @property
    def ready(self) -> bool:
        """Whether the curves, and all that follows from them, can be had without a wait."""
        return self.cell.ready_for(None)

    def prepare(self, window: CurveWindow | None = None) -> Iterator[None]:
        """The steps to being `ready`, and to having the curves in a window."""
        return self.cell.prepare(window)

    def holds(self, name: str, inputs: Any) -> bool:
        """Whether `cached` has this result."""
        return name in self._cache and self._cache[name][0] == inputs

    def cached(self, name: str, inputs: Any, compute: Callable[[], T]) -> T:
        """The result of `compute`, kept under `name` until `inputs` change. So is a refusal."""
        if not self.holds(name, inputs):
            self._cache[name] = (inputs, outcome_of(compute))
        return result_of(self._cache[name][1])

    @property
    def curves(self) -> tuple[CriticalCurve, ...]:
        return self.cell.curves

    @property
    def has_curves(self) -> bool:
        return self.cell.has_curves

    def curves_in(self, window: CurveWindow) -> tuple[CriticalCurve, ...]:
        return self.cell.curves_in(window)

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

        found = self.cached("images", (lens, source, window), search)
        self._last_images = found.images
        return found

    @property
    def tracking(self) -> bool:
        """Whether `tracked` should be drawn, since the confirmed images would hold a drag up."""
        state = self._state
        if not self.moving or is_star_field(state.lens):
            return False
        windows = (None, self.view("lens_view"))
        return not any(self.holds("images", (state.lens, state.source, each)) for each in windows)

    @property
    def tracked(self) -> TrackedImages | None:
        """The visible images, unconfirmed; None if the view holds too many."""
        lens = self._state.lens
        source = self._state.source
        view = self.view("lens_view")

        def search() -> TrackedImages | None:
            around = view._replace(width=TRACKED_WIDTH * view.width)
            self._last_images = found = track_images(lens, source, around.extent, self._last_images)
            return found

        return self.cached("tracked", (lens, source, view), search)

    @property
    def images(self) -> Images:
        return self.found.images

    def totals(self) -> Images | None:
        """The positive images and the total light of the whole plane; None if too costly.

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
        cell = self.cell if name == "lens_view" else self.drawn_cell
        framed, source, previous = self._automatic.get(name, (None, None, None))
        if previous and name in self.held:
            return previous
        if framed is not cell:
            previous = None
        elif previous and source == state.source:
            return previous
        random = state.lattice == RANDOM
        if name == "lens_view":
            view = framing.lens_plane_view(state.lens, state.source, previous, random)
        else:
            view = cell.source_view(state.source, previous, random)
        self._automatic[name] = (cell, state.source, view)
        return view


results_of = per_state(SharedResults)
