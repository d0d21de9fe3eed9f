"""The galaxy and the letter behind one star, whose images are known in closed form."""

import numpy as np
import pytest
from pytest import approx

import lattice_widgets as lw
from lattice_widgets.lensing.profiles.drawings import drawing, drawn_source
from lattice_widgets.lensing.sources.pictures import picture_job
from lattice_widgets.lensing.support.jobs import at_once

LONE = lw.Lens(lw.Lattice.square(kappa_star=1e-4))


def picture(name, source, radius, centre, reach, size=200):
    extent = (centre.real - reach, centre.real + reach, centre.imag - reach, centre.imag + reach)
    return lw.lensed_picture(
        LONE, source, 0, extent, (size, size), profile=drawn_source(name, radius)
    ).values


@pytest.mark.parametrize("name", ["galaxy", "letter"])
def test_the_light_grows_by_the_mean_magnification_over_the_source(name):
    source, radius, light = 0.9 + 0.3j, 0.5, drawing(name)
    steps = (np.arange(len(light)) + 0.5) * 2 / len(light) - 1
    u = abs(source + radius * (steps + 1j * steps[:, None]))
    expected = np.mean(light * (u**2 + 2) / (u * np.sqrt(u**2 + 4))) * (2 * radius) ** 2
    assert picture(name, source, radius, 0j, 2.5, 400).mean() * 5**2 == approx(expected, rel=3e-3)


def test_the_outer_letter_reads_rightly_and_the_inner_is_mirrored():
    # A small source at 10i has images at i(5 ± √26), of which the inner is 1/102 as large.
    outer = picture("letter", 10j, 0.01, 1j * (5 + 26**0.5), 0.01, 64) > 0.5
    inner = picture("letter", 10j, 0.01, 1j * (5 - 26**0.5), 0.01 / 103, 64) > 0.5
    letter = drawing("letter")[4::8, 4::8] > 0.5
    mirrored = letter[:, ::-1]
    assert max(np.mean(outer != letter), np.mean(inner != mirrored)) < 0.04
    assert np.mean(letter != mirrored) > 0.12


def test_a_ray_through_a_star_is_dark():
    job = picture_job(LONE, 0j, drawn_source("galaxy", 0.5), (-1, 1, -1, 1), (1, 1), rays=1)
    assert at_once(job).values == [[0]]
