"""What is drawn of the curves must lie on them, and miss none of them, at any zoom."""

import numpy as np
import pytest

from lattice_widgets import Lattice, Lens, critical_curves
from lattice_widgets.lensing.statistics import merging_omega
from lattice_widgets.widgets import View, grid
from lattice_widgets.widgets.plotting.layers import GAP
from lattice_widgets.widgets.plotting.thinning import thinned
from lattice_widgets.widgets.plotting.tracing import (
    MAX_VERTICES,
    PIXELS,
    Polyline,
    caustic_polylines,
    critical_polylines,
    trace,
)
from tests.widgets.marks import chords, distances

LENSES = {
    "sparse": Lens(Lattice.square(omega=1.35)),
    "merging square": Lens(Lattice.square(omega=merging_omega("square"))),
    "merging honeycomb": Lens(Lattice.honeycomb(omega=merging_omega("honeycomb"))),
    "dense": Lens(Lattice.triangular(kappa_star=1.6)),
    "endless": Lens(Lattice.square(kappa_star=0.35), shear=0.25),
    "oblique": Lens(Lattice((5, 2 + 4j), [0, 1.7 + 1j, 3.9 + 2j], [1, 0.2, 2]), 0.1j, 0.2),
}


def traced(lens, plane, view):
    """The drawn path, and exact points of every copy of the curves that lie in the view."""
    curves, (a, b) = critical_curves(lens), lens.lattice.periods
    polylines = (critical_polylines, caustic_polylines)[plane](curves)
    periods = (lens.mean_map(a), lens.mean_map(b)) if plane else (a, b)
    steps = np.arange(-12, 13)
    offsets = np.add.outer(steps * periods[0], steps * periods[1]).ravel()
    exact = np.concatenate([c.at(np.linspace(0, len(c.points) - 1, 97))[plane] for c in curves])
    exact = np.add.outer(offsets, exact).ravel()
    return trace(polylines, periods, view).path, exact[view.contains(exact)]


@pytest.mark.parametrize("name", LENSES)
@pytest.mark.parametrize("plane", [0, 1])
def test_every_copy_in_view_is_drawn_to_half_a_pixel(name, plane):
    view = View(0.7, -0.4, (8, 2.5)[plane])
    path, exact = traced(LENSES[name], plane, view)
    assert len(exact) > 20
    assert distances(exact[:: 1 + len(exact) // 600], path).max() < 0.5 * view.width / PIXELS
    assert np.isfinite(path.real).all()
    assert not np.isnan(path[-1])


@pytest.mark.parametrize("name", [name for name in LENSES if "merging" not in name])
@pytest.mark.parametrize("width", [8, 1e-2, 1e-5, 1e-8])
def test_drawn_chords_keep_to_a_zero_jacobian_at_any_zoom(name, width):
    lens = LENSES[name]
    centre = critical_curves(lens)[0].at(10.3)[0] + 7 * lens.lattice.periods[0]
    view, pixel = View(centre.real, centre.imag, width), width / PIXELS
    path, _ = traced(lens, 0, view)
    start, end = chords(path)
    samples = (start + np.linspace(0, 1, 41)[:, None] * (end - start)).ravel()
    samples = samples[view.contains(samples)]
    assert len(samples) > 5
    slope = np.hypot(
        *(lens.jacobian(samples + d) - lens.jacobian(samples - d) for d in (pixel, 1j * pixel))
    )
    assert (abs(lens.jacobian(samples)) / (slope / 2)).max() < 0.5


@pytest.mark.parametrize("width", [1, 1e-3, 1e-7])
def test_a_cusp_keeps_its_tip(width):
    lens = LENSES["sparse"]
    cusp = critical_curves(lens)[0].cusps[0]
    path, _ = traced(lens, 1, View(cusp.real, cusp.imag, width))
    assert distances([cusp], path)[0] < 0.5 * width / PIXELS


def unit_circle():
    def at(index):
        return np.exp(2j * np.pi * index / 200)

    return [Polyline(at(np.arange(201)), at)]


def test_too_many_curves_become_a_picture_with_the_lines_in_the_right_places():
    view = View(0.3, 0.1, 100)
    tracing = trace(unit_circle(), (3, 3j), view)
    assert tracing.path is None
    z = grid(view, PIXELS)
    radius = abs(z - 3 * (np.rint(z.real / 3) + 1j * np.rint(z.imag / 3)))
    pixel = view.width / PIXELS
    assert tracing.coverage[abs(radius - 1) > 2 * pixel].max() < 0.02
    assert tracing.coverage.mean() == pytest.approx(2 * np.pi * pixel / 9, rel=0.02)


@pytest.mark.parametrize("periods", [(3, 3j), (1e-9, 3j), (1e-7, 1e-7j), (0, 0), (3, 3 + 1e-12j)])
@pytest.mark.parametrize("width", [1e-9, 1e-3, 10, 1e3, 1e7])
def test_no_lattice_and_no_view_asks_too_much_of_the_browser(periods, width):
    tracing = trace(unit_circle(), tuple(map(complex, periods)), View(1, 0, width))
    assert tracing.path is None or len(tracing.path) <= MAX_VERTICES
    assert tracing.coverage is None or np.isfinite(tracing.coverage).all()


def test_thinning_keeps_the_shape_and_the_gaps():
    view, turns = View(0, 0, 4), np.exp(1j * np.linspace(0, 2 * np.pi, 701))
    hairpin = np.array([0, 1, 0.5]) - 1.9j
    path = np.concatenate([1.5 * turns, [GAP], 0.05 * turns[::50], [GAP], hairpin])
    thin = thinned(path, 0.2 * view.width / PIXELS)
    assert len(thin) < len(path) / 3 and np.isnan(thin).sum() == 2
    assert distances(path[~np.isnan(path)], thin).max() < 0.2 * view.width / PIXELS
