"""Magnification maps of the source plane."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..images.point_source import crowding
from ..lens import (
    Lens,
    TooManyImages,
    check_finite_magnification,
    check_in_reach,
    equation_of,
    geometry_of,
)
from ..support import checks
from ..support.arrays import Array, Extent, blocks
from ..support.jobs import Job, finish, part_of
from ..support.results import Result
from .convolution import cell_grid, smoothed_cell
from .polygon_mapping import paint
from .refinement import MOST_PATCHES, Grid, Plan, count_patches, plan_map

MOST_PIXELS = 8192**2
_PARITIES = {None: 0, "positive": 1, "negative": -1}
# A view of very many cells is drawn from one, on pixels at least and at most this many times finer
# than its own. That blurs sharp ridges a little, so it has to save over this many patches.
_OVERSAMPLING = (12, 64)
_FEW_PATCHES = 180_000


@dataclass(frozen=True, eq=False, repr=False)
class MagnificationMap(Result):
    """The mean magnification of a point source in each pixel."""

    values: Array
    """Shape (ny, nx), with row 0 at the lowest y."""
    extent: Extent
    lens: Lens
    parity: str | None = None

    def histogram(self, bins: int | ArrayLike = 50) -> tuple[Array, Array]:
        """The share of all pixels in each bin, and the bins' edges in magnification.

        A number of `bins` spaces them evenly in log μ, over all pixels above 0.
        """
        if not np.iterable(bins):
            count, lit = (
                checks.whole_number("bins", bins, 1, 1_000_000),
                self.values[self.values > 0],
            )
            low, high = (lit.min(), lit.max()) if len(lit) else (1, 1)
            bins = np.geomspace(low * (1 - 1e-9), high * (1 + 1e-9), count + 1)
        edges = checks.real_array("bins", bins)
        if edges.ndim != 1 or len(edges) < 2 or (np.diff(edges) < 0).any():
            raise ValueError("bins must be a number of bins, or two or more edges that rise.")
        counts, edges = np.histogram(self.values, edges)
        return counts / self.values.size, edges

    def __repr__(self) -> str:
        rows, columns = self.values.shape
        return f"<MagnificationMap: {rows} × {columns}, mean {self.values.mean():.4g}>"


def magnification_map(
    lens: Lens,
    extent: Extent,
    shape: tuple[int, int],
    *,
    parity: str | None = None,
    tolerance: float = 0.01,
    progress: bool | None = None,
) -> MagnificationMap:
    """The map of (xmin, xmax, ymin, ymax) on (ny, nx) pixels, with every faint image included.

    Light is conserved exactly, and pixels off the caustics are within the relative `tolerance`,
    though a view of very many cells blurs thin ridges a little.
    `parity` "positive" or "negative" keeps those images alone. A bar appears on long jobs, unless
    `progress` is True (always) or False (never).
    """
    start = partial(map_job, lens, extent, checks.shape(shape, MOST_PIXELS), parity, tolerance)
    return finish(start, "Magnification map", progress)


def map_job(
    lens: Lens, extent: Extent, shape: tuple[int, int], parity: str | None, tolerance: float
) -> Job[MagnificationMap]:
    """`magnification_map` in short steps. A refusal comes at once, not at the first step."""
    extent = checks.extent(extent)
    plan, grid, cell, _ = _prepare(lens, extent, shape, parity, tolerance)

    def job() -> Job[MagnificationMap]:
        if parity == "positive" and not equation_of(lens).one_minus_kappa_c:
            return MagnificationMap(np.zeros((grid.rows, grid.columns)), extent, lens, parity)
        values = yield from paint(plan, grid) if cell is None else _from_cell(plan, grid, cell)
        return MagnificationMap(values, extent, lens, parity)

    return job()


def map_work(lens: Lens, extent: Extent, shape: tuple[int, int], tolerance: float) -> float:
    """About how many patches the map takes, or more for a zoom. It refuses what the map would."""
    return _prepare(lens, checks.extent(extent), shape, None, tolerance)[3]


def _checked_work(plan: Plan, grid: Grid) -> float:
    """About how many patches light the grid, if that is within the limit."""
    work = count_patches(plan, grid)
    if work > MOST_PATCHES:
        cause = crowding(plan.lens) if plan.scale > 100 else "it is so detailed"
        raise TooManyImages(
            f"This takes about {work:.2g} mesh patches since {cause}, and the limit is "
            f"{MOST_PATCHES:,}. Use fewer pixels or a larger tolerance, or change the lens."
        )
    return work


def _prepare(
    lens: Lens, extent: Extent, shape: tuple[int, int], parity: str | None, tolerance: float
) -> tuple[Plan, Grid, Grid | None, float]:
    """The plan, the pixels, those of one cell if the map is drawn from that, and the work."""
    rows, columns = checks.shape(shape, MOST_PIXELS)
    sign = _PARITIES[checks.choice("parity", parity, tuple(_PARITIES))]
    tolerance = checks.real_number("tolerance", tolerance, 1e-4, 1)
    check_finite_magnification(lens, "map")
    xmin, xmax, ymin, ymax = extent
    pixel = complex((xmax - xmin) / columns), 1j * (ymax - ymin) / rows
    grid = Grid(complex(xmin, ymin), pixel, rows, columns)
    corners = np.array([xmin, xmax])[:, None] + 1j * np.array([ymin, ymax])
    check_in_reach(lens, "extent", lens.mean_inverse(corners))
    period = geometry_of(lens).reduce_sources(np.array(grid.centre))[1]
    if grid.finest < (
        least := 100 * equation_of(lens).rounding_error(abs(period) + geometry_of(lens).cell.radius)
    ):
        raise ValueError(f"extent and shape give pixels below {least:.1g}, where rounding sets in.")
    grid = grid._replace(corner=complex(grid.corner - lens.mean_map(period)))
    # At κc = 1 every image is negative, though a straight triangle may turn over.
    plan = plan_map(lens, sign if equation_of(lens).one_minus_kappa_c else 0, tolerance)

    a, b = geometry_of(lens).source_basis
    affordable = math.sqrt(abs(a) * abs(b) / max(rows * columns, 1e4 / tolerance))
    finer = min(_OVERSAMPLING[1], grid.finest / affordable)
    strictness = 0.01 / tolerance
    few = min(_FEW_PATCHES * strictness**2, MOST_PATCHES)
    if finer >= max(4, _OVERSAMPLING[0] * min(strictness, 1)) and count_patches(plan, grid) > few:
        cell = cell_grid(
            plan, min(max(grid.finest / finer, math.sqrt(abs(a) * abs(b)) / 2048), abs(b) / 64)
        )
        if count_patches(plan, cell) < count_patches(plan, grid):
            return plan, grid, cell, _checked_work(plan, cell)
    return plan, grid, None, _checked_work(plan, grid)


def _from_cell(plan: Plan, grid: Grid, cell: Grid) -> Job[Array]:
    width, height = abs(grid.pixel[0]), abs(grid.pixel[1])

    def pixel_transform(waves: Array) -> Array:
        return np.sinc(waves.real * width / (2 * np.pi)) * np.sinc(
            waves.imag * height / (2 * np.pi)
        )

    sample = yield from part_of(smoothed_cell(plan, cell, pixel_transform), 0, 0.8)
    values = np.empty(grid.rows * grid.columns)
    for block in blocks(len(values), 65536):
        yield 0.8 + 0.2 * block.start / len(values)
        row, column = np.divmod(np.arange(block.start, block.stop), grid.columns)
        values[block] = sample(grid.corner + (column + 0.5) * width + 1j * (row + 0.5) * height)
    return values.reshape(grid.rows, grid.columns)
