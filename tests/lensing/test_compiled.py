"""The `fast` extra against the default path."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lattice_widgets import centroid_shift, lensed_picture, light_curve, magnification_map
from lattice_widgets.lensing.acceleration import accelerated, kernels
from tests.lensing.support import LENSES, each_lens, in_cell


@pytest.fixture
def agree(monkeypatch):
    def compare(compute, *tolerances):
        results = []
        for setting in ("0", "1"):
            monkeypatch.setenv("LATTICE_WIDGETS_FAST", setting)
            with accelerated():
                assert (kernels() is not None) == (setting == "1")
            results.append(compute())
        assert_allclose(*results, *tolerances)

    return compare


@each_lens
@pytest.mark.parametrize("parity", [None, "positive"])
def test_maps(agree, lens, parity):
    options = {"parity": parity, "tolerance": 0.05}
    agree(lambda: magnification_map(lens, (-1, 0.7, -0.2, 1), (50, 67), **options).values, 1e-5)


@pytest.mark.parametrize("name", ["sparse", "maximum", "oblique"])
@pytest.mark.parametrize("profile", ["uniform", "limb-darkened", "gaussian"])
def test_light_curves_and_pictures(agree, name, profile):
    lens, track = LENSES[name], np.linspace(-0.5, 0.5 + 0.2j, 6)
    agree(lambda: light_curve(lens, track, 0.04, profile=profile), 1e-7)
    agree(
        lambda: lensed_picture(lens, 0.1, 0.1, (-2, 2, -2, 2), (30, 30), profile=profile).values,
        0,
        1e-7,
    )


@each_lens
def test_point_sources(agree, lens):
    track = np.linspace(-0.5, 0.5 + 0.2j, 6)
    agree(lambda: [light_curve(lens, track), centroid_shift(lens, track)], 1e-10)


def test_rays_through_a_star_field(agree):
    lens = LENSES["random"]
    star = lens.lattice.positions[0]
    z = np.append(9 * in_cell(lens, 100_000), [star, star + 1e-12, 1e13, np.nan])
    agree(lambda: lens.source_position(z), 1e-11, 1e-12)


def test_without_numba_the_default_path_runs():
    script = """
import os, sys
os.environ["LATTICE_WIDGETS_FAST"], sys.modules["numba"] = "1", None
from lattice_widgets import Lattice, Lens, light_curve
print(light_curve(Lens(Lattice.square(1.35)), 0.1 + 0.05j, 0.2))
"""
    printed = subprocess.check_output([sys.executable, "-W", "error", "-c", script])
    assert float(printed) == pytest.approx(9.4875, 1e-3)
