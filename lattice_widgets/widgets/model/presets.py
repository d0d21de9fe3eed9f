"""The configurations and thresholds of An (2007), three star fields, and two real quasars.

Each has a sentence on what to notice. The paper gives no source positions, so those here are our
own.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from ...lensing.statistics import MERGING, threshold
from .star_field import OPENING, convergences


class Preset(NamedTuple):
    name: str
    note: str
    settings: dict[str, Any]
    #: The name of the lattice's threshold that sets ω. It is computed when first asked for.
    at: str | None = None

    def values(self) -> dict[str, Any]:
        """Arguments for `LensState.reset`."""
        if self.at is None:
            return dict(self.settings)
        return self.settings | {"omega": threshold(self.settings["lattice"], self.at).omega}


def _figure(kind: str, omega: float, subject: str, note: str, **settings: Any) -> Preset:
    name = f"{kind.capitalize()}, ω = {omega:g}: {subject}"
    return Preset(name, note, {"lattice": kind, "omega": omega, **settings})


def _threshold(kind: str, at: str, note: str) -> Preset:
    settings = {"lattice": kind, "show_counts": at != MERGING}
    return Preset(f"{kind.capitalize()}: {at}", note, settings, at)


def _sheared(kappa_star: float, note: str) -> Preset:
    settings = {"kappa_star": kappa_star, "shear": 0.25, "show_chang_refsdal": True}
    return Preset(f"Square, γ = 0.25, κ⋆ = {kappa_star:g}", note, settings)


def _star_field(subject: str, kappa: float, smooth_fraction: float, note: str) -> Preset:
    quasar = {"source_radius": 0.1, "source_profile": "gaussian"}
    settings = OPENING | quasar | convergences(kappa, smooth_fraction) | {"shear": kappa}
    return Preset(f"Star field: {subject}", note, settings)


def _quasar(name: str, kappa: float, gamma: float, system: dict[str, Any], note: str) -> Preset:
    """One image of a real quasar. Its κ and γ are the usual values, and are only approximate."""
    settings = OPENING | system | {"shear": gamma, "source_profile": "thin-disc"}
    del settings["smooth_fraction"]
    settings |= convergences(kappa, system["smooth_fraction"])
    settings |= {"physical_units": True, "unit_mass": 0.3, "track_start": -system["track_end"]}
    return Preset(name, f"{note} κ and γ are approximate.", settings)


# The Cross's disc is 10 light-days (Mosquera et al. 2013), and its galaxy moves at 580 km/s. The
# track takes 40 years.
_CROSS = {
    "z_lens": 0.0394,
    "z_source": 1.695,
    "smooth_fraction": 0,
    "source_speed": 6000,
    "source_radius": 0.26,
    "track_end": 3.6 + 1.2j,
}
# The size of this disc is not known, and is taken as 3 light-days, with 350 km/s and 60 years.
_FBQ_0951 = {
    "z_lens": 0.26,
    "z_source": 1.246,
    "smooth_fraction": 0.5,
    "source_speed": 570,
    "source_radius": 0.2,
    "track_end": 1.35 + 0.45j,
}
_OVERLAP = "caustics stop overlapping"

PRESETS = (
    _figure(
        "square", 1.4, "sparse",
        "Each lens has its own critical curve. Its caustic is an eight-pointed star, with four "
        "positive images at the centre and one outside.",
        source=0.02 + 0.01j, show_counts=True,
    ),
    _figure(
        "square", 1.2, "dense",
        "The critical curves now ring the gaps between lenses, and the four-cusped caustics "
        "overlap their neighbours.",
        show_counts=True,
    ),
    _figure(
        "triangular", 1.25, "sparse",
        "Each caustic is a twelve-pointed snowflake, with six positive images at its centre.",
        source=0.004 + 0.002j, show_counts=True,
    ),
    _figure(
        "triangular", 1.15, "dense",
        "There are two critical curves for each lens, and their three-cusped caustics point in "
        "opposite ways.",
        show_counts=True,
    ),
    _figure(
        "honeycomb", 1.45, "sparse",
        "Each lens has a six-cusped caustic that crosses itself, with at most three positive "
        "images. No lens is at the origin.",
        source=2.0742 + 0.01j, show_counts=True,
    ),
    _figure(
        "honeycomb", 1.3, "dense",
        "Each hexagon of lenses holds one critical curve, whose caustic is a stretched hexagon.",
        show_counts=True,
    ),
    _figure(
        "square", 1.35, "images",
        "Eight bright images ring the central lens, and each further lens has a faint one beside "
        "it. Drag the source out of the star.",
    ),
    _figure(
        "square", 0.8, "images",
        "Past κ⋆ = 1 the lattice focuses too strongly: the bright images move against the source "
        "as you drag it.",
        source=0.1 + 0.05j,
    ),
    _figure(
        "square", 0.7, "images",
        "This source lies outside every caustic and has no positive image. Drag it into one, and "
        "a pair appears.",
        source=0.03 + 0.02j, show_counts=True,
    ),
    _figure(
        "triangular", 1.15, "images",
        "Positive images can live only in the small triangles between lenses, at most one in each.",
    ),
    _sheared(0.1, "Far apart, each lens is nearly a lone Chang–Refsdal lens (dashed)."),
    _sheared(0.2, "The neighbours begin to pull the curves away from the lone lens’s (dashed)."),
    _sheared(0.3, "The critical curves stretch towards their neighbours above and below."),
    _sheared(0.35, "The critical curves have joined into endless lines, and so have the caustics."),
    Preset(
        "Statistics: mean number of images",
        "All four fields agree when sparse, and part ways when dense. Click a curve to go there.",
        {"tab": "statistics"},
    ),
    Preset(
        "Statistics: shear at κ⋆ = π",
        "At zero shear the density is finite for the square lattice, zero for the triangular and "
        "infinite for the honeycomb.",
        {"tab": "statistics", "kappa_star": math.pi},
    ),
    _threshold(
        "square", MERGING,
        "The critical curves are straight diagonals, and the two parities make a chessboard.",
    ),
    _threshold(
        "square", "over four positive images begin",
        "Cusps from further cells just meet. Raise κ⋆, and some sources get more than four "
        "positive images.",
    ),
    Preset(
        "Square: κ⋆ = 1",
        "The lattice focuses perfectly on average: all the caustics coincide, and the bright "
        "images never end.",
        {"kappa_star": 1.0},
    ),
    _threshold(
        "square", "over four positive images end",
        "The last patches with more than four positive images have shrunk to points.",
    ),
    _threshold(
        "square", "sources with no positive image begin",
        "The folds of neighbouring caustics just touch. Raise κ⋆, and gaps with no positive image "
        "open.",
    ),
    _threshold(
        "square", _OVERLAP,
        "The caustics meet only at their cusps, so a source has one positive image or none.",
    ),
    _threshold(
        "triangular", MERGING,
        "Triangles of positive parity and hexagons of negative parity touch at their corners.",
    ),
    _threshold(
        "triangular", _OVERLAP,
        "The three-cusped caustics just touch, so a source has one positive image or none.",
    ),
    _threshold(
        "honeycomb", MERGING,
        "The triangular lattice’s pattern with the parities swapped: lenses sit in the triangles.",
    ),
    _threshold(
        "honeycomb", _OVERLAP,
        "The six-cusped caustics just touch, so a source has one positive image or none.",
    ),
    _star_field(
        "a minimum, κ = γ = 0.4", 0.4, 0,
        "A typical lensed quasar. The shear combs the caustics into bands, and the source is never "
        "fainter than without a lens.",
    ),
    _star_field(
        "a saddle, κ = γ = 0.6", 0.6, 0,
        "The same mean magnification as the minimum, but the stars can all but hide the source.",
    ),
    _star_field(
        "a saddle with 80% smooth matter", 0.6, 0.8,
        "Fewer stars make deeper dips: wide dark valleys open between the caustics.",
    ),
    _quasar(
        "Einstein Cross, image A", 0.36, 0.40, _CROSS,
        "A minimum. Its galaxy is so near that the pattern sweeps past in years.",
    ),
    _quasar(
        "Einstein Cross, image B", 0.36, 0.42, _CROSS,
        "The other minimum. The blue disc is smaller than the red, and peaks higher.",
    ),
    _quasar(
        "Einstein Cross, image C", 0.69, 0.71, _CROSS,
        "A saddle, behind the densest stars of the four.",
    ),
    _quasar(
        "Einstein Cross, image D", 0.59, 0.61, _CROSS,
        "A saddle, which the stars can dim for years on end.",
    ),
    _quasar(
        "FBQ 0951+2635, image A", 0.28, 0.38, _FBQ_0951,
        "A minimum. Its galaxy is further off, so a lifetime crosses only a caustic or two.",
    ),
    _quasar(
        "FBQ 0951+2635, image B", 1.19, 1.35, _FBQ_0951,
        "A faint saddle, close to the galaxy’s centre.",
    ),
)  # fmt: skip
