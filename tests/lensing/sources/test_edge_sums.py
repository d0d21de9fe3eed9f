"""Small Gaussians from the edges of a mapped mesh, against quadrature at a tighter tolerance."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from lattice_widgets import Lattice, Lens, light_curve
from lattice_widgets.lensing.maps.pixels import PixelGrid
from lattice_widgets.lensing.maps.triangles import Edges
from lattice_widgets.lensing.profiles.gaussian import cut_gaussian
from lattice_widgets.lensing.profiles.round import Ellipse
from lattice_widgets.lensing.sources import edge_sums
from lattice_widgets.lensing.sources.edge_sums import EdgeMaps, EdgeSums
from lattice_widgets.lensing.sources.fineness import Fineness
from lattice_widgets.lensing.sources.planner import Planner
from lattice_widgets.lensing.sources.quadrature import integrated_light_curve
from lattice_widgets.lensing.sources.request import Target
from lattice_widgets.lensing.support.jobs import finish
from lattice_widgets.profiles import Gaussian, ThinDisc
from tests.lensing.helpers import shuffled

SQUARE = Lens(Lattice.square(omega=1.31102877714606))
ON_A_FOLD = -0.030620230767016258 + 0.15777516260084243j
SADDLE = Lens(Lattice((4, 5j), [0, 1 + 2j, 2.7 + 0.6j], [1, 0.3, 2]), 0.7j)
SCATTERED = np.random.default_rng(0).normal(size=(40, 2)) @ [0.01, 0.004j]


def run(start):
    return finish(start, "", progress=False)


@pytest.mark.parametrize(
    ("lens", "positions", "ellipse"),
    [
        (SQUARE, ON_A_FOLD + np.linspace(-0.01, 0.01, 41), Ellipse(1e-3)),
        (SQUARE, np.linspace(-0.8, 0.8, 41) + 0j, Ellipse(5e-3)),  # through the mesh's own nodes
        (SQUARE, ON_A_FOLD + SCATTERED[[*range(40), 0, 7]], Ellipse(2e-3, 0.3, np.exp(0.5j))),
        (SADDLE, np.linspace(-2j, 3 + 2j, 41), Ellipse(1e-5)),
        (Lens(Lattice.triangular(1.3), 0.15, 1.7), np.linspace(0, 1 + 0.3j, 41), Ellipse(1e-3)),
    ],
    ids=["a fold", "an axis", "inclined and unordered", "a saddle", "a maximum"],
)
def test_two_widths_from_one_mesh(either_path, lens, positions, ellipse):
    ellipses = ellipse, ellipse._replace(radius=ellipse.radius / 5)
    targets = [Target(cut_gaussian(each, 0.01), 0.01) for each in ellipses]
    maps = EdgeMaps(lens, targets, Fineness.of(lens, targets))
    rows = run(maps.attempt(1, positions, 0).draw)(positions, False)[..., 0]
    for row, (source, _) in zip(rows, targets, strict=True):
        exact = run(lambda source=source: integrated_light_curve(lens, positions, source, 1e-3))
        assert_allclose(row, exact, 0.01)


@pytest.mark.parametrize("height", [0.3, 1e-6], ids=["a rectangle", "a sliver"])
def test_a_rectangle_of_light_gives_a_product_of_error_functions(either_path, height):
    sigma = 0.2
    corners = 2 + 1.9j + np.array([0, 1j * height, 1.5 + 1j * height, 1.5])
    # Its lower side is in two, so that the errors of the long sides cannot cancel.
    corners = np.append(corners, corners[0] + 0.37)
    edges = Edges(corners, np.roll(corners, -1), np.full(5, 1 / height))
    sums = EdgeSums(edges, SimpleNamespace(background=None), PixelGrid(0j, (1 + 0j, 1j), 4, 6))
    positions = np.linspace(1.5 + 1.6j, 4 + 2.3j, 30)
    target = Target(cut_gaussian(Ellipse(sigma), 1e-6), 1e-6)
    (found,) = run(lambda: sums.at(positions - edge_sums._NUDGE, [target]))
    low, high = (corners[[0, 2], None] - positions) / sigma
    shares = (ndtr(high.real) - ndtr(low.real)) * (ndtr(high.imag) - ndtr(low.imag))
    assert_allclose(found * height, shares, rtol=1e-8, atol=1e-9)


def test_a_loose_tolerance_still_holds_in_the_slivers_of_a_fold(either_path):
    track = ON_A_FOLD + np.linspace(-0.004, 0.004, 9)
    loose, tight = (
        light_curve(SQUARE, track, profile=Gaussian(8e-4), tolerance=each) for each in (0.05, 1e-4)
    )
    assert_allclose(loose, tight, 0.05)


@pytest.mark.slow
def test_a_lasting_planner_draws_nothing_more_for_a_larger_disc(either_path):
    """The star field is a small cell many times over, whose few positions are integrated."""
    track = np.linspace(0, 9 + 3j, 600)
    planner = Planner(shuffled(SADDLE, 10, 10), lasting=True)
    drawn = []
    for radius in (0.04, 0.05):
        disc = ThinDisc(radius)
        curve = run(planner.light_curve(track, disc, 0.01).start)
        sharpest = np.argsort(-abs(np.diff(np.log(curve), 2)))[:6] + 1
        chosen = [*sharpest, curve.argmin(), 100, 400]
        exact = [light_curve(SADDLE, each, profile=disc) for each in track[chosen]]
        assert_allclose(curve[chosen], exact, 0.01)
        drawn.append({id(maps.drawn) for maps in planner._kept})
        assert any(isinstance(maps, EdgeMaps) for maps in planner._kept)
    assert drawn[0] == drawn[1]
