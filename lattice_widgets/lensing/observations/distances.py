"""The distances to a lens and a source, and the Einstein radius that follows from them."""

import math
import sys
from typing import Any, NamedTuple

from ..support import checks
from ..support.containers import unit_of

KM, DAY = 1e5, 86_400.0  # in cm and s
YEAR = 365.25 * DAY
_LIGHT, _MEGAPARSEC = 2.99792458e10, 3.0856775814913674e24  # cm/s and cm
LIGHT_DAY = _LIGHT * DAY
_SOLAR_GM = 1.3271244e26  # cm³/s², the IAU's nominal value


class Distances(NamedTuple):
    """Angular diameter distances in cm, with the redshifts."""

    z_lens: float
    z_source: float
    to_lens: float
    to_source: float
    between: float

    @property
    def lever_of_the_lens(self) -> float:
        """The speed of the pattern over the source, for each unit of the lens's own."""
        return self.to_source / (self.to_lens * (1 + self.z_lens))

    def einstein_angle(self, mass: float) -> float:
        """In radians, for solar masses."""
        length = 4 * _SOLAR_GM * mass / _LIGHT**2
        return math.sqrt(length * self.between / (self.to_lens * self.to_source))

    def einstein_radius(self, mass: float) -> float:
        """In cm, at the source."""
        return self.einstein_angle(mass) * self.to_source

    def time_delay(self, mass: float) -> float:
        """The unit of time delays, in seconds."""
        return 1 / (2 * math.pi * frequency_unit(mass, self.z_lens))


def frequency_unit(mass: float, z_lens: float) -> float:
    """The observed frequency at which w = 1, in hertz, for solar masses."""
    return _LIGHT**3 / (8 * math.pi * _SOLAR_GM * mass * (1 + z_lens))


def distances(z_lens: Any, z_source: Any, cosmology: Any = None) -> Distances:
    """In one of astropy's cosmologies, or Planck 2018 for None."""
    from astropy import cosmology as cosmologies  # which takes a second to load

    z_lens, z_source = _checked_redshifts(z_lens, z_source)
    cosmology = cosmologies.Planck18 if cosmology is None else cosmology
    checks.instance("cosmology", cosmology, cosmologies.FLRW, "astropy.cosmology.Planck18")
    near, far = cosmology.comoving_transverse_distance([z_lens, z_source]).to_value("cm").tolist()
    curvature = float(cosmology.Ok0 / cosmology.hubble_distance.to_value("cm") ** 2)
    # The subtraction rule of sinh, or of sin in a closed universe.
    between = far * (1 + curvature * near**2) ** 0.5 - near * (1 + curvature * far**2) ** 0.5
    return Distances(
        z_lens, z_source, near / (1 + z_lens), far / (1 + z_source), between / (1 + z_source)
    )


def _checked_redshifts(z_lens: Any, z_source: Any) -> tuple[float, float]:
    z_lens = checks.positive_number("z_lens", _plain(z_lens))
    if (z_source := checks.real_number("z_source", _plain(z_source))) <= z_lens:
        raise ValueError(f"z_source must be above z_lens = {z_lens:g}, not {z_source:g}.")
    return z_lens, z_source


def _plain(redshift: Any) -> Any:
    units = sys.modules.get("astropy.cosmology.units")
    return redshift / units.redshift if units and unit_of(redshift) == units.redshift else redshift
