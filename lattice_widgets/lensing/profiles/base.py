"""What every source has, whether it is round or made of pixels."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from ..support import checks
from ..support.arrays import AnyArray, ComplexArray, Extent, RealArray, frozen
from ..support.containers import unit_of

LARGEST_RADIUS = 1e12
UNLIT_SHARE = 1e-4
"""The share of an endless source's light that lies outside its `lit_extent`."""


class Profile(ABC):
    """The base of all sources. It cannot be changed.

    Sizes are in Einstein radii. For `LensSystem` they may be astropy lengths, or times, which light
    takes to cross them: ``2 * u.day`` is two light-days. For a source of your own, subclass
    `RoundProfile`, or use `PixelSource`.
    """

    _size_name: ClassVar[str]  # the argument that is a length

    @abstractmethod
    def __init__(self) -> None: ...

    @property
    @abstractmethod
    def lit_extent(self) -> Extent:
        """The rectangle about the source's position that holds all but 10⁻⁴ of its light."""

    @property
    def lit_centre(self) -> complex:
        """The middle of that rectangle, which is 0 for a round source."""
        xmin, xmax, ymin, ymax = self.lit_extent
        return complex(xmin + xmax, ymin + ymax) / 2

    @property
    @abstractmethod
    def lit_radius(self) -> float:
        """The radius about `lit_centre` that holds that light. It is 0 for a point."""

    @property
    @abstractmethod
    def light_radius(self) -> float:
        """The half-light radius as it is seen: for any shape, that of a disc of the same area."""

    @property
    @abstractmethod
    def smallest_scale(self) -> float:
        """The length that a map must resolve: a Gaussian's σ, or about a disc's radius."""

    @property
    @abstractmethod
    def has_sharp_edge(self) -> bool:
        """Whether the brightness has a step."""

    @property
    @abstractmethod
    def peak_brightness(self) -> float:
        """The greatest surface brightness, for a flux of 1."""

    @abstractmethod
    def fourier_transform(self, waves: ComplexArray) -> RealArray | ComplexArray:
        """∫ I(d) exp(i k·d) d²d for a flux of 1, with the offsets d taken from `lit_centre`.

        Parameters
        ----------
        waves : ndarray of complex
            Wave vectors kx + i ky, in radians for each Einstein radius.

        Returns
        -------
        ndarray
            In the shape of `waves`.
        """

    @abstractmethod
    def spectrum(self, pixel: complex, shape: tuple[int, int]) -> ComplexArray | RealArray:
        """The factor by which convolving with the source multiplies a map's Fourier transform.

        Parameters
        ----------
        pixel : complex
            The width of a pixel + i × its height, in Einstein radii.
        shape : (int, int)
            The map's pixels (ny, nx).

        Returns
        -------
        ndarray
            It broadcasts with the map's ``scipy.fft.rfft2``.
        """

    def components(self, tolerance: float) -> list[tuple[float, Self]]:
        """The source as a sum of parts that each have one scale, and an end.

        Parameters
        ----------
        tolerance : float
            The relative error that the sum may bring to a magnification.

        Returns
        -------
        list of (float, Profile)
            The share of the flux in each part, the widest first. A thin disc is a sum of
            Gaussians, and any other source with a cusp one of rings. The rest have one part.
        """
        checks.positive_number("tolerance", tolerance)
        return [(1.0, self)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and _comparable(self) == _comparable(other)

    def __hash__(self) -> int:
        return hash((type(self), np.asarray(size_of(self)).tobytes()))

    def __setattr__(self, name: str, value: Any) -> None:
        # A subclass may have attributes of its own, on which whatever is cached depends.
        for cached in vars(self).keys() - arguments_of(self).keys():
            del vars(self)[cached]
        super().__setattr__(name, value)

    def __getstate__(self) -> dict[str, Any]:
        return arguments_of(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            vars(self)[name] = frozen(value) if isinstance(value, np.ndarray) else value


def arguments_of(profile: Profile) -> dict[str, Any]:
    """What the profile was made from, without what it has cached."""
    return {
        name: value
        for name, value in vars(profile).items()
        if not isinstance(getattr(type(profile), name, None), cached_property)
    }


def _comparable(profile: Profile) -> tuple[type, dict[str, Any]]:
    def plain(array: AnyArray) -> tuple[Any, ...]:
        return array.shape, np.asarray(array).tobytes(), unit_of(array)

    return type(profile), {
        name: plain(value) if isinstance(value, np.ndarray) else value
        for name, value in arguments_of(profile).items()
    }


def size_of(profile: Profile) -> Any:
    """The half-light radius of a round source, or the extent of one of pixels."""
    return getattr(profile, profile._size_name)


def checked_grid(pixel: complex, shape: tuple[int, int]) -> tuple[complex, tuple[int, int]]:
    """The arguments of `Profile.spectrum`."""
    pixel = checks.complex_number("pixel", pixel)
    checks.positive_number("each side of pixel", min(pixel.real, pixel.imag))
    return pixel, checks.shape(shape, checks.MOST_NUMBERS)


def check_in_einstein_radii(profile: Profile) -> None:
    if (unit := unit_of(size_of(profile))) is not None:
        raise TypeError(
            f"This profile's {profile._size_name} is in {unit}, and must be in Einstein radii "
            "here. Convert it with LensSystem.einstein_radii, or use LensSystem.light_curves."
        )
