"""Round sources, of which everything follows from the brightness along a radius."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..support import checks, quantities
from ..support.arrays import TINY, ComplexArray, Extent, RealArray, frozen
from . import kernels
from .base import LARGEST_RADIUS, Profile, check_in_einstein_radii, checked_grid
from .radial_tables import Intensity, RadialTables, hankel_transform, tabulate_profile

_SHARP_EDGE = 0.01  # of the peak: a judgement
_FAINTEST_SHELL = 1e-9  # of the flux
_MOST_SHELLS = 30  # of which the last is below rounding
_Round = TypeVar("_Round", bound="RoundProfile")


class Ellipse(NamedTuple):
    """The circle of a source's scale radius, as it is seen.

    An inclined source must have no sharp edge, which the quadrature's error model takes as round.
    """

    radius: float
    axis_ratio: float = 1.0
    long_axis: complex = 1 + 0j

    def scaled_across(self, z: ComplexArray, factor: float) -> ComplexArray:
        """Offsets, with their part across the long axis multiplied by a factor."""
        if factor == 1:
            return z
        return (1 + factor) / 2 * z + (1 - factor) / 2 * self.long_axis**2 * z.conj()


@dataclass(frozen=True, eq=False)
class RoundProfile(Profile):
    """The base of round sources. For one of your own, subclass it and write `intensity`.

    Parameters
    ----------
    half_light_radius : float or array_like of float
        The radius that holds half the light. An array gives one for each point of a light curve.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens, light_curve
    >>> from lattice_widgets.profiles import RoundProfile
    >>> class Cone(RoundProfile):
    ...     def intensity(self, r):
    ...         return 1 - r
    >>> lens = Lens(Lattice.square(omega=1.35))
    >>> print(f"{light_curve(lens, 0.1 + 0.05j, profile=Cone(half_light_radius=0.2)):.1f}")
    7.2
    """

    half_light_radius: Any

    _size_name = "half_light_radius"

    def __post_init__(self) -> None:
        radii, unit = quantities.lengths("half_light_radius", self.half_light_radius)
        checks.all_between("half_light_radius", radii, 0, np.inf if unit else LARGEST_RADIUS)
        radius = frozen(radii.copy()) if radii.ndim else float(radii)
        vars(self).update(half_light_radius=radius << unit if unit else radius)

    def __init_subclass__(cls) -> None:
        # The built-in sources have closed forms, which a new brightness would not change.
        tables = (getattr(base, "radial_tables", None) for base in cls.__bases__)
        inherited = any(each not in (None, RoundProfile.radial_tables) for each in tables)
        if inherited and "intensity" in vars(cls):
            raise TypeError(
                f"To have its own intensity, {cls.__name__} must subclass RoundProfile."
            )

    @abstractmethod
    def intensity(self, r: RealArray) -> RealArray:
        """The surface brightness, in any unit.

        Parameters
        ----------
        r : ndarray of float
            From 0 at the centre to 1 at the outer edge, beyond which the source is dark. The
            source is then scaled to its `half_light_radius`.

        Returns
        -------
        ndarray of float
            0 or more, in the shape of `r`. It may have steps, and be infinite at the very centre.
        """

    @cached_property
    def radial_tables(self) -> RadialTables:
        """The brightness, integrated over rings. The tables are the same at every size."""
        return tabulate_profile(partial(checked_intensity, self))

    @property
    def scale_ellipse(self) -> Ellipse:
        """The tables' unit of length in Einstein radii, and the shape of an inclined source."""
        return Ellipse(self._one_radius() / self.radial_tables.half_light_radius)

    @property
    def lit_extent(self) -> Extent:
        _, ratio, axis = self.scale_ellipse
        x = self.lit_radius * math.hypot(axis.real, ratio * axis.imag)
        y = self.lit_radius * math.hypot(axis.imag, ratio * axis.real)
        return -x, x, -y, y

    @property
    def lit_radius(self) -> float:
        return self.scale_ellipse.radius * self.radial_tables.outer_radius

    @property
    def light_radius(self) -> float:
        return self._one_radius() * math.sqrt(self.scale_ellipse.axis_ratio)

    @property
    def smallest_scale(self) -> float:
        radius, ratio, _ = self.scale_ellipse
        return radius * ratio

    @property
    def has_sharp_edge(self) -> bool:
        return self.radial_tables.edge > _SHARP_EDGE * self.radial_tables.peak

    @property
    def peak_brightness(self) -> float:
        radius, ratio, _ = self.scale_ellipse
        return self.radial_tables.peak / (radius**2 * ratio)

    def fourier_transform(self, waves: ComplexArray) -> RealArray:
        ellipse = self.scale_ellipse
        face_on = ellipse.scaled_across(checks.complex_array("waves", waves), ellipse.axis_ratio)
        return self._hankel_transform(np.abs(face_on) * ellipse.radius)

    def spectrum(self, pixel: complex, shape: tuple[int, int]) -> ComplexArray | RealArray:
        return kernels.round_spectrum(self, *checked_grid(pixel, shape))

    def components(self, tolerance: float) -> list[tuple[float, Any]]:
        checks.positive_number("tolerance", tolerance)
        if not (self.radial_tables.has_cusp and self.lit_radius):
            return [(1.0, self)]
        if "shells" not in self._shared:
            self._shared["shells"] = _shells(partial(checked_intensity, self), type(self).__name__)
        return [
            (flux, resized(shell, shell.half_light_radius * self.lit_radius))
            for flux, shell in self._shared["shells"]
        ]

    def _hankel_transform(self, k: RealArray) -> RealArray:
        """The Fourier transform against the wave number, in radians a scale radius."""
        if "transform" not in self._shared:
            self._shared["transform"] = hankel_transform(self.radial_tables)
        return self._shared["transform"](k)

    @cached_property
    def _shared(self) -> dict[str, Any]:
        """What is computed when it is first needed, for all sizes of the profile at once."""
        return {}

    def _one_radius(self) -> float:
        check_in_einstein_radii(self)
        if not isinstance(self.half_light_radius, float):
            raise ValueError(
                "A map or a picture takes one half_light_radius, and this profile has "
                f"{np.size(self.half_light_radius)}. For a source that grows, use light_curve."
            )
        return self.half_light_radius


