"""Light curves as a telescope records them: in days and magnitudes, for sizes in cm."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..lenses.description import description_of
from ..lenses.lens import Lens
from ..maps import MagnificationMap
from ..profiles import Profile, RoundProfile, ThinDisc
from ..profiles.base import size_of
from ..profiles.round import resized
from ..sources.light_curves import MOST_SOURCES, light_curve
from ..support import checks, quantities
from ..support.arrays import AnyArray, ComplexArray, RealArray, frozen
from ..support.containers import unit_of
from ..support.elementwise import Entries, broadcast, warn_of_pairs
from ..support.magnitudes import delta_m
from .distances import DAY, KM, Distances, distances, frequency_unit

if TYPE_CHECKING:
    from astropy.table import Table
    from astropy.units import Quantity

_BYTES_A_VELOCITY = 48  # for three complex arrays at once
_MOST_BANDS = 100_000  # each of which is a light curve, and two columns


@dataclass(frozen=True)
class LensSystem:
    """A galaxy and the source behind it, which turn Einstein radii into lengths and days.

    Velocities are across the line of sight, as vx + i vy, in km/s unless they are
    quantities.

    Parameters
    ----------
    z_lens, z_source : float
        The redshifts.
    mass : float or astropy.units.Quantity, optional
        That of a star of mass 1 in the lattice, in solar masses. With a `mass_function`, leave it.
    cosmology : astropy.cosmology.FLRW, optional
        Planck 2018 by default.

    Examples
    --------
    >>> from lattice_widgets import LensSystem
    >>> print(f"{LensSystem(z_lens=0.5, z_source=2).einstein_radius:.2e}")
    5.28e+16 cm
    """

    z_lens: float
    z_source: float
    mass: Any = 1.0
    cosmology: Any = None
    _distances: Distances = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        found = distances(self.z_lens, self.z_source, self.cosmology)
        mass = quantities.positive("mass", self.mass, "solMass")
        vars(self).update(z_lens=found.z_lens, z_source=found.z_source, mass=mass, _distances=found)

    @property
    def einstein_radius(self) -> Quantity:
        """The length at the source that is the library's unit."""
        return self._distances.einstein_radius(self.mass) * _units().cm

    def effective_velocity(
        self, *, observer: ArrayLike = 0, lens: ArrayLike = 0, source: ArrayLike = 0
    ) -> Quantity:
        """That of the source over the pattern, in the source plane and in the observer's time.

        It is v_source/(1 + z_source) + (D_ls v_observer − D_s v_lens)/(D_l (1 + z_lens)), as in
        Kayser, Refsdal and Stabell (1986, A&A 166, 36).

        Parameters
        ----------
        observer, lens, source : complex or array_like of complex, optional
            The peculiar velocity of each, in its own frame. A tuple of two is (vx, vy).

        Returns
        -------
        astropy.units.Quantity
            vx + i vy in km/s, for `light_curves`.
        """
        given = {"observer": observer, "lens": lens, "source": source}
        speeds = {name: Entries(_velocities(name, each), None) for name, each in given.items()}
        ours, galaxy, quasar = (
            each.data for each in broadcast(speeds, checks.MOST_NUMBERS, _BYTES_A_VELOCITY)
        )
        d = self._distances
        parallax = (d.between * ours - d.to_source * galaxy) / (d.to_lens * (1 + self.z_lens))
        return (quasar / (1 + self.z_source) + parallax) * _units().km / _units().s

    def star_velocity(self, velocity: ArrayLike) -> RealArray | ComplexArray:
        """Velocities of stars in their galaxy, in Einstein radii for each of the observer's days.

        Parameters
        ----------
        velocity : float, complex or array_like
            Velocities, or their dispersion.

        Returns
        -------
        float, complex or ndarray
            For the `velocities` of a `Lattice`, or the `velocity_dispersion` of `Lens.star_field`.
        """
        speeds = _velocities("velocity", velocity)
        d = self._distances
        rate = KM * DAY / (1 + self.z_lens) / (d.einstein_angle(self.mass) * d.to_lens)
        return (speeds if speeds.imag.any() else speeds.real) * rate

    def einstein_radii(self, size: Any) -> RealArray | Profile:
        """A length at the source, or a profile that is sized by one, in Einstein radii.

        Parameters
        ----------
        size : astropy.units.Quantity or Profile
            A length, or the time in which light crosses it: ``2 * u.day`` is two light-days.

        Returns
        -------
        float, ndarray or Profile
            Of the same kind, for a map's `convolved` or `random_tracks`.
        """
        if isinstance(size, Profile):
            return self._in_einstein_radii(size)
        lengths, unit = quantities.lengths("size", size)
        if unit is None:
            raise TypeError("size needs a unit, as in 1e15 * u.cm, or 2 * u.day for light-days.")
        return lengths / self._distances.einstein_radius(self.mass)

    def dimensionless_frequency(self, hertz: ArrayLike) -> RealArray:
        """The w of a wave, 8πGM (1 + z_lens) f/c³.

        Parameters
        ----------
        hertz : float, array_like or astropy.units.Quantity
            The observed frequencies f, in hertz unless they are quantities.

        Returns
        -------
        float or ndarray
            For `amplification_factor` and `diffraction_map`.
        """
        observed = checks.real_array("hertz", quantities.in_unit("hertz", hertz, "Hz"))
        return observed / frequency_unit(self.mass, self.z_lens)

    def hertz(self, frequency: ArrayLike) -> Quantity:
        """The observed frequency of a wave: the inverse of `dimensionless_frequency`.

        Parameters
        ----------
        frequency : float or array_like
            The dimensionless w.

        Returns
        -------
        astropy.units.Quantity
            In hertz.
        """
        unit = frequency_unit(self.mass, self.z_lens) * _units().Hz
        return checks.real_array("frequency", frequency) * unit

    def light_curves(
        self,
        lens: Lens | MagnificationMap,
        days: ArrayLike,
        velocity: complex = 0,
        profile: Profile | Mapping[str, Profile] | None = None,
        *,
        wavelengths: ArrayLike | Mapping[str, Any] | None = None,
        start: complex = 0,
        progress: bool | None = None,
    ) -> Table:
        """The microlensing of one source as it is observed, in one band or several.

        Parameters
        ----------
        lens : Lens or MagnificationMap
            A lens is followed exactly, with any velocities that `star_velocity` has given its
            stars. A map is convolved and read, which is quicker for many points.
        days : array_like of float, or of durations
            The observer's times, from the one at which the source is at `start`; up to 10⁷. They
            may be quantities, or the differences of dates in Python, NumPy, pandas or astropy.
        velocity : complex, optional
            The `effective_velocity`.
        profile : Profile or dict, optional
            The source, or one for each band by its name; a point by default. Sizes that are plain
            numbers are in Einstein radii. Several sizes go one to each day, or all to a single day.
        wavelengths : array_like of float or dict, optional
            For a `ThinDisc`: the observed wavelengths in ångströms, or each by its band's name.
        start : complex, optional
            Where the source is on day 0, in Einstein radii.
        progress : bool, optional
            True always shows a progress bar, and False never. By default it appears on long jobs.

        Returns
        -------
        astropy.table.Table
            `time` in days, `x` and `y` in Einstein radii, `magnification`, and `delta_m` =
            −2.5 log₁₀(μ/⟨μ⟩). With bands, the last two come for each, as in `delta_m_g`. Its `meta`
            holds the settings, which ``write("curves.ecsv")`` keeps.
        """
        if not isinstance(lens, MagnificationMap):
            checks.instance("lens", lens, Lens, "Lens.star_field(0.4, 0.4), or else a map")
        bands = self._bands(profile, wavelengths)
        times = _one_for_each_size(_days(days), bands)
        checks.few("velocity", velocity, "one velocity")
        speed = checks.complex_number(
            "velocity", quantities.in_unit("velocity", velocity, "km / s")
        )
        rate = speed * KM * DAY / self._distances.einstein_radius(self.mass)
        track = checks.complex_number("start", start) + rate * times

        from astropy.table import Table

        table = Table(
            {"time": times, "x": track.real, "y": track.imag},
            units={"time": "d"},
            meta=self._settings(lens, speed, bands),
        )
        for name, source in bands.items():
            values = light_curve(
                lens, track, profile=source or "uniform", times=times, progress=progress
            )
            ending = name and f"_{name}"
            table[f"magnification{ending}"] = values
            table[f"delta_m{ending}"] = delta_m(values, lens.mean_magnification) * _units().mag
        return table

    def _bands(self, profile: Any, wavelengths: Any) -> dict[str, Profile | None]:
        """Each source in Einstein radii, by the name of its band, which is empty for just one."""
        if wavelengths is not None:
            checks.instance(
                "With wavelengths, profile", profile, ThinDisc, "ThinDisc(0.1, wavelength=2500)"
            )
            profile = {
                name: profile.at_wavelength(observed / (1 + self.z_source))
                for name, observed in _named_wavelengths(wavelengths).items()
            }
        if profile is None:
            return {"": None}
        bands = dict(profile) if isinstance(profile, Mapping) else {"": profile}
        if not bands:
            raise ValueError("There is no band; give one or more.")
        for source in bands.values():
            checks.instance("profile", source, Profile, "Gaussian(1e15 * u.cm)")
        return {str(name): self._in_einstein_radii(each) for name, each in bands.items()}

    def _in_einstein_radii(self, profile: Profile) -> Profile:
        if unit_of(size := size_of(profile)) is None:
            return profile
        numbers = (size / self.einstein_radius).to_value("")
        if isinstance(profile, RoundProfile):
            return resized(profile, frozen(numbers) if np.ndim(numbers) else float(numbers))
        return replace(profile, extent=numbers)  # type: ignore[type-var]

    def _settings(
        self, lens: Lens | MagnificationMap, speed: complex, bands: dict[str, Profile | None]
    ) -> dict[str, Any]:
        stars = lens.lens if isinstance(lens, MagnificationMap) else lens
        return {
            "z_lens": self.z_lens,
            "z_source": self.z_source,
            "mass": self.mass,
            "cosmology": "Planck18" if self.cosmology is None else repr(self.cosmology),
            "einstein_radius_cm": self._distances.einstein_radius(self.mass),
            "velocity_km_s": [speed.real, speed.imag],
            "lens": repr(stars or lens),
            **(description_of(stars) if stars else {}),
            "mean_magnification": lens.mean_magnification,
            "profiles": [repr(source) for source in bands.values() if source],
        }


