"""The Observe tab's numbers, as files and as Python."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from typing import Any

from ....lensing.curves import Crossings
from ....lensing.profiles.names import PROFILES
from ....lensing.sources.previews import preview_error
from ....lensing.support.jobs import at_once
from ....lensing.support.magnitudes import delta_m
from ....storage.maps import map_file
from ...formats.tables import described_lens, lens_table
from ...model.state import LensState
from ...model.wording import literal
from .base import UNITS
from .observation import observation_of
from .physical_units import scales_of
from .progress import PATIENT
from .progressive_curve import EVEN_POINTS, ProgressiveCurve, Samples
from .progressive_map import SHARP

ROUGH = "read from a rough map, so peaks are too low and the rest may err by tens of per cent"
SPARSE = "within the tolerance, but so far apart that peaks may fall between the points"


def map_values(state: LensState, suffix: str) -> bytes:
    """The best map of the view, as ".npz" or ".fits". One that is not sharp states its error."""
    progressive = observation_of(state).map
    progressive.finish()
    if (best := progressive.best) is None:
        raise ValueError(f"There is no map to save. {progressive.obstacle}")
    error = None if progressive.finished else at_once(preview_error(best, PATIENT / 20))
    return map_file(replace(best, lens=described_lens(state), error=error), suffix)


def light_curve_values(state: LensState, *, promptly: bool = False) -> bytes:
    """The curve, finished if it can be, as CSV with the columns of `save_light_curve`.

    The rows of a thin disc's second colour follow those of its first, with their own radius.
    Among many moving stars a curve may take minutes, so `promptly` gives the points so far.
    """
    observation = observation_of(state)
    promptly &= observation.in_motion and observation.in_star_field
    for _ in observation.measure():
        if promptly and observation.light_curve.samples:
            break
    blue, red = observation.best_samples()
    if blue is None:
        raise ValueError(f"There is no light curve to save. {observation.light_curve.obstacle}")
    tables = [_curve_columns(state, observation.light_curve, blue, state.source_radius)]
    if red and (curve := observation.red_curve):
        tables.append(_curve_columns(state, curve, red, curve.source.half_light_radius))
    rows = (row for table in tables for row in zip(*table.values(), strict=True))
    notes = source_notes(state)
    if state.physical_units:
        notes |= {name: getattr(state, name) for name in UNITS[1:]}
    return lens_table(state, list(tables[0]), rows, notes)


def source_notes(state: LensState) -> dict[str, Any]:
    return {"profile": state.source_profile, "limb_darkening": state.limb_darkening}


def _curve_columns(
    state: LensState, curve: ProgressiveCurve, samples: Samples, radius: float
) -> dict[str, Any]:
    fractions, values = samples
    sources = curve.track.at(fractions)
    distances = fractions * curve.track.length
    columns = {"x": sources.real, "y": sources.imag, "distance": distances, "magnification": values}
    if state.physical_units:
        columns["years"] = distances * scales_of(state).years
        columns["delta_m"] = delta_m(values, state.lens.mean_magnification)
    if state.specification.in_motion:
        columns["star_time"] = curve.track.time_at(fractions)
    measured = samples is curve.samples
    accuracy = "within the tolerance" if curve.finished else SPARSE
    alike = {
        "radius": radius,
        "tolerance": curve.tolerance if measured else None,
        "accuracy": accuracy if measured else ROUGH,
    }
    return columns | {name: [value] * len(values) for name, value in alike.items()}


def _source_arguments(state: LensState) -> str:
    """Those of `light_curve` that have an effect."""
    arguments: dict[str, Any] = {"radius": state.source_radius}
    if state.source_radius:
        arguments["profile"] = state.source_profile
        if PROFILES[state.source_profile].is_darkened:
            arguments["limb_darkening"] = state.limb_darkening
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())


def observation_lines(state: LensState) -> list[str]:
    """Python that goes on from a snippet's `lens` and `source`, as far as the page can go."""
    observation = observation_of(state)
    track = observation.track
    lines = [
        f"start, end = {literal(track.start)}, {literal(track.end)}",
        f"disc = dict({_source_arguments(state)})",
    ]
    names = []
    with contextlib.suppress(ValueError):
        if (curve := observation.light_curve).affordable:
            names += ["light_curve"]
            accuracy = f", tolerance={curve.tolerance}" if state.source_radius else ""
            lines += [f"track = np.linspace(start, end, {EVEN_POINTS})"]
            subject = "lens, track"
            if observation.in_motion:
                subject = "moving, track, times=times"
                lines += ["moving = Lens(at_time_zero, lens.shear, lens.kappa_c)"]
                lines += [f"times = np.linspace(-0.5, 0.5, {EVEN_POINTS}) * abs(end - start)"]
            lines += [f"brightness = light_curve({subject}, **disc{accuracy})"]
            if redder := observation.red_source:
                red = f"radius={redder.half_light_radius!r}, profile={state.source_profile!r}"
                lines += [f"red = light_curve({subject}, {red}{accuracy})"]
            if state.physical_units:
                years = scales_of(state).years
                lines += [f"years = abs(track - start) * {years!r}  # as physical_scales gives it"]
                lines += ["delta_m = -2.5 * np.log10(brightness / lens.mean_magnification)"]
            lines += ['print("magnification of this source:", light_curve(lens, source, **disc))']
    with contextlib.suppress(ValueError):
        if isinstance(observation.crossings, Crossings):
            names += ["caustic_crossings"]
            lines += ["crossings = caustic_crossings(lens, start, end)"]
            lines += ['print("crossings at:", crossings.fractions * abs(end - start))']
    with contextlib.suppress(ValueError):
        if observation.map.affordable:
            names += ["magnification_map"]
            place = f"{observation.map.view.extent}, {SHARP, SHARP}"
            lines += [f"source_map = magnification_map(lens, {place})"]
            if state.show_distribution:
                lines += ["# Of this view alone. The page's distribution is of a whole cell."]
                lines += ["shares, edges = source_map.histogram(magnitudes=True)"]
    if observation.can_picture:
        names += ["lensed_picture"]
        place = f"extent={observation.view('picture_view').extent}, shape={SHARP, SHARP}"
        lines += [f"picture = lensed_picture(lens, source, {place}, **disc)"]
    if not names:
        return ["# The page has no map, light curve or picture here."]
    return [
        "import numpy as np",
        f"from lattice_widgets import {', '.join(sorted(names))}",
        "",
        *lines,
    ]
