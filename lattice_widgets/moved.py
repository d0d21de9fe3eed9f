"""Keeps the module paths of earlier releases importable, since pickles name them.

Nothing is loaded until such a path is asked for.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# A released module, and the module or package that now offers what pickles take from it.
# A folder that is gone needs an entry too, since Python imports it on the way to its modules.
MOVED = {
    "lensing.comparisons": "lensing.statistics.reference_lenses",
    "lensing.contours": "lensing.curves",
    "lensing.contours.arcs": "lensing.curves.arcs",
    "lensing.counting": "lensing.curves.positive_images",
    "lensing.crossings": "lensing.curves.crossings",
    "lensing.curves.counting": "lensing.curves.positive_images",
    "lensing.lattice": "lensing.stars.lattice",
    "lensing.lens": "lensing.lenses.lens",
    "lensing.light_curves": "lensing.sources.light_curves",
    "lensing.macro_models": "lensing.observations.macro_models",
    "lensing.maps.magnification": "lensing.sources.magnification_maps",
    "lensing.observing": "lensing.observations.lens_system",
    "lensing.pictures": "lensing.sources.pictures",
    "lensing.precise": "lensing.lenses.precise",
    "lensing.sources.sized": "lensing.profiles",
    "lensing.sweeps": "lensing.support.sweeps",
    "lensing.thresholds": "lensing.statistics.thresholds",
    "lensing.units": "lensing.observations.physical_scales",
    "lensing.units.distances": "lensing.observations.distances",
    "lensing.units.physical": "lensing.observations.physical_scales",
    "lensing.weierstrass": "lensing.field.weierstrass",
    "widgets.arrangement": "widgets.model.lattice_specification",
    "widgets.observe": "widgets.tabs.observe",
    "widgets.observe.controls": "widgets.tabs.observe.controls",
    "widgets.observe.curve_panel": "widgets.tabs.observe.curve_panel",
    "widgets.observe.map_panel": "widgets.tabs.observe.map_panel",
    "widgets.observe.picture_panel": "widgets.tabs.observe.picture_panel",
    "widgets.panels": "widgets.tabs",
    "widgets.panels.base": "widgets.plotting.panel",
    "widgets.panels.caustics": "widgets.tabs.explore.caustics",
    "widgets.panels.critical_curves": "widgets.tabs.explore.critical_curves",
    "widgets.panels.images": "widgets.tabs.explore.images",
    "widgets.panels.mean_counts": "widgets.tabs.statistics.mean_counts",
    "widgets.panels.potential": "widgets.tabs.explore.potential",
    "widgets.panels.shear_distribution": "widgets.tabs.statistics.shear_distribution",
    "widgets.panels.status": "widgets.dashboard.status",
    "widgets.settings": "widgets.model.view",
    "widgets.sharing": "widgets.export",
    "widgets.sharing.bar": "widgets.export.bar",
    "widgets.sharing.figures": "widgets.export.figures",
    "widgets.sharing.files": "widgets.formats.state_files",
    "widgets.sharing.links": "widgets.formats.links",
    "widgets.sharing.snippet": "widgets.export.snippet",
    "widgets.sharing.tables": "widgets.formats.tables",
    "widgets.state": "widgets.model.state",
}
# A name that has left a module which is still there, and the module that now has it.
MOVED_NAMES = {"lensing.maps.magnification_map": "lensing.sources.magnification_maps"}
_PREFIX = __name__.partition(".")[0] + "."


class _Forwarder:
    """A finder and loader of modules that pass every name on to where it now is."""

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not (name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED):
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python's usual empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        new = import_module(_PREFIX + MOVED[module.__name__.removeprefix(_PREFIX)])
        vars(module)["__getattr__"] = lambda name: getattr(new, name)


def moved_name(module: str, name: str) -> object:
    """For such a module's `__getattr__`."""
    if new := MOVED_NAMES.get(f"{module.removeprefix(_PREFIX)}.{name}"):
        return getattr(import_module(_PREFIX + new), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def install() -> None:
    """Make the old paths importable. This goes first, so that a leftover folder cannot hide one."""
    if not any(isinstance(finder, _Forwarder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Forwarder())
