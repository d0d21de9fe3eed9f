"""States for the sharing tests, which cover every setting there is, whatever is added."""

import numpy as np

from lattice_widgets import Lattice, LensState
from lattice_widgets.widgets.model.traits import (
    Choice,
    Moves,
    PanelNames,
    Point,
    Real,
    Switch,
    Whole,
    Window,
)


def random_state(seed):
    rng, state = np.random.default_rng(seed), LensState()
    state.lattice = Lattice((3, 1 + 4j), rng.normal(size=(2, 2)) @ [1, 1j], rng.uniform(0.1, 2, 2))
    for name, setting in state.settings().items():
        match setting:
            case Choice():
                value = str(rng.choice(setting.choices))
            case Switch():
                value = bool(rng.integers(2))
            case Real() if name in ("omega", "kappa_star", "kappa_c"):
                value = rng.uniform(0.3, 2)
                if name == "kappa_star" and seed % 2:
                    continue
            case Real():
                value = rng.uniform(setting.low, min(setting.high, 3))
            case Whole():
                value = rng.integers(setting.low, 101 if name == "n_stars" else setting.high + 1)
            case Moves():
                value = (
                    {0: complex(*rng.normal(size=2))}
                    if seed % 3 and state.specification.editable
                    else {}
                )
            case PanelNames():
                value = ("critical-curves", "images")[: seed % 3]
            case Point():
                value = complex(*rng.normal(size=2)) * 10.0 ** rng.integers(-20, 0)
            case Window():
                value = (*rng.normal(size=2), 10 ** rng.uniform(-6, 3))
            case _:
                continue
        state.update(**{name: value})
    return state


class ExtendedState(LensState):
    """A state with settings that the sharing code has never heard of."""

    count = Whole(1, 0, 10**12).tag(group="lens")
    place = Point(0j, 1e30).tag(group="lens")
    window = Window().tag(group="view")


EXTENSIONS = [{"count": 10**12 - 1}, {"place": 1e-30 - 1e22j}, {"window": (0.5, 1.5, 2.0)}]
