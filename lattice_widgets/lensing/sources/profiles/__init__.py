"""The brightness profiles of round sources of unit radius, each one class in one file.

To add one, write a `SourceProfile` under `@register`, and import its module below. It then works by
name on the NumPy and the compiled path, and the page offers it. `sized` gives them a size.
"""

from .base import SourceProfile
from .registry import DEFAULT_LIMB_DARKENING, PROFILES, make_profile, register

# Menus keep this order.
# isort: off
from . import uniform as uniform
from . import limb_darkened as limb_darkened
from . import gaussian as gaussian
from . import thin_disc as thin_disc
# isort: on

__all__ = ["DEFAULT_LIMB_DARKENING", "PROFILES", "SourceProfile", "make_profile", "register"]
