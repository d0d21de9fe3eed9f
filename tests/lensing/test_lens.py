import subprocess
import sys

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

from lattice_widgets import Lattice, Lens, find_images, precise
from tests.lensing.helpers import (
    LENSES,
    each_kind,
    each_lens,
    each_row,
    in_cell,
    lens_of,
    peer_lens,
    total_shear,
)


@each_row("points")
def test_against_reference(row, either_path):
    lens, z = lens_of(row), complex(*row["z"])
    expected = row["potential"], complex(*row["source_position"]), row["jacobian"]
    assert_allclose(
        [lens.potential(z), lens.source_position(z), lens.jacobian(z)], expected, 1e-12, 1e-14
    )
    exact = [f(lens, z) for f in (precise.potential, precise.source_position, precise.jacobian)]
    assert_allclose(np.array(exact, complex), expected, 1e-15, 1e-30)


@pytest.mark.parametrize(
    "lens", [*LENSES.values(), Lens(Lattice.random(300, seed=3))], ids=[*LENSES, "crowded"]
)
def test_against_mpmath(lens):
    z = np.append(in_cell(lens, 3), lens.lattice.positions[0] + 1e-9j)
    for name in ("potential", "source_position", "jacobian"):
        exact = np.array([getattr(precise, name)(lens, point, 16) for point in z], complex)
        assert_allclose(getattr(lens, name)(z), exact, 1e-12, 1e-12)


def test_shear_against_lenstronomy():
    from lenstronomy.Util.param_util import shear_polar2cartesian

    shear = 0.3 * np.exp(2j * 0.4)
    assert complex(*shear_polar2cartesian(0.4, 0.3)) == pytest.approx(shear)
    lattice = Lattice.square(1.3)
    model, arguments = peer_lens(lattice, (0.1, 0.2, 0.1, 0.2), shear)
    sheared, plain, z = Lens(lattice, shear), Lens(lattice), in_cell(Lens(lattice), 20)
    x, y = model.alpha(z.real, z.imag, arguments)
    assert_allclose(sheared.deflection(z) - plain.deflection(z), x + 1j * y, 0, 1e-14)
    potential = model.potential(z.real, z.imag, arguments)
    assert_allclose(sheared.potential(z) - plain.potential(z), potential, 0, 1e-14)


@each_lens
def test_derivatives_agree(lens):
    z, step = 3 * in_cell(lens, 200), 1e-6

    def slope(function, direction):
        return (function(z + step * direction) - function(z - step * direction)) / (2 * step)

    gradient = slope(lens.potential, 1) + 1j * slope(lens.potential, 1j)
    assert_allclose(gradient, lens.deflection(z), 1e-6, 1e-6)
    assert_allclose(z - lens.deflection(z), lens.source_position(z), 0, 1e-12)
    determinant = (slope(lens.source_position, 1).conj() * slope(lens.source_position, 1j)).imag
    assert_allclose(lens.jacobian(z), determinant, 1e-6, 1e-6)
    assert_allclose(lens.magnification(z) * lens.jacobian(z), 1)
    assert_allclose(lens.time_delay(z, 0.2j), abs(z - 0.2j) ** 2 / 2 - lens.potential(z))


@each_lens
def test_quasi_periodicity(lens):
    z, (a, b) = in_cell(lens, 100), lens.lattice.periods
    period, focus = 3 * a - 7 * b, 1 - lens.kappa_c - lens.lattice.kappa_star
    gain = lens.source_position(z + period) - lens.source_position(z)
    assert_allclose(gain, focus * period - lens.shear * np.conj(period), 0, 1e-9)
    assert_allclose(lens.periodic_potential(z + period), lens.periodic_potential(z), 0, 1e-11)
    assert lens.mean_magnification == pytest.approx(1 / abs(focus**2 - abs(lens.shear) ** 2))


@each_kind
def test_symmetries(kind):
    lattice, turn = Lattice.regular(kind, 1.1), 1j if kind == "square" else np.exp(1j * np.pi / 3)
    lens = Lens(lattice, 0.2 + 0.1j)
    z = 3 * in_cell(lens, 100)
    eta = lens.source_position(z)
    turned, mirrored = Lens(lattice, lens.shear * turn**2), Lens(lattice, np.conj(lens.shear))
    assert_allclose(turned.source_position(turn * z), turn * eta, 0, 1e-11)
    assert_allclose(mirrored.source_position(z.conj()), eta.conj(), 0, 1e-12)


