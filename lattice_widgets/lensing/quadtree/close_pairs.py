"""Stars so close together that they can be taken as one.

Two stars d apart are near to every source within about 5m/d of a copy of them, so a close pair
has very many images to search for. Nearly all are fainter than d⁴/m². The exceptions lie beside
the zeros of S between the stars. Each of those has a tiny caustic, and at a distance Δ from it two
images with |μ| = 1/(2|S′|Δ), where |S′| ≈ 8m/d³.

So unless a source comes that close, a tight group of mass m has in effect one far image, as a
single star has. The argument principle agrees: round the group η winds as it would round one star.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ..geometry.basis import nearest_period
from ..geometry.lattice_points import count_in_discs, widened
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import star_spacing
from ..support.arrays import TINY, ComplexArray, RealArray
from ..support.caches import cached_by_lens
from .star_discs import MergedLens, group_disc, group_members, star_discs

# Judgements. A star is worth merging if so many of its copies are near a source.
_MANY_COPIES = 300
_LARGEST_SHARE = 1 / 200  # a group's size, over the radius of its disc
_LARGEST_SHARE_OF_IMAGE = 1 / 10  # its size, over the distance to the closest image solved for
# A pair or a mass is blamed if it multiplies the images by more than this, and more than ⟨μ⟩ does.
_BLAMED = 300
_MOST_MEMBERS = 8  # whose polynomial floats can still solve
_ROOT_ERROR = 1e-13  # of its roots, with room for very unequal masses
_MARGIN = 4  # on the distance within which a tiny caustic matters


class _Group(NamedTuple):
    members: tuple[int, ...]
    mass: float
    size: float
    caustics: ComplexArray  # where the zeros of S map to
    caustic_error: float
    dshear: RealArray  # |S′| at each


def merged(
    lens: Lens,
    negligible: float,
    *,
    sources: ComplexArray | None = None,
    resolution: float = np.inf,
    faintest: float = np.inf,
    largest_offset: float = 0,
) -> Lens:
    """The lens with those groups merged whose own images are `negligible` in magnification.

    That is judged at these point `sources`, or for any source as large as `resolution`. Far images
    will be asked for down to the magnification `faintest`, and out to `largest_offset`.
    """
    chosen = []
    for group in _tight_groups(lens) if lens.mean_determinant else ():
        closest_image = min(
            group.mass**0.5 * faintest**0.25,
            group.mass / largest_offset if largest_offset else np.inf,
        )
        influence = _MARGIN / (group.dshear * negligible)
        if (
            group.size**4 < negligible * group.mass**2
            and group.size < _LARGEST_SHARE_OF_IMAGE * closest_image
            and influence.max() < resolution
            and (sources is None or not _any_within(lens, group, influence, sources))
        ):
            chosen.append(group.members)
    return MergedLens(lens.lattice, lens.shear, lens.kappa_c, tuple(chosen)) if chosen else lens


def _any_within(lens: Lens, group: _Group, influence: RealArray, sources: ComplexArray) -> bool:
    """Whether a source comes this close to any copy of the group's tiny caustics."""
    gaps = np.subtract.outer(sources, group.caustics)
    gaps -= nearest_period(geometry_of(lens).source_basis, gaps)
    return bool((abs(gaps) < influence + group.caustic_error).any())


@cached_by_lens(8)
def _tight_groups(lens: Lens) -> list[_Group]:
    discs = star_discs(lens)
    geometry = geometry_of(lens)
    # No disc is wider than its stars' Einstein ring, or than the cell.
    widest = np.sqrt(
        _MOST_MEMBERS * discs.mass.max() / (abs(equation_of(lens).one_minus_kappa_c) + TINY)
    )
    link = _LARGEST_SHARE * min(widest, star_spacing(lens))
    costly = count_in_discs(geometry.source_basis, discs.far_offset) > _MANY_COPIES
    groups = []
    taken = set[int]()
    for star in np.flatnonzero(costly & (geometry.star_separations < link)).tolist():
        x, y = discs.position[star].real, discs.position[star].imag
        around = geometry.stars_in(widened((x, x, y, y), link))[0]
        gaps = abs(geometry.cell.reduce(discs.position[around] - discs.position[star])[0])
        around = around[np.argsort(gaps)][:_MOST_MEMBERS].tolist()
        for count in range(len(around), 1, -1):
            if taken.isdisjoint(around[:count]) and (group := _group(lens, tuple(around[:count]))):
                groups.append(group)
                taken.update(group.members)
    return groups


def _group(lens: Lens, members: tuple[int, ...]) -> _Group | None:
    """These stars as a group, if they are tight enough."""
    _, offsets, masses = group_members(lens, members)
    disc = group_disc(lens, members)
    size = float(abs(np.subtract.outer(offsets, offsets)).max())
    if size > _LARGEST_SHARE * disc.radius[0]:
        return None
    # The zeros of Σ m/(z − l)². The other stars' shear moves each by far less than its caustic's
    # range of influence.
    terms = [
        Polynomial.fromroots(np.delete(offsets / size, i)) ** 2 * m for i, m in enumerate(masses)
    ]
    zeros = size * sum(terms[1:], terms[0]).roots()
    gaps = zeros[:, None] - offsets
    smooth = equation_of(lens).one_minus_kappa_c * zeros - (disc.conj_shear * zeros).conj()
    caustics = disc.mapped_position + smooth - (1 / gaps.conj()) @ masses
    # The others' shear changes across the group, and the deflections within it are rounded.
    error = disc.far_offset * (size / disc.radius) ** 2
    error += _MARGIN * _ROOT_ERROR * disc.mass / size
    return _Group(
        members, float(masses.sum()), size, caustics, float(error[0]), abs(2 / gaps**3 @ masses)
    )


def cause_of_many_images(lens: Lens) -> str:
    """Why a lens has too many images: a close pair, a heavy star among light ones, or det M."""
    lattice = lens.lattice
    discs = star_discs(lens)
    # Each star has near copies in proportion to the square of this.
    offsets = discs.far_offset * discs.counted
    worst = int(offsets.argmax())
    usual = float(np.median(discs.far_offset))
    gap = geometry_of(lens).star_separations[worst]
    if star_spacing(lens) ** 2 / gap**2 / len(offsets) > max(_BLAMED, lens.mean_magnification):
        return f"two lenses are only {gap:.2g} apart"
    if np.sum((offsets / usual) ** 2) / len(offsets) > max(_BLAMED, lens.mean_magnification):
        return f"the masses span a factor of {lattice.masses.max() / lattice.masses.min():.2g}"
    return f"det M = {lens.mean_determinant:.2g} is so near 0"
