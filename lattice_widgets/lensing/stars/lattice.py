"""A lattice: two periods, and point masses in the cell that they span."""

import copy
import math
from dataclasses import FrozenInstanceError
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..field.evaluation import Field
from ..field.expansions import LocalExpansions, build_expansions
from ..geometry.basis import combine
from ..geometry.cell import Cell
from ..geometry.lattice_points import MOST_POINTS
from ..geometry.neighbours import Neighbours
from ..support import checks, quantities
from ..support.arrays import EPSILON, ComplexArray, Extent, RealArray, frozen
from ..support.containers import count_of
from ..support.notices import DefaultRange, no_effect
from ..support.seeds import Seed, seeded
from .description import RANDOM, Settings, seed_setting, with_random_step
from .mass_functions import MASS_FUNCTIONS, MOST_MASS_RATIO, checked_mass_range, power_law
from .velocities import UNIT_OF_TIME, checked_dispersion, checked_velocities, gaussian_velocities

KAPPA_STAR_RANGE = (1e-4, 1e3)
MOST_STARS = 1_000_000
MOST_ASPECT = 1000
_MASS_RANGE = DefaultRange((0.1, 1.0))
# A cell of one's own may be nearly empty, to stand in for a few isolated stars.
_ANY_KAPPA_STAR_RANGE = (1e-16, 1e6)

_MOST_CELLS_MOVED = 1e6  # after which a float still places a star to 10⁻¹⁰ of the cell

_ROOT_3 = math.sqrt(3)
_Layout = tuple[tuple[complex, complex], list[complex]]
# Periods and lens positions at ω = 1, where neighbours are 2 apart.
_LAYOUTS: dict[str, _Layout] = {
    "square": ((2, 2j), [0]),
    "triangular": ((2, 1 + 1j * _ROOT_3), [0]),
    "honeycomb": ((3 + 1j * _ROOT_3, 2j * _ROOT_3), [2, -2]),
}
_KAGOME: _Layout = ((4, 2 + 2j * _ROOT_3), [0, 2, 1 + 1j * _ROOT_3])
REGULAR_KINDS = tuple(_LAYOUTS)


