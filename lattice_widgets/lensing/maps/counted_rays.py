"""Magnification maps by inverse ray shooting (Kayser, Refsdal and Stabell 1986, A&A 166, 36).

Rays spread evenly over the unit cell are mapped to the source plane, moved by whole periods into
one source-plane cell, and counted in its pixels. Since η(z + Ω) = η(z) + MΩ, that stands for rays
through the whole plane, and the mean is exactly ⟨μ⟩.

The counts are noisy, but a source of several pixels averages the noise away. The cost does not
depend on how many caustics there are, as that of polygon mapping does. So this method is the
cheaper for a blurred map of a bright image, and for a preview.
"""

import math
from itertools import cycle

import numpy as np

from ..geometry.basis import Basis, combine
from ..lenses.lens import Lens, equation_of, geometry_of
from ..lenses.scales import (
    MOST_STARS_ONE_BY_ONE,
    bright_image_count,
    source_cell_area,
    typical_mass,
)
from ..support.acceleration import compiled_threads
from ..support.arrays import BLOCK, EPSILON, ComplexArray, RealArray, blocks, cross, norm
from ..support.jobs import Job, in_parallel, part_of, worker_count
from .fourier_series import FourierSeries, cell_grid, fast_length
from .pixels import PixelGrid

# Each row of rays is staggered by this, so that no direction lines them up with the pixels.
_GOLDEN_RATIO = (1 + 5**0.5) / 2
# Arbitrary, so that no ray falls on a star or on a line of symmetry.
_FIRST_RAY = 0.31 + 0.43j
# The factor in `ray_spacing`. It is 0.26 at κ, γ = 0.59, 0.61, and 0.16 at 0.49, 0.49.
_NOISE = 0.2
_RAYS_A_STEP = 50_000
_COMPILED_RAYS_A_STEP = 400_000
# The rest are judgements. A preview has so many rays in a bin, and is smoothed by so many bins.
_RAYS_A_BIN = 11
_SMOOTHING = 0.8
# Its margin is in Einstein radii of a typical star, and stars bend most rays by less.
_MARGIN = 3.5
# So many rays find a source's bright images, and the nearest so many of them stand for those.
_RAYS_ONTO = 80_000
_RAYS_KEPT = 40


def ray_spacing(lens: Lens, scale: float, error: float) -> float:
    """The spacing at which the noise for a Gaussian of σ = `scale` is about this relative error.

    Only the rays that land more than σ apart add noise. They lie beside the stars, and their share
    of the light goes as spacing/σ. So the noise goes as (spacing/σ)^(3/2) √(κ⋆⟨μ⟩)/⟨μ⟩.
    """
    noise = _NOISE * math.sqrt(bright_image_count(lens)) / lens.mean_magnification
    stretch = abs(equation_of(lens).one_minus_kappa_c) + abs(lens.shear)
    return scale * min((error / noise) ** (2 / 3), 1 / max(stretch, 1))


