"""Magnification maps of the source plane, by inverse polygon mapping or by coarse ray shooting."""

from .interpolation import read_map
from .magnification import magnification_map, map_job, map_work
from .ray_shooting import ray_resolution, ray_shooting_magnification
from .result import MagnificationMap

__all__ = [
    "MagnificationMap",
    "magnification_map",
    "map_job",
    "map_work",
    "ray_resolution",
    "ray_shooting_magnification",
    "read_map",
]