@dataclass(frozen=True, eq=False)
class _Shell(RoundProfile):
    """A part of a profile whose centre is too pointed for one table. It has one scale."""

    light: Intensity

    def intensity(self, r: RealArray) -> RealArray:
        return self.light(r)


def _shells(intensity: Intensity, name: str) -> list[tuple[float, _Shell]]:
    """Overlapping rings, each a quarter as wide as the last, for an outer radius of 1."""

    def fade(r: RealArray) -> RealArray:
        """From 1 within r = 1/4, smoothly down to 0 at r = 1."""
        return np.sin(np.pi / 2 * np.clip(-np.log(r + TINY) / np.log(4), 0, 1)) ** 2

    def light(number: int, r: RealArray) -> RealArray:
        share = (fade(r) if number else 1) - fade(4 * r)
        return share * intensity(np.maximum(r, 1 / 16) / 4**number)

    shells = []
    fluxes: list[float] = []
    while len(fluxes) < 3 or fluxes[-1] > _FAINTEST_SHELL * sum(fluxes):
        if len(fluxes) == _MOST_SHELLS:
            raise ValueError(
                f"{name}.intensity rises so steeply that its centre has all the light."
            )
        shell = _Shell(1, partial(light, len(fluxes)))
        tables = shell.radial_tables
        outer = 4.0 ** -len(fluxes)
        shells.append(resized(shell, outer * tables.half_light_radius / tables.outer_radius))
        fluxes.append(tables.total * outer**2)
    return [(flux / sum(fluxes), shell) for flux, shell in zip(fluxes, shells, strict=True)]


def checked_intensity(profile: RoundProfile, r: RealArray) -> RealArray:
    """A user's `intensity`, as an array in the shape of r."""
    name = f"{type(profile).__name__}.intensity"
    with np.errstate(all="ignore"):
        try:
            given: Any = profile.intensity(r.flatten())
        except (TypeError, ValueError):  # it may be written for one radius at a time
            given = np.vectorize(profile.intensity, otypes=[object])(r.ravel())
    light = quantities.brightness(name, given)
    if light.shape not in ((), (r.size,)):
        raise ValueError(f"{name} must give one value for each r, not shape {light.shape}.")
    light = np.broadcast_to(light, r.size).reshape(r.shape)
    # A formula that ends at 0 may round to just below it.
    least = -1e-12 * light[np.isfinite(light)].max(initial=0)
    if (bad := ~((light >= least) & (light < np.inf)) & (r > 0)).any():
        raise ValueError(
            f"{name} must be finite and 0 or more for r from 0 to 1, and is {light[bad][0]:g} "
            f"at r = {r[bad][0]:.4g}."
        )
    if r.ndim > 1 and not light.any():
        raise ValueError(f"{name} is 0 everywhere, so the source has no light.")
    return np.maximum(light, 0)


def resized(profile: _Round, half_light_radius: Any) -> _Round:
    """The profile at another size, which is not checked. The two share their tables."""
    copy = object.__new__(type(profile))
    shared = {name: getattr(profile, name) for name in ("radial_tables", "_shared")}
    vars(copy).update(vars(profile), **shared, half_light_radius=half_light_radius)
    return copy
