"""The magnification map of one view: a preview at once, and sharp in steps."""

from __future__ import annotations

from ....lensing.lenses.lens import Lens, TooManyImages
from ....lensing.maps import MagnificationMap
from ....lensing.sources.planner import Planner
from ....lensing.sources.request import Plan
from ....lensing.support.jobs import Job, part_of
from ...model.view import View
from ...runtime.time_slicing import promptly
from .progress import CROWDED, PATIENT, QUICK, SINGULAR, Progressive

# Pixels across.
COARSE = 96
FRAME = 256  # of a film of moving stars
SHARP = 400
TOLERANCE = 0.01
FRAME_WORK = 200_000  # as `QUICK`, for such a frame
ROUNDING = "Rounding would spoil a map so fine or so far out. Zoom out, or press Auto."


class ProgressiveMap(Progressive):
    """`best` is the best map so far, if there is one. It is sharp once it is `finished`."""

    def __init__(self, planner: Planner, view: View) -> None:
        if planner.lens.mean_determinant == 0:
            raise ValueError(SINGULAR)
        super().__init__(planner)
        self.view = view
        self.best: MagnificationMap | None = None
        self.show_roughly(COARSE, QUICK)

    @property
    def lens(self) -> Lens:
        return self.planner.lens

    @property
    def affordable(self) -> bool:
        """Whether the sharp map is worth starting."""
        return self._sharp_plan() is not None

    def show_roughly(self, pixels: int, most_work: float) -> None:
        """Make `best` a preview of so many pixels, unless it is as good already."""
        wanted = self.best is None or len(self.best.values) < pixels
        if wanted and (plan := self._preview(pixels, most_work)):
            self.best = promptly(plan.start, heavy=self._heavy)

    def _work(self) -> Job[None]:
        if self.best is None and (plan := self._preview(COARSE, PATIENT)):
            self.best = yield from part_of(self._run(plan), 0, 0.1)
            yield 0.1
        if sharp := self._sharp_plan():
            self.best = yield from self._run(sharp)
            self.finished = True
            return
        if self.best and (rough := self._preview(SHARP, PATIENT / 20)):
            self.best = yield from self._run(rough)
        cause = CROWDED if self.lens.mean_magnification > 20 else "This view holds too much detail"
        self.obstacle = f"{cause} for a {'sharp map' if self.best else 'map'}."

    def _sharp_plan(self) -> Plan[MagnificationMap] | None:
        try:
            plan = self.planner.map(self.view.extent, (SHARP, SHARP), TOLERANCE)
        except TooManyImages:
            return None
        return plan if plan.cost <= PATIENT else None

    def _preview(self, pixels: int, most_work: float) -> Plan[MagnificationMap] | None:
        try:
            return self.planner.preview(self.view.extent, (pixels, pixels), most_work)
        except ValueError:
            crowded = self.lens.mean_magnification > 1e8
            raise ValueError(f"{CROWDED} for a map." if crowded else ROUNDING) from None
