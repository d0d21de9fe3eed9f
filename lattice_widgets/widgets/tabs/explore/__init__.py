"""The Explore tab: the potential, the critical curves, the caustics and the images."""

from .. import Tab

TAB = Tab(
    parts=(
        "potential.PotentialPanel",
        "critical_curves.CriticalCurvePanel",
        "caustics.CausticPanel",
        "images.ImagePanel",
    )
)
