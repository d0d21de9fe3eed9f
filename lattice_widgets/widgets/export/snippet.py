"""The numbers on the page, as a script."""

from __future__ import annotations

import math

from ...lensing.images import search_size
from ...lensing.lenses.scales import is_star_field, star_spacing
from ..model.framing import WIDEST
from ..model.shared_results import PATIENT_SEARCH, faintest_listed, results_of
from ..model.state import TABS, LensState, check_state
from ..model.wording import literal
from ..runtime.display import Display
from ..runtime.scheduler import scheduler_of
from ..tabs import tab_named


def python_snippet(state: LensState) -> str:
    """Python that computes what the page shows, and prints its figures.

    Parameters
    ----------
    state : LensState
        The page's settings.

    Returns
    -------
    str
        A script that needs only this package.

    Examples
    --------
    >>> from lattice_widgets import LensState, python_snippet
    >>> python_snippet(LensState(omega=1.3)).splitlines()[2]
    'lattice = Lattice.square(omega=1.3)'
    """
    lines = [
        "from lattice_widgets import Lattice, Lens, critical_curves, find_images",
        "",
        *check_state(state).specification.code(),
        f"lens = Lens(lattice, shear={literal(state.shear)}, kappa_c={state.kappa_c!r})",
        f"source = {literal(state.source)}",
        "",
        f"curves = critical_curves(lens{_curve_extent(state)})",
        'print("mean magnification:", lens.mean_magnification)',
        *_image_lines(state),
    ]
    displays = scheduler_of(state).displays
    on_show = {part.tab_name for part in displays if isinstance(part, Display) and part.on_show}
    for name in TABS:
        if (name == state.tab or name in on_show) and (python := tab_named(name).python):
            lines += ["", *python(state)]
    return "\n".join(lines) + "\n"


def _curve_extent(state: LensState) -> str:
    if not is_star_field(state.lens):
        return ""
    view = results_of(state).view("lens_view")
    view = view._replace(width=min(view.width, WIDEST * star_spacing(state.lens)))
    return f", extent={tuple(map(float, view.extent))!r}"


def _image_lines(state: LensState) -> list[str]:
    """The searches behind the status line and the table of images."""
    results = results_of(state)
    lens = state.lens
    lines = [""]
    if not results.searches_everywhere and search_size(lens, math.inf) <= PATIENT_SEARCH:
        lines += ["positive = find_images(lens, source, min_magnification=1e300)"]
        lines += [*_totals("positive"), ""]
    try:
        window = results.found.window
    except ValueError:
        return [*lines, "# The page lists no images here. find_images takes a smaller extent."]
    options = f", min_magnification={faintest_listed(lens)!r}"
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
