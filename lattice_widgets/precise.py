"""The lens map, and the polishing of an image, to any number of digits in mpmath."""

from .lensing.lenses.precise import jacobian, polish_image, potential, source_position

__all__ = ["jacobian", "polish_image", "potential", "source_position"]
