"""Compute the reference values again, without the package, and compare them with the stored ones.

    python -m tests.reference.remake [--write FOLDER]

Each row of a file gives its own inputs, so a new case is a new row. Complex numbers are [re, im].
Everything follows from Jacobi's θ₁ and brute force, so nothing is shared with the code under test.

The stored values were made by other programs, and are at least as accurate as these:

    points.json   the paper's formulas, in Arb at 256 bits                    to rounding
    images.json   Newton's method from two grids that agree, checked in Arb   10⁻⁹; totals 10⁻⁷
    means.json    quadrature in the plane of the shear                        10⁻⁷
    discs.json    5.8 million rays                                            10⁻³

This takes about three minutes, and reproduces them to those errors. The exception is the means,
which it gets from rays, and only to 10⁻⁴.
"""

import argparse
import json
from pathlib import Path

import mpmath
import numpy as np
from scipy.special import erfc

FOLDER = Path(__file__).parent
RAYS, STRIDE = 5_702_887, 3_524_578  # Fibonacci numbers, which spread rays evenly over a cell
# Within this offset of a star's mapped position, images are searched for from a grid of this side.
SEARCHED, GRID = 8, 24
# The sum over faint images passes into an integral at this offset, over this width.
TAPER, TAPER_WIDTH = 40, 5


def layout(row, root_3):
    """The periods and the stars of a cell, as in §2 of the paper."""
    periods, stars = {
        "square": ((2, 2j), [0]),
        "triangular": ((2, 1 + 1j * root_3), [0]),
        "honeycomb": ((3 + 1j * root_3, 2j * root_3), [2, -2]),
    }[row["lattice"]]
    omega = row["omega"] * root_3**0
    return [omega * period for period in periods], [omega * star for star in stars]


def point(row):
    with mpmath.workdps(80):
        (a, b), stars = layout(row, mpmath.sqrt(3))
        nome, wave = mpmath.expjpi(b / a), mpmath.pi / a
        slope = mpmath.jtheta(1, 0, nome, 1)
        gauss = -(wave**2) * mpmath.jtheta(1, 0, nome, 3) / slope / 6

        def sigma(u):
            return mpmath.exp(gauss * u**2) * mpmath.jtheta(1, wave * u, nome) / slope / wave

        def product(z):
            return mpmath.fprod(sigma(z - star) / (sigma(star) if star else 1) for star in stars)

        z, shear = mpmath.mpc(*row["z"]), mpmath.mpc(*row["shear"])
        value, first, second = mpmath.diffs(product, z, 2)
        f, kappa_c = first / value, mpmath.mpf(row["kappa_c"])
        source = (1 - kappa_c) * z - shear * z.conjugate() - f.conjugate()
        smooth = kappa_c * abs(z) ** 2 + (shear.conjugate() * z**2).real
        total_shear = second / value - f**2 + shear.conjugate()
        return {
            "potential": float(mpmath.log(abs(value)) + smooth / 2),
            "source_position": [float(source.real), float(source.imag)],
            "jacobian": float((1 - kappa_c) ** 2 - abs(total_shear) ** 2),
        }


def coordinates(z, a, b):
    area = (a.conjugate() * b).imag
    return (z.conjugate() * b).imag / area, (a.conjugate() * z).imag / area


def reduced(z, a, b):
    x, y = coordinates(z, a, b)
    return z - np.rint(x) * a - np.rint(y) * b


class ThetaLens:
    """A row's lens, in floats."""

    def __init__(self, row):
        (self.a, self.b), self.stars = layout(row, np.sqrt(3) + 0j)
        self.area = (self.a.conjugate() * self.b).imag
        self.shear, self.smooth = complex(*row["shear"]), 1 - row["kappa_c"]
        self.mean = self.smooth - np.pi * len(self.stars) / self.area
        self.determinant = self.mean**2 - abs(self.shear) ** 2
        n = np.arange(6)
        self.orders = 2 * n + 1
        self.terms = (-1) ** n * np.exp(1j * np.pi * self.b / self.a * n * (n + 1))

    def mean_map(self, z):
        return self.mean * z - self.shear * np.conj(z)

    def shoot(self, z):
        """η and f′ + γ̄."""
        wave, periodic, slope = np.pi / self.a, 0, 0
        linear = wave**2 * (self.terms @ self.orders**3) / (self.terms @ self.orders) / 3
        for star in self.stars:
            u = reduced(z - star, self.a, self.b)
            angles = np.multiply.outer(wave * u, self.orders)
            sines = np.sin(angles)
            theta = sines @ self.terms
            first = np.cos(angles) @ (self.terms * self.orders) / theta
            second = -sines @ (self.terms * self.orders**2) / theta
            periodic += linear * u + wave * first - np.pi / self.area * u.conj()
            slope += linear + wave**2 * (second - first**2)
        return self.mean_map(z) - periodic.conj(), slope + self.shear.conjugate()

    def jacobian(self, shear):
        return self.smooth**2 - abs(shear) ** 2

    def newton(self, z, sources, steps):
        """The points reached, their magnifications, and whether each is an image."""
        with np.errstate(all="ignore"):
            for _ in range(steps):
                mapped, shear = self.shoot(z)
                residual = sources - mapped
                step = (self.smooth * residual + (shear * residual).conj()) / self.jacobian(shear)
                z = z + step * np.minimum(1, 0.1 * abs(self.a) / abs(step + 1e-300))
            return z, 1 / self.jacobian(shear), abs(residual) < 1e-10

    def periods_within(self, offset):
        """At least all the periods Ω with |MΩ| below `offset`."""
        least_stretch = abs(abs(self.mean) - abs(self.shear))
        count = int(1.2 * offset / least_stretch / abs(self.a)) + 2
        steps = np.arange(-count, count + 1)
        return np.add.outer(steps * self.a, steps * self.b).ravel()

    def rays(self):
        for index in np.array_split(np.arange(RAYS), 100):
            yield ((index + 0.31) * self.a + (index * STRIDE % RAYS + 0.43) * self.b) / RAYS