def _units() -> Any:
    from astropy import units  # which is slow to load

    return units


def _velocities(name: str, value: Any) -> AnyArray:
    speeds = quantities.in_unit(name, value, "km / s")
    array, _ = checks.masked_numbers(name, speeds, *checks.COMPLEXES)
    if checks.is_pair(array) and isinstance(value, tuple):
        speeds = checks.complex_number(name, speeds)
    else:
        warn_of_pairs(name, array, what="velocities")
    return checks.complex_array(name, speeds)


def _days(days: Any) -> RealArray:
    with checks.advising(
        "They count from a start, and are not dates: subtract the first from each, as in "
        "days - days[0] for an array."
    ):
        plain = quantities.in_unit("days", days, "d", MOST_SOURCES)
    times = np.array(checks.real_array("days", plain), ndmin=1)
    if times.ndim != 1:
        raise ValueError(f"days must be a flat list, not of shape {times.shape}.")
    return times


def _one_for_each_size(times: RealArray, bands: dict[str, Profile | None]) -> RealArray:
    """The time of each row of the table. A single day serves for any number of sizes."""
    given = {"days": Entries(times, None)}
    for band, source in bands.items():
        if isinstance(source, RoundProfile):
            name = f"the {band or 'source'} profile's half_light_radius"
            radii = np.asarray(source.half_light_radius)
            if radii.ndim > 1:
                raise ValueError(f"{name} must be a flat list, not of shape {radii.shape}.")
            given[name] = Entries(radii, None)
    return broadcast(given, MOST_SOURCES)[0].data.copy()


def _named_wavelengths(wavelengths: Any) -> dict[str, float]:
    if not isinstance(wavelengths, Mapping):
        plain = quantities.in_unit("wavelengths", wavelengths, "Angstrom", _MOST_BANDS)
        values = checks.real_array("wavelengths", plain)
        wavelengths = {f"{value:.10g}": value for value in values.ravel()}
    return {name: quantities.wavelength(each, "wavelengths") for name, each in wavelengths.items()}
