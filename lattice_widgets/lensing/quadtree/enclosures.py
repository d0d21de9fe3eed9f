"""Discs of the source plane that are sure to hold the images of boxes in a star field.

In a box of radius r the lens mapping is a smooth part, whose slope has a known bound, less m/conj u
for each near star at the offset u. As u runs over a disc of centre δ, 1/ū runs over another, of

    centre δ/(|δ|² − r²)        and radius r/(|δ|² − r²)

A star in or beside the box has a disc round it left out, and adds at most m/(that radius).
The centres and the radii of all the terms add.
"""

from typing import NamedTuple

import numpy as np

from ..field.expansions import ROUGH_TERMS
from ..geometry.disc_index import DiscIndex
from ..lenses.lens import Lens, equation_of, geometry_of
from ..support.arrays import (
    BLOCK,
    ComplexArray,
    IndexArray,
    RealArray,
    blocks,
    norm,
    ranges,
    sum_by,
)
from ..support.caches import cached_by_lens
from .boxes import d2shear_growth
from .star_discs import star_discs

_MERGED_MARGIN = 0.99  # a merged group's stars lie a little off the centre of its disc


class NearStars(NamedTuple):
    """Pairs of a box and a star that its local expansion leaves out."""

    box: IndexArray
    star_index: IndexArray
    mass: RealArray
    offset: ComplexArray  # from the star to the box's centre
    distance: RealArray


def near_pairs(lens: Lens, root: IndexArray, z: ComplexArray) -> NearStars:
    """For boxes with centres z, each of which lies in the box `root` of the local expansions."""
    field = equation_of(lens).field
    expansions = field.expansions
    box, entry = ranges(expansions.first_near[root], expansions.near_counts[root])
    copy = expansions.near_copies[entry].astype(np.intp)
    offset = z[box] - field.copy_positions[copy]
    stars = expansions.copy_star_indices[copy], field.copy_masses[copy]
    return NearStars(box, *stars, offset, np.sqrt(norm(offset)))


def enclosures(
    lens: Lens,
    root: IndexArray,
    z: ComplexArray,
    radius: float,
    near: NearStars,
    excluded: RealArray,
) -> tuple[ComplexArray, RealArray]:
    """A disc (centre, radius) round each box's image, less a radius `excluded` round each star."""
    equation = equation_of(lens)
    expansions = equation.field.expansions
    t = (z - expansions.centres[root]) / expansions.radius
    smooth = np.zeros(len(z), complex)
    for coefficient in expansions.series[root, :ROUGH_TERMS].T[::-1]:
        smooth = smooth * t + coefficient
    external = equation.external_shear
    bounds = expansions.bounds
    centre = equation.one_minus_kappa_c * z - external * z.conj() - smooth.conj()
    slope = abs(equation.one_minus_kappa_c) + abs(external) + bounds.shear[root]

    closest = _MERGED_MARGIN * excluded[near.star_index]
    power = near.distance**2 - radius**2
    clear = power > radius * closest  # else the bound from the excluded disc is the smaller
    scale = near.mass / np.where(clear, power, radius * closest)
    centre -= sum_by(near.box, near.offset * (scale * clear), len(z))
    return centre, (slope + np.bincount(near.box, scale, len(z))) * radius + bounds.tail[root]


def d2shear_bounds(lens: Lens, root: IndexArray, radius: float, near: NearStars) -> RealArray:
    """An upper bound on |S″| in each box. It has no meaning for one that holds a star."""
    gap = np.maximum(near.distance - radius, radius) ** 2
    smooth = equation_of(lens).field.expansions.bounds.d2shear[root]
    return smooth + np.bincount(near.box, 6 * near.mass / gap**2, len(root))


def d2shear_growths(lens: Lens, root: IndexArray, radius: float, near: NearStars) -> RealArray:
    """An estimate of how much |S″| grows from the centre of each box to its rim."""
    expansions = equation_of(lens).field.expansions
    smooth = expansions.bounds.d2shear[root] * (radius / expansions.radius)
    growths = d2shear_growth(near.mass, np.maximum(near.distance, radius), radius)
    return smooth + np.bincount(near.box, growths, len(root))


@cached_by_lens(4)
def mapped_boxes(lens: Lens) -> DiscIndex:
    """The enclosures of the boxes of the local expansions, less the star-dominated discs."""
    expansions = equation_of(lens).field.expansions
    excluded = star_discs(lens).radius
    centres = np.empty_like(expansions.centres)
    radii = np.empty(len(expansions.centres))
    for block in blocks(len(centres), BLOCK // 4):
        root = np.arange(block.start, block.stop)
        z = expansions.centres[block]
        near = near_pairs(lens, root, z)
        centres[block], radii[block] = enclosures(lens, root, z, expansions.radius, near, excluded)
    return DiscIndex(
        geometry_of(lens).source_basis, centres, np.minimum(radii, whole_cell_radius(lens))
    )


def whole_cell_radius(lens: Lens) -> float:
    """A source-plane disc this wide has a copy over every point, so a wider one finds no more."""
    return sum(map(abs, geometry_of(lens).source_basis)) / 2
