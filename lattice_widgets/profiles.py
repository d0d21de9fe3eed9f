"""Sources with a size and a shape, for light curves, pictures and maps."""

from .lensing.profiles import (
    Gaussian,
    LimbDarkenedDisc,
    PixelSource,
    Profile,
    RoundProfile,
    ThinDisc,
    UniformDisc,
)

__all__ = [
    "Gaussian",
    "LimbDarkenedDisc",
    "PixelSource",
    "Profile",
    "RoundProfile",
    "ThinDisc",
    "UniformDisc",
]
