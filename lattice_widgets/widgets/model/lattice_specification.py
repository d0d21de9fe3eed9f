"""From a state's settings to its lattice: a kind, a density, disorder, moves and motion."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from ...lensing.lenses.lens import Lens
from ...lensing.stars.lattice import KAPPA_STAR_RANGE, REGULAR_KINDS, Lattice, is_moving
from ...lensing.stars.mass_functions import mean_mass
from ...lensing.stars.star_fields import star_field_arguments
from ...lensing.support import checks
from .traits import MOST_STARS, Shifts
from .wording import counted

RANDOM = "random"
CUSTOM = "custom"
SQUARE = "square"
MATCHED = "matched"
KINDS = (*REGULAR_KINDS, "rectangular", "kagome", RANDOM, CUSTOM)
#: Arguments of `Lattice.random`. Links and saved states rely on these staying as they are.
MASS_FUNCTIONS: dict[str, dict[str, Any]] = {
    "equal": {},
    "salpeter": {"mass_slope": 2.35, "mass_range": (0.1, 1.0)},
    "kroupa": {"mass_function": "kroupa"},
}


@dataclass(frozen=True)
class LatticeSpecification:
    """The settings that place the lenses, named as in `LensState`. Nothing else affects them."""

    kind: str
    density: tuple[str, float]  # "omega" or "kappa_star", whichever was typed, and its value
    aspect: float
    disorder: float
    n_stars: int
    seed: int
    mass_function: str
    moves: Shifts
    custom_lattice: Lattice | None
    matched_to: tuple[float, complex] | None = None  # κc and the shear, for a matched cell
    velocity_dispersion: float = 0.0
    time: float = 0.0

    @classmethod
    def of(cls, values: dict[str, Any], typed: str) -> LatticeSpecification:
        matched = (values["lattice"], values["cell"]) == (RANDOM, MATCHED)
        return cls(
            kind=values["lattice"],
            density=(typed, values[typed]),
            matched_to=(values["kappa_c"], values["shear"]) if matched else None,
            **{field.name: values[field.name] for field in fields(cls) if field.name in values},
        )

    @property
    def editable(self) -> bool:
        """Whether single lenses can be moved."""
        return self.kind != RANDOM or (not self.matched_to and self.n_stars <= MOST_STARS)

    @cached_property
    def lattice(self) -> Lattice:
        return self.at_time_zero.at(self.time)

    @cached_property
    def at_time_zero(self) -> Lattice:
        """The lattice that `time` moves on."""
        if not self.velocity_dispersion:
            return self._placed
        return self._placed.moving(self.velocity_dispersion, self.seed)

    @property
    def in_motion(self) -> bool:
        own = self.kind == CUSTOM and is_moving(self._own)
        return own or self.velocity_dispersion > 0

    @cached_property
    def _placed(self) -> Lattice:
        if not self.moves:
            return self.unmoved if self.disordered or self.velocity_dispersion else self._ordered
        if not self.editable:
            raise ValueError(f"moves needs a square cell of {MOST_STARS} stars at most")
        positions = self.unmoved.positions.copy()
        count = len(self.unmoved.positions)
        for index, shift in self.moves:
            if index >= count:
                raise ValueError(f"moves names lens {index}, but the cell has 0 to {count - 1}")
            positions[index] += shift * self.densities["omega"]
        try:
            cell = self.unmoved
            return Lattice(cell.periods, positions, cell.masses, cell.velocities)
        except ValueError:
            raise ValueError("moves would put one lens on another; keep them apart") from None

    @cached_property
    def unmoved(self) -> Lattice:
        """The cell whose lenses `moves` counts, before they are moved."""
        cell = self._supercell
        return cell.jittered(self.disorder, self.seed) if self.disordered else cell

    @property
    def middle(self) -> complex:
        """A centre for the cell on screen that keeps its edges off the lenses, while in order."""
        if self.kind in (RANDOM, CUSTOM):
            return 0j
        return complex(
            (self._supercell if "n_stars" in self.used else self._ordered).positions.mean()
        )

    @property
    def disordered(self) -> bool:
        return self.kind != RANDOM and self.disorder > 0

    @cached_property
    def densities(self) -> dict[str, float]:
        """ω and κ⋆ before any disorder or move. A random field's ω is half the mean spacing."""
        name, value = self.density
        low, high = KAPPA_STAR_RANGE
        if self.kind in (RANDOM, CUSTOM):
            product = self._kappa_star_at_unit_omega()
            if name == "omega":
                limits = (product / high) ** 0.5 * (1 - 1e-12), (product / low) ** 0.5 * (1 + 1e-12)
                omega = checks.real_number(name, value, *limits)
                kappa_star = product / value**2
            else:
                omega = math.sqrt(product / value)
                kappa_star = value
        else:
            omega = self._ordered.omega
            kappa_star = self._ordered.kappa_star
        return {"omega": omega, "kappa_star": min(max(kappa_star, low), high)}

    @property
    def used(self) -> tuple[str, ...]:
        """The names of those settings, besides the kind and the density, that have an effect."""
        random = self.kind == RANDOM
        drawn = random or self.disordered or self.velocity_dispersion > 0
        effects = {
            "aspect": self.kind == "rectangular",
            "disorder": self.disordered,
            "n_stars": drawn or bool(self.moves),
            "seed": drawn,
            "mass_function": random,
            "cell": bool(self.matched_to),
            "moves": bool(self.moves),
            "custom_lattice": self.kind == CUSTOM,
            "velocity_dispersion": self.velocity_dispersion > 0,
            "time": self.in_motion,
        }
        return tuple(name for name, matters in effects.items() if matters)

    def moving(self, index: int, position: complex, precision: float = 0.0) -> Shifts:
        """`moves`, with one lens put at `position`, or within `precision` if that saves digits."""
        omega = self.densities["omega"]
        if self.in_motion:
            position -= self.time * self.lattice.velocities[index]
        shift = complex(position - self.unmoved.positions[index]) / omega
        if precision:
            digits = math.ceil(-math.log10(precision / omega))
            shift = complex(round(shift.real, digits), round(shift.imag, digits))
        return tuple((dict(self.moves) | {index: shift}).items())

    @property
    def movable(self) -> Lattice:
        """The lenses on screen, in the cell whose lenses `moves` counts."""
        return self.lattice if self.moves or self.in_motion else self.unmoved

    def describe(self) -> str:
        """A few words for a caption."""
        stars = counted(len(self.lattice.masses), "star")
        used = self.used
        words = [f"random field of {stars}" if self.kind == RANDOM else f"{self.kind} lattice"]
        if self.kind == RANDOM and self._mass_options:
            words.append(f"{self.mass_function.capitalize()} masses")
        if self.matched_to:
            words.append("cell matched to the shear")
        if "aspect" in used:
            words.append(f"aspect {self.aspect:g}")
        if self.kind == CUSTOM or (self.kind != RANDOM and "n_stars" in used):
            words.append(f"{stars} a cell")
        if self.disordered:
            words.append(f"disorder {self.disorder:g}")
        if "seed" in used:
            words.append(f"seed {self.seed}")
        if self.moves:
            words.append(f"{len(self.moves)} moved")
        if self.velocity_dispersion:
            words.append(f"velocity dispersion {self.velocity_dispersion:g}")
        if self.in_motion:
            words.append(f"time {self.time:g}")
        return ", ".join(words)

    def code(self) -> list[str]:
        """Lines of Python that set `lattice` to exactly this one, given `Lattice` and `Lens`."""
        if self.kind == CUSTOM:
            parts = (f"    {name}={value!r}," for name, value in self._arguments.items())
            lines = ["lattice = Lattice(", *parts, ")"]
        else:
            arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
            call = (
                f"Lens.star_field({arguments}).lattice"
                if self.matched_to
                else f"Lattice.{self.kind}({arguments})"
            )
            lines = [f"lattice = {call}"]
        if "n_stars" in self.used and self._cells != (1, 1):
            lines += [f"lattice = lattice.supercell{self._cells}"]
        if self.disordered:
            lines += [f"lattice = lattice.jittered({self.disorder!r}, seed={self.seed})"]
        if self.moves:
            omega = self.densities["omega"]
            lines += ["positions = lattice.positions.copy()"]
            lines += [f"positions[{index}] += {shift!r} * {omega!r}" for index, shift in self.moves]
            speeds = ", lattice.velocities" if is_moving(self.unmoved) else ""
            lines += [f"lattice = Lattice(lattice.periods, positions, lattice.masses{speeds})"]
        if self.velocity_dispersion:
            lines += [f"lattice = lattice.moving({self.velocity_dispersion!r}, seed={self.seed})"]
        if self.in_motion:
            lines += [f"at_time_zero, lattice = lattice, lattice.at({self.time!r})"]
        return lines

    @cached_property
    def _ordered(self) -> Lattice:
        """The lattice before disorder and moves, in its own cell."""
        if self.matched_to:
            return Lens.star_field(**self._arguments).lattice
        return (Lattice if self.kind == CUSTOM else getattr(Lattice, self.kind))(**self._arguments)

    @cached_property
    def _supercell(self) -> Lattice:
        return self._ordered if self._cells == (1, 1) else self._ordered.supercell(*self._cells)

    @property
    def _arguments(self) -> dict[str, Any]:
        if self.matched_to:
            shape = star_field_arguments(
                self.n_stars, self.densities["kappa_star"], *self.matched_to, self.mass_function
            )
            return (
                shape
                | {"seed": self.seed}
                | ({"mass_function": self.mass_function} if self._mass_options else {})
            )
        if self.kind == RANDOM:
            density = {"kappa_star": self.densities["kappa_star"]}
            return {"n_stars": self.n_stars, **density, "seed": self.seed, **self._mass_options}
        if self.kind == CUSTOM:
            own = self._own
            scale = math.sqrt(own.kappa_star / self.densities["kappa_star"])
            scale = 1.0 if math.isclose(scale, 1, rel_tol=1e-15) else scale
            return {
                "periods": tuple(period * scale for period in own.periods),
                "positions": (own.positions * scale).tolist(),
                "masses": own.masses.tolist(),
            } | ({"velocities": own.velocities.tolist()} if is_moving(own) else {})
        return dict([self.density]) | ({"aspect": self.aspect} if "aspect" in self.used else {})

    @property
    def _mass_options(self) -> dict[str, Any]:
        return MASS_FUNCTIONS[self.mass_function]

    @property
    def _own(self) -> Lattice:
        if self.custom_lattice is None:
            raise ValueError(
                "lattice can be custom only with a custom_lattice; in Python, set lattice to a "
                "Lattice of your own"
            )
        return self.custom_lattice

    def _kappa_star_at_unit_omega(self) -> float:
        if self.kind == CUSTOM:
            return self._own.kappa_star * self._own.omega**2
        if not self._mass_options:
            return math.pi / 4
        if self.matched_to:
            return math.pi / 4 * mean_mass(self.mass_function)
        stars = Lattice.random(self.n_stars, seed=self.seed, **self._mass_options)
        return float(math.pi / 4 * stars.masses.mean())

    @cached_property
    def _cells(self) -> tuple[int, int]:
        """The columns and rows of the squarest supercell with about `n_stars` lenses."""
        if self.kind == RANDOM:
            return 1, 1
        a, b = self._ordered.periods
        each = len(self._ordered.masses)
        cells = min(self.n_stars, MOST_STARS) / each
        most = MOST_STARS // each
        # A hair is added, so that no rounding of the periods can tip a tie.
        columns = int(np.clip(math.sqrt(cells * abs(b / a)) + 0.500001, 1, min(cells + 0.5, most)))
        columns = max(columns, 1)
        return columns, int(np.clip(cells / columns + 0.5, 1, most // columns))


# The name in the pickles of the first release.
Arrangement = LatticeSpecification
