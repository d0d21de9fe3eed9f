"""The magnification map of one view: coarse at once, and sharp in steps."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....lensing.lenses.lens import Lens, TooManyImages
from ....lensing.lenses.scales import is_star_field
from ....lensing.maps import (
    MagnificationMap,
    map_job,
    map_work,
    ray_resolution,
    ray_shooting_magnification,
)
from ....lensing.support.arrays import RealArray
from ....lensing.support.jobs import Job, at_once
from ...model.shared_results import SMALL_CELL
from ...model.view import View
from ...plotting.layers import grid
from ...runtime.time_slicing import OutOfTime, TimeBudget

# Pixels across, and the tolerance.
COARSE = (96, 0.3)
SHARP = (400, 0.01)
# The most mesh patches for a map while a control moves, and at rest.
QUICK = 450
PATIENT = 200_000
FEWEST_BINS = 16  # of rays across the view, below which they would show nothing

SINGULAR = "With det M = 0 the magnification is infinite everywhere. Change κ⋆, κc or the shear."
ROUNDING = "Rounding would spoil a map so fine or so far out. Zoom out, or press Auto."
CROWDED = "So near det M = 0, there are too many images"


class ProgressiveMap:
    """`values` is the best map so far, if any, with row 0 at the lowest y."""

    def __init__(self, lens: Lens, view: View) -> None:
        if lens.mean_determinant == 0:
            raise ValueError(SINGULAR)
        self.lens = lens
        self.view = view
        self.values: RealArray | None = None
        #: The finished map.
        self.sharp: MagnificationMap | None = None
        #: Why there will be none.
        self.obstacle = ""
        # Among many stars, even a coarse mesh takes too long for a control that moves.
        self._heavy = len(lens.lattice.masses) > SMALL_CELL
        if not is_star_field(lens) and self._work(*COARSE) <= QUICK:
            self.values = at_once(self._job(*COARSE)).values
        elif ray_resolution(lens, view.width) * FEWEST_BINS <= view.width:
            self.values = ray_shooting_magnification(
                lens, grid(view, COARSE[0]), view.width / COARSE[0]
            )
        #: The steps that are left. Any number of displays may take them.
        self.steps = self._sharpen()

    @property
    def affordable(self) -> bool:
        """Whether the sharp map is worth starting."""
        return self._work(*SHARP) <= PATIENT

    def _sharpen(self) -> Iterator[None]:
        budget = TimeBudget(heavy=self._heavy)
        try:
            if self.values is None and self._work(*COARSE) <= PATIENT:
                self.values = (yield from budget.finish(partial(self._job, *COARSE))).values
                yield
            if not self.affordable:
                if is_star_field(self.lens) and self.values is not None:
                    sources = grid(self.view, SHARP[0])
                    pixel = self.view.width / SHARP[0]
                    self.values = ray_shooting_magnification(self.lens, sources, pixel, fine=True)
                raise OutOfTime
            self.sharp = yield from budget.finish(partial(self._job, *SHARP))
            self.values = self.sharp.values
        except OutOfTime:
            crowded = self.lens.mean_magnification > 20
            cause = CROWDED if crowded else "This view holds too much detail"
            self.obstacle = f"{cause} for a {'map' if self.values is None else 'sharp map'}."
        except ValueError as refusal:
            self.obstacle = str(refusal)

    def _job(self, size: int, tolerance: float) -> Job[MagnificationMap]:
        return map_job(self.lens, self.view.extent, (size, size), None, tolerance)

    def _work(self, size: int, tolerance: float) -> float:
        try:
            return map_work(self.lens, self.view.extent, (size, size), tolerance)
        except TooManyImages:
            return np.inf
        except ValueError:
            crowded = self.lens.mean_magnification > 1e8
            raise ValueError(f"{CROWDED} for a map." if crowded else ROUNDING) from None
