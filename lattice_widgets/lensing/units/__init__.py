"""From Einstein radii to physical units."""

from .physical import PhysicalScales, physical_scales

__all__ = ["PhysicalScales", "physical_scales"]
