"""The Observe tab's numbers, as files and as Python."""

from __future__ import annotations

import contextlib

from ...lensing.curves import Crossings
from ...storage.maps import map_file
from ..sharing.tables import lens_table
from ..state import LensState
from ..wording import literal
from .mapping import SHARP
from .observation import observation_of
from .photometry import EVEN_POINTS


def map_values(state: LensState, suffix: str) -> bytes:
    """The sharp map of the view, as ".npz" or ".fits"."""
    mapping = observation_of(state).mapping
    for _ in mapping.steps:
        pass
    if mapping.sharp is None:
        raise ValueError(f"There is no map to save. {mapping.obstacle}")
    return map_file(mapping.sharp, suffix)


def light_curve_values(state: LensState) -> bytes:
    """The points of the finished curve, as CSV with the columns of `save_light_curve`."""
    observation = observation_of(state)
    photometry, track = observation.photometry, observation.track
    for _ in observation.measure():
        pass
    if not (photometry.finished and photometry.samples):
        raise ValueError(f"There is no light curve to save. {photometry.obstacle}")
    fractions, values = photometry.samples
    sources = track.at(fractions)
    return lens_table(
        state,
        ["x", "y", "distance", "magnification"],
        zip(sources.real, sources.imag, fractions * track.length, values, strict=True),
        photometry.disc._asdict() | {"tolerance": photometry.tolerance},
    )


def observation_lines(state: LensState) -> list[str]:
    """Python that goes on from a snippet's `lens` and `source`, as far as the page can go."""
    observation = observation_of(state)
    track, disc = observation.track, observation.disc
    options = ", ".join(f"{name}={value!r}" for name, value in disc.options().items())
    lines = [
        f"start, end = {literal(track.start)}, {literal(track.end)}",
        f"disc = dict({options})",
    ]
    names = []
    with contextlib.suppress(ValueError):
        if (photometry := observation.photometry).one_by_one:
            names += ["light_curve"]
            accuracy = f", tolerance={photometry.tolerance}" * bool(disc.radius)
            lines += [
                f"track = np.linspace(start, end, {EVEN_POINTS})",
                f"brightness = light_curve(lens, track, **disc{accuracy})",
                'print("magnification of this source:", light_curve(lens, source, **disc))',
            ]
    with contextlib.suppress(ValueError):
        if isinstance(observation.crossings, Crossings):
            names += ["caustic_crossings"]
            lines += ["crossings = caustic_crossings(lens, start, end)"]
            lines += ['print("crossings at:", crossings.fractions * abs(end - start))']
    with contextlib.suppress(ValueError):
        if (mapping := observation.mapping).affordable:
            names += ["magnification_map"]
            place = f"{mapping.view.extent}, {SHARP[0], SHARP[0]}"
            lines += [f"source_map = magnification_map(lens, {place})"]
    if observation.can_picture:
        names += ["lensed_picture"]
        place = f"extent={observation.view('picture_view').extent}, shape={SHARP[0], SHARP[0]}"
        lines += [f"picture = lensed_picture(lens, source, {place}, **disc)"]
    if not names:
        return ["# The page has no map, light curve or picture here."]
    return [
        "import numpy as np",
        f"from lattice_widgets import {', '.join(sorted(names))}",
        "",
        *lines,
    ]