class Lattice:
    """Point masses repeated without end. Lengths are in Einstein radii of a unit mass.

    `square`, `triangular`, `honeycomb`, `kagome`, `rectangular` and `random` make the usual ones.
    A lattice cannot be changed.

    Parameters
    ----------
    periods : array_like of complex, shape (2,)
        Two vectors x + iy that span a cell.
    positions : array_like of complex, shape (n,), optional
        The stars of one cell, up to 10⁶. Any copy of each will do.
    masses : array_like of float, shape (n,), optional
        In units of the mass that defines the Einstein radius; 1 by default. Quantities are
        converted to solar masses, which makes that mass the Sun's.
    velocities : array_like of complex, shape (n,), optional
        In Einstein radii per unit of time; 0 by default. The positions are those at time 0.

    Attributes
    ----------
    kappa_star : float
        The optical depth, π Σm/area.
    omega : float
        Half the least distance between two stars.
    kind : str or None
        "square", "triangular" or "honeycomb" if it was made as one.

    Examples
    --------
    >>> from lattice_widgets import Lattice
    >>> pairs = Lattice((4, 3j), positions=[0, 1], masses=[1, 0.5])
    >>> round(pairs.kappa_star, 4), pairs.omega
    (0.3927, 0.5)
    """

    periods: tuple[complex, complex]
    positions: ComplexArray
    masses: RealArray
    velocities: ComplexArray
    kappa_star: float
    omega: float
    kind: str | None
    _recipe: str
    _settings: Settings
    _random: bool = False  # it stands for a field that does not repeat
    _moving: bool
    _cell: Cell
    _neighbours: Neighbours

    def __init__(
        self,
        periods: ArrayLike,
        positions: ArrayLike = (0,),
        masses: ArrayLike | None = None,
        velocities: ArrayLike | None = None,
    ) -> None:
        pair = checks.period_pair("periods", periods)
        places, weights = _checked_lenses(positions, masses)
        cell = Cell(*pair)
        aspect = abs(cell.basis[1] / cell.basis[0])
        if aspect > MOST_ASPECT * (1 + 1e-9):
            raise ValueError(
                f"periods give a cell {aspect:.3g} times as long as it is wide, or are nearly "
                f"parallel; the limit is {MOST_ASPECT}."
            )
        kappa_star = float(np.pi * weights.sum() / cell.area)
        low, high = _ANY_KAPPA_STAR_RANGE
        if not low <= kappa_star <= high:
            raise ValueError(
                f"periods and masses give kappa_star = {kappa_star:.3g}; "
                f"it must be between {low:g} and {high:g}."
            )
        neighbours = Neighbours(cell, places)
        coincident = neighbours.separations <= 1e-12 * cell.radius + 8 * EPSILON * abs(places).max()
        if coincident.any():
            raise ValueError(
                f"positions {np.flatnonzero(coincident)[:4].tolist()} coincide, in one cell or "
                "across cells; move them apart, or give one lens with their summed mass."
            )
        speeds = checked_velocities(velocities, len(places))
        motion = ", moving" if speeds.any() else ""
        vars(self).update(
            periods=pair,
            positions=frozen(places),
            masses=frozen(weights),
            velocities=speeds,
            _moving=bool(speeds.any()),
            kappa_star=kappa_star,
            omega=float(neighbours.separations.min() / 2),
            kind=None,
            _recipe=f"<Lattice of {len(places)} a cell{motion}, {kappa_star=:.6g}>",
            _settings={},
            _cell=cell,
            _neighbours=neighbours,
        )

    @classmethod
    def regular(
        cls, kind: str, omega: float | None = None, *, kappa_star: float | None = None
    ) -> "Lattice":
        """One of the three regular lattices, by name.

        Parameters
        ----------
        kind : {"square", "triangular", "honeycomb"}
            Which one.
        omega : float, optional
            Half the distance between neighbouring stars, in Einstein radii.
        kappa_star : float, optional
            The optical depth κ⋆, from 10⁻⁴ to 10³. Give either this or `omega`.

        Returns
        -------
        Lattice
            Of unit masses.
        """
        layout = _LAYOUTS[checks.choice("kind", kind, REGULAR_KINDS)]
        return cls._scaled(layout, omega, kappa_star, kind)

    @classmethod
    def square(cls, omega: float | None = None, *, kappa_star: float | None = None) -> "Lattice":
        """A square lattice, with periods 2ω and 2iω, and κ⋆ = π/(4ω²).

        Parameters
        ----------
        omega : float, optional
            Half the distance between neighbouring stars, in Einstein radii.
        kappa_star : float, optional
            The optical depth κ⋆, from 10⁻⁴ to 10³. Give either this or `omega`.

        Returns
        -------
        Lattice
            Of unit masses.

        Examples
        --------
        >>> from lattice_widgets import Lattice
        >>> round(Lattice.square(omega=1).kappa_star, 4)
        0.7854
        """
        return cls.regular("square", omega, kappa_star=kappa_star)

    @classmethod
    def triangular(
        cls, omega: float | None = None, *, kappa_star: float | None = None
    ) -> "Lattice":
        """A triangular lattice, with periods 2ω and 2ω exp(iπ/3), and κ⋆ = π/(2√3 ω²).

        Parameters
        ----------
        omega : float, optional
            Half the distance between neighbouring stars, in Einstein radii.
        kappa_star : float, optional
            The optical depth κ⋆, from 10⁻⁴ to 10³. Give either this or `omega`.

        Returns
        -------
        Lattice
            Of unit masses.
        """
        return cls.regular("triangular", omega, kappa_star=kappa_star)

    @classmethod
    def honeycomb(cls, omega: float | None = None, *, kappa_star: float | None = None) -> "Lattice":
        """Hexagons of side 2ω, one centred on the origin, with κ⋆ = π/(3√3 ω²).

        Parameters
        ----------
        omega : float, optional
            Half the distance between neighbouring stars, in Einstein radii.
        kappa_star : float, optional
            The optical depth κ⋆, from 10⁻⁴ to 10³. Give either this or `omega`.

        Returns
        -------
        Lattice
            Of unit masses.
        """
        return cls.regular("honeycomb", omega, kappa_star=kappa_star)

    @classmethod
    def kagome(cls, omega: float | None = None, *, kappa_star: float | None = None) -> "Lattice":
        """Triangles of side 2ω that meet at their corners, with κ⋆ = √3 π/(8ω²).

        Parameters
        ----------
        omega : float, optional
            Half the distance between neighbouring stars, in Einstein radii.
        kappa_star : float, optional
            The optical depth κ⋆, from 10⁻⁴ to 10³. Give either this or `omega`.

        Returns
        -------
        Lattice
            Of unit masses.
        """
        return cls._scaled(_KAGOME, omega, kappa_star, "kagome")

    @classmethod
    def rectangular(
        cls, omega: float | None = None, *, kappa_star: float | None = None, aspect: float = 2.0
    ) -> "Lattice":
        """Rectangles whose shorter side is 2ω.

        Parameters
        ----------
        omega : float, optional
            Half the distance between neighbouring stars, in Einstein radii.
        kappa_star : float, optional
            The optical depth κ⋆, from 10⁻⁴ to 10³. Give either this or `omega`.
        aspect : float, optional
            Their height over their width, from 0.001 to 1000.

        Returns
        -------
        Lattice
            Of unit masses.
        """
        aspect = checks.real_number("aspect", aspect, 1 / MOST_ASPECT, MOST_ASPECT)
        width = 2 / min(aspect, 1)
        return cls._scaled(
            ((width, 1j * width * aspect), [0]), omega, kappa_star, "rectangular", aspect=aspect
        )

    @classmethod
    def random(
        cls,
        n_stars: int,
        kappa_star: float = 0.4,
        seed: Seed = None,
        *,
        mass_slope: float | None = None,
        mass_range: tuple[float, float] = _MASS_RANGE,
        mass_function: str = "equal",
    ) -> "Lattice":
        """Stars placed uniformly at random in a square cell, which repeats.

        With a shear, `Lens.star_field` gives a wider field for the same number of stars.

        Parameters
        ----------
        n_stars : int
            The number in a cell, up to 10⁶.
        kappa_star : float, optional
            The optical depth. A seed gives the same pattern at any value.
        seed : int, optional
            The same seed gives the same stars. Whatever ``np.random.default_rng`` takes will do.
        mass_slope : float, optional
            The α in dN/dm ∝ m^(−α), such as Salpeter's 2.35. Without it every mass is 1.
        mass_range : (float, float), optional
            The least and the greatest mass, with a `mass_slope`. Quantities are converted to
            solar masses.
        mass_function : {"equal", "salpeter", "kroupa"}, optional
            In place of those two: the masses of `Lens.star_field`, in their usual range.

        Returns
        -------
        Lattice
            Its repr names the seed.

        Examples
        --------
        >>> from lattice_widgets import Lattice
        >>> Lattice.random(100, kappa_star=0.4, seed=1).positions.shape
        (100,)
        """
        n_stars = checks.whole_number("n_stars", n_stars, 1, MOST_STARS)
        kappa_star = checks.real_number("kappa_star", kappa_star, *KAPPA_STAR_RANGE)
        spectrum = ""
        mass_settings: Settings = {"mass_function": mass_function}
        named = MASS_FUNCTIONS[checks.choice("mass_function", mass_function, tuple(MASS_FUNCTIONS))]
        if named.slopes:
            if mass_slope is not None or not isinstance(mass_range, DefaultRange):
                raise ValueError("Give either a mass_function, or a mass_slope and a mass_range.")
            spectrum = f", {mass_function=}"
        elif mass_slope is not None:
            mass_slope = checks.real_number("mass_slope", mass_slope, -10, 10)
            mass_range = checked_mass_range(mass_range)
            spectrum = f", {mass_slope=}, {mass_range=}"
            mass_settings = {
                "mass_function": "salpeter" if mass_slope == 2.35 else "power law",
                "mass_slope": mass_slope,
                "mass_min": mass_range[0],
                "mass_max": mass_range[1],
            }
        elif not isinstance(mass_range, DefaultRange):
            no_effect(
                "mass_range",
                "without mass_slope, so every mass is 1",
                "Pass a mass_slope, such as Salpeter's 2.35",
            )
        generator, same_seed = seeded(seed)
        places = generator.uniform(-0.5, 0.5, (n_stars, 2)) @ [1, 1j]
        masses = np.ones(n_stars)
        if named.slopes:
            masses = named.masses(generator.random(n_stars))
        elif mass_slope is not None:
            masses = power_law(generator.random(n_stars), mass_slope, mass_range)
        side = math.sqrt(np.pi * masses.sum() / kappa_star)
        lattice = cls((side, 1j * side), places * side, masses)
        recipe = f"Lattice.random({n_stars}, {kappa_star=}, seed={same_seed}{spectrum})"
        settings = {"n_stars": n_stars, **seed_setting(same_seed), **mass_settings}
        return as_random_field(lattice, kappa_star, recipe if same_seed else None, settings)

    @classmethod
    def _scaled(
        cls,
        layout: _Layout,
        omega: float | None,
        kappa_star: float | None,
        name: str,
        **options: float,
    ) -> "Lattice":
        if (omega is None) == (kappa_star is None):
            raise TypeError("Give exactly one of omega and kappa_star, such as omega=1.35.")
        (a, b), places = layout
        at_unit_omega = np.pi * len(places) / (a.conjugate() * b).imag
        low, high = KAPPA_STAR_RANGE[0] * (1 - 1e-12), KAPPA_STAR_RANGE[1] * (1 + 1e-12)
        if omega is None:
            kappa_star = checks.real_number("kappa_star", kappa_star, low, high)
            omega = math.sqrt(at_unit_omega / kappa_star)
        else:
            limits = math.sqrt(at_unit_omega / high), math.sqrt(at_unit_omega / low)
            omega = checks.real_number("omega", omega, *limits)
            kappa_star = at_unit_omega / omega**2
        lattice = cls((a * omega, b * omega), np.multiply(places, omega))
        kind = name if name in REGULAR_KINDS else None
        more = "".join(f", {option}={value}" for option, value in options.items())
        return lattice._labelled(
            omega=omega,
            kappa_star=kappa_star,
            kind=kind,
            _recipe=f"Lattice.{name}({omega=}{more})",
            _settings={"lattice": name, **options},
        )

    def _labelled(self, **exact: Any) -> "Lattice":
        """Keep the numbers that the caller gave, rather than their rounded echoes."""
        vars(self).update(exact)
        return self

    def _without_seed(self) -> str:
        """The repr of stars drawn from the caller's own generator, which has since moved on."""
        return f"{self._recipe.removesuffix('>')}, drawn from a generator: no seed remakes it>"

    def supercell(self, columns: int, rows: int | None = None) -> "Lattice":
        """The same stars, described by a larger cell.

        Parameters
        ----------
        columns : int
            The number of cells along the first period.
        rows : int, optional
            The number along the second; `columns` by default.

        Returns
        -------
        Lattice
            With that many times the stars in a cell.
        """
        columns = checks.whole_number("columns", columns, 1, MOST_STARS)
        rows = columns if rows is None else checks.whole_number("rows", rows, 1, MOST_STARS)
        _check_count(columns * rows * len(self.masses))
        steps = np.add.outer(1j * (np.arange(rows) - rows // 2), np.arange(columns) - columns // 2)
        return Lattice(
            (self.periods[0] * columns, self.periods[1] * rows),
            np.add.outer(combine(self.periods, steps.ravel()), self.positions).ravel(),
            np.tile(self.masses, columns * rows),
            np.tile(self.velocities, columns * rows),
        )._labelled(
            kappa_star=self.kappa_star,
            _recipe=f"{self!r}.supercell({columns}, {rows})",
            _settings=settings_of(self),
        )

    def jittered(self, disorder: float, seed: Seed = None) -> "Lattice":
        """The stars of the cell moved at random. Use it on a `supercell`.

        Parameters
        ----------
        disorder : float
            From 0, for no change, to 1, for a random field. Each star goes this fraction of the
            way to a uniformly random place in the cell centred on it.
        seed : int, optional
            The same seed gives the same stars. Whatever ``np.random.default_rng`` takes will do.

        Returns
        -------
        Lattice
            With the same periods and masses. With one seed it changes smoothly with `disorder`.
        """
        disorder = checks.real_number("disorder", disorder, 0, 1)
        generator, same_seed = seeded(seed)
        moves = generator.uniform(-0.5, 0.5, (len(self.masses), 2)) @ self._cell.basis
        moved = Lattice(
            self.periods, self.positions + disorder * moves, self.masses, self.velocities
        )
        recipe = f"{self!r}.jittered({disorder}, seed={same_seed})"
        return moved._labelled(
            kappa_star=self.kappa_star,
            _recipe=recipe if same_seed else moved._without_seed(),
            _settings=with_random_step(
                settings_of(self), "disorder", disorder, same_seed, "disorder_seed"
            ),
        )

    def moving(self, velocity_dispersion: float, seed: Seed = None) -> "Lattice":
        """The same stars, each with a random velocity added to any that it has.

        Parameters
        ----------
        velocity_dispersion : float
            The standard deviation of each component, in Einstein radii per unit of time.
        seed : int, optional
            The same seed gives the same velocities. Whatever ``np.random.default_rng`` takes will
            do.

        Returns
        -------
        Lattice
            All copies of a star move together, so a regular lattice needs a `supercell` first.
        """
        dispersion = checked_dispersion(velocity_dispersion)
        generator, same_seed = seeded(seed)
        # A seed may also have placed the stars, by its first draws.
        key = (generator.random(2) * 2**53).astype(np.uint64)
        drawn = gaussian_velocities(np.random.default_rng(key), len(self.masses))
        moved = Lattice(
            self.periods, self.positions, self.masses, self.velocities + dispersion * drawn
        )
        recipe = f"{self!r}.moving({dispersion}, seed={same_seed})"
        return moved._labelled(
            kappa_star=self.kappa_star,
            _random=self._random,
            _recipe=recipe if same_seed else moved._without_seed(),
            _settings=with_random_step(
                settings_of(self), "velocity_dispersion", dispersion, same_seed, "velocity_seed"
            ),
        )

    def at(self, time: float) -> "Lattice":
        """The stars where their velocities have taken them. Those that leave the cell come round.

        Parameters
        ----------
        time : float
            In the unit of the velocities.

        Returns
        -------
        Lattice
            With the same velocities, and with this moment as its time 0.
        """
        with checks.advising(UNIT_OF_TIME):
            time = checks.real_number("time", time)
        if not (time and self._moving):
            return self
        if abs(time) * abs(self.velocities).max() > _MOST_CELLS_MOVED * 2 * self._cell.radius:
            raise ValueError(
                f"By time={time:g} a star has crossed over {_MOST_CELLS_MOVED:g} cells, and "
                "rounding has lost its place. Check the unit of the velocities."
            )
        try:
            moved = Lattice(
                self.periods, self.positions + time * self.velocities, self.masses, self.velocities
            )
        except ValueError as collision:
            raise ValueError(f"At time={time:g}, {collision}") from None
        return moved._labelled(
            kappa_star=self.kappa_star,
            _random=self._random,
            _recipe=f"{self!r}.at({time})",
            _settings=settings_of(self) | {"time": self._settings.get("time", 0) + time},
        )

    @property
    def area(self) -> float:
        """The area of a cell, in squared Einstein radii."""
        return self._cell.area

    def lenses_in(self, extent: Extent) -> tuple[ComplexArray, RealArray]:
        """Every star in a rectangle, edges included.

        Parameters
        ----------
        extent : (float, float, float, float)
            The rectangle (xmin, xmax, ymin, ymax), in Einstein radii.

        Returns
        -------
        positions : ndarray of complex, shape (n,)
            In Einstein radii.
        masses : ndarray of float, shape (n,)
            In the same order.
        """
        xmin, xmax, ymin, ymax = extent = checks.extent(extent)
        if (xmax - xmin) * (ymax - ymin) / self.area * len(self.masses) > MOST_POINTS:
            raise ValueError(f"extent holds over {MOST_POINTS:,} lenses; use a smaller one.")
        star_index, period = self._neighbours.within(extent)
        return period + self._neighbours.positions[star_index], self.masses[star_index]

    @cached_property
    def _field(self) -> Field:
        if self.kind is None:
            return Field(self._cell, self.positions, self.masses, moving=self._moving)
        return Field(
            self._cell, self.positions, self.masses, _unit_expansions(self.kind), self.omega
        )

    @cached_property
    def _identity(self) -> tuple[Any, ...]:
        lenses = (self.positions + 0).tobytes(), self.masses.tobytes()  # adding 0 clears a −0
        motion = (self.velocities + 0).tobytes() if self._moving else None
        return self.kind, self.periods, *lenses, motion

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Lattice) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"A Lattice cannot change; make a new one with another {name}.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        names = "omega", "kappa_star", "kind", "_recipe", "_random", "_settings"
        labels = {name: getattr(self, name) for name in names}
        velocities = self.velocities if self._moving else None
        return Lattice, (self.periods, self.positions, self.masses, velocities), labels

    def __repr__(self) -> str:
        return self._recipe


def neighbours_of(lattice: Lattice) -> Neighbours:
    """The unit cell with its stars, from which `PeriodicGeometry` is made."""
    return lattice._neighbours


def field_of(lattice: Lattice) -> Field:
    """The stars' deflection, from which `LensEquation` is made."""
    return lattice._field


def as_random_field(
    lattice: Lattice, kappa_star: float, recipe: str | None, settings: Settings
) -> Lattice:
    """Mark new stars as random. `recipe` is the Python that makes them again, if any does."""
    return lattice._labelled(
        kappa_star=kappa_star,
        _random=True,
        _recipe=recipe or lattice._without_seed(),
        _settings=settings,
    )


def is_random_field(lattice: Lattice) -> bool:
    """Whether the stars stand for a field that does not repeat."""
    return lattice._random


def is_moving(lattice: Lattice) -> bool:
    """Whether any star has a velocity."""
    return lattice._moving


def settings_of(lattice: Lattice) -> Settings:
    """The kind of lattice, its ω, and whatever else is known of how it was made."""
    if lattice._random:
        mean_spacing = math.sqrt(lattice.area / len(lattice.masses))
        return {"lattice": RANDOM, "omega": mean_spacing / 2} | lattice._settings
    return {"lattice": lattice.kind or "custom", "omega": lattice.omega} | lattice._settings


def with_settings(lattice: Lattice, kappa_star: float, settings: Settings) -> Lattice:
    """A copy with the settings that a file or the page states, and its κ⋆ to the last digit."""
    recipe = lattice._recipe
    if recipe.startswith("<") and settings["lattice"] != "custom":
        stated = "".join(f", {name}={value!r}" for name, value in settings.items())
        recipe = f"{recipe.removesuffix('>')}{stated}>"
    return copy.copy(lattice)._labelled(
        kappa_star=kappa_star,
        _random=settings["lattice"] == RANDOM,
        _recipe=recipe,
        _settings=settings,
    )


@cache
def _unit_expansions(kind: str) -> LocalExpansions:
    lattice = Lattice.regular(kind, 1.0)
    return build_expansions(lattice._cell, lattice._neighbours.positions, lattice.masses)


def _check_count(count: int) -> None:
    if not 1 <= count <= MOST_STARS:
        raise ValueError(f"positions must hold 1 to {MOST_STARS:,} lenses a cell, not {count:,}.")


def _checked_lenses(
    positions: ArrayLike, masses: ArrayLike | None
) -> tuple[ComplexArray, RealArray]:
    _check_count(count_of(positions))
    places = np.array(checks.complex_array("positions", positions), ndmin=1)
    if places.ndim != 1:
        raise ValueError(
            "positions must be a flat list of complex numbers, x + 1j*y. "
            "For an N × 2 array of x and y, write xy[:, 0] + 1j * xy[:, 1]."
        )
    _check_count(len(places))
    if masses is None:
        return places, np.ones(len(places))
    in_suns = quantities.in_unit("masses", masses, "solMass", MOST_STARS)
    weights = np.array(checks.real_array("masses", in_suns), ndmin=1)
    if weights.shape != places.shape:
        raise ValueError(
            f"masses has shape {weights.shape} but positions has length {len(places)}; "
            "give one mass for each position."
        )
    if weights.min() <= 0:
        raise ValueError(f"masses must all be above 0, not {weights.min():g}.")
    if weights.max() / MOST_MASS_RATIO > weights.min():
        raise ValueError(f"masses must lie within a factor of {MOST_MASS_RATIO:g} of each other.")
    return places, weights
