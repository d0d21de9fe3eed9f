"""The Fit tab: from the measured light curves of two images to the size of the quasar."""

from .. import Tab
from .controls import DataPicker, DelaySlider, ImageFields, MotionFields
from .exports import fit_lines

TAB = Tab(
    parts=(
        "verdict.FitVerdict",
        "curve_panels.PhotometryPanel",
        "curve_panels.DifferencePanel",
        "posterior_panel.PosteriorPanel",
        "track_panels.ImageTrackPanel",
        "track_panels.ReferenceTrackPanel",
    ),
    controls=(DelaySlider, DataPicker, ImageFields, MotionFields),
    python=fit_lines,
)
