"""The profiles by name."""

from functools import lru_cache
from typing import TypeVar

from ...support import checks
from ...support.notices import DefaultNumber, no_effect
from .base import SourceProfile

DEFAULT_LIMB_DARKENING = DefaultNumber(0.6)

PROFILES: dict[str, type[SourceProfile]] = {}
"""Each profile's class, which has its `name`, its `label` and the `options` that it takes."""

_Class = TypeVar("_Class", bound=type[SourceProfile])


def register(profile: _Class) -> _Class:
    """A class decorator that makes a profile known by its name."""
    if profile.name in PROFILES:
        raise ValueError(f"There is already a profile named {profile.name!r}; use another name.")
    PROFILES[profile.name] = profile
    return profile


def make_profile(name: str, limb_darkening: float, tolerance: float) -> SourceProfile:
    """The profile for a caller's arguments, which are checked here."""
    limb_darkening = checks.real_number("limb_darkening", limb_darkening, 0, 1)
    kind = PROFILES[checks.choice("profile", name, tuple(PROFILES))]
    return _shared(kind, limb_darkening if "limb_darkening" in kind.options else 0.0, tolerance)


@lru_cache(maxsize=16)  # a profile keeps the tables that it has computed
def _shared(kind: type[SourceProfile], limb_darkening: float, tolerance: float) -> SourceProfile:
    return kind(limb_darkening, tolerance)


def warn_of_unused_darkening(name: str, limb_darkening: float) -> None:
    """Warn if the caller gave a `limb_darkening` to a profile that takes none."""
    if "limb_darkening" in PROFILES[name].options or isinstance(limb_darkening, DefaultNumber):
        return
    takers = [f'"{each.name}"' for each in PROFILES.values() if "limb_darkening" in each.options]
    no_effect("limb_darkening", f"with profile={name!r}", f"Pass profile={' or '.join(takers)}")
