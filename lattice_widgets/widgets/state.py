"""The one observable model behind the page. It holds no widget."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

from traitlets import HasTraits

from ..lensing.lattice import KAPPA_STAR_RANGE, REGULAR_KINDS, Lattice
from ..lensing.lens import Lens
from .settings import Choice, Point, Real, Setting, Switch, Window

TABS = ("explore", "statistics")
DENSITIES = ("omega", "kappa_star")
POTENTIAL_MODES = ("potential", "periodic", "delay")


class LensState(HasTraits):
    """Everything that the page shows, as validated traits.

    Assign to a trait, or set several at once with `update`. `omega` and `kappa_star` follow each
    other, and a change of `lattice` keeps `kappa_star`. A bad value raises a ValueError or
    TypeError and changes nothing. Observers always see a consistent state.

    Each setting's `group` tag says what it describes: the "lens", the "source", a "view" or the
    "display".
    """

    lattice = Choice("square", REGULAR_KINDS).tag(group="lens")
    # The lattice judges the range of omega, which depends on its kind.
    omega = Real(1.35, -math.inf, math.inf).tag(group="lens")
    kappa_star = Real(math.pi / (4 * 1.35**2), *KAPPA_STAR_RANGE).tag(group="lens")
    kappa_c = Real(0.0, 0.0, 1e3).tag(group="lens")
    shear = Point(0j, reach=1e3).tag(group="lens")

    source = Point(0.03 + 0.05j, reach=1e6).tag(group="source")

    lens_view = Window().tag(group="view")
    source_view = Window().tag(group="view")

    tab = Choice("explore", TABS).tag(group="display")
    potential_mode = Choice("potential", POTENTIAL_MODES).tag(group="display")
    show_counts = Switch(False).tag(group="display")
    show_chang_refsdal = Switch(False).tag(group="display")

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self._typed = "omega"
        self._lens = _lens_from(self._current(), self._typed)
        self.update(**values)

    @classmethod
    def settings(cls, group: str | None = None) -> dict[str, Setting]:
        """The traits that make up a state, or those of one group, in the order of definition."""
        return dict(_settings_of(cls, group))

    @property
    def lens(self) -> Lens:
        """The lens on screen: the same object until a setting of the lens changes."""
        return self._lens

    def values(self) -> dict[str, Any]:
        """Arguments for `update` or the constructor that give this state again.

        Of `omega` and `kappa_star` it holds only the one that was typed.
        """
        derived = set(DENSITIES) - {self._typed}
        return {name: value for name, value in self._current().items() if name not in derived}

    def update(self, **values: Any) -> None:
        """Set several traits as one change. If any value is refused, none is set."""
        settings, old = self.settings(), self._current()
        for name in values.keys() - settings.keys():
            raise TypeError(f"{name!r} is not a setting; the settings are {', '.join(settings)}")
        given = {name: settings[name].check(value) for name, value in values.items()}
        new = old | given
        if any(new[name] != old[name] for name in self.settings("lens")):
            typed = _typed_density(given, new["lattice"] != old["lattice"], self._typed)
            lens = _lens_from(new, typed)
            new |= _densities(lens.lattice, given)
            self._typed, self._lens = typed, lens
        changed = [name for name in settings if new[name] != old[name]]
        # Store all before telling anyone, which `hold_trait_notifications` can't do when nested.
        self._trait_values.update(new)
        for name in changed:
            if getattr(self, name) == new[name]:  # else an observer has moved it on, and told
                self._notify_trait(name, old[name], new[name])

    def reset(self, **values: Any) -> None:
        """Return every setting to its default, except those given, as one change."""
        self.update(**type(self)(**values).values())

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
    return {
        name: trait
        for owner in reversed(kind.__mro__)
        for name, trait in vars(owner).items()
        if isinstance(trait, Setting) and group in (None, trait.metadata.get("group"))
    }


def _typed_density(given: dict[str, Any], switches_lattice: bool, before: str) -> str:
    """Which of `omega` and `kappa_star` is exact after a change; the other follows from it."""
    named = [name for name in DENSITIES if name in given]
    fallback = "kappa_star" if switches_lattice else before
    return min(named, key=lambda name: len(repr(given[name])), default=fallback)


def _lens_from(values: dict[str, Any], typed: str) -> Lens:
    lattice = Lattice.regular(values["lattice"], **{typed: values[typed]})
    return Lens(lattice, shear=values["shear"], kappa_c=values["kappa_c"])


def _densities(lattice: Lattice, given: dict[str, Any]) -> dict[str, float]:
    """The lattice's `omega` and `kappa_star`, checked against any that were given."""
    low, high = KAPPA_STAR_RANGE
    densities = {"omega": lattice.omega, "kappa_star": min(max(lattice.kappa_star, low), high)}
    for name, value in densities.items():
        if not math.isclose(value, given.get(name, value), rel_tol=1e-12):
            raise ValueError(
                f"omega={given['omega']:g} and kappa_star={given['kappa_star']:g} do not agree on "
                f"a {lattice.kind} lattice; give only one of the two"
            )
    return densities
