"""The Waves tab: the diffraction pattern, and the amplification factor at the source."""

from .. import Tab
from .exports import wave_lines

TAB = Tab(
    parts=(
        "map_panel.DiffractionPanel",
        "spectrum_panels.AmplitudePanel",
        "slider.FrequencySlider",
        "spectrum_panels.PhasePanel",
    ),
    python=wave_lines,
)
