"""The star-dominated discs: round each star, the region in which its own shear rules.

In a disc of radius R round a star of mass m, |1 − κc| and the shear of all else add up to at most
m/2R², half of the star's own shear at the rim. So J < 0 there, and every image is a saddle.

The star's *mapped position* is η at the star, leaving out its own deflection. The *source offset*
L is that less the source (An 2007, §4.1). An image at x radii from the star has

    (1/x − x/2) m/R ≤ |L| ≤ (1/x + x/2) m/R

So a star with |L| above 2m/R has exactly one image in its disc, within 0.59 R. It is a *far* star.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.basis import nearest_period
from ..geometry.disc_index import DiscIndex
from ..geometry.lattice_points import widened
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import star_spacing
from ..support.acceleration import run_accelerated
from ..support.arrays import BLOCK, ComplexArray, IndexArray, Mask, RealArray, blocks, join
from ..support.caches import cached_by_lens

# In units of m/R. Not quite 2, so that no symmetric source puts a star exactly on the border.
_FAR = 2.0137
# Judgements. A disc reaches at most this share of the way to the next star, so that none overlap.
_LARGEST_SHARE = 0.4
_RIM_POINTS = 12  # at which the others' shear is sampled
_RIM_MARGIN = 1.3  # on that shear, for the points between
_INNER_RING = 0.02  # of the rim's radius: small, yet clear of the star's pole
_CLOSEST_MARGIN = 0.98  # on the least distance of an image from its star
# In units of m/R: an image is within half its disc's radius beyond 1/x + x/2 = 2.25, at x = 1/2.
_WITHIN_HALF = 2.26
_WORTH_COMPILING = 50_000  # stars, whose discs repay the second that Numba takes to load


@dataclass(frozen=True)
class MergedLens(Lens):
    """The same lens, in which each of some tight groups of stars has one disc, and one far image.

    The field is exact. What is given up are the images between the stars of a group, which
    `close_pairs` shows to be too faint to matter.
    """

    groups: tuple[tuple[int, ...], ...] = ()


class StarDiscs(NamedTuple):
    """One disc for each star of the unit cell. The stars of a merged group each hold its disc."""

    position: ComplexArray
    mass: RealArray
    radius: RealArray
    mapped_position: ComplexArray  # η at the lens, less its own deflection
    conj_shear: ComplexArray  # likewise S
    far_offset: RealArray  # the source offset above which the star is far
    counted: Mask  # False for all but one star of a merged group

    def near_offset(self, source_radius: float) -> RealArray:
        """The source offset above which a star's image of a source is summed, and not searched for.

        For a finite source, the whole image then lies within half the disc's radius.
        """
        if not source_radius:
            return self.far_offset
        return _WITHIN_HALF * self.mass / self.radius + 2 * source_radius

    def source_offset(
        self, lens: Lens, star_index: IndexArray, position: ComplexArray, source: ComplexArray
    ) -> ComplexArray:
        """L for each source, and the copy of a star that is at `position`."""
        period = nearest_period(geometry_of(lens).cell.basis, position - self.position[star_index])
        return self.mapped_position[star_index] + lens.mean_map(period) - source

    def closest_image(self, source_offset: RealArray) -> RealArray:
        """How close to the star an image can be, for source offsets up to this."""
        source_offset = source_offset * self.radius / self.mass
        return _CLOSEST_MARGIN * self.radius * 2 / (source_offset + np.sqrt(source_offset**2 + 2))


@cached_by_lens(8)
def star_discs(lens: Lens) -> StarDiscs:
    geometry = geometry_of(lens)
    masses = lens.lattice.masses
    if isinstance(lens, MergedLens):
        plain = star_discs(Lens(lens.lattice, lens.shear, lens.kappa_c))
        discs = StarDiscs._make(column.copy() for column in plain)
        for group in lens.groups:
            for column, value in zip(discs, group_disc(lens, group), strict=True):
                column[list(group)] = value
            discs.counted[list(group[1:])] = False
        return discs
    positions = geometry.star_positions
    gaps = geometry.star_separations

    def in_blocks() -> StarDiscs:
        parts = blocks(len(masses), BLOCK)
        return join([_discs(lens, positions[part], masses[part], gaps[part]) for part in parts])

    return run_accelerated(in_blocks, len(masses) >= _WORTH_COMPILING)


def group_members(lens: Lens, group: tuple[int, ...]) -> tuple[complex, ComplexArray, RealArray]:
    """The centre of mass of some stars that lie close together, their offsets, and their masses."""
    geometry = geometry_of(lens)
    masses = lens.lattice.masses[list(group)]
    first = geometry.star_positions[group[0]]
    positions = lens.lattice.positions[list(group)]
    offsets = geometry.cell.reduce(positions, np.full(len(group), positions[0]))[0]
    centre = offsets @ masses / masses.sum()
    return first + centre, offsets - centre, masses


def group_disc(lens: Lens, group: tuple[int, ...]) -> StarDiscs:
    """The disc of some stars taken as one."""
    geometry = geometry_of(lens)
    centre, _, masses = group_members(lens, group)
    furthest = min(star_spacing(lens), abs(geometry.cell.basis[0]) / 2)
    star, period = geometry.stars_in(widened((centre.real,) * 2 + (centre.imag,) * 2, furthest))
    gaps = abs(geometry.star_positions[star] + period - centre)[~np.isin(star, group)]
    return _discs(
        lens, np.array([centre]), masses.sum(keepdims=True), np.array([gaps.min(initial=furthest)])
    )


def _discs(lens: Lens, position: ComplexArray, mass: RealArray, separation: RealArray) -> StarDiscs:
    equation = equation_of(lens)
    outer = _LARGEST_SHARE * separation
    # The others' field is analytic in the disc: largest on its rim, and its mean at the centre.
    circle = np.exp(2j * np.pi * np.arange(_RIM_POINTS) / _RIM_POINTS)
    z = position[:, None, None] + outer[:, None, None] * (np.array([[1], [_INNER_RING]]) * circle)
    source, conj_shear = (row.reshape(z.shape) for row in equation.shoot(z.ravel(), "conj_shear"))
    offset = z - position[:, None, None]
    source += mass[:, None, None] / offset.conj()
    conj_shear += mass[:, None, None] / offset**2
    others = abs(equation.one_minus_kappa_c) + _RIM_MARGIN * abs(conj_shear[:, 0]).max(axis=1)
    radius = np.minimum(outer, np.sqrt(mass / (2 * others)))
    return StarDiscs(
        position.copy(),  # the compiled loops take no read-only array
        mass.copy(),
        radius,
        source[:, 1].mean(1),
        conj_shear[:, 1].mean(1),
        _FAR * mass / radius,
        np.ones(len(mass), bool),
    )


def mapped_stars(lens: Lens, source_offsets: RealArray) -> DiscIndex:
    """For finding the stars whose offset from a source is at most `source_offsets[star_index]`."""
    discs = star_discs(lens)
    radii = np.where(discs.counted, source_offsets, -1)
    return DiscIndex(geometry_of(lens).source_basis, discs.mapped_position, radii)


@cached_by_lens(8)
def near_stars(lens: Lens) -> DiscIndex:
    """For finding the stars that are not far from a point source."""
    return mapped_stars(lens, star_discs(lens).far_offset)


@cached_by_lens(8)
def faintest_total(lens: Lens, far_only: bool = False) -> float:
    """A low estimate of the total magnification of any source, as a scale for errors."""
    discs = star_discs(lens)
    lattice = lens.lattice
    longest = abs(geometry_of(lens).source_basis[1])
    # About the squared offset to the nearest mapped star, for a source in the widest gap.
    void = min(0.5 * longest**2, 2 * longest**2 / len(discs.mass))
    masses = np.sum(discs.mass**2 / (discs.far_offset**2 + void))
    far = float(np.pi * masses / lattice.area * lens.mean_magnification)
    # Where the mean time delay is a bowl there is a minimum, which is never demagnified.
    bowl = equation_of(lens).one_minus_kappa > abs(lens.shear)
    return far + 1 / equation_of(lens).one_minus_kappa_c ** 2 if bowl and not far_only else far
