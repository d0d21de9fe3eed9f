"""A profile that the library has never seen works by name, from its intensity alone."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import j0

from lattice_widgets import Lattice, Lens, lensed_picture, light_curve
from lattice_widgets.lensing.sources import methods
from lattice_widgets.lensing.sources.profiles import PROFILES, SourceProfile, make_profile, register
from lattice_widgets.lensing.sources.profiles.tables import read_table


class Cone(SourceProfile):
    name, label = "cone", "cone"

    def intensity(self, r):
        return 1 - r


class Ring(SourceProfile):
    """Dark at the centre, with a step at the limb, which is not at r = 1."""

    name, label, reach = "ring", "ring", 1.5

    def intensity(self, r):
        return r**2 * (2 - r)


NEW = {"cone": Cone, "ring": Ring}
LENS = Lens(Lattice.square(1.35))


@pytest.fixture(params=NEW)
def profile(request):
    yield register(NEW[request.param])(0, 1e-3)
    del PROFILES[request.param]


def brightness(profile, r):
    flux = quad(lambda r: 2 * np.pi * r * profile.intensity(r), 0, profile.reach)[0]
    return np.where(r < profile.reach, profile.intensity(r), 0) / flux


def by_ray_shooting(profile, source, radius, side=700):
    """The source's brightness summed over one cell's rays, and over the cells' translations."""
    period = LENS.lattice.periods[0].real
    step = period * (1 - LENS.lattice.kappa_star)
    ticks = period * (np.arange(side) + 0.5) / side
    offset = LENS.source_position(ticks + 1j * ticks[:, None]) - source
    offset -= step * np.round(offset / step)
    count = int(radius * profile.reach / step + 0.5)
    shifts = step * np.arange(-count, count + 1)
    light = sum(
        brightness(profile, abs(offset + x + 1j * y) / radius).sum() for x in shifts for y in shifts
    )
    return light * (period / side / radius) ** 2


@pytest.mark.parametrize("radius", [1e-3, 0.05])
def test_a_lone_star_against_the_integral_of_its_magnification(either_path, profile, radius):
    def ring(r):
        u = r * radius
        return 2 * np.pi * r * brightness(profile, r) * (u**2 + 2) / (u * np.sqrt(u**2 + 4))

    alone = Lens(Lattice((1e5, 1e5j)))
    found = light_curve(alone, 0, radius, profile=profile.name, tolerance=1e-4)
    assert found == pytest.approx(quad(ring, 0, profile.reach)[0], 1e-4)


def test_across_caustics_against_ray_shooting(either_path, profile):
    found = light_curve(LENS, 0.1 + 0.05j, 0.2, profile=profile.name)
    assert found == pytest.approx(by_ray_shooting(profile, 0.1 + 0.05j, 0.2), 1e-3)
    assert abs(found / light_curve(LENS, 0.1 + 0.05j, 0.2 * profile.reach) - 1) > 0.02


def test_large_sources_read_from_a_convolved_map(either_path, profile, monkeypatch):
    monkeypatch.setattr(methods, "prefers_convolution", lambda *_: True)
    found = light_curve(LENS, 0.3j, 0.7, profile=profile.name)
    assert found == pytest.approx(by_ray_shooting(profile, 0.3j, 0.7, 400), 1e-3)


def test_a_picture_against_the_brightness_behind_each_pixel(either_path, profile):
    picture = lensed_picture(LENS, 0.1, 0.4, (-2, 2, -2, 2), (40, 40), profile=profile.name)
    ticks = (np.arange(800) + 0.5) / 200 - 2
    behind = brightness(profile, abs(LENS.source_position(ticks + 1j * ticks[:, None]) - 0.1) / 0.4)
    expected = (behind / behind.max()).reshape(40, 20, 40, 20).mean(axis=(1, 3))
    assert_allclose(picture.values, expected, 0, 0.03)


@pytest.mark.parametrize("name", ["uniform", "limb-darkened", "gaussian", *NEW])
def test_closed_forms_and_tables_against_integrals_of_the_intensity(name):
    profile = NEW[name](0, 1e-3) if name in NEW else make_profile(name, 0.6, 1e-6)

    def integral(weight, top=profile.reach):
        flux = quad(lambda r: r * profile.intensity(r), 0, profile.reach)[0]
        return quad(lambda r: r * profile.intensity(r) * weight(r), 0, top, limit=200)[0] / flux

    fractions, k = np.array([0.1, 0.5, 0.99, 1]), np.array([0, 0.73, 4.1, 25.07])
    r = profile.reach * fractions
    within = [integral(lambda _: 1, top) for top in r]
    assert_allclose(profile.flux_over_r2(r**2) * r**2, within, 1e-6)
    table = read_table(profile.plain_arrays.flux_table, np.sqrt(1 - fractions**2))
    assert_allclose(table * r**2, within, 1e-6)
    assert profile.moment(2) == pytest.approx(integral(lambda r: r**4), 1e-6)
    expected = [integral(lambda r, k=each: j0(k * r)) for each in k]
    assert_allclose(profile.fourier_transform(k), expected, 0, 1e-6)


def test_a_name_is_taken_once_and_unused_options_are_pointed_out(profile):
    with pytest.raises(ValueError, match="already a profile"):
        register(type(profile))
    with pytest.warns(UserWarning, match='Pass profile="limb-darkened"'):
        light_curve(LENS, 0.5, 0.01, profile=profile.name, limb_darkening=0.3)


PAGE = """
from lattice_widgets.lensing.sources.profiles import SourceProfile, register

@register
class Cone(SourceProfile):
    name, label = "cone", "a cone"
    def intensity(self, r):
        return 1 - r

import lattice_widgets as lw
state, opened = lw.LensState(), lw.LensState()
picker = lw.SourceSizePicker(state)
picker.profile.label = "a cone"
assert state.source_profile == "cone" and picker.darkening.disabled
assert lw.open_link(opened, lw.state_link(state)) == [] and opened.source_profile == "cone"
"""


@pytest.mark.slow
def test_the_page_offers_a_new_profile():
    done = subprocess.run([sys.executable, "-c", PAGE], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
