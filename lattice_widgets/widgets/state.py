"""The one observable model behind the page. It holds no widget."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

from traitlets import Bunch

from ..lensing.lattice import KAPPA_STAR_RANGE, Lattice
from ..lensing.lens import Lens
from .arrangement import CUSTOM, KINDS, MASS_FUNCTIONS, RANDOM, Arrangement
from .observe.settings import ObservationSettings
from .settings import (
    MOST_STARS,
    Choice,
    Moves,
    OwnLattice,
    Point,
    Real,
    Setting,
    Switch,
    Whole,
    Window,
)

TABS = ("explore", "observe", "statistics")
#: The type of the notification that follows a reset, a preset, a link or a loaded file.
RESET = "reset"
DENSITIES = ("omega", "kappa_star")
POTENTIAL_MODES = ("potential", "periodic", "delay")


class LensState(ObservationSettings):
    """Everything that the page shows, as validated traits.

    Assign to a trait, or set several at once with `update`. `omega` and `kappa_star` follow each
    other, and a change of `lattice` keeps `kappa_star`. A bad value raises a ValueError or
    TypeError and changes nothing. Observers always see a consistent state.

    `lattice` also takes a `Lattice` of your own, which is then kept as `custom_lattice`.

    Each setting's `group` tag says what it describes: the "lens", the "source", a "view" or the
    "display".
    """

    lattice = Choice("square", KINDS).tag(group="lens")
    # The lattice judges the range of omega, which depends on its kind.
    omega = Real(1.35, -math.inf, math.inf).tag(group="lens")
    kappa_star = Real(math.pi / (4 * 1.35**2), *KAPPA_STAR_RANGE).tag(group="lens")
    kappa_c = Real(0.0, 0.0, 1e3).tag(group="lens")
    shear = Point(0j, reach=1e3).tag(group="lens")
    aspect = Real(2.0, 0.1, 10.0).tag(group="lens")
    disorder = Real(0.0, 0.0, 1.0).tag(group="lens")
    n_stars = Whole(16, 1, MOST_STARS).tag(group="lens")
    seed = Whole(1, 0, 2**32 - 1).tag(group="lens")
    mass_function = Choice("equal", tuple(MASS_FUNCTIONS)).tag(group="lens")
    moves = Moves().tag(group="lens")
    custom_lattice = OwnLattice().tag(group="lens")

    source = Point(0.03 + 0.05j, reach=1e6).tag(group="source")

    lens_view = Window().tag(group="view")
    source_view = Window().tag(group="view")

    tab = Choice("explore", TABS).tag(group="display")
    potential_mode = Choice("potential", POTENTIAL_MODES).tag(group="display")
    show_counts = Switch(False).tag(group="display")
    show_chang_refsdal = Switch(False).tag(group="display")

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self._arrangement = Arrangement.of(self._current(), "omega")
        self._lens = Lens(self._arrangement.lattice, self.shear, self.kappa_c)
        self.update(**values)

    @classmethod
    def settings(cls, group: str | None = None) -> dict[str, Setting]:
        """The traits that make up a state, or those of one group, in the order of definition."""
        return dict(_settings_of(cls, group))

    @property
    def lens(self) -> Lens:
        """The lens on screen: the same object until a setting of the lens changes."""
        return self._lens

    @property
    def arrangement(self) -> Arrangement:
        """How the lattice on screen follows from the settings."""
        return self._arrangement

    def values(self) -> dict[str, Any]:
        """Arguments for `update` or the constructor that give this state again.

        Of `omega` and `kappa_star` it holds only the one that was typed.
        """
        derived = set(DENSITIES) - {self._arrangement.density[0]}
        return {name: value for name, value in self._current().items() if name not in derived}

    def update(self, **values: Any) -> None:
        """Set several traits as one change. If any value is refused, none is set."""
        settings, old = self.settings(), self._current()
        values = _with_own_lattice(values, old)
        for name in values.keys() - settings.keys():
            raise TypeError(f"{name!r} is not a setting; the settings are {', '.join(settings)}")
        given = {name: settings[name].check(value) for name, value in values.items()}
        new = old | given
        if any(new[name] != old[name] for name in self.settings("lens")):
            if "moves" not in given and _differ(old, new, _cell_settings(new, "n_stars", "seed")):
                new["moves"] = ()  # they were of other lenses
            arrangement = Arrangement.of(new, _typed_density(given, old, new, self._arrangement))
            if arrangement == self._arrangement:
                arrangement = self._arrangement  # whose lattice has its field ready
            lens = Lens(arrangement.lattice, new["shear"], new["kappa_c"])
            new |= _densities(arrangement, given)
            self._arrangement, self._lens = arrangement, lens
        changed = [name for name in settings if new[name] != old[name]]
        # Store all before telling anyone, which `hold_trait_notifications` can't do when nested.
        self._trait_values.update(new)
        for name in changed:
            if getattr(self, name) == new[name]:  # else an observer has moved it on, and told
                self._notify_trait(name, old[name], new[name])

    def reset(self, **values: Any) -> None:
        """Return every setting to its default, except those given, as one change."""
        self.update(**type(self)(**values).values())
        # Controls hold a few things that are no setting, such as φ while there is no shear.
        self.notify_change(Bunch(name="settings", type=RESET, owner=self))

    def _current(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.settings()}

    def __repr__(self) -> str:
        settings = self.settings()
        shown = (
            f"{name}={value!r}"
            for name, value in self.values().items()
            if value != settings[name].default_value or name in ("lattice", *DENSITIES)
        )
        return f"{type(self).__name__}({', '.join(shown)})"


@cache
def _settings_of(kind: type, group: str | None) -> dict[str, Setting]:
    # The lens comes first, in links and files.
    return {
        name: trait
        for owner in (LensState, *reversed(kind.__mro__))
        for name, trait in vars(owner).items()
        if isinstance(trait, Setting) and group in (None, trait.metadata.get("group"))
    }


def _with_own_lattice(values: dict[str, Any], old: dict[str, Any]) -> dict[str, Any]:
    """The values, and whatever else it takes to show a user's `Lattice` among them as it is."""
    if isinstance(values.get("lattice"), Lattice):
        own = values["lattice"]
        values = {"disorder": 0.0, "moves": ()} | values | {"lattice": own.kind or CUSTOM}
        if not own.kind:
            values = {"n_stars": len(own.masses)} | values | {"custom_lattice": own}
            LensState.custom_lattice.check(own)  # or n_stars would take the blame
    else:
        own = values.get("custom_lattice")
        if not isinstance(own, Lattice) or own == old["custom_lattice"]:
            return values
        if "lattice" not in values:
            return _with_own_lattice(values | {"lattice": LensState.custom_lattice.check(own)}, old)
        if values["lattice"] != CUSTOM:
            return values
    if not values.keys().isdisjoint(DENSITIES):
        return values
    low, high = KAPPA_STAR_RANGE
    if own.kind and len(repr(own.omega)) < len(repr(own.kappa_star)):
        return values | {"omega": own.omega}
    return values | {"kappa_star": min(max(own.kappa_star, low), high)}


