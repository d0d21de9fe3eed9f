"""The light curves, their difference and the fit, made once for all the parts of the tab.

The work is limited by counts of stars, pixels and patches of mesh. So every visitor gets the same
fit, however busy the server is.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from functools import cache
from typing import Any, Generic, TypeVar

import numpy as np

from ....lensing.fitting.image_maps import LensMaps
from ....lensing.fitting.mocks import mock_photometry
from ....lensing.fitting.photometry import DifferenceCurve, Photometry
from ....lensing.fitting.request import Effort, checked_request
from ....lensing.fitting.result import SourceSizeFit
from ....lensing.fitting.source_size import fitting
from ....lensing.fitting.speeds import Rayleigh, speed_prior
from ....lensing.lenses.lens import Lens
from ....lensing.observations.lens_system import LensSystem
from ....lensing.profiles import Gaussian
from ....lensing.support.jobs import Job
from ....storage.photometry.loading import EXAMPLE, load_photometry
from ...model.per_state import per_state
from ...model.state import LensState
from ...model.traits import MOST_RANDOM_STARS
from ...model.wording import number
from ...runtime.time_slicing import in_slices

T = TypeVar("T")

#: In the order of the difference. Each has a setting for each of `LENS_PARTS`.
ROLES = ("image", "reference")
LENS_PARTS = ("kappa", "gamma", "smooth_fraction")
LENSES = tuple(f"{role}_{part}" for role in ROLES for part in LENS_PARTS)
MOTION = ("fit_z_lens", "fit_z_source", "fit_mass", "galaxy_speed")
SETTINGS = tuple(LensState.settings("fit"))

# In Einstein radii. The largest size is the most that a field of this width allows.
WIDTH = 30.0
SIZE_RANGE = (0.05, 2.0, 9)
SEED = 1
_MOCK_STARS = 100  # is added to the seeds of the fit's stars
MOCK_DELAY = LensState.delay.default_value
# Enough for the smallest size at a mean magnification of up to about ten.
_EFFORT = Effort(pixels=1500**2, patches=2_000_000)


@cache
def _example() -> Photometry:
    return load_photometry(EXAMPLE)


class SharedJob(Generic[T]):
    """A job that any number of displays step, and each of which then gets its result or error."""

    def __init__(self, job: Job[T]) -> None:
        self.done = 0.0
        self.result: T | None = None
        self._error: Exception | None = None
        self._steps = in_slices(lambda: job)

    def steps(self) -> Generator[None, None, T]:
        while self.result is None:
            if self._error:
                raise self._error.with_traceback(None)
            try:
                self.done = next(self._steps)
            except StopIteration as end:
                self.result = end.value
            except Exception as error:
                self._error = error
            else:
                yield
        return self.result


class Analysis:
    def __init__(self, state: LensState) -> None:
        self._state = state
        self._kept: dict[str, tuple[Any, Any]] = {}

    @property
    def photometry(self) -> Photometry | None:
        """None while a mock is still being made."""
        if self._state.fit_data == "mock":
            return self._mock.result
        return self._measured

    def photometry_steps(self) -> Generator[None, None, Photometry]:
        return self.photometry or (yield from self._mock.steps())

    @property
    def names(self) -> tuple[str, ...]:
        """Those of all the images."""
        own = self._state.photometry
        return own.images if own and self._state.fit_data == "own" else _example().images

    @property
    def pair(self) -> tuple[str, str]:
        """The names of the image and the reference."""
        names = self.names
        first, second = self._state.fit_image, self._state.fit_reference
        if max(first, second) >= len(names) or first == second:
            raise ValueError(f"Choose two different images, of {', '.join(names)}")
        return names[first], names[second]

    def difference(self, photometry: Photometry) -> DifferenceCurve:
        return photometry.difference(*self.pair, self._state.delay)

    @property
    def system(self) -> LensSystem:
        state = self._state
        return LensSystem(state.fit_z_lens, state.fit_z_source, state.fit_mass)

    def star_field(self, role: str, seed: int = 0) -> dict[str, Any]:
        """The arguments of `Lens.star_field`. A bright image has a narrower field."""
        kappa, gamma, smooth = (getattr(self._state, f"{role}_{part}") for part in LENS_PARTS)
        if math.isclose(abs(1 - kappa), gamma, abs_tol=1e-3):
            raise ValueError(
                f"κ = {kappa:g} and γ = {gamma:g} lie on the critical curve |1 − κ| = γ, where the "
                "magnification is infinite. Change either"
            )
        area_of_a_star = math.pi * abs((1 - kappa) ** 2 - gamma**2) / ((1 - smooth) * kappa)
        width = min(WIDTH, float(f"{math.sqrt(MOST_RANDOM_STARS * area_of_a_star):.2g}"))
        seed += SEED + ROLES.index(role)
        arguments = {"kappa": kappa, "gamma": gamma, "smooth_fraction": smooth}
        return arguments | {"width": width, "seed": seed}

    def fit_steps(self) -> Generator[None, None, SourceSizeFit]:
        photometry = yield from self.photometry_steps()
        job = self._keep("fit", SETTINGS, lambda: SharedJob(self._fitting(photometry)))
        return (yield from job.steps())

    @property
    def progress(self) -> float:
        """The share of the fit that is done."""
        key, job = self._kept.get("fit", (None, None))
        return job.done if key == self._key(SETTINGS) else 0.0

    @property
    def _measured(self) -> Photometry:
        if self._state.fit_data != "own":
            return _example()
        if self._state.photometry is None:
            raise ValueError(
                "This view is of light curves that were uploaded, and a link cannot carry them. "
                "Upload the file, or load a saved state"
            )
        return self._state.photometry

    @property
    def _mock(self) -> SharedJob[Photometry]:
        names = (*LENSES, *MOTION, "mock_size", "mock_seed", "fit_image", "fit_reference")
        return self._keep("mock", names, lambda: SharedJob(self._mocking()))

    def _key(self, names: tuple[str, ...]) -> list[Any]:
        return [getattr(self._state, name) for name in names]

    def _keep(self, what: str, names: tuple[str, ...], make: Callable[[], T]) -> T:
        """The last of its kind, for as long as these settings stay as they are."""
        if what not in self._kept or self._kept[what][0] != self._key(names):
            self._kept[what] = self._key(names), make()
        return self._kept[what][1]

    def _speeds(self, system: LensSystem) -> Rayleigh:
        return Rayleigh(abs(system.effective_velocity(lens=self._state.galaxy_speed).value))

    def _maps(self, role: str, smallest: float, seed: int = 0) -> LensMaps:
        lens = Lens.star_field(**self.star_field(role, seed))
        return LensMaps(lens, Gaussian(smallest), _EFFORT.pixels, _EFFORT.patches)

    def _fitting(self, photometry: Photometry) -> Job[SourceSizeFit]:
        difference = self.difference(photometry)
        system = self.system
        maps = {}
        for role, name in zip(ROLES, self.pair, strict=True):
            yield 0.0
            settings = tuple(f"{role}_{part}" for part in LENS_PARTS)
            maps[name] = self._keep(role, settings, lambda r=role: self._maps(r, SIZE_RANGE[0]))  # type: ignore[misc]
        yield 0.0
        request = checked_request(
            difference,
            maps,
            np.geomspace(*SIZE_RANGE) * _light_days(system),
            speed=self._speeds(system),
            profile=Gaussian,
            system=system,
            seed=SEED,
            effort=_EFFORT,
        )
        return (yield from fitting(request))

    def _mocking(self) -> Job[Photometry]:
        yield 0.0
        system = self.system
        unit = _light_days(system).value
        size = self._state.mock_size / unit
        smallest, largest, _ = SIZE_RANGE
        if not smallest <= size <= largest:
            raise ValueError(
                f"The mock’s size must be among those that the fit tries, from "
                f"{number(smallest * unit)} to {number(largest * unit)} light-days"
            )
        roles = dict(zip(self.pair, ROLES, strict=True))
        maps = {name: self._maps(roles[name], size, _MOCK_STARS) for name in sorted(roles)}
        prior = speed_prior(self._speeds(system), system)
        generator = np.random.default_rng(self._state.mock_seed)
        delays = {"A": 0.0, "B": MOCK_DELAY}
        return (
            yield from mock_photometry(_example(), maps, delays, Gaussian(size), prior, generator)
        )


def _light_days(system: LensSystem) -> Any:
    """The Einstein radius, as the time in which light crosses it."""
    from astropy.constants import c

    return (system.einstein_radius / c).to("day")


analysis_of = per_state(Analysis)
