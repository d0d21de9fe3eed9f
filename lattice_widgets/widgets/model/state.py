"""The one observable model behind the page. It holds no widget."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

from traitlets import Bunch, HasTraits

from ...lensing.lenses.lens import Lens
from ...lensing.profiles.names import PROFILES
from ...lensing.stars.lattice import KAPPA_STAR_RANGE, Lattice
from ...lensing.support import checks
from .lattice_specification import (
    CUSTOM,
    KINDS,
    MASS_FUNCTIONS,
    MATCHED,
    RANDOM,
    SQUARE,
    LatticeSpecification,
)
from .traits import (
    MOST_RANDOM_STARS,
    Choice,
    Measurements,
    Moves,
    OwnLattice,
    PanelNames,
    Point,
    Real,
    Setting,
    Switch,
    Whole,
    Window,
)

#: The folders of `tabs/`, in the order of their buttons.
TABS = (
    "explore",
    "observe",
    "statistics",
    "fit",
    "waves",
)
#: The type of the notification that follows a reset, a preset, a link or a loaded file.
RESET = "reset"
DENSITIES = ("omega", "kappa_star")
SOURCE_DRAWINGS = ("disc", "galaxy", "letter")
POTENTIAL_MODES = ("potential", "periodic", "delay")


class LensState(HasTraits):
    """Everything that the page shows, as validated traits.

    Assign to a trait, or set several at once with `update`. A bad value raises a ValueError or
    TypeError and changes nothing. Observers always see a consistent state. Lengths are in
    Einstein radii.

    Parameters
    ----------
    **values
        Any of the attributes below.

    Attributes
    ----------
    lattice : str
        "square", "triangular", "honeycomb", "rectangular", "kagome", "random" or "custom". It also
        takes a `Lattice` of your own, which is kept as `custom_lattice`. A change keeps κ⋆.
    omega, kappa_star : float
        Half the spacing ω, and the optical depth κ⋆. Each follows the other.
    kappa_c : float
        The convergence of smooth matter.
    shear : complex
        The external shear γ₁ + iγ₂.
    aspect : float
        The rectangular lattice's height over its width.
    disorder : float
        From 0, for perfect order, to 1, for a random field.
    n_stars, seed : int
        The stars in a random cell, up to 10,000, or a disordered one, up to 100; and their seed.
    mass_function : {"equal", "salpeter", "kroupa"}
        The masses of a random field.
    cell : {"square", "matched"}
        A random field's cell: that of `Lattice.random`, or that of `Lens.star_field`.
    moves : tuple of (int, complex)
        The index of each moved lens, and its shift in units of ω.
    custom_lattice : Lattice or None
        What is shown while `lattice` is "custom".
    velocity_dispersion : float
        That of the stars along each axis, over the speed of the source.
    time : float
        For stars that move: how far the source has gone since the middle of its track.
    source, track_start, track_end : complex
        The source, and the ends of its straight track.
    source_radius, limb_darkening : float
        The size of the source, and u, as `light_curve` takes them.
    source_profile : str
        A `profile` of `light_curve`.
    frequency : float
        The dimensionless w of the waves.
    source_drawing : {"disc", "galaxy", "letter"}
        What pictures show of the source. Light curves are always of the disc.
    lens_view, source_view, map_view, picture_view : View or None
        What the plots show of each plane; None for the automatic view.
    tab : {"explore", "observe", "statistics", "fit", "waves"}
        The dashboard's tab.
    enlarged : tuple of str
        The panels that fill their tab, each by its `slug`. A tab shows the first two of its own.
    hide_controls : bool
        Whether the controls give way to enlarged panels.
    potential_mode : {"potential", "periodic", "delay"}
        The surface in the Potential panel.
    show_counts, show_chang_refsdal, show_map_caustics, show_picture_marks : bool
        The panels' switches.
    show_distribution, physical_units : bool
        Whether the Observe tab has the distribution of Δm, and its curve is in years and Δm.
    z_lens, z_source, unit_mass, source_speed : float
        What sets those years: the redshifts, a mass of 1 in solar masses, and the effective
        velocity in km/s, which is that of the source over the pattern, in the observer's time.
    fit_data : {"example", "mock", "own"}
        The Fit tab's light curves: those of FBQ 0951+2635, a mock, or `photometry`.
    photometry : Photometry or None
        Your own light curves, which setting them also shows. A link cannot carry them.
    fit_image, fit_reference : int
        The two images whose difference is fitted, counted from 0.
    delay : float
        The days by which the image follows the reference.
    image_kappa, image_gamma, image_smooth_fraction : float
        κ, |γ| and s at the image.
    reference_kappa, reference_gamma, reference_smooth_fraction : float
        The same at the reference.
    fit_z_lens, fit_z_source, fit_mass, galaxy_speed : float
        The redshifts, the stars' mass in solar masses, and the galaxy's typical velocity along
        each axis in km/s.
    mock_size : float
        The mock's half-light radius, in light-days.
    mock_seed : int
        Which mock of that size it is.

    Examples
    --------
    >>> from lattice_widgets import LensState
    >>> state = LensState(lattice="square", kappa_star=1)
    >>> round(state.omega, 4)
    0.8862
    """

    lattice = Choice("square", KINDS).tag(group="lens")
    # The lattice judges the range of omega, which depends on its kind.
    omega = Real(1.35, -math.inf, math.inf).tag(group="lens")
    kappa_star = Real(math.pi / (4 * 1.35**2), *KAPPA_STAR_RANGE).tag(group="lens")
    kappa_c = Real(0.0, 0.0, 1e3).tag(group="lens")
    shear = Point(0j, largest=1e3).tag(group="lens")
    aspect = Real(2.0, 0.1, 10.0).tag(group="lens")
    disorder = Real(0.0, 0.0, 1.0).tag(group="lens")
    n_stars = Whole(16, 1, MOST_RANDOM_STARS).tag(group="lens")
    seed = Whole(1, 0, 2**32 - 1).tag(group="lens")
    mass_function = Choice("equal", tuple(MASS_FUNCTIONS)).tag(group="lens")
    cell = Choice(SQUARE, (SQUARE, MATCHED)).tag(group="lens")
    moves = Moves().tag(group="lens")
    custom_lattice = OwnLattice().tag(group="lens")
    velocity_dispersion = Real(0.0, 0.0, 10.0).tag(group="lens")
    time = Real(0.0, -1e4, 1e4).tag(group="lens")
    source = Point(0.03 + 0.05j, largest=1e6).tag(group="source")

    lens_view = Window().tag(group="view")
    source_view = Window().tag(group="view")

    tab = Choice("explore", TABS).tag(group="display")
    potential_mode = Choice("potential", POTENTIAL_MODES).tag(group="display")
    show_counts = Switch(False).tag(group="display")
    show_chang_refsdal = Switch(False).tag(group="display")

    enlarged = PanelNames().tag(group="layout")
    hide_controls = Switch(False).tag(group="layout")

    # The track passes through the default source.
    track_start = Point(-0.87 - 0.25j, largest=1e6).tag(group="source")
    track_end = Point(0.93 + 0.35j, largest=1e6).tag(group="source")
    source_radius = Real(0.03, 0.0, 1e3).tag(group="source")
    source_profile = Choice("uniform", tuple(PROFILES)).tag(group="source")
    limb_darkening = Real(0.6, 0.0, 1.0).tag(group="source")

    source_drawing = Choice("disc", SOURCE_DRAWINGS).tag(group="display")

    map_view = Window().tag(group="view")
    picture_view = Window().tag(group="view")

    show_map_caustics = Switch(True).tag(group="display")
    show_picture_marks = Switch(True).tag(group="display")
    show_distribution = Switch(False).tag(group="display")

    physical_units = Switch(False).tag(group="display")
    z_lens = Real(0.5, 1e-3, 10.0).tag(group="display")
    z_source = Real(2.0, 1e-3, 20.0).tag(group="display")
    unit_mass = Real(1.0, 1e-6, 1e6).tag(group="display")
    source_speed = Real(600.0, 1.0, 1e5).tag(group="display")

    # The defaults are those of FBQ 0951+2635. Its κ and γ are approximate.
    fit_data = Choice("example", ("example", "mock", "own")).tag(group="fit")
    photometry = Measurements().tag(group="fit")
    fit_image = Whole(1, 0, 25).tag(group="fit")
    fit_reference = Whole(0, 0, 25).tag(group="fit")
    delay = Real(13.5, -1e4, 1e4).tag(group="fit")
    image_kappa = Real(1.19, 0.01, 10.0).tag(group="fit")
    image_gamma = Real(1.35, 0.0, 10.0).tag(group="fit")
    image_smooth_fraction = Real(0.5, 0.0, 0.99).tag(group="fit")
    reference_kappa = Real(0.28, 0.01, 10.0).tag(group="fit")
    reference_gamma = Real(0.38, 0.0, 10.0).tag(group="fit")
    reference_smooth_fraction = Real(0.5, 0.0, 0.99).tag(group="fit")
    fit_z_lens = Real(0.26, 1e-3, 10.0).tag(group="fit")
    fit_z_source = Real(1.246, 1e-3, 20.0).tag(group="fit")
    fit_mass = Real(0.3, 1e-3, 1e3).tag(group="fit")
    galaxy_speed = Real(250.0, 1.0, 1e4).tag(group="fit")
    mock_size = Real(4.0, 1e-3, 1e4).tag(group="fit")
    mock_seed = Whole(1, 0, 2**32 - 1).tag(group="fit")

    frequency = Real(10.0, 1e-3, 1e4).tag(group="waves")

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self._specification = LatticeSpecification.of(self._current(), "omega")
        self._lens = Lens(self._specification.lattice, self.shear, self.kappa_c)
        self.update(**values)

    @classmethod
    def settings(cls, group: str | None = None) -> dict[str, Setting]:
        """The traits that make up a state.

        Parameters
        ----------
        group : {"lens", "source", "view", "display", "layout", "fit", "waves"}, optional
            Only the traits that describe this.

        Returns
        -------
        dict
            Each trait by its name, in the order of definition.
        """
        return dict(_settings_of(cls, group))

    @property
    def lens(self) -> Lens:
        """The lens on screen: the same object until a setting of the lens changes."""
        return self._lens

    @property
    def specification(self) -> LatticeSpecification:
        """How the lattice on screen follows from the settings."""
        return self._specification

    @property
    def arrangement(self) -> LatticeSpecification:
        """Another name for `specification`."""
        return self._specification

    def values(self) -> dict[str, Any]:
        """The arguments for `update` or the constructor that give this state again.

        Returns
        -------
        dict
            Each setting by its name. Of `omega` and `kappa_star`, only the one that was typed.
        """
        derived = set(DENSITIES) - {self._specification.density[0]}
        return {name: value for name, value in self._current().items() if name not in derived}

    def update(self, **values: Any) -> None:
        """Set several traits as one change. If any value is refused, none is set.

        Parameters
        ----------
        **values
            Settings, by name.
        """
        settings = self.settings()
        old = self._current()
        values = _with_own_lattice(values, old)
        if values.get("photometry") is not None:
            values = {"fit_data": "own"} | values
        for name in values.keys() - settings.keys():
            raise TypeError(f"{name!r} is not a setting; the settings are {', '.join(settings)}")
        given = {name: settings[name].check(value) for name, value in values.items()}
        new = old | given
        if any(new[name] != old[name] for name in self.settings("lens")):
            if "moves" not in given and _differ(old, new, _cell_settings(new, "n_stars", "seed")):
                new["moves"] = ()  # they were of other lenses
            specification = LatticeSpecification.of(
                new, _typed_density(given, old, new, self._specification)
            )
            if specification == self._specification:
                specification = self._specification  # whose lattice has its field ready
            lens = Lens(specification.lattice, new["shear"], new["kappa_c"])
            new |= _densities(specification, given)
            self._specification = specification
            self._lens = lens
        changed = [name for name in settings if new[name] != old[name]]
        # Store all before telling anyone, which `hold_trait_notifications` can't do when nested.
        self._trait_values.update(new)
        for name in changed:
            if getattr(self, name) == new[name]:  # else an observer has moved it on, and told
                self._notify_trait(name, old[name], new[name])

    def reset(self, **values: Any) -> None:
        """Return every setting to its default, as one change. Your own `photometry` is kept.

        Parameters
        ----------
        **values
            Settings that take these values instead.
        """
        kept = {} if "photometry" in values else {"photometry": self.photometry}
        self.update(**type(self)(**values).values() | kept)
        # Controls hold a few things that are no setting, such as φ while there is no shear.
        self.notify_change(Bunch(name="settings", type=RESET, owner=self))

    def _current(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.settings()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if "_arrangement" in saved:  # as the first release pickled it
            saved["_specification"] = saved.pop("_arrangement")
        super().__setstate__(saved)

    def __repr__(self) -> str:
        settings = self.settings()
        shown = (
            f"{name}={value!r}"
            for name, value in self.values().items()
            if value != settings[name].default_value or name in ("lattice", *DENSITIES)
        )
        return f"{type(self).__name__}({', '.join(shown)})"


def check_state(state: Any) -> LensState:
    checks.instance("state", state, LensState, "LensState(omega=1.3)")
    return state


def layout_of(state: LensState) -> dict[str, Any]:
    """The settings that fit the page to a room, which presets, Reset and Undo leave alone."""
    return {name: getattr(state, name) for name in state.settings("layout")}


@cache
def _settings_of(kind: type, group: str | None) -> dict[str, Setting]:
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
    shaping = {"rectangular": ["aspect"], RANDOM: ["cell"], CUSTOM: ["custom_lattice"]}
    return ["lattice", *shaping.get(values["lattice"], []), *more]


def _differ(old: dict[str, Any], new: dict[str, Any], names: list[str]) -> bool:
    return any(old[name] != new[name] for name in names)


def _typed_density(
    given: dict[str, Any], old: dict[str, Any], new: dict[str, Any], before: LatticeSpecification
) -> str:
    """Which of `omega` and `kappa_star` is exact after a change; the other follows from it."""
    named = [name for name in DENSITIES if name in given]
    masses = ["mass_function", "n_stars", "seed"] if new["lattice"] == RANDOM else []
    reshaped = _differ(old, new, _cell_settings(new, *masses))
    fallback = "kappa_star" if reshaped else before.density[0]
    # Of two that agree, the one with fewer digits is the one that a person typed.
    return min(named, key=lambda name: len(repr(given[name])), default=fallback)


def _densities(specification: LatticeSpecification, given: dict[str, Any]) -> dict[str, float]:
    """The `omega` and `kappa_star` of a specification, checked against any that were given."""
    for name, value in specification.densities.items():
        if not math.isclose(value, given.get(name, value), rel_tol=1e-12):
            raise ValueError(
                f"omega={given['omega']:g} and kappa_star={given['kappa_star']:g} do not agree on "
                f"a {specification.kind} lattice; give only one of the two"
            )
    return specification.densities
