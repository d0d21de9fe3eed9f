"""Meshes of triangles, mapped to the source plane."""

from typing import NamedTuple

from ..support.arrays import Array

MESH = 8  # cells along a patch's side
# In pixels, the width that a flat triangle is given, and its least length.
NEEDLE_WIDTH, NEEDLE_LENGTH = 0.01, 0.05


class Meshes(NamedTuple):
    nodes: Array  # (meshes, rows, columns), in pixels
    light: Array  # that each triangle of a mesh carries
    sign: Array  # of the areas of the triangles that count; 0 for all
    copy: Array  # which mesh each translation is of
    shifts: Array
