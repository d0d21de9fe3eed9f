"""The page: a state, the controls that write it and the panels that draw it."""

from .controls.density import ConvergenceSlider, DensitySliders
from .controls.lattice import LatticeSelector
from .controls.presets import PresetMenu
from .controls.shear import ShearPicker
from .controls.source import SourcePicker
from .controls.sweep import SweepButton
from .dashboard import Dashboard
from .panels.base import LensPlanePanel, Panel, SourcePlanePanel
from .panels.caustics import CausticPanel
from .panels.critical_curves import CriticalCurvePanel
from .panels.images import ImagePanel
from .panels.mean_counts import CountRatioPanel, MeanCountPanel
from .panels.potential import PotentialPanel
from .panels.shear_distribution import ShearCumulativePanel, ShearDistributionPanel
from .panels.status import StatusLine
from .plotting.layers import Markers, Path, Picture, grid
from .settings import View
from .state import LensState

__all__ = [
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
    "Markers",
    "MeanCountPanel",
    "Panel",
    "Path",
    "Picture",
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
    "grid",
]