def _cell_settings(values: dict[str, Any], *more: str) -> list[str]:
    """The names of the settings that shape the cell of this kind of lattice."""
    shaping = {"rectangular": ["aspect"], CUSTOM: ["custom_lattice"]}
    return ["lattice", *shaping.get(values["lattice"], []), *more]


def _differ(old: dict[str, Any], new: dict[str, Any], names: list[str]) -> bool:
    return any(old[name] != new[name] for name in names)


def _typed_density(
    given: dict[str, Any], old: dict[str, Any], new: dict[str, Any], before: Arrangement
) -> str:
    """Which of `omega` and `kappa_star` is exact after a change; the other follows from it."""
    named = [name for name in DENSITIES if name in given]
    masses = ["mass_function", "n_stars", "seed"] * (new["lattice"] == RANDOM)
    reshaped = _differ(old, new, _cell_settings(new, *masses))
    fallback = "kappa_star" if reshaped else before.density[0]
    return min(named, key=lambda name: len(repr(given[name])), default=fallback)


def _densities(arrangement: Arrangement, given: dict[str, Any]) -> dict[str, float]:
    """The `omega` and `kappa_star` of an arrangement, checked against any that were given."""
    for name, value in arrangement.densities.items():
        if not math.isclose(value, given.get(name, value), rel_tol=1e-12):
            raise ValueError(
                f"omega={given['omega']:g} and kappa_star={given['kappa_star']:g} do not agree on "
                f"a {arrangement.kind} lattice; give only one of the two"
            )
    return arrangement.densities
