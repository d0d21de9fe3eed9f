"""How often `find_images` is complete on random lenses and sources, and whether it is ever wrong.

    python -m tests.benchmarks.completeness [--count 10000] [--fields 300] [--workers 2]

Every source is made from a planted image. A set that is called complete is wrong if it lacks that
image, holds one twice or one that misses the source, or lacks one that a blind search finds.
In a star field it is also wrong if it has other positive images than the whole cell's caustics
count. Every other star field runs on the compiled loops, if they are installed.
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.spatial import KDTree

from lattice_widgets import (
    Lattice,
    Lens,
    TooManyImages,
    critical_curves,
    find_images,
    precise,
    sweep,
)
from lattice_widgets.lensing.curves.caustic_winding import caustic_counts
from lattice_widgets.lensing.lenses.scales import is_star_field, star_spacing
from lattice_widgets.lensing.stars.star_fields import star_field_arguments
from lattice_widgets.lensing.support.acceleration import accelerated
from tests.lensing.helpers import KINDS, MERGING

FAINTEST = 0.01
SOURCES_A_FIELD = 10
MOST_STARS_TRACED = 1500


def random_lens(rng):
    kappa_star = 10 ** (rng.uniform(-4, 3) if rng.random() < 0.2 else rng.uniform(-1.5, 0.5))
    shear = rng.choice([0, 0.3, 1.5]) * rng.random() * np.exp(2j * np.pi * rng.random())
    kappa_c = rng.choice([0, rng.random(), 3 * rng.random(), 1], p=[0.5, 0.25, 0.2, 0.05])
    kind, draw = KINDS[rng.integers(3)], rng.random()
    if draw < 0.05:
        return Lens(Lattice.regular(kind, MERGING[kind]))
    if draw < 0.85:
        return Lens(Lattice.regular(kind, kappa_star=kappa_star), shear, kappa_c)
    count = rng.integers(1, 7)
    masses, slant = 10 ** rng.uniform(-2, 0, count), rng.uniform(-1, 1) + 1j * rng.uniform(0.3, 3)
    periods = np.array([1, slant]) * np.sqrt(np.pi * masses.sum() / kappa_star / slant.imag)
    return Lens(Lattice(periods, rng.random((count, 2)) @ periods, masses), shear, kappa_c)


def random_field(rng, most_stars=30_000):
    """A minimum, a saddle or a maximum, at any angle, with any masses, and s up to 0.99."""
    while True:
        kappa, gamma = rng.uniform(0.05, 1.6), rng.uniform(0, 1.1) * 1j ** rng.uniform(0, 4)
        if abs((1 - kappa) ** 2 - abs(gamma) ** 2) > 1 / 30:
            break
    share = rng.choice([0, rng.random() * 0.9, 0.9, 0.99])
    masses = rng.choice(["equal", "equal", "salpeter", "kroupa"])
    stars, seed = int(np.exp(rng.uniform(np.log(20), np.log(most_stars)))), int(rng.integers(10**6))
    if rng.random() < 0.2:
        return Lens(Lattice.random(stars, (1 - share) * kappa, seed), gamma, share * kappa)
    shape = star_field_arguments(stars, (1 - share) * kappa, share * kappa, gamma, masses)
    return Lens(
        Lens.star_field(**shape, seed=seed, mass_function=masses).lattice, gamma, share * kappa
    )


def some_curves(lens, rng):
    """All of a small cell's, or those round one star of a large one."""
    if not is_star_field(lens):
        return critical_curves(lens)
    star, reach = rng.choice(lens.lattice.positions), star_spacing(lens)
    return critical_curves(
        lens, (star.real - reach, star.real + reach, star.imag - reach, star.imag + reach)
    )


