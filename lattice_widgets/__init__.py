"""Gravitational microlensing by infinite lattices of point masses (An 2007, MNRAS).

Start from `Lattice` and `Lens`, and pass the lens to `find_images`, `critical_curves`,
`magnification_map` or `light_curve`. In a notebook, `Dashboard` shows them all. Positions are
complex numbers x + iy, in Einstein radii.
"""

import lazy_loader

from . import moved

moved.install()

# The one list of public names is `__init__.pyi`, which editors read too. Each loads on first use,
# so that a script imports no widget and the command starts quickly.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("lattice-widgets")
    return _load(name)
