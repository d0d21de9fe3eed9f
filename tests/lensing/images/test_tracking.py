"""The quick search of a drag, against the confirmed one."""

import numpy as np
import pytest

from lattice_widgets import Lattice, Lens, critical_curves, find_images
from lattice_widgets.lensing.images import track_images
from lattice_widgets.lensing.images.tracking import faintest_tracked

WINDOW = (-6, 6, -6, 6)
PIXEL = 12 / 360
LENSES = {
    "sparse": Lens(Lattice.square(kappa_star=0.05)),
    "square": Lens(Lattice.square(omega=1.35)),
    "merging": Lens(Lattice.square(omega=1.311028777)),
    "triangular": Lens(Lattice.triangular(kappa_star=0.7)),
    "honeycomb": Lens(Lattice.honeycomb(kappa_star=3)),
    "endless": Lens(Lattice.square(kappa_star=0.35), shear=0.25),
    "maxima": Lens(Lattice.kagome(kappa_star=0.3), shear=0.1j, kappa_c=1.6),
    "random": Lens(Lattice.random(12, 0.4, seed=3), shear=0.3, kappa_c=0.1),
    "unequal": Lens(Lattice((4, 1 + 5j), [0, 1 + 1j, 2.5j], [2, 0.1, 0.7])),
}


def assert_shows_the_confirmed_images(tracked, lens, source):
    """Each visible image is there once, to a tenth of a pixel, and nothing else is."""
    faintest = faintest_tracked(lens)
    confirmed = find_images(lens, source, faintest / 2, WINDOW)
    assert confirmed.complete
    same = abs(confirmed.positions[:, None] - tracked.positions) < PIXEL / 10
    same &= abs(tracked.magnifications / confirmed.magnifications[:, None] - 1) < 0.03

    def in_view(images):
        return np.maximum(abs(images.positions.real), abs(images.positions.imag)) < 6 - PIXEL

    visible = in_view(confirmed) & (abs(confirmed.magnifications) > 1.5 * faintest)
    assert (same.sum(axis=1)[visible] == 1).all()
    assert same.any(axis=0)[in_view(tracked)].all()
    return confirmed


@pytest.mark.parametrize("name", LENSES)
def test_a_source_that_crosses_caustics_gains_and_loses_its_images(name):
    lens = LENSES[name]
    curve = max(critical_curves(lens), key=lambda curve: np.ptp(curve.caustic.real))
    size = np.ptp(curve.caustic.real)
    fold = curve.caustic[len(curve.caustic) // 7]
    counts, tracked = set(), None
    for place in (fold, *curve.cusps[:1]):
        for step in (-0.5, -0.1, -0.02, -0.004, 0.004, 0.02, 0.1, 0.5):
            source = place + step * size * np.exp(0.9j)
            tracked = track_images(lens, source, WINDOW, tracked)
            confirmed = assert_shows_the_confirmed_images(tracked, lens, source)
            counts.add(confirmed.n_positive)
            if tracked.everywhere:
                assert tracked.n_positive == find_images(lens, source).n_positive
                assert tracked.rough_total == pytest.approx(confirmed.total_magnification, rel=0.06)
    assert len(counts) > 1


@pytest.mark.parametrize("kind", ["square", "triangular", "honeycomb"])
def test_a_slider_that_passes_through_infinite_magnification(kind):
    tracked = None
    for kappa_star in (0.8, 0.9, 0.97, 0.999, 1, 1.001, 1.02, 1.1, 1.3):
        lens = Lens(Lattice.regular(kind, kappa_star=kappa_star))
        tracked = track_images(lens, 0.03 + 0.05j, WINDOW, tracked)
        assert len(assert_shows_the_confirmed_images(tracked, lens, 0.03 + 0.05j)) > 30


def test_the_last_frame_keeps_the_images_of_a_near_ring():
    lens = Lens(Lattice.square(kappa_star=0.002))
    tracked = find_images(lens, 1e-3 + 1e-3j)
    for distance in np.geomspace(1e-3, 1e-4, 8):
        tracked = track_images(lens, distance * (1 + 1j), WINDOW, tracked)
        exact = find_images(lens, distance * (1 + 1j)).magnifications[:2]
        assert tracked.magnifications == pytest.approx(exact, rel=0.01)
        assert sorted(tracked.positions.real) == pytest.approx([-(0.5**0.5), 0.5**0.5], abs=0.01)


def test_a_window_of_too_many_stars_is_declined():
    assert track_images(Lens(Lattice.square(kappa_star=1)), 0, (-99, 99, -99, 99)) is None
