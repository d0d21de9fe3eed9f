"""The Observe tab's numbers, as files and as Python."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from ....lensing.curves import Crossings
from ....lensing.support.arrays import RealArray
from ....lensing.support.magnitudes import delta_m
from ....storage.maps import map_file
from ...formats.tables import described_lens, lens_table
from ...model.state import LensState
from ...model.wording import literal
from .base import UNITS
from .observation import observation_of
from .progressive_curve import EVEN_POINTS, ProgressiveCurve
from .progressive_map import SHARP


def map_values(state: LensState, suffix: str) -> bytes:
    """The sharp map of the view, as ".npz" or ".fits"."""
    chart = observation_of(state).map
    for _ in chart.steps:
        pass
    if chart.sharp is None:
        raise ValueError(f"There is no map to save. {chart.obstacle}")
    return map_file(replace(chart.sharp, lens=described_lens(state)), suffix)


def light_curve_values(state: LensState) -> bytes:
    """The points of the finished curve, as CSV with the columns of `save_light_curve`.

    The rows of a thin disc's second colour follow those of its first, with their own radius.
    """
    observation = observation_of(state)
    for _ in observation.measure():
        pass
    curves = filter(None, (observation.light_curve, observation.red_curve))
    tables = [_curve_columns(state, curve) for curve in curves]
    rows = (row for table in tables for row in zip(*table.values(), strict=True))
    notes = observation.disc._asdict() | {"tolerance": observation.light_curve.tolerance}
    if state.physical_units:
        notes |= {name: getattr(state, name) for name in UNITS[1:]}
    del notes["radius"]
    return lens_table(state, list(tables[0]), rows, notes)


def _curve_columns(state: LensState, curve: ProgressiveCurve) -> dict[str, RealArray]:
    if not (curve.finished and curve.samples):
        raise ValueError(f"There is no light curve to save. {curve.obstacle}")
    fractions, values = curve.samples
    track = curve.track
    sources = track.at(fractions)
    distances = fractions * track.length
    columns = {"x": sources.real, "y": sources.imag, "distance": distances, "magnification": values}
    if state.physical_units:
        columns["years"] = distances * observation_of(state).years_for_an_einstein_radius
        columns["delta_m"] = delta_m(values, state.lens.mean_magnification)
    if state.specification.in_motion:
        columns["star_time"] = track.time_at(fractions)
    return columns | {"radius": np.full(len(values), curve.disc.radius)}


def observation_lines(state: LensState) -> list[str]:
    """Python that goes on from a snippet's `lens` and `source`, as far as the page can go."""
    observation = observation_of(state)
    track = observation.track
    disc = observation.disc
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
            lines += [f"track = np.linspace(start, end, {EVEN_POINTS})"]
            subject = "lens, track"
            if observation.in_motion:
                subject = "moving, track, times=times"
                lines += ["moving = Lens(at_time_zero, lens.shear, lens.kappa_c)"]
                lines += [f"times = np.linspace(-0.5, 0.5, {EVEN_POINTS}) * abs(end - start)"]
            lines += [f"brightness = light_curve({subject}, **disc{accuracy})"]
            if disc.redder:
                red = f"radius={disc.redder.radius!r}, profile={disc.profile!r}"
                lines += [f"red = light_curve({subject}, {red}{accuracy})"]
            if state.physical_units:
                years = observation.years_for_an_einstein_radius
                lines += [f"years = abs(track - start) * {years!r}  # as physical_scales gives it"]
                lines += ["delta_m = -2.5 * np.log10(brightness / lens.mean_magnification)"]
            lines += ['print("magnification of this source:", light_curve(lens, source, **disc))']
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
            if state.show_distribution:
                lines += ["shares, edges = source_map.histogram(magnitudes=True)"]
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
