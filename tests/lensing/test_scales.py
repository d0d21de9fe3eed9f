import numpy as np
import pytest
from numpy.testing import assert_allclose

from lattice_widgets import Lattice, Lens, find_images
from lattice_widgets.lensing.lenses import scales
from tests.lensing.helpers import each_lens


@each_lens
def test_the_source_plane_repeats_with_its_periods(lens):
    z = 0.31 + 0.17j
    a, b = lens.source_position(z + np.array(lens.lattice.periods)) - lens.source_position(z)
    assert_allclose(scales.mapped_periods(lens), (a, b), 1e-12)
    area = abs((a.conjugate() * b).imag)
    assert scales.source_cell_area(lens) == pytest.approx(area)
    assert scales.source_spacing(lens) ** 2 * len(lens.lattice.masses) == pytest.approx(area)


def test_bright_images_are_as_many_and_as_near_as_the_scales_say():
    lens = Lens(Lattice.square(kappa_star=0.8), 0.05)
    images = find_images(lens, 0.01 + 0.02j, 1e-4)
    # A lone star's faint image has |μ| = (L² + 2)⁻² to this order, so L² = 100 − 2.
    assert len(images) == pytest.approx(98 * scales.bright_image_count(lens), 0.01)
    distances = abs(images.positions - lens.mean_inverse(images.source))
    assert distances[abs(images.magnifications) > 1].max() < 1.2 * scales.bright_radius(lens)


def test_the_mean_magnification_diverges_at_the_singular_densities():
    roots = scales.singular_kappa_stars(0.12 + 0.16j, 0.3)
    assert_allclose(roots, (0.5, 0.9))
    assert_allclose(
        scales.mean_determinants(np.array([*roots, 0.2]), 0.2j, 0.3), [0, 0, 0.21], 0, 1e-15
    )
