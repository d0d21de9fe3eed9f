"""A slider for students who have not yet met the optical depth."""

from __future__ import annotations

from ipywidgets import IntSlider, Widget

from ..controls.base import Control
from ..runtime.stylesheet import box, markup

# Of κ⋆, in hundredths. Beyond the last, the magnified source would outgrow the first lesson's view.
FAR_APART = 10
CROWDED = 70


class CrowdingSlider(Control):
    """Sets κ⋆, with no symbol and no number."""

    shows = ("kappa_star",)

    def build(self) -> list[Widget]:
        self.slider = self.on_input(
            IntSlider(min=FAR_APART, max=CROWDED, readout=False, description="Crowding"),
            lambda hundredths: {"kappa_star": hundredths / 100},
        )
        ends = markup("lw-ends", "<span>far apart</span><span>crowded</span>")
        return [box("lw-slider", box("lw-track", self.slider), ends)]

    def show(self) -> None:
        self.slider.value = round(100 * self.state.kappa_star)
