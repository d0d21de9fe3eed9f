"""Light curves of a made-up quasar, whose size is known."""

import numpy as np
from numpy.random import Generator

from ..profiles import RoundProfile
from ..support.arrays import RealArray
from ..support.jobs import Job, part_of
from .image_maps import LensMaps
from .photometry import Photometry
from .speeds import SpeedPrior

# A quasar's own light is close to a damped random walk. These are typical of the observer's frame.
_FLICKER = 0.15  # magnitudes
_DAMPING = 500  # days
_SMOOTHING = 21  # days, in which light crosses the disc


def mock_photometry(
    like: Photometry,
    maps: dict[str, LensMaps],
    delays: dict[str, float],
    source: RoundProfile,
    prior: SpeedPrior,
    generator: Generator,
) -> Job[Photometry]:
    """With the epochs, errors and mean magnitudes of `like`, and a speed drawn from the prior."""
    time = like.time - like.time.mean()
    speed = prior.draw(generator.random(1))
    quasar = _flicker(time - np.array([[delays[image]] for image in maps]), generator)
    magnitudes = {}
    for number, (image, own) in enumerate(maps.items()):
        yield from part_of(own.prepare(), number / len(maps), 1 / len(maps))
        blurred = own.blurred(source)
        velocity = speed * np.exp(2j * np.pi * generator.random())
        track = blurred.middles(velocity, generator.random((2, 1))) + velocity * time
        curve = quasar[number] + blurred.magnitudes(track)
        curve += like.errors[image] * generator.standard_normal(len(time))
        magnitudes[image] = curve - np.nanmean(curve) + np.nanmean(like.magnitudes[image])
    return Photometry(like.time, magnitudes, {image: like.errors[image] for image in maps})


def _flicker(times: RealArray, generator: Generator) -> RealArray:
    kernel = np.convolve(np.exp(-np.arange(5 * _DAMPING) / _DAMPING), np.hanning(_SMOOTHING))
    days = np.arange(times.min() - 1, times.max() + 1)
    noise = generator.standard_normal(len(days) + len(kernel) - 1)
    walk = np.convolve(noise, kernel / np.linalg.norm(kernel), "valid")
    return _FLICKER * np.interp(times, days, walk)
