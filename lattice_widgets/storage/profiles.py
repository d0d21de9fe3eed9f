"""The sources that a map was blurred with, as JSON: each one's class and its arguments.

A file never names code to import. So a user's own profile is saved as a table of its brightness.
"""

import json
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..lensing.profiles import (
    Gaussian,
    LimbDarkenedDisc,
    PixelSource,
    Profile,
    RoundProfile,
    ThinDisc,
    UniformDisc,
)
from ..lensing.profiles.round import checked_intensity
from ..lensing.support import checks
from ..lensing.support.arrays import RealArray, frozen

# The middles of rings that crowd at the centre and at the limb.
_RADII = np.sin(np.pi / 2 * (np.arange(4096) + 0.5) / 4096) ** 2


@dataclass(frozen=True, eq=False, repr=False)
class TabulatedProfile(RoundProfile):
    """What a user's own `RoundProfile` is loaded as."""

    name: str
    intensities: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        intensities = checks.real_array("intensities", self.intensities)
        if intensities.shape != _RADII.shape:
            raise ValueError(f"its profile must have {len(_RADII)} intensities")
        vars(self).update(name=str(self.name), intensities=frozen(intensities.copy()))

    def intensity(self, r: RealArray) -> RealArray:
        return np.interp(r, _RADII, self.intensities)

    def __repr__(self) -> str:
        return f"<{self.name}, from a table: half_light_radius={self.half_light_radius}>"


_BUILT_IN = (UniformDisc, LimbDarkenedDisc, Gaussian, ThinDisc, PixelSource)
_KINDS: dict[str, Any] = {kind.__name__: kind for kind in (*_BUILT_IN, TabulatedProfile)}


def needs_a_table(profile: Profile) -> bool:
    return not isinstance(profile, _BUILT_IN)


def profiles_json(profiles: tuple[Profile, ...]) -> bytes:
    records = list(map(_record, profiles))
    return json.dumps(records, default=lambda array: array.tolist()).encode() if records else b""


def _record(profile: Any) -> dict[str, Any]:
    if not isinstance(profile, tuple(_KINDS.values())):
        intensities = checked_intensity(profile, _RADII)
        profile = TabulatedProfile(profile.half_light_radius, type(profile).__name__, intensities)
    name, kind = next((name, kind) for name, kind in _KINDS.items() if isinstance(profile, kind))
    return {"profile": name} | {each.name: getattr(profile, each.name) for each in fields(kind)}


def read_profiles(text: bytes) -> tuple[Profile, ...]:
    return tuple(
        _KINDS[checks.choice("its profile", record.pop("profile"), tuple(_KINDS))](**record)
        for record in json.loads(text or b"[]")
    )
