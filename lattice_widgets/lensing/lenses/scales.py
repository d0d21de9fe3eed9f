"""The characteristic lengths and numbers of a lens, which follow from its mean field alone."""

import math

from ..field.evaluation import STAR_FIELD
from ..support.arrays import RealArray
from .lens import Lens

# Up to so many stars in a cell, a sum over each star's copies costs less than a grid: a judgement.
MOST_STARS_ONE_BY_ONE = 16
# An image beside a star that M maps to a distance L from the source has |μ| ≈ L⁻⁴ (An 2007,
# eq. 37). So images of |μ| ≳ 1 come from stars with L up to about this, in Einstein radii.
BRIGHT_OFFSET = 0.9
# Near κc = 1 the Einstein radius grows without end, and a judgement caps its effect there.
_LEAST_ONE_MINUS_KAPPA_C = 0.25


def is_star_field(lens: Lens) -> bool:
    """Whether the cell holds so many stars that only those near a source or a view are visited."""
    return len(lens.lattice.masses) > STAR_FIELD


def macro_image(lens: Lens) -> str:
    """What the mean mapping makes of a source: "minimum", "saddle", "maximum" or "critical"."""
    if lens.mean_determinant <= 0:
        return "saddle" if lens.mean_determinant else "critical"
    return "minimum" if lens.kappa_c + lens.lattice.kappa_star < 1 else "maximum"


def typical_mass(lens: Lens) -> float:
    """⟨m²⟩/⟨m⟩, which sets how much light is bent by large angles."""
    masses = lens.lattice.masses
    return float((masses**2).sum() / masses.sum())


def star_spacing(lens: Lens) -> float:
    """The side of a square of the lens plane that holds one star on average."""
    return math.sqrt(lens.lattice.area / len(lens.lattice.positions))


def mapped_periods(lens: Lens) -> tuple[complex, complex]:
    """MΩ for the lattice's own two periods: shifts that repeat the source plane."""
    first, second = lens.lattice.periods
    return complex(lens.mean_map(first)), complex(lens.mean_map(second))


def source_cell_area(lens: Lens) -> float:
    """The area of one cell of the source plane, A |det M|."""
    return lens.lattice.area * abs(lens.mean_determinant)


def source_spacing(lens: Lens) -> float:
    """The side of a square of the source plane that holds one star's caustic on average."""
    return star_spacing(lens) * math.sqrt(abs(lens.mean_determinant))


def bright_image_count(lens: Lens) -> float:
    """κ⋆⟨μ⟩. A source has about κ⋆⟨μ⟩/√μ images that are brighter than a small μ."""
    return lens.lattice.kappa_star * lens.mean_magnification


def bright_radius(lens: Lens) -> float:
    """About how far from M⁻¹η the bright images can lie. Infinite where det M = 0."""
    if lens.mean_determinant == 0:
        return math.inf
    least_stretch = abs(abs(1 - lens.kappa_c - lens.lattice.kappa_star) - abs(lens.shear))
    smooth_matter = math.sqrt(max(abs(1 - lens.kappa_c), _LEAST_ONE_MINUS_KAPPA_C))
    return BRIGHT_OFFSET * smooth_matter / least_stretch


def mean_determinants(kappa_stars: RealArray, shear: complex, kappa_c: float) -> RealArray:
    """det M = (1 − κc − κ⋆)² − |γ|² at each κ⋆, which is the same for every lattice."""
    return (1 - kappa_c - kappa_stars) ** 2 - abs(shear) ** 2


def singular_kappa_stars(shear: complex, kappa_c: float) -> tuple[float, float]:
    """The two κ⋆ at which det M = 0. Either may be negative, and so out of reach."""
    return 1 - kappa_c - abs(shear), 1 - kappa_c + abs(shear)
