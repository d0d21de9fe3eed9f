"""A fit of nine sizes to twelve seasons, at (κ, γ) = (0.36, 0.40) and (0.69, 0.71), s = 0.5."""

from functools import partial

import numpy as np

from lattice_widgets import fit_source_size
from tests.benchmarks.timing import in_units, report
from tests.lensing.fitting import mocks


def fit_rows():
    generator = np.random.default_rng(1)
    maps = mocks.sharp_maps(0)
    time = mocks.seasonal_epochs(12, generator)
    photometry = mocks.mock_photometry(mocks.blurred(maps, 0.5), time, mocks.SPEED, 0.02, generator)
    speed = (mocks.SPEED / 1.5, mocks.SPEED * 1.5)
    fit = partial(fit_source_size, photometry.difference("B", "A"), seed=1, progress=False)
    for name, images, most in (
        ("two maps of 1,000² pixels", maps, 150),
        ("two star fields 50 wide", mocks.lenses(1), 600),
        ("two star fields 100 wide", mocks.lenses(1, width=100), 600),
    ):
        cost, found = in_units(partial(fit, images, mocks.SIZES, speed), 1)
        low, high = found.interval(0.95)
        report(f"nine sizes, from {name}", cost, most=most, note=f"0.5 as {low:.2f} to {high:.2f}")
