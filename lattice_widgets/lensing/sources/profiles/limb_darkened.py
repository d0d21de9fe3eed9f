"""A star's disc, darkened towards the limb."""

from .limb_law import LinearLimbLaw
from .registry import register


@register
class LimbDarkenedProfile(LinearLimbLaw):
    """The linear law, with the caller's coefficient u."""

    name = "limb-darkened"
    label = "limb-darkened"
    options = ("limb_darkening",)
