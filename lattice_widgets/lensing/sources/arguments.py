"""The two ways to give a source: a `Profile`, or a `radius` with the name of a profile."""

from typing import Any

import numpy as np

from ..support import checks, elementwise
from ..support.notices import DefaultNumber, no_effect
from .finite_source import FiniteSource
from .pixel_image import PixelImage
from .profiles.registry import make_profile, warn_of_unused_darkening
from .sized import LARGEST_RADIUS, Profile, check_radii, radii_and_source


def checked_source(
    radius: Any, profile: Any, limb_darkening: float, tolerance: float
) -> tuple[elementwise.Entries, FiniteSource | PixelImage]:
    """The source, and each `radius` that a round one is to have."""
    if isinstance(radius, Profile) and isinstance(profile, str) and profile == "uniform":
        radius, profile = 0, radius
    if isinstance(profile, Profile):
        if isinstance(radius, Profile) or np.any(checks.real_array("radius", radius)):
            raise ValueError("radius and profile each give the source a size; leave radius out.")
        radii, source = radii_and_source(profile, tolerance)
        return elementwise.Entries(radii, None), source
    if isinstance(profile, type) and issubclass(profile, Profile):
        raise TypeError(f"profile needs a size: write {profile.__name__}(...), with its arguments.")
    if np.iterable(radius) and not isinstance(radius, str):
        entries = elementwise.reals("radius", radius)
    else:
        entries = elementwise.Entries(np.array(checks.real_number("radius", radius)), None)
    check_radii("radius", entries.known, LARGEST_RADIUS)
    return entries, FiniteSource(1.0, make_profile(profile, limb_darkening, tolerance))


def with_radius(source: FiniteSource | PixelImage, radius: float) -> FiniteSource | PixelImage:
    return source if isinstance(source, PixelImage) else source._replace(radius=float(radius))


def warn_of_unused(radius: Any, profile: Any, limb_darkening: float) -> None:
    """For a source that has a size."""
    if not (isinstance(profile, Profile) or isinstance(radius, Profile)):
        warn_of_unused_darkening(profile, limb_darkening)
    elif not isinstance(limb_darkening, DefaultNumber):
        no_effect("limb_darkening", "beside a Profile", "Give it to LimbDarkenedDisc")