def planted_image(lens, rng):
    """Anywhere, or for one in three between 1e-4 and 0.1 of its size from a critical curve."""
    curves = some_curves(lens, rng)
    if curves and rng.random() < 1 / 3:
        curve = curves[rng.integers(len(curves))]
        size = np.ptp(curve.points.real) + np.ptp(curve.points.imag)
        offset = size * 10 ** rng.uniform(-4, -1) * np.exp(2j * np.pi * rng.random())
        steps = abs(np.diff(curve.points))
        return curve.at(rng.choice(len(steps), p=steps / steps.sum()) + rng.random())[0] + offset
    return rng.random(2) @ lens.lattice.periods


def blind_search(lens, source, around, rng):
    """Newton's method from random starts, with differences of the public lens map."""
    reach = min(max(map(abs, lens.lattice.periods)), 4 * star_spacing(lens))
    z = rng.choice(around, 300) + reach * 10 ** rng.uniform(-2.5, 0, 300) * 1j ** rng.uniform(
        0, 4, 300
    )
    with np.errstate(all="ignore"):
        for _ in range(25):
            here, right, up = lens.source_position(z + np.array([[0], [1e-8], [1e-8j]]) * reach)
            miss, right, up = source - here, right - here, up - here
            step = ((miss.conj() * up).imag + 1j * (right.conj() * miss).imag) / (
                right.conj() * up
            ).imag
            z = z + reach * step * np.minimum(1e-8, 0.1 / abs(step))
        magnification = abs(lens.magnification(z))
    return z[(abs(step) < 1e-4) & (magnification > 1.01 * FAINTEST)]


def verdict(seed):
    rng = np.random.default_rng(seed)
    return judge(random_lens(rng), rng)


def field_verdicts(seed):
    rng = np.random.default_rng(seed)
    with accelerated(seed % 2):
        lens = random_field(rng)
        return [judge(lens, rng) for _ in range(SOURCES_A_FIELD)]


def judge(lens, rng):
    try:
        planted = planted_image(lens, rng)
        source = lens.source_position(planted)
        images = find_images(lens, source, FAINTEST)
    except TooManyImages:
        return "refused"
    if not images.complete:
        return "not complete"
    z, scale = images.positions, abs(lens.lattice.periods[0]) + abs(planted)
    wanted = blind_search(lens, source, np.append(z[:30], planted), rng)
    if not -1.01 * FAINTEST < lens.magnification(planted) < 0:
        wanted = np.append(wanted, planted)
    tree = KDTree(np.column_stack([z.real, z.imag]))
    gaps = tree.query(np.column_stack([wanted.real, wanted.imag]))[0]
    # Rounding the source moves an image in proportion to its magnification.
    blur = 1e-9 + 1e-13 * abs(lens.magnification(wanted)) * (1 + lens.kappa_c)
    misses = abs(lens.source_position(z) - source) > 1e-9 * (1 + abs(source))
    # Where floats leave a solution further off than that, mpmath says which image it is.
    doubtful = [
        complex(precise.polish_image(lens, source, each, 20).position)
        for each in wanted[gaps > blur * scale]
    ]
    wrong = (
        any(abs(z - each).min() > 1e-9 * scale for each in doubtful)
        or misses.any()
        or tree.query_pairs(1e-11 * scale)
    )
    if is_star_field(lens) and len(lens.lattice.masses) <= MOST_STARS_TRACED:
        wrong = wrong or caustic_counts(lens, np.array([source]))[0][0] != images.n_positive
    return "WRONG" if wrong else "complete"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--fields", type=int, default=300)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as executor:
        verdicts = sweep(verdict, range(options.count), executor)
        in_fields = sweep(field_verdicts, range(options.fields), executor)
    for title, rows in (("Small cells", [[each] for each in verdicts]), ("Star fields", in_fields)):
        print(title)
        counts = Counter(each for row in rows for each in row)
        for name, count in counts.most_common():
            seeds = [seed for seed, row in enumerate(rows) if name in row]
            print(
                f"  {name:13}{count:7,} {count / counts.total():8.2%}",
                f"seeds {seeds[:12]}" * (name != "complete"),
            )
    return any("WRONG" in row for row in [verdicts, *in_fields])


if __name__ == "__main__":
    raise SystemExit(main())