def count_rays(
    lens: Lens,
    grid: PixelGrid,
    spacing: float,
    error: float,
    *,
    whole_cell: bool = True,
    least_shear: float = 0,
) -> Job[RealArray]:
    """The magnification in each pixel, from rays that may each land `error` off their place.

    The grid is one cell of the source plane. If not, the rays go only through the part of the lens
    plane that M takes to the grid, and all light from further out is missing. Rays that meet less
    than `least_shear` are left out.
    """
    sides: Basis = geometry_of(lens).cell.basis
    corner = -(sides[0] + sides[1]) / 2
    if not whole_cell:
        sides = lens.mean_inverse(grid.sides[0]), lens.mean_inverse(grid.sides[1])
        corner = lens.mean_inverse(grid.corner)
    equation = equation_of(lens)
    area = abs(cross(*sides))
    columns = math.ceil(abs(sides[0]) / spacing)
    rows = math.ceil(area / spacing**2 / columns)
    steps = sides[0] / columns, sides[1] / rows
    tallies = np.zeros((worker_count(), grid.rows * grid.columns))  # one for each thread

    def shoot(step: tuple[RealArray, slice]) -> None:
        counts, block = step
        row = np.arange(block.start, block.stop)
        stagger = (_FIRST_RAY.real + row * _GOLDEN_RATIO) % 1
        starts = corner + combine(steps, stagger + 1j * (row + _FIRST_RAY.imag))
        rays = np.add.outer(starts, steps[0] * np.arange(columns)).ravel()
        for part in blocks(len(rays), 4 * BLOCK):
            if least_shear:
                landed, conj_shear = equation.shoot(rays[part], "conj_shear", error)
                landed = landed[norm(conj_shear) > least_shear**2]
            else:
                (landed,) = equation.shoot(rays[part], "source_position", error)
            _add_counts(counts, grid, landed, whole_cell)

    rays_a_step = _COMPILED_RAYS_A_STEP if compiled_threads() else _RAYS_A_STEP
    yield from in_parallel(
        shoot, list(zip(cycle(tallies), blocks(rows, max(1, rays_a_step // columns))))
    )
    weight = area / (rows * columns) / cross(*grid.pixel)
    return weight * tallies.sum(axis=0).reshape(grid.rows, grid.columns)


def preview_bin(lens: Lens, grid: PixelGrid, rays: float) -> float:
    """The side of the bins over which a `preview` is blurred."""
    longest = min(abs(geometry_of(lens).source_basis[1]), _window_side(lens, grid))
    bins = rays / _RAYS_A_BIN
    return max(math.sqrt(preview_area(lens, grid) / bins), longest / bins)


def preview(lens: Lens, grid: PixelGrid, rays: float, least_shear: float = 0) -> Job[RealArray]:
    """A noisy and blurred map from so many rays. It has no error estimate.

    If the cell is much larger than the map, the rays go only through the part of the lens plane
    that M takes to the map and a margin round it. The light from further out is added as its mean.
    """
    side = _window_side(lens, grid)
    whole_cell = source_cell_area(lens) < side**2
    size = preview_bin(lens, grid, rays)
    bins = cell_grid(lens, size)
    outside = 0.0
    if not whole_cell:
        count = fast_length(side / size)
        pixel = complex(side / count), 1j * side / count
        bins = PixelGrid(grid.centre - side * (0.5 + 0.5j), pixel, count, count)
        # The light from beyond an offset R is κ⋆⟨μ⟩m/R², and a square holds a little more.
        outside = (
            (1 / 2 + 1 / np.pi) * bright_image_count(lens) * typical_mass(lens) / (side / 2) ** 2
        )
    spacing = math.sqrt(cross(*bins.sides) * lens.mean_magnification / rays)
    counted = yield from count_rays(
        lens, bins, spacing, size / 100, whole_cell=whole_cell, least_shear=least_shear
    )
    sigma = _SMOOTHING * max(size, grid.pixel_size)
    read = FourierSeries(counted, bins).roughly(lambda waves: np.exp(-norm(waves) * sigma**2 / 2))
    values = yield from part_of(grid.filled(read), 1, 0)
    # An empty bin counts as half a ray, so that a logarithmic colour scale can show it.
    return outside + np.maximum(values, spacing**2 / cross(*bins.pixel) / 2)


def rays_onto(lens: Lens, source: complex, radius: float) -> ComplexArray:
    """Where the rays start that land nearest to a source in a star field.

    They are a fair sample of its bright images, each in proportion to its light.
    """
    # Twice the usual margin, since the distant stars move all the images together.
    side = 2 * _window_side(lens, PixelGrid(source, (radius, 1j * radius), 1, 1))
    steps = np.arange(_RAYS_ONTO)
    places = (steps + 0.5) / _RAYS_ONTO + 1j * (steps * _GOLDEN_RATIO % 1) - (0.5 + 0.5j)
    rays = lens.mean_inverse(source + side * places)
    landed = equation_of(lens).shoot(rays, "source_position", side / 1000).source_position
    return rays[np.argsort(abs(landed - source))[:_RAYS_KEPT]]


def preview_area(lens: Lens, grid: PixelGrid) -> float:
    """That of the part of the source plane that a `preview` aims its rays at."""
    return min(source_cell_area(lens), _window_side(lens, grid) ** 2)


def _window_side(lens: Lens, grid: PixelGrid) -> float:
    """That of the square of the source plane that the rays for a map may be aimed at."""
    if len(lens.lattice.masses) <= MOST_STARS_ONE_BY_ONE:
        return math.inf
    margin = _MARGIN * math.sqrt(typical_mass(lens) * max(1, lens.lattice.kappa_star))
    return max(map(abs, grid.sides)) + 2 * margin


def _add_counts(counts: RealArray, grid: PixelGrid, landed: ComplexArray, wraps: bool) -> None:
    landed -= grid.corner
    furthest = grid.pixel_size / EPSILON
    if not abs(landed.view(float)).max(initial=0) < furthest:  # a ray has hit a star
        landed = landed[abs(landed) < furthest]
    along, up = (side / cross(*grid.pixel) for side in grid.pixel)
    column = np.floor(cross(landed, up)).astype(np.intp)
    row = np.floor(cross(along, landed)).astype(np.intp)
    cells_along, cells_up = column // grid.columns, row // grid.rows  # much faster than `divmod`
    pixel = (row - cells_up * grid.rows - cells_along) * grid.columns + column
    np.add.at(counts, pixel if wraps else pixel[(cells_along == 0) & (cells_up == 0)], 1.0)
