"""Diffraction. Each time includes the potential, which no call keeps for the next."""

import numpy as np

import lattice_widgets as lw
from tests.benchmarks.timing import in_units, report


def wave_rows():
    square = lw.Lens(lw.Lattice.square(omega=1.35))
    spectrum = np.linspace(0.1, 30, 200)
    jobs = {
        "a 512² map at w = 10": (lambda: lw.diffraction_map(square, 10, progress=False), 4),
        "200 frequencies up to 30": (
            lambda: lw.amplification_factor(square, 0.1 + 0.2j, spectrum, progress=False),
            100,
        ),
        "a map of 1,000 stars at w = 1": (
            lambda: lw.diffraction_map(lw.Lens.star_field(0.4, 0.4, 0, 40, 1), 1, progress=False),
            None,
        ),
    }
    for name, (job, most) in jobs.items():
        report(name, in_units(job, 3)[0], most=most)
