"""Gravitational microlensing by infinite lattices of point masses (An 2007, MNRAS)."""

from importlib import import_module
from typing import Any

from . import moved

moved.install()

# Names load on first use, so that a script imports no widget and the command starts quickly.
_NAMES = {
    "lensing.lattice": ["Lattice"],
    "lensing.lens": ["Lens", "TooManyImages"],
    "lensing.curves": ["critical_curves"],
    "lensing.images": ["find_images"],
    "lensing.curves.counting": ["count_positive_images"],
    "lensing.statistics": ["mean_positive_images", "shear_cdf", "shear_pdf"],
    "lensing.maps": ["magnification_map"],
    "lensing.sources.light_curves": ["centroid_shift", "light_curve"],
    "lensing.curves.crossings": ["caustic_crossings"],
    "lensing.sources.pictures": ["lensed_picture"],
    "lensing.units": ["physical_scales"],
    "lensing.sweeps": ["SweepError", "sweep"],
    "storage.maps": ["load_map", "save_map"],
    "storage.tables": ["save_light_curve"],
    "lensing.statistics.thresholds": ["regime_thresholds"],
    "lensing.statistics.reference_lenses": [
        "chang_refsdal_curves",
        "random_mean_positive_images",
        "random_shear_cdf",
        "random_shear_pdf",
    ],
    "widgets": [
        "CausticPanel",
        "ConvergenceSlider",
        "CountRatioPanel",
        "CriticalCurvePanel",
        "Dashboard",
        "DensitySliders",
        "ImagePanel",
        "LatticeSelector",
        "LensPlanePanel",
        "LensState",
        "MeanCountPanel",
        "Panel",
        "PotentialPanel",
        "PresetMenu",
        "ShearCumulativePanel",
        "ShearDistributionPanel",
        "ShearPicker",
        "SourcePicker",
        "SourcePlanePanel",
        "StatusLine",
        "SweepButton",
        "View",
    ],
    "widgets.observe.controls": ["SourceSizePicker", "TrackPicker", "TrackPlayer"],
    "widgets.observe.curve_panel": ["LightCurvePanel"],
    "widgets.observe.map_panel": ["MagnificationMapPanel"],
    "widgets.observe.picture_panel": ["LensedPicturePanel"],
    "widgets.sharing.bar": ["ShareBar"],
    "widgets.sharing.figures": ["save_figure"],
    "widgets.sharing.files": ["load_state", "save_state"],
    "widgets.sharing.links": ["open_link", "state_link"],
    "widgets.sharing.snippet": ["python_snippet"],
    "widgets.sharing.tables": ["save_curves", "save_images"],
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names}
_MODULES = ["precise", "weierstrass"]

__all__ = [*_HOMES, *_MODULES]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("lattice-widgets")
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
