"""The lens equation, as the algorithms use it: flat arrays of finite points, and no checks.

    η(z) = (1 − κc) z − γ z̄ − conj f(z)                               (An 2007, eq. 39)

The total shear is Γ = γ + conj f′(z). The algorithms work with its conjugate, because that is an
analytic function of z. They call it S, or `conj_shear`, and its derivatives `dshear` and `d2shear`:

    S(z) = f′(z) + γ̄          dη = (1 − κc) dz − conj(S dz)          J = (1 − κc)² − |S|²

Averaged over a cell the mapping is linear, Mz = (1 − κ) z − γ z̄ with κ = κc + κ⋆, and
η(z + Ω) = η(z) + MΩ for every period Ω.
"""

from collections.abc import Iterator
from typing import Any, Literal, overload

import numpy as np

from ..field.evaluation import Field
from ..field.plain_arrays import EquationArrays
from ..stars.lattice import Lattice, field_of
from ..support.arrays import EPSILON, ComplexArray, Positions, RealArray, norm


class Rays:
    """The lens equation at some points. Only what `LensEquation.shoot` was asked for is there."""

    __slots__ = ("_rows",)

    def __init__(self, rows: ComplexArray) -> None:
        self._rows = rows

    def __iter__(self) -> Iterator[ComplexArray]:
        """η, S, S′ and S″."""
        return iter(self._rows)

    @property
    def source_position(self) -> ComplexArray:
        """η."""
        return self._rows[0]

    @property
    def conj_shear(self) -> ComplexArray:
        """S = f′ + γ̄, the conjugate of the total shear."""
        return self._rows[1]


_Quantity = Literal["source_position", "conj_shear", "dshear", "d2shear"]
_ROWS = {"source_position": 1, "conj_shear": 2, "dshear": 3, "d2shear": 4}


class LensEquation:
    """The equation of one lens. Get it from `lens.equation_of`."""

    def __init__(self, lattice: Lattice, shear: complex, kappa_c: float) -> None:
        self._lattice = lattice
        self.external_shear = shear
        # A κc that is one rounding away from 1 counts as 1.
        self.one_minus_kappa_c = 1 - kappa_c if abs(1 - kappa_c) > 2 * EPSILON else 0.0
        self.one_minus_kappa = self.one_minus_kappa_c - lattice.kappa_star
        # The size of the terms in M, which sets their rounding error.
        self._term_size = 1 + kappa_c + lattice.kappa_star + abs(shear)
        smooth = abs(self.one_minus_kappa)
        external = abs(shear)
        singular = abs(smooth - external) <= 4 * EPSILON * self._term_size
        self.mean_determinant = 0.0 if singular else (smooth - external) * (smooth + external)

    @property
    def field(self) -> Field:
        """The stars' part, f(z). It is built at the first use."""
        return field_of(self._lattice)

    def shoot(self, z: ComplexArray, up_to: _Quantity, allowed_error: float = 0) -> Rays:
        """η and its derivatives, `up_to` the last one needed. Allowing an error in η saves time."""
        rows = self.field.derivatives(z, _ROWS[up_to], allowed_error)
        deflection = rows[0]
        if self.external_shear:
            deflection += self.external_shear.conjugate() * z
            rows[1:2] += self.external_shear.conjugate()
        np.subtract(self.one_minus_kappa * z, deflection.conj(), out=rows[0])
        return Rays(rows)

    def jacobian(self, conj_shear: ComplexArray) -> RealArray:
        """J = 1/μ, where the total shear is this."""
        return self.one_minus_kappa_c**2 - norm(conj_shear)

    def mean_map(self, z: Positions) -> Positions:
        """Mz."""
        return self.one_minus_kappa * z - self.external_shear * z.conjugate()

    def mean_inverse(self, source: Positions) -> Positions:
        """M⁻¹η, where det M is not 0."""
        adjugate = self.one_minus_kappa * source + self.external_shear * source.conjugate()
        return adjugate / self.mean_determinant

    @overload
    def rounding_error(self, z: complex) -> float: ...
    @overload
    def rounding_error(self, z: ComplexArray | RealArray) -> RealArray: ...
    def rounding_error(self, z: Any) -> Any:
        """A bound on the error of η computed at z, or at that distance from the origin."""
        return self.field.error + 2 * EPSILON * self._term_size * abs(z)

    def plain_arrays(self, allowed_error: float = 0) -> EquationArrays:
        """The equation in the form that the compiled loops take."""
        field = self.field.plain_arrays(self.field.terms(allowed_error))
        return EquationArrays(
            field, self.one_minus_kappa_c, self.one_minus_kappa, self.external_shear
        )
