"""The numbers on the page, as a script."""

from __future__ import annotations

import math
from typing import Any

from ...lensing.images import search_size
from ..scene import PATIENT_SEARCH, faintest, scene_of
from ..state import LensState
from .links import essential_values


def python_snippet(state: LensState) -> str:
    """Python that computes the lens, curves and images on the page, and prints their figures."""
    values = essential_values(state)
    if kind := state.lens.lattice.kind:
        density = "omega" if "omega" in values else "kappa_star"
        names = "Lattice, Lens"
        lens = [
            f"lattice = Lattice.{kind}({density}={values[density]!r})",
            f"lens = Lens(lattice, shear={_literal(state.shear)}, kappa_c={state.kappa_c!r})",
        ]
    else:
        given = [name for name in state.settings("lens") if name in values]
        names = "LensState"
        lens = ["lens = LensState(", *(f"    {n}={_literal(values[n])}," for n in given), ").lens"]
    lines = [
        f"from lattice_widgets import {names}, critical_curves, find_images",
        "",
        *lens,
        f"source = {_literal(state.source)}",
        "",
        "curves = critical_curves(lens)",
        'print("mean magnification:", lens.mean_magnification)',
        *_image_lines(state),
    ]
    return "\n".join(lines) + "\n"


def _image_lines(state: LensState) -> list[str]:
    """The searches behind the status line and the table of images."""
    scene, lens = scene_of(state), state.lens
    lines = [""]
    if not scene.searches_everywhere and search_size(lens, math.inf) <= PATIENT_SEARCH:
        lines += ["positive = find_images(lens, source, min_magnification=1e300)"]
        lines += [*_totals("positive"), ""]
    try:
        window = scene.found.window
    except ValueError:
        return [*lines, "# The page lists no images here. find_images takes a smaller extent."]
    options = f", min_magnification={faintest(lens)!r}"
    if window:
        lines += [f"extent = {tuple(map(float, window.extent))!r}"]
        options += ", extent=extent"
    return [
        *lines,
        f"images = find_images(lens, source{options})",
        *([] if window else _totals("images")),
        "for z, mu, kind in zip(images.positions[:10], images.magnifications, images.kinds):",
        '    print(f"{kind:8} at {z:.6f}: mu = {mu:.6g}")',
    ]


def _totals(name: str) -> list[str]:
    return [
        f'print("positive images:", {name}.n_positive)',
        f'print("total magnification:", {name}.total_magnification)',
    ]


def _literal(value: Any) -> str:
    if isinstance(value, complex):
        sign = "-" if value.imag < 0 else "+"
        return repr(value.real) + f" {sign} {abs(value.imag)!r}j" * bool(value.imag)
    return repr(tuple(value) if isinstance(value, tuple) else value)
