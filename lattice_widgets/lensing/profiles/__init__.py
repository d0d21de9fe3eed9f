"""Sources: their brightness, size and shape. One type, `Profile`, serves every algorithm."""

from .base import Profile
from .discs import LimbDarkenedDisc, UniformDisc
from .gaussian import Gaussian
from .pixels import PixelSource
from .round import RoundProfile
from .thin_disc import ThinDisc

__all__ = [
    "Gaussian",
    "LimbDarkenedDisc",
    "PixelSource",
    "Profile",
    "RoundProfile",
    "ThinDisc",
    "UniformDisc",
]
