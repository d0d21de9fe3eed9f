"""The sources that users make: a profile with a size, or an array of pixels."""

from __future__ import annotations

import cmath
import math
from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..maps.blurring import Blurring
from ..support import checks, quantities
from ..support.arrays import ComplexArray, Extent, RealArray, frozen
from ..support.containers import unit_of
from . import kernels
from .finite_source import FiniteSource
from .pixel_image import PixelImage
from .profiles.registry import make_profile

LARGEST_RADIUS = 1e12
MOST_SOURCE_PIXELS = 4096**2
MOST_INCLINATION = 89  # degrees. The work grows as the disc gets thinner.
_FOR_THE_REACH = 0.1  # the tolerance at which a Gaussian reaches to all but 10⁻⁴ of its light


class Profile(Blurring):
    """The base of all sources. It cannot be changed.

    Sizes are in Einstein radii. For `LensSystem` they may be astropy lengths, or times, which light
    takes to cross them: ``2 * u.day`` is two light-days.
    """

    _size: ClassVar[str]  # the field that is a length

    @abstractmethod
    def __init__(self) -> None: ...

    def _key(self) -> tuple[Any, ...]:
        values = (getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]
        return type(self), *(
            (np.shape(value), np.asarray(value).tobytes(), unit_of(value))
            if isinstance(value, np.ndarray)
            else value
            for value in values
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(arguments_of(self).values())


@dataclass(frozen=True, eq=False)
class RoundProfile(Profile):
    """A source that is sized by the radius that holds half its light, seen face on."""

    half_light_radius: Any

    _name: ClassVar[str]
    _size = "half_light_radius"

    def __post_init__(self) -> None:
        numbers, unit = quantities.lengths("half_light_radius", self.half_light_radius)
        check_radii("half_light_radius", numbers, np.inf if unit else LARGEST_RADIUS)
        radius = frozen(numbers.copy()) if numbers.ndim else float(numbers)
        vars(self).update(half_light_radius=radius << unit if unit else radius)

    @property
    def lit_extent(self) -> Extent:
        """The rectangle about the source's position that holds all but 10⁻⁴ of its light."""
        source = self._one_source()
        major = source.long_axis * source.outer_radius
        ratio = source.axis_ratio
        x = math.hypot(major.real, ratio * major.imag)
        y = math.hypot(major.imag, ratio * major.real)
        return -x, x, -y, y

    @property
    def light_radius(self) -> float:
        """The half-light radius as the source is seen, which an inclination makes smaller."""
        source = self._one_source()
        return source.half_light_radius * math.sqrt(source.axis_ratio)

    def spectrum(self, pixel: complex, shape: tuple[int, int]) -> ComplexArray | RealArray:
        return kernels.round_spectrum(self._one_source(), self.lit_extent, pixel, shape)

    def _unit_source(self, tolerance: float) -> FiniteSource:
        law = make_profile(self._name, getattr(self, "limb_darkening", 0), tolerance)
        return FiniteSource(1 / law.half_light_radius, law)

    def _one_source(self) -> FiniteSource:
        radii, source = radii_and_source(self, _FOR_THE_REACH)
        assert isinstance(source, FiniteSource)
        if radii.ndim:
            raise ValueError(
                "A map or a picture takes one half_light_radius, and this profile has "
                f"{radii.size}. For a source that grows, use light_curve."
            )
        return source._replace(radius=float(radii))


@dataclass(frozen=True, eq=False)
class UniformDisc(RoundProfile):
    """A disc of even brightness, whose radius is √2 half-light radii.

    Parameters
    ----------
    half_light_radius : float or array_like of float
        The radius that holds half the light. An array gives one for each point of a light curve.
    """

    _name = "uniform"


@dataclass(frozen=True, eq=False)
class LimbDarkenedDisc(RoundProfile):
    """A disc with I ∝ 1 − u + u √(1 − r²/R²), as a star is.

    Parameters
    ----------
    half_light_radius : float or array_like of float
        The radius that holds half the light. An array gives one for each point of a light curve.
    limb_darkening : float, optional
        The coefficient u, from 0 to 1.
    """

    limb_darkening: float = 0.6

    _name = "limb-darkened"

    def __post_init__(self) -> None:
        super().__post_init__()
        darkening = checks.real_number("limb_darkening", self.limb_darkening, 0, 1)
        vars(self).update(limb_darkening=darkening)


@dataclass(frozen=True, eq=False)
class Gaussian(RoundProfile):
    """A source with I ∝ exp(−r²/2σ²), whose half-light radius is 1.17741 σ.

    Parameters
    ----------
    half_light_radius : float or array_like of float
        The radius that holds half the light. An array gives one for each point of a light curve.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, light_curve
    >>> from lattice_widgets.profiles import Gaussian
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> print(f"{light_curve(lens, 0.1 + 0.05j, profile=Gaussian(half_light_radius=0.2)):.1f}")
    7.1
    """

    _name = "gaussian"


@dataclass(frozen=True, eq=False)
class ThinDisc(RoundProfile):
    """A thin accretion disc at one wavelength: I ∝ 1/(exp((r/R)^¾) − 1), with r½ = 2.44 R.

    Parameters
    ----------
    half_light_radius : float or array_like of float
        The radius in the disc's own plane that holds half the light.
    inclination : float or astropy.units.Quantity, optional
        From 0 degrees, which is face on, to 89. The disc looks cos i as wide as it is long.
    position_angle : float or astropy.units.Quantity, optional
        That of the long axis, in degrees anticlockwise from the x axis.
    wavelength : float or astropy.units.Quantity, optional
        The rest-frame wavelength at which the disc has this size, in ångströms.

    Examples
    --------
    >>> from lattice_widgets.profiles import ThinDisc
    >>> disc = ThinDisc(0.1, inclination=60, wavelength=2500)
    >>> round(disc.at_wavelength(5000).half_light_radius, 3)
    0.252
    """

    inclination: float = 0.0
    position_angle: float = 0.0
    wavelength: float | None = None

    _name = "thin-disc"

    def __post_init__(self) -> None:
        super().__post_init__()
        inclination = quantities.number("inclination", self.inclination, "deg")
        vars(self).update(
            inclination=checks.real_number("inclination", inclination, 0, MOST_INCLINATION),
            position_angle=quantities.number("position_angle", self.position_angle, "deg"),
            wavelength=None if self.wavelength is None else quantities.wavelength(self.wavelength),
        )

    def at_wavelength(self, wavelength: Any) -> ThinDisc:
        """The same disc at another wavelength. Its size goes as λ^(4/3).

        Parameters
        ----------
        wavelength : float or astropy.units.Quantity
            In the rest frame, in ångströms.

        Returns
        -------
        ThinDisc
            With that `wavelength`.
        """
        if self.wavelength is None:
            raise ValueError(
                "This disc does not say at which wavelength it has its size. Make it with one, as "
                "in ThinDisc(0.1, wavelength=2500)."
            )
        wavelength = quantities.wavelength(wavelength)
        radius = self.half_light_radius * (wavelength / self.wavelength) ** (4 / 3)
        return replace(self, half_light_radius=radius, wavelength=wavelength)

    def _unit_source(self, tolerance: float) -> FiniteSource:
        return (
            super()
            ._unit_source(tolerance)
            ._replace(
                axis_ratio=math.cos(math.radians(self.inclination)),
                long_axis=cmath.rect(1, math.radians(self.position_angle)),
            )
        )


@dataclass(frozen=True, eq=False)
class NamedProfile(RoundProfile):
    """Any of `PROFILES`, as the page offers them."""

    name: str
    limb_darkening: float

    @property
    def _name(self) -> str:  # type: ignore[override]
        return self.name


@dataclass(frozen=True, eq=False, repr=False)
class PixelSource(Profile):
    """Any picture of a source. Each pixel shines evenly, and their sum need not be 1.

    Parameters
    ----------
    values : array_like of float, shape (ny, nx)
        The brightness, 0 or more, in up to 4096² pixels. Row 0 is at the lowest y.
    extent : (float, float, float, float)
        The outer edges (xmin, xmax, ymin, ymax), from the source's position.

    Examples
    --------
    >>> from lattice_widgets.profiles import PixelSource
    >>> PixelSource([[0, 1], [2, 1]], (-0.1, 0.1, -0.1, 0.1))
    <PixelSource: 2 × 2, extent (-0.1, 0.1, -0.1, 0.1)>
    """

    values: Any
    extent: Any

    _size = "extent"

    def __post_init__(self) -> None:
        values = checks.real_array("values", quantities.without_unit(self.values))
        if values.ndim != 2 or not 0 < values.size <= MOST_SOURCE_PIXELS:
            raise ValueError(
                f"values must be rows and columns of up to {MOST_SOURCE_PIXELS:,} pixels in all, "
                f"not of shape {values.shape}."
            )
        if values.min() < 0:
            raise ValueError(
                f"values must be 0 or more, not {values.min():g}. To drop the noise of an observed "
                "image, use values.clip(0)."
            )
        if not values.any():
            raise ValueError("values are all 0, so the source has no light.")
        edges, unit = quantities.lengths("extent", self.extent)
        extent = checks.extent(edges)
        check_radii("extent", abs(edges), np.inf if unit else LARGEST_RADIUS)
        vars(self).update(values=frozen(values.copy()), extent=extent << unit if unit else extent)

    @cached_property
    def _image(self) -> PixelImage:
        _check_no_unit(self)
        return PixelImage(self.values, self.extent)

    @property
    def lit_extent(self) -> Extent:
        """The rectangle about the source's position that holds all the pixels that shine."""
        low, high = (self._image.centre + sign * self._image.half_size for sign in (-1, 1))
        return low.real, high.real, low.imag, high.imag

    @property
    def light_radius(self) -> float:
        """That of a disc with the area of the brightest pixels that hold half the light."""
        return self._image.half_light_radius

    def spectrum(self, pixel: complex, shape: tuple[int, int]) -> ComplexArray | RealArray:
        return kernels.pixel_spectrum(self._image, pixel, shape)

    def __repr__(self) -> str:
        return "<PixelSource: {} × {}, extent {}>".format(*self.values.shape, self.extent)


def arguments_of(profile: Profile) -> dict[str, Any]:
    """Those that make the profile again."""
    return {each.name: getattr(profile, each.name) for each in fields(profile)}  # type: ignore[arg-type]


def in_einstein_radii(profile: Profile, einstein_radius: Any) -> Profile:
    """The profile, with any size that is an astropy length as a plain number."""
    size = getattr(profile, profile._size)
    if unit_of(size) is None:
        return profile
    return replace(profile, **{profile._size: (size / einstein_radius).to_value("")})  # type: ignore[type-var]


def radii_and_source(
    profile: Profile, tolerance: float
) -> tuple[RealArray, FiniteSource | PixelImage]:
    """The source as the algorithms take it, and each `radius` that a round one is to have."""
    if isinstance(profile, PixelSource):
        return np.array(profile._image.outer_radius), profile._image
    assert isinstance(profile, RoundProfile)
    _check_no_unit(profile)
    source = profile._unit_source(tolerance)
    return np.asarray(profile.half_light_radius * source.radius), source


def check_radii(name: str, radii: ArrayLike, largest: float) -> None:
    if np.size(radii):
        for extreme in (np.min(radii), np.max(radii)):
            checks.real_number(name, extreme, 0, largest)


def _check_no_unit(profile: Profile) -> None:
    if (unit := unit_of(getattr(profile, profile._size))) is not None:
        raise TypeError(
            f"This profile's {profile._size} is in {unit}, and must be in Einstein radii here. "
            "Convert it with LensSystem.einstein_radii, or use LensSystem.light_curves."
        )
