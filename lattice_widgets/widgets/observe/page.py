"""The Observe tab of the dashboard. This is layout only."""

from __future__ import annotations

from ..component import Component, box, styled
from ..state import LensState
from .base import Observing
from .controls import SourceSizePicker, TrackPicker, TrackPlayer
from .curve_panel import LightCurvePanel
from .map_panel import MagnificationMapPanel
from .picture_panel import LensedPicturePanel


class ObservationControls(Observing):
    def __init__(self, state: LensState | None = None) -> None:
        super().__init__(state)
        self.player = TrackPlayer(self.state)
        self.size = SourceSizePicker(self.state)
        self.ends = TrackPicker(self.state)
        styled(self, "lw-observation").fill(box("lw-card", self.player, self.size, self.ends))


PARTS: tuple[type[Component], ...] = (
    MagnificationMapPanel,
    LensedPicturePanel,
    LightCurvePanel,
    ObservationControls,
)
