"""A lattice with external shear and smooth convergence: the lens equation, point by point."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from ..stars.lattice import Lattice
from ..stars.star_fields import matched_lattice
from ..stars.velocities import checked_dispersion
from ..support import checks, elementwise
from ..support.acceleration import compiled_threads, run_accelerated
from ..support.arrays import BATCH, BLOCK, AnyArray, ComplexArray, Extent, RealArray, blocks, norm
from ..support.containers import either, is_dimensionless, unit_of
from ..support.memory import check_memory
from ..support.seeds import Seed
from .equation import LensEquation
from .periodicity import PeriodicGeometry

_LARGEST = 1e6  # |γ| or κc
# Further out than this many cells, a float cannot place a point within one.
_MOST_CELLS_OUT = 1e9
# Judgements, of what repays loading the compiled loops.
_MANY_RAYS = 100_000  # at once
_MANY_STARS = 10  # in a cell
# The memory for each position, in bytes, as measured.
_LINEAR_WORK = 32
_DELAY_WORK = 40
SINGULAR = "The mean magnification is infinite, since det M = (1 − κc − κ⋆)² − |γ|² = 0"


class TooManyImages(ValueError):
    """A request has no finite answer, or one past the stated limits.

    It is a ValueError. Its message names the cause, such as det M = 0, and what would work.
    """


@dataclass(frozen=True)
class Lens:
    """A lattice of stars, with an external shear and smooth matter.

    Its lens equation is η = (1 − κc) z − γ z̄ − conj f(z), where conj f is the stars' deflection.
    Methods take positions in any shape, and give a scalar for a scalar. A point on a star gives an
    infinity there, NaN gives NaN, and a masked entry stays masked. A lens cannot be changed.

    Parameters
    ----------
    lattice : Lattice
        The stars.
    shear : complex, optional
        The external shear γ = |γ| exp(2iφ), with φ anticlockwise from the x axis.
    kappa_c : float, optional
        The convergence of the smooth matter, 0 or more.

    Examples
    --------
    >>> from lattice_widgets import Lattice, Lens
    >>> lens = Lens(Lattice.square(kappa_star=0.4), shear=0.2, kappa_c=0.1)
    >>> round(lens.mean_magnification, 3)
    4.762
    """

    lattice: Lattice
    shear: complex = 0j
    kappa_c: float = 0.0

    def __post_init__(self) -> None:
        checks.instance("lattice", self.lattice, Lattice, "Lattice.square(omega=1.35)")
        shear = checks.complex_number("shear", self.shear)
        checks.real_number("|shear|", math.hypot(shear.real, shear.imag), 0, _LARGEST)
        kappa_c = checks.real_number("kappa_c", self.kappa_c, 0, _LARGEST)
        vars(self).update(shear=shear, kappa_c=kappa_c)

    @classmethod
    def star_field(
        cls,
        kappa: float,
        gamma: complex = 0.0,
        smooth_fraction: float = 0.0,
        width: float = 100.0,
        seed: Seed = None,
        *,
        mass_function: str = "equal",
        mass_range: tuple[float, float] | None = None,
        velocity_dispersion: float = 0.0,
    ) -> "Lens":
        """Random stars at one image of a galaxy lens, in a cell that is matched to the shear.

        Parameters
        ----------
        kappa : float
            The convergence κ of stars and smooth matter together.
        gamma : complex, optional
            The external shear, as `shear`. It may make a minimum, a saddle or a maximum.
        smooth_fraction : float, optional
            The share s of κ that is smooth, so that κ⋆ = (1 − s) κ and κc = s κ.
        width : float, optional
            Nothing repeats within a square of the source plane this wide, in Einstein radii. It
            takes κ⋆ ⟨μ⟩ width²/(π ⟨m⟩) stars, up to 10⁶.
        seed : int, optional
            The same seed gives the same stars, and round the origin it does so for any `gamma` and
            `width`. Whatever ``np.random.default_rng`` takes will do.
        mass_function : {"equal", "salpeter", "kroupa"}, optional
            Masses of 1, or dN/dm ∝ m^(−2.35), or Kroupa's slopes of 0.3, 1.3 and 2.3 with breaks at
            0.08 and 0.5. The unit of mass is then the Sun's, and that of length its Einstein
            radius.
        mass_range : (float, float), optional
            The least and the greatest mass: (0.1, 1) for Salpeter's, and (0.08, 100) for Kroupa's.
            They are in solar masses, unless they are quantities.
        velocity_dispersion : float, optional
            The standard deviation of each component of a star's velocity, in Einstein radii per
            unit of time. It does not change where the stars are at time 0.

        Returns
        -------
        Lens
            With just this κ⋆ and κc. Its `source_periods` span a square at least `width` wide.

        Examples
        --------
        >>> from lattice_widgets import Lens
        >>> lens = Lens.star_field(kappa=0.4, gamma=0.4, width=25, seed=1)
        >>> len(lens.lattice.masses), round(lens.mean_magnification, 3)
        (398, 5.0)
        """
        kappa = checks.real_number("kappa", kappa, 0, _LARGEST)
        gamma = checks.complex_number("gamma", gamma)
        checks.real_number("|gamma|", math.hypot(gamma.real, gamma.imag), 0, _LARGEST)
        share = checks.real_number("smooth_fraction", smooth_fraction, 0, 1)
        width = checks.positive_number("width", width)
        dispersion = checked_dispersion(velocity_dispersion)
        lattice = matched_lattice(
            kappa, gamma, share, width, seed, mass_function, mass_range, dispersion
        )
        return cls(lattice, gamma, share * kappa)

    def at(self, time: float) -> "Lens":
        """The lens at another time, if its stars have velocities.

        Parameters
        ----------
        time : float
            In the unit of the velocities.

        Returns
        -------
        Lens
            The stars have moved. The shear and the smooth matter stay as they are.

        Examples
        --------
        >>> from lattice_widgets import Lattice, Lens
        >>> moving = Lens(Lattice((4, 3j), [0, 1], velocities=[0, 0.25j]), shear=0.2)
        >>> moving.at(2).lattice.positions
        array([0.+0.j , 1.+0.5j])
        """
        lattice = self.lattice.at(time)
        return self if lattice is self.lattice else Lens(lattice, self.shear, self.kappa_c)

    def potential(self, z: ArrayLike) -> RealArray:
        """The lensing potential, ψ = ψ⋆ + κc |z|²/2 + Re(γ̄ z²)/2.

        Parameters
        ----------
        z : array_like of complex
            Lens-plane positions x + iy, in Einstein radii.

        Returns
        -------
        ndarray of float
            ψ in squared Einstein radii, in the shape of `z`. The stars' part ψ⋆ is 0 at the
            origin, leaving out any star that sits there.
        """
        return self._pointwise(self._potential, z, -np.inf)

    def periodic_potential(self, z: ArrayLike) -> RealArray:
        """The part of ψ that repeats: ψ less (κ⋆ + κc) |z|²/2 + Re(γ̄ z²)/2.

        Parameters
        ----------
        z : array_like of complex
            Lens-plane positions x + iy, in Einstein radii.

        Returns
        -------
        ndarray of float
            In squared Einstein radii, in the shape of `z`.
        """
        return self._pointwise(self._equation.field.potential, z, -np.inf)

    def deflection(self, z: ArrayLike) -> ComplexArray:
        """The angle by which each ray is bent, α = ∇ψ = z − η.

        Parameters
        ----------
        z : array_like of complex
            Lens-plane positions x + iy, in Einstein radii.

        Returns
        -------
        ndarray of complex
            α in Einstein radii, in the shape of `z`.
        """

        def formula(z: ComplexArray) -> ComplexArray:
            smooth = (self.kappa_c + self.lattice.kappa_star) * z + self.shear * z.conj()
            return smooth + self._equation.field.derivatives(z, 1)[0].conj()

        return self._pointwise(formula, z, complex(np.inf))

    def source_position(self, z: ArrayLike) -> ComplexArray:
        """The lens equation: the source η that has an image at each z.

        Parameters
        ----------
        z : array_like of complex
            Lens-plane positions x + iy, in Einstein radii.

        Returns
        -------
        ndarray of complex
            η in Einstein radii, in the shape of `z`.

        Examples
        --------
        >>> from lattice_widgets import Lattice, Lens
        >>> lens = Lens(Lattice.square(omega=1.35))
        >>> print(f"{lens.source_position(1.35).real:.4f}")  # half way to the next star
        0.7682
        """
        return self._pointwise(
            lambda z: self._equation.shoot(z, "source_position").source_position, z, complex(np.inf)
        )

    def total_shear(self, z: ArrayLike) -> ComplexArray:
        """The shear of the stars and the external shear together, Γ = γ + conj f′(z).

        Parameters
        ----------
        z : array_like of complex
            Lens-plane positions x + iy, in Einstein radii.

        Returns
        -------
        ndarray of complex
            Γ₁ + iΓ₂ in the convention of `shear`, in the shape of `z`. The Jacobian is
            (1 − κc)² − |Γ|².

        Examples
        --------
        >>> from lattice_widgets import Lattice, Lens
        >>> lens = Lens(Lattice.square(omega=1.35), shear=0.1)
        >>> print(f"{lens.total_shear(1.35 + 1.35j).real:.4f}")  # the stars cancel here
        0.1000
        """
        return self._pointwise(
            lambda z: self._equation.shoot(z, "conj_shear").conj_shear.conj(), z, complex(np.inf)
        )

    def jacobian(self, z: ArrayLike) -> RealArray:
        """The determinant of the lens mapping, J = (1 − κc)² − |Γ|², with Γ the total shear.

        Parameters
        ----------
        z : array_like of complex
            Lens-plane positions x + iy, in Einstein radii.

        Returns
        -------
        ndarray of float
            J in the shape of `z`. It is 0 on a critical curve.
        """
        return self._pointwise(
            lambda z: self._equation.jacobian(self._equation.shoot(z, "conj_shear").conj_shear),
            z,
            -np.inf,
        )

    def magnification(self, z: ArrayLike) -> RealArray:
        """The magnification of an image at each z, μ = 1/J.

        Parameters
        ----------
        z : array_like of complex
            Lens-plane positions x + iy, in Einstein radii.

        Returns
        -------
        ndarray of float
            μ in the shape of `z`. It is negative for a mirrored image.
        """
        points = elementwise.positions("z", z, finite=False)
        with np.errstate(divide="ignore", over="ignore"):
            return points.shaped(1 / self.jacobian(points.known))

    def time_delay(self, z: ArrayLike, source: ArrayLike) -> RealArray:
        """The time-delay surface, |z − η|²/2 − ψ(z), which is level at the images.

        Parameters
        ----------
        z : array_like of complex
            Lens-plane positions x + iy, in Einstein radii.
        source : array_like of complex
            The source η, in Einstein radii. It is broadcast with `z`.

        Returns
        -------
        ndarray of float
            In the unit `PhysicalScales.time_delay`. Only differences have a meaning.
        """
        points = elementwise.positions("z", z, finite=False)
        sources = _sources_for(points.data.shape, source)
        with np.errstate(all="ignore"):
            potential = np.ma.getdata(points.shaped(self.potential(points.known)))
            delays = np.asarray(norm(points.data - sources.data) / 2 - potential)
        if (mask := either(points.mask, sources.mask)) is None:
            return delays[()]
        masked = elementwise.Entries(delays, np.broadcast_to(mask, delays.shape))
        return masked.shaped(masked.known)

    @overload
    def mean_map(self, z: complex) -> complex: ...  # type: ignore[overload-overlap]
    @overload
    def mean_map(self, z: ArrayLike) -> ComplexArray: ...
    def mean_map(self, z: ArrayLike) -> complex | ComplexArray:
        """The lens mapping averaged over a cell, Mz = (1 − κc − κ⋆) z − γ z̄.

        For every period Ω of the lattice, η(z + Ω) = η(z) + MΩ.

        Parameters
        ----------
        z : array_like of complex
            Lens-plane positions x + iy, in Einstein radii.

        Returns
        -------
        ndarray of complex
            Mz in the shape of `z`. A quantity keeps its unit, and an mpmath number its digits.
        """
        return _linear("z", z, self._equation.mean_map)

    @overload
    def mean_inverse(self, source: complex) -> complex: ...  # type: ignore[overload-overlap]
    @overload
    def mean_inverse(self, source: ArrayLike) -> ComplexArray: ...
    def mean_inverse(self, source: ArrayLike) -> complex | ComplexArray:
        """The place M⁻¹η round which the bright images of a source gather.

        Parameters
        ----------
        source : array_like of complex
            Source positions x + iy, in Einstein radii.

        Returns
        -------
        ndarray of complex
            Lens-plane positions, in the shape of `source`.

        Raises
        ------
        ValueError
            If det M = 0.
        """
        if self.mean_determinant == 0:
            raise ValueError(f"{SINGULAR}, so M has no inverse. Change kappa_star or the shear.")
        return _linear("source", source, self._equation.mean_inverse)

    @property
    def mean_determinant(self) -> float:
        """The determinant of M, (1 − κc − κ⋆)² − |γ|²; exactly 0 if it is so within rounding."""
        return self._equation.mean_determinant

    @property
    def mean_magnification(self) -> float:
        """The total magnification averaged over all sources, ⟨μ⟩ = 1/|det M|."""
        return 1 / abs(self.mean_determinant) if self.mean_determinant else math.inf

    @property
    def source_periods(self) -> tuple[complex, complex]:
        """The two shortest shifts that repeat the source plane, shorter first. Needs det M ≠ 0."""
        if not self.mean_determinant:
            raise ValueError(
                f"{SINGULAR}, so the source plane has no cell. Change kappa_star or the shear."
            )
        return self._geometry.source_basis

    @cached_property
    def _equation(self) -> LensEquation:
        return LensEquation(self.lattice, self.shear, self.kappa_c)

    @cached_property
    def _geometry(self) -> PeriodicGeometry:
        return PeriodicGeometry(self.lattice, self._equation)

    def __getstate__(self) -> dict[str, Any]:
        return {"lattice": self.lattice, "shear": self.shear, "kappa_c": self.kappa_c}

    def _pointwise(
        self, formula: Callable[[ComplexArray], AnyArray], z: ArrayLike, at_lens: complex
    ) -> Any:
        points = elementwise.positions("z", z, finite=False, work=np.array(at_lens).itemsize)
        flat = points.known
        bulk = (
            len(flat) >= _MANY_RAYS
            and len(self.lattice.masses) >= _MANY_STARS
            and isinstance(at_lens, complex)
        )
        return points.shaped(run_accelerated(lambda: self._in_blocks(formula, flat, at_lens), bulk))

    @staticmethod
    def _in_blocks(
        formula: Callable[[ComplexArray], AnyArray], flat: ComplexArray, at_lens: complex
    ) -> AnyArray:
        values = np.empty(len(flat), type(at_lens))
        with np.errstate(all="ignore"):
            for block in blocks(len(flat), 4 * BLOCK if compiled_threads() else BLOCK):
                part = flat[block]
                # A sum is the quickest way to see that all are finite.
                unknown = None if np.isfinite(part.sum()) else ~np.isfinite(part)
                values[block] = part = formula(
                    part if unknown is None else np.where(unknown, 0, part)
                )
                if not np.isfinite(part.sum()):
                    # A real infinity already has its sign, which far out is not that of a lens.
                    lost = ~np.isfinite(part) if np.iscomplexobj(part) else np.isnan(part)
                    values[block][lost] = at_lens
                if unknown is not None:
                    values[block][unknown] = np.nan
        return values

    def _potential(self, z: ComplexArray) -> RealArray:
        smooth = (self.kappa_c + self.lattice.kappa_star) * norm(z)
        smooth += (self.shear.conjugate() * z * z).real
        return self._equation.field.potential(z) + smooth / 2


def equation_of(lens: Lens) -> LensEquation:
    """The lens equation, for the algorithms."""
    return lens._equation


def geometry_of(lens: Lens) -> PeriodicGeometry:
    """The periodic geometry, for the algorithms."""
    return lens._geometry


def _linear(name: str, z: Any, formula: Callable[[Any], Any]) -> Any:
    """A linear map of any positions. Quantities and mpmath numbers keep their unit or digits."""
    if isinstance(z, complex | float) or (
        type(z) is np.ndarray and z.dtype.kind == "c" and z.size <= BATCH
    ):
        return formula(z)  # the searches call this in their inner loops
    unit = unit_of(z)
    # A logarithmic unit cannot pass through a linear map, and is refused below.
    if unit is not None and not is_dimensionless(unit) and not hasattr(unit, "function_unit"):
        elementwise.positions(name, np.asarray(z), finite=False, work=_LINEAR_WORK)
        return formula(z)
    points = elementwise.positions(name, z, finite=False, work=_LINEAR_WORK)
    if points.mask is None and hasattr(z, "conjugate") and (unit is None or unit == ""):
        return formula(z)
    return points.shaped(formula(points.known))


def _sources_for(shape: tuple[int, ...], source: ArrayLike) -> elementwise.Entries:
    """Sources that broadcast with positions of this shape, or else one (x, y) pair."""
    numbers, _ = checks.masked_numbers("source", source, *checks.COMPLEXES)
    try:
        size = math.prod(np.broadcast_shapes(shape, numbers.shape))
    except ValueError:
        if not checks.is_pair(numbers):
            raise ValueError(
                f"z has shape {shape} and source {numbers.shape}, which do not broadcast together."
            ) from None
        return elementwise.complexes("source", checks.complex_number("source", source))
    checks.check_size("z and source, broadcast together,", size)
    check_memory("z and source, broadcast together,", size * _DELAY_WORK)
    elementwise.warn_of_pairs("source", numbers, maybe_one_pair=True)
    return elementwise.complexes("source", source)


def check_lens(lens: Lens) -> None:
    checks.instance("lens", lens, Lens, "Lens(Lattice.square(omega=1.35))")


def check_finite_magnification(lens: Lens, what: str) -> None:
    check_lens(lens)
    if not lens.mean_determinant:
        raise TooManyImages(f"{SINGULAR}, so there is no {what}. Change kappa_star or the shear.")


def check_in_reach(lens: Lens, name: str, z: ComplexArray) -> None:
    """Refuse lens-plane positions that are too far out for a float to resolve a cell."""
    if not abs(z).max(initial=0) < _MOST_CELLS_OUT * geometry_of(lens).cell.radius:
        raise ValueError(
            f"{name} reaches over {_MOST_CELLS_OUT:g} cells from the origin, where floats cannot "
            "place an image. The lens repeats, so move it closer by whole cells."
        )


def check_extent_in_reach(lens: Lens, extent: Extent) -> None:
    """The same for a rectangle of the source plane."""
    corners = np.add.outer(extent[:2], 1j * np.array(extent[2:]))
    check_in_reach(lens, "extent", lens.mean_inverse(corners))
