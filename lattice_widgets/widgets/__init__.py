"""The page: a state, the controls that write it and the panels that draw it."""

from .controls.density import ConvergenceSlider, DensitySliders
from .controls.lattice import LatticeSelector
from .controls.presets import PresetMenu
from .controls.shear import ShearPicker
from .controls.source import SourcePicker
from .controls.sweep import SweepButton
from .dashboard.page import Dashboard
from .dashboard.status import StatusLine
from .model.state import LensState
from .model.view import View
from .plotting.layers import Markers, Path, Picture, grid
from .plotting.legend import LegendEntry
from .plotting.panel import LensPlanePanel, Panel, SourcePlanePanel
from .tabs.explore.caustics import CausticPanel
from .tabs.explore.critical_curves import CriticalCurvePanel
from .tabs.explore.images import ImagePanel
from .tabs.explore.potential import PotentialPanel
from .tabs.statistics.mean_counts import CountRatioPanel, MeanCountPanel
from .tabs.statistics.shear_distribution import ShearCumulativePanel, ShearDistributionPanel

__all__ = [
    "CausticPanel",
    "ConvergenceSlider",
    "CountRatioPanel",
    "CriticalCurvePanel",
    "Dashboard",
    "DensitySliders",
    "ImagePanel",
    "LatticeSelector",
    "LegendEntry",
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
