"""The Observe tab: the magnification map, the lensed picture and the light curve."""

from .. import Tab
from .controls import ObserveViewFields
from .exports import observation_lines

TAB = Tab(
    parts=(
        "map_panel.MagnificationMapPanel",
        "picture_panel.LensedPicturePanel",
        "curve_panel.LightCurvePanel",
        "controls.ObservationControls",
    ),
    view_fields=ObserveViewFields,
    python=observation_lines,
    swaps={
        "show_distribution": (
            "picture_panel.LensedPicturePanel",
            "distribution_panel.MagnitudeDistributionPanel",
        )
    },
)
