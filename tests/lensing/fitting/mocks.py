"""Mock light curves with a known size, made with the public functions and none of the fit's."""

import warnings

import numpy as np

from lattice_widgets import Lens, Photometry, magnification_map
from lattice_widgets.lensing.fitting.posterior import Posterior
from lattice_widgets.lensing.fitting.request import checked_request
from lattice_widgets.lensing.fitting.simulation import Simulator
from lattice_widgets.lensing.fitting.source_size import simulate
from lattice_widgets.lensing.support.jobs import at_once
from lattice_widgets.profiles import Gaussian

YEAR = 365.25
IMAGES = {"A": (0.36, 0.40), "B": (0.69, 0.71)}
SIZES = np.geomspace(0.1, 3, 9)
SPEED = 0.25 / YEAR
YEARLY = YEAR * np.arange(12)


def lenses(seed, smooth_fraction=0.5, width=50):
    return {
        name: Lens.star_field(*image, smooth_fraction, width, seed=[seed, ord(name)])
        for name, image in IMAGES.items()
    }


def sharp_maps(seed, smooth_fraction=0.5, width=50, pixels=1000):
    return {
        name: magnification_map(lens, shape=(pixels, pixels), tolerance=0.03, progress=False)
        for name, lens in lenses(seed, smooth_fraction, width).items()
    }


def blurred(maps, size):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of peaks that are a few per cent low
        return {name: each.convolved(Gaussian(size)) for name, each in maps.items()}


def seasonal_epochs(years, generator):
    """Seasons of seven months, with about 25 nights in each."""
    return np.sort(
        np.concatenate([YEAR * year + generator.uniform(0, 210, 25) for year in range(years)])
    )


def flicker(times, generator):
    """A damped random walk of 0.2 mag over 300 days, smoothed over ten, as a quasar's light is."""
    days = np.arange(times.min() - 1500, times.max() + 50)
    kernel = np.convolve(np.exp(-np.arange(1400) / 300), np.hanning(21))
    walk = np.convolve(generator.standard_normal(len(days)), kernel)[: len(days)]
    return np.interp(times, days, 0.2 * walk / np.linalg.norm(kernel))


def mock_photometry(maps, time, speed, noise, generator, delay=None):
    """B follows A by the `delay`. With none, the quasar is steady. `noise` is of the difference."""
    quasar = np.zeros((2, len(time)))
    if delay is not None:
        quasar = flicker(np.array([time, time - delay]), generator)
    error = noise / 2**0.5
    magnitudes = {}
    for (name, each), own in zip(maps.items(), quasar, strict=True):
        xmin, xmax, ymin, ymax = each.extent
        start = complex(generator.uniform(xmin, xmax), generator.uniform(ymin, ymax))
        track = start + speed * np.exp(2j * np.pi * generator.random()) * time
        microlensing = -2.5 * np.log10(each.at(track))
        magnitudes[name] = 18 + own + microlensing + generator.normal(0, error, len(time))
    return Photometry(time, magnitudes, dict.fromkeys(maps, error))


def posteriors(differences, images, sizes, speed, seed):
    """Those of `fit_source_size`. Curves with the same epochs and errors share its simulations."""

    def request(difference):
        return checked_request(
            difference, images, sizes, speed=speed, profile=Gaussian, system=None
        )

    first = request(differences[0])
    for maps in first.maps:
        at_once(maps.prepare())
    simulator = Simulator(first.seasons, first.prior, None, np.random.default_rng(seed))
    simulations, _ = at_once(simulate(first, simulator))
    return [
        Posterior(sizes, "", simulations.compare(request(each).seasons.magnitudes))
        for each in differences
    ]


def scores(found, truths):
    """The shares inside the 68% and 95% intervals, and the mean and rms error of the median."""
    inside = [
        np.mean([low <= truth <= high for (low, high), truth in zip(ends, truths, strict=True)])
        for ends in ([each.interval(level) for each in found] for level in (0.68, 0.95))
    ]
    errors = np.log10([each.median for each in found]) - np.log10(truths)
    return *inside, errors.mean(), np.sqrt(np.mean(errors**2))
