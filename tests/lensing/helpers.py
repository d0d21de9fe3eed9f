"""Reference rows, and independent ways to get right answers."""

import json
from dataclasses import replace
from math import gamma, pi, sqrt
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import binary_dilation

from lattice_widgets import Lattice, Lens, critical_curves
from lattice_widgets.lensing.geometry.lattice_points import lattice_points, widened
from lattice_widgets.lensing.lenses.scales import is_star_field

KINDS = ("square", "triangular", "honeycomb")
OMEGA_0 = gamma(1 / 4) ** 2 / (4 * sqrt(pi))
OMEGA_2 = gamma(1 / 3) ** 3 / (4 * pi)
MERGING = {
    "square": OMEGA_0 / sqrt(2),
    "triangular": OMEGA_2 / 2 ** (1 / 3),
    "honeycomb": 2 ** (2 / 3) * OMEGA_2 / sqrt(3),
}

# One of each kind of trouble.
LENSES = {
    "sparse": Lens(Lattice.square(1.35)),
    "dense": Lens(Lattice.triangular(0.7)),
    "sheared": Lens(Lattice.honeycomb(1.1), 0.15j, 0.1),
    "endless": Lens(Lattice.square(kappa_star=0.35), 0.25),
    "saddle": Lens(Lattice.triangular(1.3), 1.3 * np.exp(0.7j)),
    "maximum": Lens(Lattice.square(1.6), 0.2, 1.6),
    "oblique": Lens(Lattice((3.1 + 0.4j, 5 + 3.3j), [0.2j, 1.4 + 0.9j], [1, 0.3]), 0.1 - 0.2j),
    "long": Lens(Lattice.rectangular(0.8, aspect=12), 0.1j),
    "random": Lens(Lattice.random(12, 0.5, seed=4, mass_slope=2.35), 0.2),
}
each_lens = pytest.mark.parametrize("lens", LENSES.values(), ids=LENSES)
each_kind = pytest.mark.parametrize("kind", KINDS)


def each_row(name):
    rows = json.loads((Path(__file__).parents[1] / "reference" / f"{name}.json").read_text())
    return pytest.mark.parametrize("row", rows, ids=[row["lattice"] for row in rows])


def lens_of(row):
    lattice = Lattice.regular(row["lattice"], omega=row["omega"])
    return Lens(lattice, complex(*row["shear"]), row["kappa_c"])


def in_cell(lens, count, seed=0):
    """Uniformly random points of one cell."""
    return np.random.default_rng(seed).uniform(-0.5, 0.5, (count, 2)) @ lens.lattice.periods


def same_points(found, expected, tolerance):
    gaps = abs(np.subtract.outer(found, expected))
    return len(found) == len(expected) and (
        not gaps.size or max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) < tolerance
    )


def modulo(z, periods):
    """z less the nearest whole periods."""
    a, b = periods
    steps = np.linalg.solve([[a.real, b.real], [a.imag, b.imag]], [np.real(z), np.imag(z)])
    return z - np.rint(steps[0]) * a - np.rint(steps[1]) * b


def total_shear(lens, z, step=1e-5):
    """f′ + γ̄ by differences of the lens map: ∂η/∂z̄ = −conj(f′ + γ̄)."""
    along = [lens.source_position(z + step * 1j**k) * 1j**k for k in range(4)]
    return -np.conj(sum(along)) / (4 * step)


def peer_lens(lattice, extent, shear=0j, within=np.inf):
    """lenstronomy's model of the lenses in a window, with its keyword arguments."""
    from lenstronomy.LensModel.lens_model import LensModel

    positions, masses = lattice.lenses_in(extent)
    stars = [
        {"theta_E": sqrt(mass), "center_x": z.real, "center_y": z.imag}
        for z, mass in zip(positions, masses, strict=True)
        if abs(z) <= within
    ]
    model = LensModel(["POINT_MASS"] * len(stars) + ["SHEAR"])
    return model, [*stars, {"gamma1": shear.real, "gamma2": shear.imag}]


def beside_caustics(result):
    """Which of a map's square pixels a caustic runs through, and their neighbours."""
    lens, (xmin, xmax, ymin, ymax) = result.lens, result.extent
    pixel = (xmax - xmin) / result.values.shape[1]
    edges = [
        low + pixel * np.arange(-1, count + 2)
        for low, count in zip((ymin, xmin), result.values.shape, strict=True)
    ]
    hits, periods = np.zeros([len(each) - 1 for each in edges]), lens.lattice.periods
    # At κc = 1 the caustics have shrunk to points.
    traced = replace(lens, kappa_c=1 - 1e-6) if lens.kappa_c == 1 else lens
    window = (widened(result.extent, pixel),) if is_star_field(lens) else ()
    for curve in critical_curves(traced, *window, plane="source" if window else "lens"):
        along = np.append(0, np.cumsum(abs(np.diff(curve.caustic))))
        steps = np.linspace(0, along[-1], int(3 * along[-1] / pixel) + 2)
        points = np.interp(steps, along, curve.caustic)
        reach = abs(points - points[0]).max() + pixel
        x, y = points[0].real, points[0].imag
        around = xmin - x - reach, xmax - x + reach, ymin - y - reach, ymax - y + reach
        for shift in [0] if window else lattice_points(tuple(map(lens.mean_map, periods)), around):
            hits += np.histogram2d((points + shift).imag, (points + shift).real, edges)[0]
    return binary_dilation(hits, np.ones((3, 3)))[1:-1, 1:-1]


def shuffled(lens, columns, rows, seed=0):
    """The same lens as a supercell, its stars in any order and each in any copy of the cell."""
    rng, cell = np.random.default_rng(seed), lens.lattice.supercell(columns, rows)
    order = rng.permutation(len(cell.masses))
    moves = rng.integers(-1, 2, (len(order), 2)) @ cell.periods
    return replace(
        lens, lattice=Lattice(cell.periods, cell.positions[order] + moves, cell.masses[order])
    )


def square(centre, half):
    return centre.real - half, centre.real + half, centre.imag - half, centre.imag + half