@each_lens
def test_a_point_on_a_lens_is_infinite_alone(lens):
    on = lens.lattice.positions[-1]
    z = np.array([on, on + 0.1, on + 1e-15 * (1 + abs(on)), np.nan])
    for method in (lens.potential, lens.deflection, lens.source_position, lens.jacobian):
        assert np.isinf(method(z)).tolist() == [True, False, False, False]
        assert np.isnan(method(z)).tolist() == [False, False, False, True]
    assert lens.magnification(on) == 0 and lens.time_delay(on, 0) == np.inf


def test_a_lens_in_another_cell_is_infinite_too():
    assert Lens(Lattice.square(1.35)).potential(2.7 * np.arange(-20, 20)).max() == -np.inf


def test_overflow_far_out_is_not_taken_for_a_lens():
    assert LENSES["sparse"].potential(1e200) == np.inf


def test_shapes_are_kept():
    lens = LENSES["sheared"]
    assert isinstance(lens.potential(1), float) and isinstance(lens.deflection(1), complex)
    for shape in [(0,), (2, 0), (3, 1, 2)]:
        assert lens.jacobian(np.ones(shape, np.complex64)).shape == shape
    z = in_cell(lens, 24).reshape(4, 6)
    assert_allclose(lens.source_position(z.T[::2]), lens.source_position(z).T[::2], 1e-14)
    assert lens.time_delay(z, np.zeros((3, 1, 1))).shape == (3, 4, 6)


@each_kind
def test_singular_mean_map(kind):
    assert Lens(Lattice.regular(kind, kappa_star=1)).mean_magnification == np.inf
    assert Lens(Lattice.regular(kind, kappa_star=0.6), 0.3j, 0.1).mean_magnification == np.inf


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"kappa_c": -1}, "kappa_c"), ({"shear": np.inf}, "shear"), ({"shear": (1, 2, 3)}, "shear")],
)
def test_bad_input(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        Lens(Lattice.square(1), **arguments)


def test_polishing_to_sixty_digits():
    lens = LENSES["sheared"]
    images = find_images(lens, 0.25)
    position, magnification = precise.polish_image(lens, "0.25", images.positions[0] + 1e-3, 60)
    with mpmath.workdps(80):
        assert abs(precise.source_position(lens, position, 70) - 0.25) < 1e-60
        assert abs(magnification * precise.jacobian(lens, position, 70) - 1) < 1e-58
    assert complex(position) == pytest.approx(images.positions[0], abs=1e-13)
    assert mpmath.mp.dps == 15


def test_sixty_digits_against_a_closed_form():
    with mpmath.workdps(70):
        exact = 1.25 - mpmath.pi / 5  # ζ(ω) = π/4ω
        assert abs(precise.source_position(Lens(Lattice.square(1.25)), 1.25, 60) - exact) < 1e-60


def test_a_script_loads_no_widget_and_no_mpmath():
    script = """
import sys
from lattice_widgets import Lattice, Lens, critical_curves, find_images
lens = Lens(Lattice.square(omega=1.35))
critical_curves(lens), find_images(lens, 0.1 + 0.05j)
print({"ipywidgets", "bqplot", "traitlets", "mpmath", "numba"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_total_shear_against_lenstronomy():
    """In a nearly empty cell, a few stars are an isolated group."""
    lattice, shear = Lattice((1e6, 1e6j), [0, 1 + 0.5j, -0.7j], [1, 0.3, 2]), 0.1 - 0.25j
    model, parts = peer_lens(lattice, (-5, 5, -5, 5), shear)
    z = np.array([0.4 + 0.9j, -1.3 + 0.2j, 2.5 - 1j])
    gamma_1, gamma_2 = model.gamma(z.real, z.imag, parts)
    assert_allclose(Lens(lattice, shear, 0.3).total_shear(z), gamma_1 + 1j * gamma_2, 1e-9)


@each_lens
def test_total_shear_is_the_traceless_part_of_the_mapping(lens):
    z = in_cell(lens, 20)
    assert_allclose(lens.total_shear(z), total_shear(lens, z).conj(), 1e-5)
    assert np.isinf(lens.total_shear(lens.lattice.positions[0]))
    assert np.isnan(lens.total_shear(np.nan))
