"""Curves that start from the last frame's, against the lens equation and a fresh trace."""

import numpy as np
import pytest

from lattice_widgets import Lattice, Lens, critical_curves
from lattice_widgets.lensing.curves import regime, tracking
from lattice_widgets.lensing.curves.critical import regime_of
from lattice_widgets.lensing.curves.tracking import rough_curves, track_arcs

DENSITIES = np.geomspace(0.25, 1.1, 25)
SLIDERS = {
    "square": [Lens(Lattice.square(kappa_star=each)) for each in DENSITIES],
    "honeycomb": [Lens(Lattice.honeycomb(kappa_star=each)) for each in DENSITIES],
    "kagome": [Lens(Lattice.kagome(kappa_star=each)) for each in DENSITIES],
    "random": [Lens(Lattice.random(8, each, seed=2)) for each in np.linspace(0.3, 0.4, 12)],
    "shear": [
        Lens(Lattice.square(kappa_star=0.3), each) for each in np.linspace(0, 0.6 + 0.1j, 25)
    ],
    "smooth": [Lens(Lattice.triangular(kappa_star=0.2), 0, each) for each in np.linspace(0, 2, 40)],
}


def assert_same_curves(arcs, lens):
    rough, exact = rough_curves(arcs), critical_curves(lens)
    assert regime_of(arcs) == regime(lens)
    for line in ("points", "caustic"):
        lengths = [
            sorted(abs(np.diff(getattr(curve, line))).sum() for curve in curves)
            for curves in (rough, exact)
        ]
        assert lengths[0] == pytest.approx(lengths[1], rel=0.02)
    for curve in rough:
        z, caustic = curve.at(np.arange(0, len(curve.points) - 1, 0.5))
        assert abs(lens.total_shear(z)) == pytest.approx(abs(1 - lens.kappa_c), rel=2e-3)
        assert abs(lens.source_position(z) - caustic).max() < 2e-3


@pytest.mark.parametrize("name", SLIDERS)
def test_the_curves_follow_a_slider_through_their_mergers(name, monkeypatch):
    from_nothing = []
    trace = tracking.critical_arcs
    monkeypatch.setattr(
        tracking, "critical_arcs", lambda lens: from_nothing.append(lens) or trace(lens)
    )
    arcs = None
    for lens in SLIDERS[name]:
        arcs = track_arcs(lens, arcs)
        assert_same_curves(arcs, lens)
    assert len(from_nothing) < len(SLIDERS[name]) / 2


def test_the_last_frame_may_be_of_any_lens():
    lenses = [slider[index] for index in (0, -1) for slider in SLIDERS.values()]
    for last in lenses:
        arcs = track_arcs(last, None)
        for lens in lenses[::3]:
            assert_same_curves(track_arcs(lens, arcs), lens)


def test_the_cusps_are_those_of_the_exact_curve():
    before, lens = (Lens(Lattice.triangular(omega=omega)) for omega in (1.27, 1.25))
    ((rough,), (exact,)) = (
        rough_curves(track_arcs(lens, track_arcs(before, None))),
        critical_curves(lens),
    )
    assert len(rough.cusps) == 12
    assert abs(rough.cusps[:, None] - exact.cusps).min(axis=0).max() < 1e-4
