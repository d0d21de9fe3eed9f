"""The numbers on the page, as a script."""

from __future__ import annotations

import math

from ...lensing.images import search_size
from ..pacing import pacer_of
from ..scene import PATIENT_SEARCH, faintest, scene_of
from ..state import LensState
from ..wording import literal
from .links import check_state


def python_snippet(state: LensState) -> str:
    """Python that computes what the page shows, and prints its figures."""
    lines = [
        "from lattice_widgets import Lattice, Lens, critical_curves, find_images",
        "",
        *check_state(state).arrangement.code(),
        f"lens = Lens(lattice, shear={literal(state.shear)}, kappa_c={state.kappa_c!r})",
        f"source = {literal(state.source)}",
        "",
        "curves = critical_curves(lens)",
        'print("mean magnification:", lens.mean_magnification)',
        *_image_lines(state),
    ]
    displays = pacer_of(state).displays
    if state.tab == "observe" or any(hasattr(d, "observation") and d.on_show for d in displays):  # type: ignore[attr-defined]
        from ..observe.exports import observation_lines

        lines += ["", *observation_lines(state)]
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
