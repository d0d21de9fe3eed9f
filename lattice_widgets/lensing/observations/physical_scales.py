"""The Einstein radius and the time scales of a lens, as astropy quantities."""

from typing import Any, NamedTuple

from ..support import quantities
from .distances import KM, YEAR, distances


class PhysicalScales(NamedTuple):
    """The astropy quantities to multiply the library's numbers by.

    Attributes
    ----------
    einstein_angle : astropy.units.Quantity
        θ_E, the unit of every position.
    einstein_radius : astropy.units.Quantity
        The length that θ_E spans at the source.
    crossing_time : astropy.units.Quantity
        The observed time in which the source moves by θ_E.
    time_delay : astropy.units.Quantity
        The unit of time delays, 4GM(1 + z_lens)/c³.
    """

    einstein_angle: Any
    einstein_radius: Any
    crossing_time: Any
    time_delay: Any


def physical_scales(
    mass: Any, z_lens: float, z_source: float, velocity: Any, *, cosmology: Any = None
) -> PhysicalScales:
    """The Einstein radius and the time scales of a lensed quasar.

    Parameters
    ----------
    mass : float or astropy.units.Quantity
        The lattice's unit mass. A plain number is in solar masses.
    z_lens, z_source : float
        The redshifts.
    velocity : float or astropy.units.Quantity
        The effective transverse velocity in the source plane, per unit of the observer's time. A
        plain number is in km/s.
    cosmology : astropy.cosmology.FLRW, optional
        Planck 2018 by default.

    Returns
    -------
    PhysicalScales
        Four quantities.

    Examples
    --------
    >>> from lattice_widgets import physical_scales
    >>> print(physical_scales(1, 0.5, 2, 600).einstein_angle.round(1))
    2.0 uas
    """
    from astropy import units

    mass = quantities.positive("mass", mass, "solMass")
    velocity = quantities.positive("velocity", velocity, "km / s")
    geometry = distances(z_lens, z_source, cosmology)
    radius = geometry.einstein_radius(mass)
    return PhysicalScales(
        (geometry.einstein_angle(mass) * units.rad).to(units.uas),
        radius * units.cm,
        radius / (velocity * KM) / YEAR * units.yr,
        (geometry.time_delay(mass) * units.s).to(units.us),
    )
