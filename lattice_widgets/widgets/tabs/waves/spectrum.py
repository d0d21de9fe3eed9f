"""The amplification factor at the source, from low frequencies up."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np

from ....lensing.images import Images, find_images, search_size
from ....lensing.support.arrays import RealArray
from ....lensing.support.jobs import Job, without_progress
from ....lensing.waves.grating import Grating
from ...model.shared_results import PATIENT_SEARCH, results_of
from ...model.state import LensState
from ...runtime.time_slicing import in_slices
from .budget import FOR_A_SPECTRUM, USUAL_TOLERANCE, grating_of, tolerance_for

FREQUENCIES = np.geomspace(0.1, 100, 301)
FAINTEST = 0.01  # image that is listed, among which the brightest is found


class Spectrum:
    """`factors` grows as the `steps` are taken, which both of its panels may do."""

    def __init__(self, grating: Grating, source: complex) -> None:
        self._grating = grating
        self._source = source
        affordable = (tolerance_for(grating, each, FOR_A_SPECTRUM) for each in FREQUENCIES)
        #: One for each of the first `FREQUENCIES`, as far as they can be afforded.
        self.tolerances = [max(each, USUAL_TOLERANCE) for each in affordable if each]
        self.factors: list[complex] = []
        #: What ray optics gives, unless it has too many images.
        self.images: Images | None = None
        self.steps = self._steps()

    @property
    def frequencies(self) -> RealArray:
        return FREQUENCIES[: len(self.factors)]

    @property
    def finished(self) -> bool:
        return len(self.factors) == len(self.tolerances)

    @property
    def delay(self) -> float:
        """That of the brightest image, against which phases are shown."""
        if not self.images:
            return 0.0
        brightest = self.images.positions[np.argmax(abs(self.images.magnifications))]
        return float(self._grating.lens.time_delay(brightest, self._source))

    def _steps(self) -> Iterator[None]:
        lens = self._grating.lens
        yield
        if search_size(lens, FAINTEST) <= PATIENT_SEARCH:
            with contextlib.suppress(ValueError):
                self.images = find_images(lens, self._source, FAINTEST)
        yield from without_progress(in_slices(self._job))

    def _job(self) -> Job[None]:
        for frequency, tolerance in zip(FREQUENCIES, self.tolerances, strict=False):
            job = self._grating.amplification(np.array([self._source]), frequency, tolerance)
            self.factors.append(complex((yield from job)[0]))


def spectrum_of(state: LensState) -> Spectrum:
    grating = grating_of(state)
    return results_of(state).cached(
        "spectrum", (grating, state.source), lambda: Spectrum(grating, state.source)
    )
