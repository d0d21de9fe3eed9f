"""States for the sharing tests, which cover every setting there is, whatever is added."""

import numpy as np

from lattice_widgets import Lattice, LensState
from lattice_widgets.widgets.model.traits import (
    Choice,
    Moves,
    Point,
    Real,
    Setting,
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
            case Point():
                value = complex(*rng.normal(size=2)) * 10.0 ** rng.integers(-20, 0)
            case Window():
                value = (*rng.normal(size=2), 10 ** rng.uniform(-6, 3))
            case _:
                continue
        state.update(**{name: value})
    return state


class Count(Setting):
    def check(self, value):
        if type(value) is not int:
            raise TypeError(f"{self.name} must be a whole number")
        return value


class Places(Setting):
    def check(self, value):
        if not (isinstance(value, tuple) and all(isinstance(z, complex) for z in value)):
            raise TypeError(f"{self.name} must be complex numbers")
        return value


class Anything(Setting):
    def check(self, value):
        if not isinstance(value, tuple):
            raise TypeError(f"{self.name} must be a tuple")
        return value


class ExtendedState(LensState):
    """A state with kinds of setting that the sharing code has never heard of."""

    count = Count(1).tag(group="lens")
    places = Places((0j,)).tag(group="lens")
    pairs = Anything(()).tag(group="display")


EXTENSIONS = [
    {"count": 2**63 + 1},
    {"places": ()},
    {"places": (0.5 + 0j,)},
    {"places": (1e-30 - 2j, 0.1 + 0.2j, 1e22j)},
    {"pairs": ((3, 0.5, 0.2j), (7, -1j))},
    {"pairs": (0.5, 1.5)},
]
