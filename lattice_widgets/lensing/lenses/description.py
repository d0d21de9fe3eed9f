"""The one description of a lens, which every map and table carries."""

from ..stars.description import Settings
from ..stars.lattice import settings_of
from .lens import Lens


def description_of(lens: Lens) -> Settings:
    """Plain numbers and words that describe a lens, short of the position and mass of each star."""
    lattice = lens.lattice
    settings = settings_of(lattice)
    first, second = lattice.periods
    return {
        "lattice": settings["lattice"],
        "omega": settings["omega"],
        "kappa_star": lattice.kappa_star,
        "kappa_c": lens.kappa_c,
        "shear_x": lens.shear.real,
        "shear_y": lens.shear.imag,
        "period_a_x": first.real,
        "period_a_y": first.imag,
        "period_b_x": second.real,
        "period_b_y": second.imag,
        "lenses_in_cell": len(lattice.masses),
    } | settings
