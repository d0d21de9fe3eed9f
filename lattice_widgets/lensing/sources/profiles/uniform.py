"""A disc of constant surface brightness."""

from .limb_law import LinearLimbLaw
from .registry import register


@register
class UniformProfile(LinearLimbLaw):
    """I is constant out to r = 1: the linear law with no darkening."""

    name = "uniform"
    label = "uniform disc"
