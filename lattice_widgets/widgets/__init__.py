"""The page: a state, the controls that write it and the panels that draw it."""

from .controls.density import ConvergenceSlider, DensitySliders
from .controls.lattice import LatticeSelector
from .controls.shear import ShearPicker
from .controls.source import SourcePicker
from .dashboard import Dashboard
from .panels.base import LensPlanePanel, Panel, SourcePlanePanel
from .panels.caustics import CausticPanel
from .panels.critical_curves import CriticalCurvePanel
from .panels.images import ImagePanel
from .panels.potential import PotentialPanel
from .panels.status import StatusLine
from .settings import View
from .state import LensState

__all__ = [
    "CausticPanel",
    "ConvergenceSlider",
    "CriticalCurvePanel",
    "Dashboard",
    "DensitySliders",
    "ImagePanel",
    "LatticeSelector",
    "LensPlanePanel",
    "LensState",
    "Panel",
    "PotentialPanel",
    "ShearPicker",
    "SourcePicker",
    "SourcePlanePanel",
    "StatusLine",
    "View",
]
