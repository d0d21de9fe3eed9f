"""Meshes of triangles, mapped to the source plane."""

from typing import NamedTuple

from ..support.arrays import ComplexArray, IndexArray, RealArray

MOST_CELLS = 16  # along a patch's side: a judgement, for speed
# The two triangles of a cell wider than a pixel share one density, if theirs differ by less than
# this. That is the more accurate, since the true density has no step between them. A judgement.
SHARED_DENSITY = 0.25
# A sliver is a triangle folded flat: this much brighter than the faintest pixel, and thinner than
# this many pixels. It would swamp the running sums with rounding, so it is widened.
SLIVER_BRIGHTNESS = 1e6
SLIVER_THINNESS = 1e-4
# In pixels, the width that a sliver is given, and its least length: too small to show.
SLIVER_WIDTH = 0.01
SLIVER_LENGTH = 0.05


class Meshes(NamedTuple):
    nodes: RealArray  # (meshes, x and y, nodes row by row), in pixels
    light: RealArray  # that each triangle of a mesh carries
    sign: IndexArray  # of the areas of the triangles that count; 0 for all
    copy: IndexArray  # which mesh each translation is of
    shifts: ComplexArray
