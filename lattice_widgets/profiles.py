"""Sources with a size and a shape, for `light_curve`, `lensed_picture` and a map's `convolved`."""

from .lensing.sources.sized import (
    Gaussian,
    LimbDarkenedDisc,
    PixelSource,
    Profile,
    ThinDisc,
    UniformDisc,
)

__all__ = ["Gaussian", "LimbDarkenedDisc", "PixelSource", "Profile", "ThinDisc", "UniformDisc"]