def beside(lens, star, offsets):
    """The image beside a star of each source that lies `offsets` short of its mapped position."""
    ring = 1e-2 * abs(lens.a) * np.exp(2j * np.pi * np.arange(16) / 16)
    mapped = np.mean(lens.shoot(star + ring)[0])
    return lens.newton(star + 1 / offsets.conj(), mapped - offsets, 12), mapped


def images(row):
    lens, source = ThetaLens(row), complex(*row["source"])
    periods = lens.periods_within(2 * TAPER + abs(source))
    shifted = source - lens.mean_map(periods)
    ticks = (np.arange(GRID) + 0.37) / GRID - 0.5
    grid = np.add.outer(ticks * lens.a, ticks * lens.b).ravel()
    found = []  # position, magnification, weight in the sum
    for period in periods[abs(shifted) < SEARCHED]:
        z, magnification, solved = lens.newton(period + grid, source, 40)
        found.append((z[solved], magnification[solved], np.ones(solved.sum())))
    nodes, weights = np.polynomial.legendre.leggauss(200)
    inverse = (nodes + 1) / 2 / (TAPER - 5 * TAPER_WIDTH)
    areas = np.pi * weights / (TAPER - 5 * TAPER_WIDTH) / inverse**3
    areas *= erfc((TAPER - 1 / inverse) / TAPER_WIDTH) / 2
    circles = np.outer(1 / inverse, np.exp(2j * np.pi * np.arange(12) / 12))
    integral = 0
    for star in lens.stars:
        (_, faint, _), mapped = beside(lens, star, circles)
        integral += abs(faint).mean(axis=1) @ areas / lens.area / abs(lens.determinant)
        own = abs(mapped - shifted) < 2 * TAPER
        (z, magnification, solved), _ = beside(lens, star, (mapped - shifted)[own])
        kept = erfc((abs(mapped - shifted)[own] - TAPER) / TAPER_WIDTH) / 2
        found.append(((z + periods[own])[solved], magnification[solved], kept[solved]))
    z, magnification, kept = map(np.concatenate, zip(*found[::-1], strict=True))
    distinct = np.unique(np.round(z + 0.1234567 * (1 + 1j), 5), return_index=True)[1]
    order = distinct[np.argsort(-abs(magnification[distinct]))]
    z, magnification, kept = z[order], magnification[order], kept[order]
    bright = (magnification > 0) | (magnification <= -0.02)
    return {
        "n_positive": int(np.sum(magnification > 0)),
        "n_above_1e-4": int(np.sum(abs(magnification) >= 1e-4)),
        "total_magnification": float(abs(magnification) @ kept + integral),
        "bright": np.column_stack([z.real, z.imag, magnification])[bright].tolist(),
    }


def mean(row):
    lens = ThetaLens(row)
    total = sum(np.maximum(lens.jacobian(lens.shoot(z)[1]), 0).sum() for z in lens.rays())
    return {"mean_positive_images": float(total / RAYS / abs(lens.determinant))}


def disc(row):
    lens, radius = ThetaLens(row), row["radius"]
    a, b = lens.mean_map(lens.a), lens.mean_map(lens.b)
    shifts = lens.mean_map(lens.periods_within(radius + abs(a) + abs(b)))
    shifts = shifts[abs(shifts) < radius + (abs(a) + abs(b)) / 2]
    hits = 0
    for z in lens.rays():
        offsets = reduced(lens.shoot(z)[0] - complex(*row["source"]), a, b)
        hits += sum(np.sum(abs(offsets + shift) < radius) for shift in shifts)
    return {"magnification": float(hits * lens.area / RAYS / (np.pi * radius**2))}


MAKERS = {"points": point, "images": images, "means": mean, "discs": disc}


def difference(new, old):
    """The largest relative difference. Images of equal brightness may come in either order."""
    new, old = np.array(new, float), np.array(old, float)
    if new.shape != old.shape:
        return np.inf
    if old.ndim == 2:
        new = new[np.linalg.norm(old[:, None, :2] - new[:, :2], axis=2).argmin(axis=1)]
        return float((np.linalg.norm(new - old, axis=1) / np.linalg.norm(old, axis=1)).max())
    return float(np.linalg.norm(new - old) / (np.linalg.norm(old) or 1))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="where to put the new files")
    parser.add_argument("--only", choices=MAKERS, help="one of the files")
    options = parser.parse_args()
    for name in [options.only] if options.only else MAKERS:
        rows = json.loads((FOLDER / f"{name}.json").read_text())
        results = [MAKERS[name](row) for row in rows]
        pairs = list(zip(rows, results, strict=True))
        for key in results[0]:
            worst = max(difference(new[key], row[key]) for row, new in pairs if key in row)
            print(f"{name}.json, {key}: within {worst:.1g} of the stored values", flush=True)
        if options.write:
            lines = ",\n".join(json.dumps(row | new) for row, new in pairs)
            (options.write / f"{name}.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()
