"""The Observe tab's numbers, as files and as Python."""

from __future__ import annotations

import contextlib

from ....lensing.curves import Crossings
from ....storage.maps import map_file
from ...formats.tables import lens_table
from ...model.state import LensState
from ...model.wording import literal
from .observation import observation_of
from .progressive_curve import EVEN_POINTS
from .progressive_map import SHARP


def map_values(state: LensState, suffix: str) -> bytes:
    """The sharp map of the view, as ".npz" or ".fits"."""
    chart = observation_of(state).map
    for _ in chart.steps:
        pass
    if chart.sharp is None:
        raise ValueError(f"There is no map to save. {chart.obstacle}")
    return map_file(chart.sharp, suffix)


def light_curve_values(state: LensState) -> bytes:
    """The points of the finished curve, as CSV with the columns of `save_light_curve`."""
    observation = observation_of(state)
    curve, track = observation.light_curve, observation.track
    for _ in observation.measure():
        pass
    if not (curve.finished and curve.samples):
        raise ValueError(f"There is no light curve to save. {curve.obstacle}")
    fractions, values = curve.samples
    sources = track.at(fractions)
    return lens_table(
        state,
        ["x", "y", "distance", "magnification"],
        zip(sources.real, sources.imag, fractions * track.length, values, strict=True),
        curve.disc._asdict() | {"tolerance": curve.tolerance},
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
        if (curve := observation.light_curve).one_by_one:
            names += ["light_curve"]
            accuracy = f", tolerance={curve.tolerance}" if disc.radius else ""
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
        if (chart := observation.map).affordable:
            names += ["magnification_map"]
            place = f"{chart.view.extent}, {SHARP[0], SHARP[0]}"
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
