"""The star-dominated discs: round each star, the region in which its own shear rules.

In a disc of radius R round a star of mass m, |1 − κc| and the shear of all else add up to at most
m/2R², half of the star's own shear at the rim. So J < 0 there, and every image is a saddle.

The star's *mapped position* is η at the star, leaving out its own deflection. The *source offset*
L is that less the source (An 2007, §4.1). An image at x radii from the star has

    (1/x − x/2) m/R ≤ |L| ≤ (1/x + x/2) m/R

So a star with |L| above 2m/R has exactly one image in its disc, within 0.59 R. It is a *far* star.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..lens import Lens, equation_of, geometry_of
from ..support.arrays import ComplexArray, IndexArray, RealArray

# In units of m/R. Not quite 2, so that no symmetric source puts a star exactly on the border.
_FAR = 2.0137
# Judgements. A disc reaches at most this share of the way to the next star, so that none overlap.
_LARGEST_SHARE = 0.4
# The others' shear is sampled at so many points of the rim, and given a margin for those between.
_RIM_POINTS, _RIM_MARGIN = 12, 1.3
_INNER_RING = 0.02  # of the rim's radius: small, yet clear of the star's pole
_CLOSEST_MARGIN = 0.98


class StarDiscs(NamedTuple):
    """One disc for each star of the unit cell."""

    position: ComplexArray
    mass: RealArray
    radius: RealArray
    mapped_position: ComplexArray  # η at the lens, less its own deflection
    conj_shear: ComplexArray  # likewise S

    @property
    def far_offset(self) -> RealArray:
        """The source offset above which the star is far."""
        return _FAR * self.mass / self.radius

    def source_offset(
        self, lens: Lens, star_index: IndexArray, position: ComplexArray, source: ComplexArray
    ) -> ComplexArray:
        """L for each source, and the copy of a star that is at `position`."""
        return (
            self.mapped_position[star_index]
            + lens.mean_map(position - self.position[star_index])
            - source
        )

    def closest_image(self, source_offset: RealArray) -> RealArray:
        """How close to the star an image can be, for source offsets up to this."""
        source_offset = source_offset * self.radius / self.mass
        return _CLOSEST_MARGIN * self.radius * 2 / (source_offset + np.sqrt(source_offset**2 + 2))


@lru_cache(maxsize=8)
def star_discs(lens: Lens) -> StarDiscs:
    geometry, mass = geometry_of(lens), lens.lattice.masses
    outer = _LARGEST_SHARE * geometry.star_separations
    # The others' field is analytic in the disc: largest on its rim, and its mean at the centre.
    rings = np.array([[1], [_INNER_RING]]) * np.exp(
        2j * np.pi * np.arange(_RIM_POINTS) / _RIM_POINTS
    )
    z = geometry.star_positions[:, None, None] + outer[:, None, None] * rings
    source, conj_shear = (
        row.reshape(z.shape) for row in equation_of(lens).shoot(z.ravel(), "conj_shear")
    )
    offset = z - geometry.star_positions[:, None, None]
    source += mass[:, None, None] / offset.conj()
    conj_shear += mass[:, None, None] / offset**2
    others = abs(equation_of(lens).one_minus_kappa_c) + _RIM_MARGIN * abs(conj_shear[:, 0]).max(
        axis=1
    )
    radius = np.minimum(outer, np.sqrt(mass / (2 * others)))
    return StarDiscs(
        geometry.star_positions, mass, radius, source[:, 1].mean(1), conj_shear[:, 1].mean(1)
    )


def faintest_total(lens: Lens, far_only: bool = False) -> float:
    """A low estimate of the total magnification of any source, as a scale for errors."""
    discs, lattice = star_discs(lens), lens.lattice
    longest = abs(geometry_of(lens).source_basis[1])
    # About the squared offset to the nearest mapped star, for a source in the widest gap.
    void = min(0.5 * longest**2, 2 * longest**2 / len(discs.mass))
    masses = np.sum(discs.mass**2 / (discs.far_offset**2 + void))
    far = float(np.pi * masses / lattice.area * lens.mean_magnification)
    # Where the mean time delay is a bowl there is a minimum, which is never demagnified.
    bowl = equation_of(lens).one_minus_kappa > abs(lens.shear)
    return far + 1 / equation_of(lens).one_minus_kappa_c ** 2 if bowl and not far_only else far
