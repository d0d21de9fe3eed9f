"""The faint-image background: the light of the cut-outs that a map's mesh leaves round the stars.

A cut-out of radius h round a star of mass m sends its light to source offsets above L₀ = m/h, with
μ = m²/L⁴. The images of many stars overlap there, so only their smooth sum matters. In a lattice or
a random field that is uniform. Among stars that fill only part of their cell it is not, and so each
cut-out's light is spread about the star's mapped position, by Gaussians that have about the same
tail. Their integrals over the pixels are exact, which conserves the light.
"""

import math

import numpy as np

from ..geometry.basis import coordinates
from ..lenses.lens import Lens, geometry_of
from ..lenses.scales import source_cell_area
from ..quadtree.star_discs import mapped_stars, star_discs
from ..support.arrays import TINY, RealArray, blocks, cross, times_matrix
from .pixels import PixelGrid

# Each Gaussian's σ over L₀, and its share of the light. They follow the share beyond L, (L₀/L)², to
# 0.03 from 1.5 L₀ on. What is left of the light is uniform.
_GAUSSIANS = ((0.9, 0.76), (2.4, 0.21))
_REACH = 5  # in σ, beyond which a Gaussian has 4·10⁻⁶ of its light
# Copies of a Gaussian that is this wide, in periods, add up to a sheet that is uniform to 3%.
# That is of light which is itself close to the tolerance.
_WIDE = 0.5
_FEW_STARS = 3  # whose cut-outs together are too faint to matter where they shine
# The sum is found at nodes this many σ apart, and is interpolated by splines of this degree.
_NODE_SPACING = 0.5
_DEGREE = 5
_STARS_A_BLOCK = 1024  # whose product is too small for the threads of BLAS


class Background:
    """The light of cut-outs with these areas, one for each star."""

    def __init__(self, lens: Lens, areas: RealArray) -> None:
        self._uniform = float(areas.sum()) / source_cell_area(lens)
        self._parts = []
        if len(areas) <= _FEW_STARS or not areas.any():
            return
        offsets = star_discs(lens).mass * np.sqrt(np.pi / (areas + TINY))
        # Light stars count for little, and must not set the spacing of the nodes.
        offsets = np.maximum(offsets, math.sqrt(areas.sum() / np.sum(areas / offsets**2)) / 2)
        widest = _WIDE * abs(geometry_of(lens).source_basis[1])
        for width, share in _GAUSSIANS:
            sigma = width * offsets
            light = share * areas
            if (narrow := (sigma < widest) & (areas > 0)).any():
                stars = mapped_stars(lens, np.where(narrow, _REACH * sigma, -1))
                self._parts.append((stars, sigma, float(sigma[narrow].min()), light))
                self._uniform -= light[narrow].sum() / source_cell_area(lens)

    def add_to(self, values: RealArray, grid: PixelGrid) -> None:
        """Add its mean over each pixel."""
        from scipy.special import ndtr

        values += self._uniform
        for stars, sigma, least, light in self._parts:
            (x, by_column), (y, by_row) = (
                _nodes(count, _NODE_SPACING * least / abs(pixel))
                for count, pixel in zip((grid.columns, grid.rows), grid.pixel, strict=True)
            )
            # The light between the grid's corner and each node.
            enclosed = np.zeros((len(y), len(x)))
            for hits in stars.holding(np.array([grid.centre]), grid.radius):
                for block in blocks(len(hits.disc), _STARS_A_BLOCK):
                    star = hits.disc[block]
                    place = coordinates(
                        grid.pixel, hits.offset[block] + (grid.centre - grid.corner)
                    )
                    across = ndtr((x[:, None] - place.real) * (abs(grid.pixel[0]) / sigma[star]))
                    up = ndtr((y[:, None] - place.imag) * (abs(grid.pixel[1]) / sigma[star]))
                    enclosed += times_matrix((up - up[0]) * light[star], (across - across[0]).T)
            values += times_matrix(times_matrix(by_row, enclosed / cross(*grid.pixel)), by_column.T)


def _nodes(pixels: int, spacing: float) -> tuple[RealArray, RealArray]:
    """Nodes along a side, and the matrix from a running sum at them to its part in each pixel."""
    from scipy.interpolate import make_interp_spline

    edges = np.arange(pixels + 1.0)
    count = max(_DEGREE, math.ceil(pixels / spacing)) + 1
    if count > pixels:
        return edges, np.diff(np.eye(pixels + 1), axis=0)
    nodes = np.linspace(0, pixels, count)
    return nodes, np.diff(make_interp_spline(nodes, np.eye(count), _DEGREE)(edges), axis=0)
