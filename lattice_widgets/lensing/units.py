"""From Einstein radii to physical units."""

from typing import Any, NamedTuple

import numpy as np

from ..extras import require
from .support import checks
from .support.containers import is_dimensionless, unit_of, unpack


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
    """The Einstein radius and the time scales of a lensed quasar. It needs astropy.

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
    units, constants, cosmologies, cosmology_units = (
        require(f"astropy.{name}", "astropy", "Converting to physical units")
        for name in ("units", "constants", "cosmology", "cosmology.units")
    )
    mass = _quantity("mass", mass, units.M_sun)
    velocity = _quantity("velocity", velocity, units.km / units.s)
    z_lens = checks.positive_number("z_lens", _redshift(z_lens, cosmology_units.redshift))
    z_source = _redshift(z_source, cosmology_units.redshift)
    if (z_source := checks.real_number("z_source", z_source)) <= z_lens:
        raise ValueError(f"z_source must be above z_lens = {z_lens:g}, not {z_source:g}.")
    cosmology = cosmologies.Planck18 if cosmology is None else cosmology
    checks.instance("cosmology", cosmology, cosmologies.FLRW, "astropy.cosmology.Planck18")

    # Light from the source to the lens, in a form that every version of astropy offers.
    near, far = (cosmology.comoving_transverse_distance(z) for z in (z_lens, z_source))
    curvature = cosmology.Ok0 / cosmology.hubble_distance**2
    between = far * (1 + curvature * near**2) ** 0.5 - near * (1 + curvature * far**2) ** 0.5
    length = 4 * constants.G * mass / constants.c**2
    angle = (length * (1 + z_lens) * between / (near * far)).decompose() ** 0.5
    radius = angle * far / (1 + z_source)
    return PhysicalScales(
        (angle * units.rad).to(units.uas),
        radius.to(units.cm),
        (radius / velocity).to(units.yr),
        (length * (1 + z_lens) / constants.c).to(units.us),
    )


def _redshift(value: Any, unit: Any) -> Any:
    return value / unit if unit_of(value) == unit else value


def _quantity(name: str, value: Any, unit: Any) -> Any:
    given = unit_of(value)
    if given is not None and not is_dimensionless(given):
        if not given.is_equivalent(unit):
            raise ValueError(f"{name} must be in units like {unit}, not {given}.")
        converted, mask = unpack(value, lambda numbers, _: given.to(unit, numbers))
        value = converted if mask is None else np.ma.masked
    return checks.positive_number(name, value) * unit
