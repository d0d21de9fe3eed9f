"""The disc round each lens in which its own field rules, so that every image is a saddle."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..lens import Lens, equation_of, geometry_of
from ..support.arrays import Array

# Not a round number, so that no symmetric source puts a lens exactly between near and far.
_REACH = 2.0137


class Guards(NamedTuple):
    """For each lens of the home cell.

    Within `radius`, 1 − κc and the shear of all else add to at most half of the lens's own shear.
    So an image at x radii has a pull within (1/x ± x/2) mass/radius.
    """

    position: Array
    mass: Array
    radius: Array
    source: Array  # η at the lens, less its own deflection
    shear: Array  # likewise g

    @property
    def reach(self) -> Array:
        """The pull above which the lens is far. Its image is then within 0.59 radii."""
        return _REACH * self.mass / self.radius

    def pull(self, lens: Lens, which: Array, position: Array, source: Array) -> Array:
        """On each source, of the copy of lens `which` that is at `position`."""
        return self.source[which] + lens.mean_map(position - self.position[which]) - source

    def closest_image(self, pull: Array) -> Array:
        """How close to the lens an image can be, for pulls up to this."""
        pull = pull * self.radius / self.mass
        return 0.98 * self.radius * 2 / (pull + np.sqrt(pull**2 + 2))


@lru_cache(maxsize=8)
def guards_of(lens: Lens) -> Guards:
    geometry, mass = geometry_of(lens), lens.lattice.masses
    outer = 0.4 * geometry.star_separations
    # The others' field is analytic in the disc: largest on its rim, and its mean at the centre.
    rings = np.array([[1], [0.02]]) * np.exp(2j * np.pi * np.arange(12) / 12)
    z = geometry.star_positions[:, None, None] + outer[:, None, None] * rings
    source, shear = equation_of(lens).trace(z.ravel(), 2).reshape(2, *z.shape)
    offset = z - geometry.star_positions[:, None, None]
    source += mass[:, None, None] / offset.conj()
    shear += mass[:, None, None] / offset**2
    others = abs(equation_of(lens).one_minus_kappa_c) + 1.3 * abs(shear[:, 0]).max(axis=1)
    radius = np.minimum(outer, np.sqrt(mass / (2 * others)))
    return Guards(geometry.star_positions, mass, radius, source[:, 1].mean(1), shear[:, 1].mean(1))


def faintest_total(lens: Lens, far_only: bool = False) -> float:
    """A low estimate of the total magnification of any source, as a scale for errors."""
    guards, lattice = guards_of(lens), lens.lattice
    longest = abs(geometry_of(lens).source_basis[1])
    void = min(0.5 * longest**2, 2 * longest**2 / len(guards.mass))
    masses = np.sum(guards.mass**2 / (guards.reach**2 + void))
    far = float(np.pi * masses / lattice.area * lens.mean_magnification)
    # Where the mean time delay is a bowl there is a minimum, which is never demagnified.
    bowl = equation_of(lens).one_minus_kappa > abs(lens.shear)
    return far + 1 / equation_of(lens).one_minus_kappa_c ** 2 if bowl and not far_only else far
