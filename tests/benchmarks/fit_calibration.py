"""How often `fit_source_size` holds the true size, on mock curves from other stars.

    python -m tests.benchmarks.fit_calibration

The maps are of (κ, γ) = (0.36, 0.40) and (0.69, 0.71) with s = 0.5, and 50 wide. The fit tries
nine Gaussian sizes from 0.1 to 3. Three sets of stars take turns: the fit gets one, and the mocks
are made from the other two.
"""

import sys
from functools import cache

import numpy as np

from tests.lensing.fitting import mocks
from tests.lensing.fitting.mocks import SIZES, SPEED, YEARLY

SETS = 3
SEASONAL = mocks.seasonal_epochs(10, np.random.default_rng(0))
SHORT = mocks.seasonal_epochs(3, np.random.default_rng(0))
RANGE = (SPEED / 1.5, SPEED * 1.5)
BETWEEN = np.geomspace(0.1, 3, 27)
DELAY = 30
LARGEST_RMS = 0.18

sharp_maps = cache(mocks.sharp_maps)


@cache
def blurred(seed, size):
    return mocks.blurred(sharp_maps(seed), size)


def trial(
    time=SEASONAL,
    speed=RANGE,
    *,
    prior=None,
    images=sharp_maps,
    truths=BETWEEN,
    delay=DELAY,
    count=135,
):
    """The posterior of each mock, and its true size. `delay` is the one that the fit is told."""
    found = []
    sizes = []
    for seed in range(SETS):
        generator = np.random.default_rng(seed)
        true_delay = None if time is YEARLY else DELAY
        own = np.resize(truths, count)
        differences = [
            mocks.mock_photometry(
                blurred((seed + 1 + number % 2) % SETS, size),
                time,
                np.exp(generator.uniform(*np.log(speed))),
                0.02,
                generator,
                true_delay,
            ).difference("B", "A", delay if true_delay else 0)
            for number, size in enumerate(own)
        ]
        found += mocks.posteriors(differences, images(seed), SIZES, prior or speed, seed)
        sizes += own.tolist()
    return found, sizes


def report(name, found, truths, *, judged=False, largest_rms=np.inf):
    """Whether the row is as it should be: within three counting errors, and of a small rms."""
    inside_68, inside_95, bias, rms = mocks.scores(found, truths)
    misfits = np.mean([each.outcome == "no size fits" for each in found])
    good = rms <= largest_rms and all(
        abs(share - level) <= 3 * np.sqrt(level * (1 - level) / len(found))
        for share, level in ((inside_68, 0.68), (inside_95, 0.95))
    )
    verdict = ("met" if good else "MISSED") if judged else ""
    print(
        f"{name:50}{len(found):6}{inside_68:7.0%}{inside_95:7.0%}{bias:+8.2f}{rms:7.3f}"
        f"{misfits:9.1%}  {verdict}",
        flush=True,
    )
    return good or not judged


def main():
    print(f"{'':50}{'mocks':>6}{'68%':>7}{'95%':>7}{'bias':>8}{'rms':>7}{'no fit':>9}  (dex)")
    yearly = trial(YEARLY, (SPEED, SPEED), truths=SIZES)
    rows = [
        report(
            "12 yearly points, true sizes among those tried",
            *yearly,
            judged=True,
            largest_rms=LARGEST_RMS,
        )
    ]
    for name, options in {
        "the same, true sizes between those tried": {"time": YEARLY, "speed": (SPEED, SPEED)},
        "10 seasons, flicker, a range of speeds": {},
        "the same, from lenses and not maps": {"images": mocks.lenses},
        "3 seasons": {"time": SHORT},
    }.items():
        rows.append(report(name, *trial(**options), judged=True))
    # An interval holds all of such a size's probability or none, so it cannot hold just 68%.
    report("10 seasons, true sizes among those tried", *trial(truths=SIZES))
    print("10 seasons, and the fit is told:")
    for name, options in {
        "twice the speed": {"prior": (2 * RANGE[0], 2 * RANGE[1])},
        "half the speed": {"prior": (RANGE[0] / 2, RANGE[1] / 2)},
        "s = 0.1 for 0.5": {"images": lambda seed: mocks.lenses(seed, 0.1)},
        "s = 0.9 for 0.5": {"images": lambda seed: mocks.lenses(seed, 0.9)},
        "a delay of 35 days for 30": {"delay": 35},
        "a delay of 0 for 30": {"delay": 0},
        "a delay of −30 days for 30": {"delay": -30},
    }.items():
        report(f"  {name}", *trial(**options))
    return not all(rows)


if __name__ == "__main__":
    sys.exit(main())
