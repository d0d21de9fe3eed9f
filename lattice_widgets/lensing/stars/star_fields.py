"""Random stars in a cell that the mean mapping M takes to a square of the source plane.

A square cell of the lens plane becomes a thin strip of the source plane under shear, which repeats
long before its stars run out. The cell with the periods M⁻¹W and M⁻¹iW repeats only after W.

A seed stands for one endless Poisson field, and a cell is cut from it round the origin. So the
stars there stay put when the shear or the width changes, and only spread or gather with κ⋆. Each
star has a rank in a queue, and the field holds those of rank below 1. To make κ⋆ exact, the outer
half of the cell takes a few more of the queue or a few less.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.basis import Basis, coordinates
from ..geometry.lattice_points import lattice_points, widened
from ..support import checks
from ..support.arrays import ComplexArray, RealArray, cross, join, select
from ..support.notices import no_effect
from ..support.seeds import Seed, seeded
from .description import seed_setting
from .lattice import KAPPA_STAR_RANGE, MOST_ASPECT, MOST_STARS, Lattice, as_random_field
from .mass_functions import MASS_FUNCTIONS, MassFunction, checked_mass_range, mean_mass
from .velocities import gaussian_velocities

# The stars that a seed gives rely on these two staying as they are.
_TILE = 32  # mean spacings across each tile in which the field is drawn
_INNER = 0.7  # the share of each side of a cell that is its inner part
_FIRST_RANKS = 1.25  # which are enough for most cells
# For `star_field_arguments`, on which links rely.
_LONGEST_STAND_IN = 24  # the length of a cell over its width
_NEARLY_SINGULAR = 1e-3  # how close to 0 a stretch of M, or the stars' share, may come


class _Stars(NamedTuple):
    position: ComplexArray  # in mean spacings
    mass: RealArray
    rank: RealArray
    velocity: ComplexArray  # in dispersions


def matched_lattice(
    kappa: float,
    gamma: complex,
    smooth_fraction: float,
    width: float,
    seed: Seed,
    mass_function: str,
    mass_range: ArrayLike | None,
    dispersion: float,
) -> Lattice:
    """The stars of `Lens.star_field`, whose numbers have been checked one by one."""
    kappa_star = (1 - smooth_fraction) * kappa
    low, high = KAPPA_STAR_RANGE
    if not low * (1 - 1e-12) <= kappa_star <= high * (1 + 1e-12):
        raise ValueError(
            f"kappa and smooth_fraction leave the stars a convergence of {kappa_star:.3g}; "
            f"(1 − smooth_fraction) × kappa must be between {low:g} and {high:g}."
        )
    masses, options = _checked_masses(mass_function, mass_range)
    weak = abs(abs(1 - kappa) - abs(gamma))
    strong = abs(1 - kappa) + abs(gamma)
    if not weak * MOST_ASPECT > strong:
        raise ValueError(
            f"kappa={kappa:g} and |gamma|={abs(gamma):g} lie on or beside the critical curve "
            f"|1 − κ| = |γ|, so the cell would be over {MOST_ASPECT} times as long as wide. Move "
            "either, or use Lattice.random."
        )
    spacing = math.sqrt(np.pi * masses.mean / kappa_star)
    each = spacing * math.sqrt(weak * strong)  # the side of the source plane for one star
    if width > (widest := each * math.sqrt(MOST_STARS)):
        raise ValueError(
            f"width={width:g} takes about {min(width / each, 1e100) ** 2:.2g} stars, and a cell "
            f"holds {MOST_STARS:,}. The widest field here is about {0.99 * widest:.3g}."
        )
    count = max(1, math.ceil((width / each) ** 2 * (1 - 1e-12)))
    first, second = ((1 - kappa) * side + gamma * side.conjugate() for side in (1 + 0j, 1j))
    scale = math.copysign(math.sqrt(count / (weak * strong)), abs(1 - kappa) - abs(gamma))
    periods = first * scale, second * scale

    generator, same_seed = seeded(seed)
    key = (generator.random(2) * 2**53).astype(np.uint64).tolist()
    stars = _fill(periods, count * masses.mean, masses, key)
    # The last star may be heavier than was needed, and the cell then grows to keep κ⋆.
    growth = spacing * math.sqrt(stars.mass.sum() / masses.mean / abs(cross(*periods)))
    lattice = Lattice(
        np.multiply(periods, growth),
        stars.position * spacing,
        stars.mass,
        stars.velocity * dispersion,
    )
    options += f", velocity_dispersion={dispersion}" if dispersion else ""
    shear = gamma if gamma.imag else gamma.real
    recipe = (
        f"Lens.star_field({kappa}, {shear}, {smooth_fraction}, {width=}, seed={same_seed}{options})"
    )
    settings = {"omega": spacing / 2, "n_stars": count, **seed_setting(same_seed)}
    settings |= {"mass_function": str(mass_function), "cell": "matched", "width": width}
    if masses.slopes:
        settings |= {"mass_min": masses.limits[0], "mass_max": masses.limits[1]}
    if dispersion:
        settings["velocity_dispersion"] = dispersion
    return as_random_field(
        lattice, kappa_star, f"{recipe}.lattice" if same_seed else None, settings
    )


def star_field_arguments(
    n_stars: int, kappa_star: float, kappa_c: float, shear: complex, mass_function: str
) -> dict[str, Any]:
    """Those of `Lens.star_field` for a cell of about so many stars that suits this lens.

    Where det M nears 0 no cell is matched, and one of bounded length stands in.
    """
    kappa = kappa_star + kappa_c
    share = kappa_c / (kappa_star + kappa_c)
    gamma = shear
    weak = abs(abs(1 - kappa) - abs(shear))
    strong = abs(1 - kappa) + abs(shear)
    if (
        weak * _LONGEST_STAND_IN <= strong
        or weak < _NEARLY_SINGULAR
        or share > 1 - _NEARLY_SINGULAR
    ):
        ratio = min(strong / weak if weak else _LONGEST_STAND_IN, _LONGEST_STAND_IN)
        direction = math.copysign(1, 1 - kappa) * shear / abs(shear) if shear else 0
        kappa = kappa_star
        share = 0.0
        gamma = (1 - kappa_star) * (ratio - 1) / (ratio + 1) * direction
        gamma = gamma if abs(1 - kappa) > _NEARLY_SINGULAR else 1
    determinant = abs((1 - kappa) ** 2 - abs(gamma) ** 2)
    # Half a star less is rounded up again, and allows a width with few digits.
    width = math.sqrt(np.pi * (n_stars - 0.5) * mean_mass(mass_function) * determinant / kappa_star)
    gamma = gamma if gamma.imag else gamma.real
    return {
        "kappa": kappa,
        "gamma": gamma,
        "smooth_fraction": share,
        "width": float(f"{width:.7g}"),
    }


def _checked_masses(mass_function: str, mass_range: ArrayLike | None) -> tuple[MassFunction, str]:
    """The mass function, and the arguments that name it."""
    mass_function = str(checks.choice("mass_function", mass_function, tuple(MASS_FUNCTIONS)))
    masses = MASS_FUNCTIONS[mass_function]
    if not masses.slopes:
        if mass_range is not None:
            no_effect(
                "mass_range",
                'with mass_function="equal", so every mass is 1',
                'Pass "salpeter" or "kroupa"',
            )
        return masses, ""
    if mass_range is None:
        return masses, f", {mass_function=}"
    mass_range = checked_mass_range(mass_range)
    return masses._replace(limits=mass_range), f", {mass_function=}, {mass_range=}"


def _fill(periods: Basis, total_mass: float, masses: MassFunction, key: list[int]) -> _Stars:
    """The first stars of the queue in a cell about the origin, until they have this mass."""
    ranks = _FIRST_RANKS
    while True:
        stars = join([_tile(centre, ranks, masses, key) for centre in _tiles_over(periods)])
        place = coordinates(periods, stars.position)
        outward = 2 * np.maximum(abs(place.real), abs(place.imag))
        stars = select(stars, outward < 1)
        inner = outward[outward < 1] < _INNER
        # The inner part has its own stars first, and no others.
        queue = np.where(inner, np.where(stars.rank < 1, stars.rank - 1, np.inf), stars.rank)
        stars = select(stars, np.argsort(queue)[: np.count_nonzero(queue < np.inf)])
        last = int(np.searchsorted(np.cumsum(stars.mass), total_mass * (1 - 1e-12)))
        if last < len(stars.mass):
            return select(stars, slice(last + 1))
        ranks *= 2


def _tiles_over(periods: Basis) -> list[complex]:
    """The tiles that a cell may touch, as their centres in tiles."""
    a, b = periods[0] / _TILE, periods[1] / _TILE
    x, y = (abs(a.real) + abs(b.real)) / 2, (abs(a.imag) + abs(b.imag)) / 2
    centres = lattice_points((1, 1j), widened((-x, x, -y, y), 0.5))
    place = coordinates((a, b), centres)
    margin = math.sqrt(0.5) / abs(cross(a, b))
    touching = (abs(place.real) <= 0.5 + margin * abs(b)) & (
        abs(place.imag) <= 0.5 + margin * abs(a)
    )
    return centres[touching].tolist()


def _tile(centre: complex, ranks: float, masses: MassFunction, key: list[int]) -> _Stars:
    """The stars of one tile, up to a rank."""
    generator = np.random.default_rng(
        [*key, round(centre.real) % 2**32, round(centre.imag) % 2**32]
    )
    # Only uniform numbers are drawn, since NumPy may change how it makes any others.
    mean = ranks * _TILE**2
    x, y, quantile, gap = generator.random((math.ceil(mean + 10 * math.sqrt(mean)), 4)).T
    rank = np.cumsum(-np.log1p(-gap)) / _TILE**2
    positions = (centre + x - 0.5 + 1j * (y - 0.5)) * _TILE
    velocities = gaussian_velocities(generator.spawn(1)[0], len(rank))
    stars = _Stars(positions, masses.masses(quantile), rank, velocities)
    return select(stars, rank < ranks)
