"""A lattice with external shear and smooth convergence: the lens equation, point by point."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .equation import LensEquation
from .lattice import Lattice
from .periodicity import PeriodicGeometry
from .support import checks, elementwise
from .support.acceleration import CompiledLoopError, accelerated, compiled_threads
from .support.arrays import Array, ComplexArray, blocks, norm
from .support.containers import either, is_dimensionless, unit_of

_LARGEST = 1e6
# Further out than this many cells, a float cannot place a point within one.
_MOST_CELLS_OUT = 1e9
SINGULAR = "The mean magnification is infinite, since det M = (1 − κc − κ⋆)² − |γ|² = 0"


class TooManyImages(ValueError):
    """A request has no finite answer, or one past the stated limits."""


@dataclass(frozen=True)
class Lens:
    """η = (1 − κc) z − γ z̄ − conj f(z), with positions complex and in Einstein radii.

    `shear` is γ = |γ| exp(2iφ), with φ anticlockwise from the x axis. Methods take arrays of any
    shape, scalars included. A point on a lens gives an infinity there, NaN gives NaN, and
    a masked entry stays masked.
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

    def potential(self, z: ArrayLike) -> Any:
        """ψ = ψ_lattice + κc |z|²/2 + Re(γ̄ z²)/2."""
        return self._pointwise(self._potential, z, -np.inf)

    def periodic_potential(self, z: ArrayLike) -> Any:
        """ψ less its mean quadratic, (κ⋆ + κc) |z|²/2 + Re(γ̄ z²)/2."""
        return self._pointwise(self._equation.field.potential, z, -np.inf)

    def deflection(self, z: ArrayLike) -> Any:
        """∇ψ = z − η."""

        def formula(z: Array) -> Array:
            smooth = (self.kappa_c + self.lattice.kappa_star) * z + self.shear * z.conj()
            return smooth + self._equation.field.derivatives(z, 1)[0].conj()

        return self._pointwise(formula, z, complex(np.inf))

    def source_position(self, z: ArrayLike) -> Any:
        """η(z), the source that has an image at z."""
        return self._pointwise(lambda z: self._equation.trace(z, 1)[0], z, complex(np.inf))

    def total_shear(self, z: ArrayLike) -> ComplexArray:
        """Γ = γ + conj f′(z), the shear of the stars and the external one together."""
        return self._pointwise(
            lambda z: self._equation.shoot(z, "conj_shear").conj_shear.conj(), z, complex(np.inf)
        )

    def jacobian(self, z: ArrayLike) -> Any:
        """The determinant J = (1 − κc)² − |f′(z) + γ̄|²."""
        return self._pointwise(
            lambda z: self._equation.jacobian(self._equation.trace(z, 2)[1]), z, -np.inf
        )

    def magnification(self, z: ArrayLike) -> Any:
        """μ = 1/J, negative for a mirrored image."""
        points = elementwise.positions("z", z, finite=False)
        with np.errstate(divide="ignore", over="ignore"):
            return points.shaped(1 / self.jacobian(points.known))

    def time_delay(self, z: ArrayLike, source: ArrayLike) -> Any:
        """|z − η|²/2 − ψ(z), with z and the source η broadcast together."""
        points = elementwise.positions("z", z, finite=False)
        sources = _sources_for(points.data.shape, source)
        with np.errstate(all="ignore"):
            potential = np.ma.getdata(points.shaped(self.potential(points.known)))
            delays = np.asarray(norm(points.data - sources.data) / 2 - potential)
        if (mask := either(points.mask, sources.mask)) is None:
            return delays[()]
        masked = elementwise.Entries(delays, np.broadcast_to(mask, delays.shape))
        return masked.shaped(masked.known)

    def mean_map(self, z: Any) -> Any:
        """Mz = (1 − κc − κ⋆) z − γ z̄. For every period Ω, η(z + Ω) = η(z) + MΩ."""
        return _linear("z", z, self._equation.mean_map)

    def mean_inverse(self, source: Any) -> Any:
        """M⁻¹η, where the bright images of η gather."""
        if self.mean_determinant == 0:
            raise ValueError(f"{SINGULAR}, so M has no inverse. Change kappa_star or the shear.")
        return _linear("source", source, self._equation.mean_inverse)

    @property
    def mean_determinant(self) -> float:
        """det M = (1 − κc − κ⋆)² − |γ|², and exactly 0 if it is that to within rounding."""
        return self._equation.mean_determinant

    @property
    def mean_magnification(self) -> float:
        """⟨μ⟩ = 1/|det M|, the total magnification averaged over all sources."""
        return 1 / abs(self.mean_determinant) if self.mean_determinant else math.inf

    @cached_property
    def _equation(self) -> LensEquation:
        return LensEquation(self.lattice, self.shear, self.kappa_c)

    @cached_property
    def _geometry(self) -> PeriodicGeometry:
        return PeriodicGeometry(self.lattice, self._equation)

    def __getstate__(self) -> dict[str, Any]:
        return {"lattice": self.lattice, "shear": self.shear, "kappa_c": self.kappa_c}

    def _pointwise(self, formula: Callable[[Array], Array], z: ArrayLike, at_lens: complex) -> Any:
        points = elementwise.positions("z", z, finite=False)
        flat = points.known
        # Loading the compiled loops pays only for many rays through a star field.
        bulk = (
            len(flat) >= 100_000 and len(self.lattice.masses) >= 10 and isinstance(at_lens, complex)
        )
        try:
            with accelerated(bulk):
                return points.shaped(self._in_blocks(formula, flat, at_lens))
        except CompiledLoopError:
            return points.shaped(self._in_blocks(formula, flat, at_lens))

    @staticmethod
    def _in_blocks(formula: Callable[[Array], Array], flat: Array, at_lens: complex) -> Array:
        values = np.empty(len(flat), type(at_lens))
        with np.errstate(all="ignore"):
            for block in blocks(len(flat), 65536 if compiled_threads() else 16384):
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

    def _potential(self, z: Array) -> Array:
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
    if isinstance(z, complex | float) or (type(z) is np.ndarray and z.dtype.kind == "c"):
        return formula(z)  # the searches call this in their inner loops
    if (unit := unit_of(z)) is not None and not is_dimensionless(unit):
        elementwise.warn_of_pairs(name, np.asarray(z))
        return formula(z)
    points = elementwise.positions(name, z, finite=False)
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
    elementwise.warn_of_pairs("source", numbers, maybe_one_pair=True)
    return elementwise.complexes("source", source)


def check_lens(lens: Lens) -> None:
    checks.instance("lens", lens, Lens, "Lens(Lattice.square(omega=1.35))")


def check_finite_magnification(lens: Lens, what: str) -> None:
    check_lens(lens)
    if not lens.mean_determinant:
        raise TooManyImages(f"{SINGULAR}, so there is no {what}. Change kappa_star or the shear.")


def check_in_reach(lens: Lens, name: str, z: Array) -> None:
    """Refuse lens-plane positions that are too far out for a float to resolve a cell."""
    if not abs(z).max(initial=0) < _MOST_CELLS_OUT * geometry_of(lens).cell.radius:
        raise ValueError(
            f"{name} reaches over {_MOST_CELLS_OUT:g} cells from the origin, where floats cannot "
            "place an image. The lens repeats, so move it closer by whole cells."
        )
