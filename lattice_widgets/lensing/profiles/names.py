"""Sources by name: `radius=` and `profile="gaussian"` become a `Profile` here, once for all."""

from typing import Any, NamedTuple

import numpy as np

from ..support import checks, elementwise
from ..support.notices import DefaultNumber, no_effect
from .base import LARGEST_RADIUS, Profile, check_in_einstein_radii
from .discs import LimbDarkenedDisc, UniformDisc
from .gaussian import Gaussian
from .round import RoundProfile, resized
from .thin_disc import ThinDisc

DEFAULT_LIMB_DARKENING = DefaultNumber(0.6)


class NamedKind(NamedTuple):
    kind: type[RoundProfile]
    label: str  # in the page's menu
    radius_label: str = "radius"  # what a legend calls its `radius`

    @property
    def is_darkened(self) -> bool:
        return self.kind is LimbDarkenedDisc


PROFILES = {
    "uniform": NamedKind(UniformDisc, "uniform disc"),
    "limb-darkened": NamedKind(LimbDarkenedDisc, "limb-darkened"),
    "gaussian": NamedKind(Gaussian, "Gaussian", "σ"),
    "thin-disc": NamedKind(ThinDisc, "thin disc", "r½"),
}
"""By the name that `profile=` takes, and that links and saved states hold."""


def named_profile(name: str, radius: float, limb_darkening: float) -> RoundProfile:
    """The source for these arguments of `light_curve`."""
    limb_darkening = checks.real_number("limb_darkening", limb_darkening, 0, 1)
    named = PROFILES[checks.choice("profile", name, tuple(PROFILES))]
    profile = LimbDarkenedDisc(0, limb_darkening) if named.is_darkened else named.kind(0)
    tables = profile.radial_tables
    # A source with no end is sized by its scale radius, and any other by its edge.
    unit = 1 if named.kind in (Gaussian, ThinDisc) else tables.outer_radius
    return resized(profile, radius * tables.half_light_radius / unit)


def checked_source(
    radius: Any, profile: Any, limb_darkening: float, most: int
) -> tuple[Profile, elementwise.Entries]:
    """The source of a caller's arguments, and each size that `with_size` is to give it."""
    if isinstance(radius, Profile) and isinstance(profile, str) and profile == "uniform":
        radius, profile = 0, radius
    if isinstance(profile, str):
        if isinstance(radius, str) or not np.iterable(radius):
            radius = checks.real_number("radius", radius)
        radii = elementwise.reals("radius", radius, most=most)
        checks.all_between("radius", radii.known, 0, LARGEST_RADIUS)
        source = named_profile(profile, 1, limb_darkening)
        return source, radii._replace(data=radii.data * source.half_light_radius)
    check_profile(profile)
    if isinstance(radius, Profile) or np.any(checks.real_array("radius", radius, most)):
        raise ValueError("radius and profile each give the source a size; leave radius out.")
    sizes = profile.half_light_radius if isinstance(profile, RoundProfile) else profile.light_radius
    return profile, elementwise.Entries(np.asarray(sizes), None)


def check_profile(profile: Any) -> None:
    if isinstance(profile, type) and issubclass(profile, Profile):
        raise TypeError(f"profile needs a size: write {profile.__name__}(...), with its arguments.")
    if not isinstance(profile, Profile):
        raise TypeError(
            "profile must be a source from lattice_widgets.profiles, such as "
            f"Gaussian(half_light_radius=0.1), not {profile!r}."
        )
    check_in_einstein_radii(profile)


def with_size(source: Profile, size: float) -> Profile:
    return resized(source, float(size)) if isinstance(source, RoundProfile) else source


def warn_of_unused_darkening(radius: Any, profile: Any, limb_darkening: float) -> None:
    if isinstance(limb_darkening, DefaultNumber):
        return
    if isinstance(profile, Profile) or isinstance(radius, Profile):
        no_effect("limb_darkening", "beside a Profile", "Give it to LimbDarkenedDisc")
    elif not PROFILES[profile].is_darkened:
        no_effect("limb_darkening", f"with profile={profile!r}", 'Pass profile="limb-darkened"')
