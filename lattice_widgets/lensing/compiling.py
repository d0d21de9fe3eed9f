"""Compiles the loops ahead of time, and tells whether that has been done.

    python -m lattice_widgets.lensing.compiling

A library call waits some seconds for the compiler, once. The page must not, so it uses the loops
only if Numba's cache holds them.
"""

from functools import cache
from itertools import chain
from typing import Any

import numpy as np

from .field.evaluation import STAR_FIELD
from .lenses.lens import Lens
from .maps.sharp_map import sharp_map
from .profiles import Gaussian, UniformDisc
from .sources.edge_sums import EdgeMaps
from .sources.fineness import Fineness
from .sources.quadrature import integrated_light_curve
from .sources.request import Target
from .stars.lattice import Lattice, field_of
from .support.acceleration import CompiledLoopError, accelerated, compiled_threads, run_accelerated


def loops_are_ready() -> bool:
    """Whether the compiled loops work, and need no compiling. If so, they are now loaded."""
    with accelerated():
        if not compiled_threads():
            return False
        try:
            _load_from_cache()
        except CompiledLoopError:
            return False
    return True


def loops_are_loaded() -> bool:
    """Whether `loops_are_ready` has found them so, and they can be used with no wait."""
    return bool(_load_from_cache.cache_info().currsize)


@cache
def _load_from_cache() -> None:
    from numba.core import event

    class Refusal(event.Listener):
        """Numba tells of a compilation only when it has not found the loop in its cache."""

        def on_start(self, _: Any) -> None:
            raise LookupError("The loop is not in the cache.")

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Refusal()):
        _run_each_loop()


def _run_each_loop() -> None:
    lens = Lens(Lattice.square(1.35), 0.1)
    position = np.array([0.1j])
    targets = [Target(Gaussian(0.01), 0.5)]
    jobs = (
        sharp_map(lens, (0, 1, 0, 1), (8, 8), None, 1)[1](),
        integrated_light_curve(lens, position, UniformDisc(0.1), 0.1),
        EdgeMaps(lens, targets, Fineness.of(lens, targets)).attempt(0, position, 0).draw(),
    )
    for _ in chain(*jobs):
        pass
    field_of(Lattice.random(STAR_FIELD + 1, seed=1))


def compile_loops() -> None:
    run_accelerated(_run_each_loop)


if __name__ == "__main__":
    compile_loops()
