"""Compiles the loops ahead of time, and tells whether that has been done.

    python -m lattice_widgets.lensing.compiling

A library call waits some seconds for the compiler, once. The page must not, so it uses the loops
only if Numba's cache holds them.
"""

import sys
from pathlib import Path

from .lattice import Lattice
from .lens import Lens
from .maps import magnification_map
from .sources.light_curves import light_curve
from .support.acceleration import accelerated, compiled_threads


def loops_are_ready() -> bool:
    """Whether the compiled loops work, and can be loaded without compiling."""
    with accelerated():
        if not compiled_threads():
            return False
    try:
        import numba

        from .field.evaluation_numba import derivatives
        from .images.far_numba import far_images
        from .maps.triangles_numba import rasterise
        from .sources.quadrature_numba import integrate
    except Exception:  # a broken installation can raise anything
        return False
    for loop in (derivatives, far_images, rasterise, integrate):
        source = Path(loop.py_func.__code__.co_filename)
        pattern = (
            f"{source.stem}.{loop.__name__}-*.py{sys.version_info[0]}{sys.version_info[1]}*.nbi"
        )
        folder = loop.stats.cache_path
        if not loop.signatures and not any(
            index.stat().st_mtime >= source.stat().st_mtime
            and numba.__version__.encode() in index.read_bytes()
            for index in (Path(folder).glob(pattern) if folder else ())
        ):
            return False
    return True


def compile_loops() -> None:
    """Run each loop once."""
    lens = Lens(Lattice.square(1.35), 0.1)
    magnification_map(lens, (0, 1, 0, 1), (8, 8), progress=False)
    light_curve(lens, 0.1, 0.1, progress=False)


if __name__ == "__main__" and not loops_are_ready():
    compile_loops()
